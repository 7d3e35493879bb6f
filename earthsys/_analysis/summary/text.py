"""A summary as the command prints it."""

import textwrap
from typing import Any

import pandas as pd

from earthsys._results.text import columns

_MOST_ROWS = 40


def as_text(table: pd.DataFrame) -> str:
    """Each note stands once, under the table."""
    shown = table.head(_MOST_ROWS)
    names = [k for k in table if k not in ("baseline", "notes") and not k.endswith(("p5", "p95"))]
    headings = zip(*map(_heading, names), strict=True)
    rows = [("", *line) for line in headings]
    notes: dict[str, list[str]] = {}
    for place, row in shown.iterrows():
        label = ", ".join(place) if isinstance(place, tuple) else str(place)
        rows.append((label, *(_cell(row, name) for name in names)))
        for note in filter(None, row["notes"].removesuffix(".").split(". ")):
            notes.setdefault(note, []).append(label)
    lines = [f"Warming and sea level are measured from {table['baseline'].iloc[0]}."]
    if "peak_warming_p5" in table and "peak_warming_p95" in table:
        lines.append("Figures are medians, with the 5-95% range.")
    lines += [
        f"{note}." if len(labels) == len(shown) else f"{'; '.join(labels)}: {note}."
        for note, labels in sorted(notes.items(), key=lambda each: len(each[1]) < len(shown))
    ]
    if len(table) > len(shown):
        lines.append(f"-o FILE.csv writes all {len(table):,} rows.")
    return "\n".join([columns(rows, ">"), "", *(textwrap.fill(line, 100) for line in lines)])


def _heading(name: str) -> tuple[str, str]:
    kind, _, level = name.rpartition("_")
    headings = {
        "crossing_year": ("crosses", f"{level} K"),
        "chance_below": ("below", f"{level} K"),
        "peak_warming": ("peak", "K"),
        "peak_year": ("peak", "year"),
        "warming_2100": ("in 2100", "K"),
        "net_zero_year": ("net-zero", "CO2"),
        "sea_level_2100": ("sea level", "in 2100, m"),
    }
    return headings.get(name) or headings.get(kind) or (name, "")


def _cell(row: Any, name: str) -> str:
    if pd.isna(value := row[name]):
        return "-"
    if name.startswith("chance"):
        return ">99%" if 0.99 < value < 1 else "<1%" if 0 < value < 0.01 else f"{value:.0%}"
    if name in ("category", "members") or "_year" in name:
        return str(value)
    if f"{name}_p5" in row and f"{name}_p95" in row:
        return f"{value:z.2f} ({row[f'{name}_p5']:z.2f}-{row[f'{name}_p95']:z.2f})"
    return f"{value:z.2f}"
