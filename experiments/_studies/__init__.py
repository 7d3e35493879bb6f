"""Studies that redo the papers' figures. Each is a function that returns a Report."""

import os
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from earthsys._api.display import headline
from earthsys._names.spelling import fold
from earthsys._results.disk import check_writable, write_together
from earthsys.errors import InputError, OutputError, quietly, unknown_name
from earthsys.experiments._studies import (
    assessment,
    calibration,
    enting,
    grape,
    grape_shares,
    harvey_basics,
    harvey_carbon,
    harvey_energy,
    harvey_warming,
    metrics,
    modern,
)
from earthsys.experiments._studies.report import Report

STUDIES: dict[str, Callable[[], Report]] = {
    "enting": enting.study,
    "grape": grape.study,
    "shares-grape": grape_shares.study,
    "shares-grid": assessment.grid,
    "shares-regions": assessment.regions,
    "harvey-equilibrium": harvey_basics.equilibrium,
    "harvey-boxes": harvey_basics.boxes,
    "harvey-energy": harvey_energy.study,
    "harvey-carbon": harvey_carbon.study,
    "harvey-warming": harvey_warming.study,
    "joos-pulse": metrics.joos_pulse,
    "tar-gwp": metrics.tar_gwp,
    "calibration": calibration.study,
    "modern": modern.study,
}

_INTRODUCTION = """# Reproduced figures

`earthsys reproduce all` writes this page, beside each study's netCDF files and figures. A row
agrees if it is within an allowance that follows from its stated reason. No parameter was tuned to a
published figure, except where a study says so. Several of Harvey's lost figures are
[fitted](harvey.md#fits), and his rows begin with the number of their worksheet."""


def reproduce(
    study: str,
    output: str | os.PathLike[str] | None = None,
    *,
    observed_warming: str | os.PathLike[str] | None = None,
    progress: Callable[[int, int, str], None] | None = None,
) -> dict[str, Report]:
    """Run a study, a family such as `"harvey"`, or `"all"`, each into a folder inside `output`.

    `observed_warming` is the IGCC's `annual_averages.csv`, for the study `modern`.
    """
    names = [k for k in STUDIES if fold(study) in ("all", fold(k), k.partition("-")[0])]
    if not names:
        raise unknown_name("study", study, [*STUDIES, "all"])
    studies = dict(STUDIES)
    if observed_warming is not None:
        if "modern" not in names:
            raise InputError("--observed-warming is for the study modern. Name that, or all.")
        studies["modern"] = partial(modern.study, modern.read_warming(observed_warming))
    if output is not None:
        _make(Path(output) / names[0])
    reports = {}
    for number, name in enumerate(names, 1):
        if progress:
            progress(number, len(names), name)
        with quietly():
            reports[name] = studies[name]()
        if output is not None:
            write_together(reports[name].writers(_make(Path(output) / name)))
    if output is not None:
        path = Path(output, "reproduced.md" if len(names) > 1 else f"{names[0]}/table.md")
        write_together({path: lambda draft: _write(draft, page(reports))})
    return reports


def page(reports: Mapping[str, Report]) -> str:
    sections = (
        f"## {name}\n\n{headline(STUDIES[name])}\n\n{report.as_markdown()}"
        for name, report in reports.items()
    )
    return "\n\n".join([_INTRODUCTION, *sections]) + "\n"


def _write(path: Path, text: str) -> None:
    path.write_text(text, encoding="utf-8")


def _make(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(
            f"Cannot make {folder}: {error.strerror}. Choose another place."
        ) from error
    check_writable(folder / "table.csv")
    return folder
