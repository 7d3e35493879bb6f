"""Scenarios by name: the built-in ones, and those that other packages register."""

import functools
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from earthsys import reference_data
from earthsys._names.spelling import fold
from earthsys._reading.inputs import read_scenario
from earthsys._reading.published import PRIMAP_HIST, PUBLISHED, published_named
from earthsys._scenarios.scenario import Scenario
from earthsys._scenarios.series import Series
from earthsys.errors import unknown_name
from earthsys.experiments import _sres as sres
from earthsys.experiments import grape_tables, harvey_energy, idealised
from earthsys.experiments._runner.plugins import Plugins

_PRESCRIBED = ("co2_concentration", "ch4_concentration", "n2o_concentration")
_RCPS = {"rcp26": "RCP2.6", "rcp45": "RCP4.5", "rcp60": "RCP6.0", "rcp85": "RCP8.5"}
_SSPS = {
    f"ssp{code}": f"SSP{code[0]}-{code[1]}.{code[2:]}"
    for code in ("119", "126", "245", "370", "434", "460", "534-over", "585")
}
_STOP = re.compile(r"(?i)(?:(.+)-)?stop-(\d{1,4})")


class Entry(NamedTuple):
    summary: str
    make: Callable[[], Scenario]


def _pathway(name: str, *, by_concentration: bool) -> Scenario:
    variants = {}
    if name in _RCPS:
        series = reference_data.series("rcp", f"{_RCPS[name]} (Meinshausen et al., 2011)", name)
    else:
        series = reference_data.series("ssp", f"{_SSPS[name]} (RCMIP 5.1.0)", name)
        emitted = series["co2_emissions"]
        mark = Series(
            emitted.first_year, np.ones(len(emitted.years)), "1", emitted.origin, background=True
        )
        variants["ssp-history"] = {"ssp_history": mark}
    if by_concentration:
        return Scenario(_prescribing(series, _PRESCRIBED), variants=variants)
    return Scenario(series, variants=variants).without(*_PRESCRIBED)


def _table(name: str, origin: str, prescribed: tuple[str, ...] = ()) -> Scenario:
    return Scenario(_prescribing(reference_data.series(name, origin), prescribed))


def _prescribing(series: Mapping[str, Series], names: tuple[str, ...]) -> dict[str, Series]:
    return {name: replace(one, background=name not in names) for name, one in series.items()}


SCENARIOS = {
    **{
        f"sres-{name}": Entry(
            f"Regional history from 1765, and the SRES {name.upper()} marker from 1990 to 2100.",
            functools.partial(sres.marker, name),
        )
        for name in sres.MARKERS
    },
    **{
        name + suffix: Entry(
            f"{label} and its extension to 2500, by {kind}.",
            functools.partial(_pathway, name, by_concentration=bool(suffix)),
        )
        for suffix, kind in (("", "emissions"), ("-concentrations", "concentrations"))
        for name, label in (_RCPS | _SSPS).items()
    },
    "grape": Entry("GRAPE's emissions and other forcing, 1760-2100.", grape_tables.scenario),
    "harvey": Entry("The emissions of Harvey's energy model, 1850-2100.", harvey_energy.scenario),
    "harvey-history": Entry(
        "What the case harvey is given: history to 2005, with no total of CO2 or SO2.",
        harvey_energy.history,
    ),
    "primap-hist": Entry(
        "National CO2, CH4, N2O and F-gases, 1850-2018, without land-use CO2 or bunkers.",
        lambda: _table("primap_hist", PRIMAP_HIST),
    ),
    "observed": Entry(
        "Observed concentrations, 1750-2014.",
        lambda: _table("observed_concentrations", "Meinshausen et al. (2017)", _PRESCRIBED),
    ),
    "natural-forcing": Entry(
        "Solar and volcanic forcing, 1750-2500.",
        lambda: _table("natural_forcing", "RCMIP 5.1.0", ("solar_forcing", "volcanic_forcing")),
    ),
    "pulse": Entry("100 Gt C in 1850, followed for 1,000 years.", idealised.pulse),
    "abrupt-2xco2": Entry("CO2 doubled at once, for 150 years.", lambda: idealised.abrupt(2)),
    "abrupt-4xco2": Entry("CO2 quadrupled at once, for 150 years.", lambda: idealised.abrupt(4)),
    "1pctco2": Entry("CO2 rising by 1% a year, for 150 years.", idealised.compounding),
}
STOPS = {"[SCENARIO-]stop-YEAR": "No emissions from that year on; sres-a2 until then by default."}


def _before_stop(name: str) -> str:
    match = _STOP.fullmatch(name)
    return (match[1] or "sres-a2") if match else name


SCENARIO_PLUGINS = Plugins(
    "scenario", lambda name: fold(_before_stop(name)) in map(fold, [*SCENARIOS, *PUBLISHED])
)


def is_scenario(name: str) -> bool:
    if SCENARIO_PLUGINS.is_built_in(name):
        return True
    registered = {fold(each) for each in SCENARIO_PLUGINS.names()}
    return not registered.isdisjoint([fold(name), fold(_before_stop(name))])


def _marked(made: Scenario, name: str) -> Scenario:
    def each(series: Mapping[str, Series]) -> dict[str, Series]:
        return {k: replace(one, built_in=(name, k, one)) for k, one in series.items()}

    return Scenario(each(made), name=name, variants={k: each(x) for k, x in made.variants.items()})


@functools.cache
def scenario(name: str) -> Scenario:
    """Get a built-in scenario, or one that another package registers.

    Parameters
    ----------
    name : str
        A name such as `"ssp245"`, `"SSP2-4.5"` or `"rcp85-stop-2030"`. `earthsys list scenarios`
        gives them all. `"jones-2025"` and `"igcc-2024"` are downloaded when they are first used.

    Returns
    -------
    Scenario
        The scenario.

    Examples
    --------
    >>> from earthsys.experiments import scenario
    >>> scenario("SSP2-4.5")["co2_emissions"].unit
    'Gt C/yr'
    """
    if plugin := SCENARIO_PLUGINS.find(name):
        return plugin.make(Scenario).named(plugin.name)
    if match := _STOP.fullmatch(name):
        return idealised.stop(scenario(_before_stop(name)), int(match[2]))
    if data := published_named(name):
        return _marked(read := read_scenario(data.name), data.name).named(read.name)
    for known, entry in SCENARIOS.items():
        if fold(known) == fold(name):
            return _marked(entry.make(), known) if known == name else scenario(known)
    names = [*SCENARIOS, *PUBLISHED, *SCENARIO_PLUGINS.names()]
    raise unknown_name("scenario", name, names, "See earthsys list scenarios.")
