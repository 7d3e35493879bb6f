"""The UNFCCC assessment's attributions: Enting's sections 6 to 8, and den Elzen et al. (2005)."""

import itertools
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from earthsys import components as c
from earthsys import plot
from earthsys._api.model import Model
from earthsys._attribution.methods import METHODS
from earthsys._results.plotting import COLOURS
from earthsys.experiments import cases
from earthsys.experiments._scenarios import scenario
from earthsys.experiments._studies.grape_shares import GASES, REGIONS
from earthsys.experiments._studies.report import Allowance, Report, Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STARTS, ENDS, EVALUATIONS = (1890, 1950, 1990), (1990, 2000, 2050, 2100), (2000, 2050, 2100, 2500)
_DEN_ELZEN = (40, 14, 24, 22)
_REFERENCE: dict[str, Any] = {"window": (1890, 2000), "at": 2000, "gases": GASES}
_REFERENCE |= {"indicators": "temperature"}


def grid() -> Report:
    """Enting and Trudinger (2002), section 6: warming by time of emission, on the UNFCCC's grid."""
    model = cases.default()
    sliced: dict[str, Any] = {"method": "time-sliced", "gases": GASES, "indicators": "temperature"}
    by_year = model.attribute(at=EVALUATIONS, by="emission_year", **sliced)

    def warming(first: int, last: int) -> xr.DataArray:
        """W(t, last) - W(t, first), by emitter."""
        emitted = by_year["temperature_contribution"].sel(emission_year=slice(first + 1, last))
        return emitted.sum("emission_year", keep_attrs=True)

    windows = [(first, last) for first, last in itertools.product(STARTS, ENDS) if first < last]
    labels = pd.Index([f"{first}-{last}" for first, last in windows], name="window", dtype=object)
    table = xr.concat([warming(*window) for window in windows], labels)
    allowance = Allowance(0.5, 'the rounding of "approximately 1:2"')
    cause = 'The paper claims the ratio only "over much of the 21st century".'
    ratios = warming(1950, 1990).sum("emitter") / warming(1890, 1950).sum("emitter")
    rows = [
        Row(label, "1", 2, ratios.sel(year=year).item(), 2, allowance, cause)
        for year in EVALUATIONS[:3]
        for label in [f"Warming in {year}: from 1950-1990, over that from 1890-1950"]
    ]
    totals = table.sum("emitter").transpose("window", "time").values
    cells = (
        f"{k}: {', '.join(f'{x:.2f}' for x in row)}" for k, row in zip(labels, totals, strict=True)
    )
    note = (
        f"The warming in K in {', '.join(map(str, EVALUATIONS))}, from the CO2, CH4 and N2O of "
        f"each window, is {'; '.join(cells)}. The paper prints no such table. Emissions end in "
        "2100, and grid.nc has each region's part."
    )
    figures = {
        "figure13": plot(model.attribute(**sliced)),
        "figure14": plot(model.attribute(aerosols=True, **sliced)),
    }
    return Report(rows, {"grid": table.to_dataset()}, figures, [note])


def regions() -> Report:
    """den Elzen et al. (2005): four regions' shares, and how each choice moves them."""
    result = cases.accc().attribute(method="proportional", **_REFERENCE)
    allowance = Allowance(3, "3 points, since its emissions data differ from ours")
    rows = [
        Row(f"{region}: share of warming in 2000, from 1890-2000", "%", share, ours, 1, allowance)
        for (region, ours), share in zip(_shares(result).items(), _DEN_ELZEN, strict=True)
    ]
    shares = pd.DataFrame({(kind, label): _shares(x) for kind, label, x in _variations()}).T
    reference = shares.iloc[0]
    moves = (shares - reference).abs().max(axis=1).groupby(level=0, sort=False).max()
    note = (
        "The rows are accc by the method proportional. The figure starts from preferred by "
        "normalised-marginal, and changes one choice at a time. The most that any region's share "
        f"moves, in points: {'; '.join(f'{kind} {move:.1f}' for kind, move in moves.items())}."
    )
    return Report(rows, {"accc": result}, {"choices": _dots(shares)}, [note])


def _shares(result: xr.Dataset) -> pd.Series:
    return result["temperature_share_of_attributed"].sel(emitter=REGIONS, year=2000).to_series()


def _variations() -> Iterator[tuple[str, str, xr.Dataset]]:
    preferred = cases.preferred()

    def varied(model: Model = preferred, **choices: Any) -> xr.Dataset:
        return model.attribute(**_REFERENCE | choices)

    for method in METHODS:
        yield "method", method, varied(method=method)
    for start in (1765, 1950, 1990):
        yield "start year", str(start), varied(window=(start, 2000))
    yield "gases", "CO2 alone", varied(gases="co2")
    yield "gases", "with SO2", varied(aerosols=True)
    fossil = scenario("sres-a2").preferring(preferred.variants).cut(gas="co2", source="land_use")
    yield "land use", "its CO2 left out", varied(emitters=fossil)
    for response in (c.BernTAR, c.BernSAR, c.BernINIT):
        pools = preferred.remove("ocean", "npp", "decay").swap(co2=response())
        yield "carbon cycle", response.__name__, varied(pools)
    yield "climate response", "ECHAM-1", varied(preferred.swap(climate=c.ECHAM1Temperature()))
    yield "climate response", "two layers", varied(preferred.swap(climate=c.TwoLayerClimate()))


def _dots(shares: pd.DataFrame) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8.5, 6.5), dpi=110, layout="constrained")
    axes = figure.add_subplot()
    labels = [f"{kind}: {label}" for kind, label in shares.index]
    for region, colour, marker in zip(REGIONS, COLOURS, "os^D", strict=False):
        axes.axvline(shares[region].iloc[0], color=colour, linewidth=0.8, alpha=0.6)
        axes.plot(shares[region].values, labels, marker, color=colour, label=region)
    axes.invert_yaxis()
    axes.set(title="How choices move the shares of warming in 2000", xlabel="share (%)")
    axes.grid(axis="y", alpha=0.25)
    figure.legend(loc="outside lower center", ncols=len(REGIONS), frameon=False)
    return figure
