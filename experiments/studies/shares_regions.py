"""The regions' shares of warming, as in den Elzen et al. (2005) and Enting's sections 7 and 8."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from earthsys import Model
from earthsys import components as c
from earthsys.experiments import cases, scenario
from earthsys.experiments.drawing import COLOURS
from earthsys.experiments.report import Allowance, Report, Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

REGIONS = ["OECD90", "REF", "ASIA", "ALM"]
GASES = ["co2", "ch4", "n2o"]
METHODS = (
    "normalised-marginal",
    "marginal",
    "proportional",
    "residual",
    "normalised-residual",
    "solo",
    "differential",
    "time-sliced",
)
_DEN_ELZEN = (40, 14, 24, 22)
_REFERENCE: dict[str, Any] = {"window": (1890, 2000), "at": 2000, "gases": GASES}
_REFERENCE |= {"indicators": "temperature"}


def study() -> Report:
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


if __name__ == "__main__":
    report = study()
    report.save("shares-regions")
    print(report.as_text())
