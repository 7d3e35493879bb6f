"""One series of a figure, as a line or a fan, and the history that several of them share."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from earthsys._names.arrays import Array
from earthsys._results.spreads import quantiles_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FAN = (0.05, 0.17, 0.5, 0.83, 0.95)
_LEAST_SHARED_YEARS = 10
_SAME = 1e-5  # of the largest value; the solver's own error is smaller


@dataclass(frozen=True)
class Curve:
    """`values` is [quantile, year, line]. A single run has one quantile, and `shares` is empty."""

    years: Array
    values: Array
    shares: tuple[float, ...]

    @classmethod
    def of(cls, array: xr.DataArray, most_bands: int) -> "Curve":
        """Of more than `most_bands` ranges, the widest are kept."""
        spread = quantiles_of(array, _FAN).sortby("quantile").transpose("quantile", "time", ...)
        count, shares = len(spread), spread["quantile"].values
        bands = min(count // 2, max(most_bands, 1 - count % 2))
        kept = [*range(bands), *[count // 2] * (count % 2), *range(count - bands, count)]
        values = spread.values.reshape(count, spread.sizes["time"], -1)[kept]
        return cls(array["year"].values, values, tuple(x for x in shares[kept] if np.isfinite(x)))

    @property
    def middle(self) -> Array:
        """As [year, line]. With no middle quantile, it lies between the nearest two."""
        count = len(self.values)
        return np.asarray((self.values[count // 2] + self.values[(count - 1) // 2]) / 2)

    @property
    def has_gaps(self) -> bool:
        return bool((np.diff(self.years) > 1).any())

    @property
    def note(self) -> str:
        """What its line and its shading are."""
        shares = [f"{100 * share:g}" for share in self.shares]
        half = len(shares) // 2
        bands = " and ".join(f"{shares[n]}\N{EN DASH}{shares[-1 - n]}%" for n in range(half))
        line = f"The line is the {shares[half]}% quantile. " if len(shares) % 2 else ""
        line = line.replace("the 50% quantile", "the median")
        return (line + f"The shading covers {bands}." * bool(bands)).strip()

    def part(self, years: slice) -> "Curve":
        return replace(self, years=self.years[years], values=self.values[:, years])

    def draw(self, axes: "Axes", label: str, **style: Any) -> None:
        is_point, count = len(self.years) == 1, len(self.values)
        fill = axes.vlines if is_point else axes.fill_between
        for low, high in zip(self.values[: count // 2], self.values[::-1], strict=False):
            for ends in zip(low.T, high.T, strict=True):
                fill(self.years, *ends, color=style["color"], alpha=0.2, linewidth=8 * is_point)
        if count % 2:
            if is_point or self.has_gaps:
                style = {"marker": "o", "markersize": 4, "clip_on": False} | style
            axes.plot(self.years, self.middle, gid=label, **style)


def split_histories(curves: Sequence[Curve]) -> tuple[dict[int, Curve], list[Curve | None]]:
    """Each start that several curves share, by the first of them, and what is left of each."""
    rests: list[Curve | None] = list(curves)
    finite = (x.values[np.isfinite(x.values)] for x in curves)
    tolerance = _SAME * max(abs(values).max(initial=0) for values in finite)
    histories = {}
    for group in _starting_alike(curves, tolerance):
        first = curves[group[0]]
        length = min(_agreement(first, curves[n], tolerance) for n in group[1:])
        histories[group[0]] = first.part(slice(length))
        for n in group:  # from the last shared year, so that the lines join
            goes_on = length < len(curves[n].years)
            rests[n] = curves[n].part(slice(length - 1, None)) if goes_on else None
    return histories, rests


def _starting_alike(curves: Sequence[Curve], tolerance: float) -> Iterator[list[int]]:
    heads = [curve.part(slice(_LEAST_SHARED_YEARS)) for curve in curves]
    comparable = defaultdict(list)
    for n, head in enumerate(heads):
        if len(head.years) == _LEAST_SHARED_YEARS:
            comparable[tuple(head.years), head.shares, head.values.shape].append(n)
    for places in map(np.array, comparable.values()):
        table = np.array([heads[n].values.ravel() for n in places])
        while len(places) > 1:
            is_alike = (abs(table - table[0]) <= tolerance).all(axis=1)
            is_alike[0] = True  # even a failed run, which is NaN
            if is_alike.sum() > 1:
                yield places[is_alike].tolist()
            places, table = places[~is_alike], table[~is_alike]


def _agreement(one: Curve, other: Curve, tolerance: float) -> int:
    """For how many years from their start two curves are the same."""
    both = slice(min(len(one.years), len(other.years)))
    one, other = one.part(both), other.part(both)
    is_same = (abs(one.values - other.values) <= tolerance).all(axis=(0, 2))
    return int(np.append(is_same & (one.years == other.years), False).argmin())
