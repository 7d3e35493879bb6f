"""Settles which gases and years an attribution covers, and the run that it needs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from earthsys._attribution.ledger import Ledger, gas_label
from earthsys._models.definition import Definition
from earthsys._names.gases import gas_named, gas_of, is_emissions
from earthsys._names.new_gases import new_gas_named
from earthsys._names.vocabulary import EMISSION_PROXIES
from earthsys._scenarios.parts import Key, Parts
from earthsys._scenarios.scenario import Scenario
from earthsys._scenarios.series import (
    EARLIEST_YEAR,
    LATEST_YEAR,
    ChosenYears,
    Series,
    Years,
    chosen_years,
    common_years,
    year_range,
)
from earthsys._solving.rest import emissions_at_rest
from earthsys._solving.simulation import Plan
from earthsys.errors import InputError, listing, notify, quietly, unknown_name

_SO2 = "so2_emissions"
_ONLY_SHORT_LIVED = "The emitters have no greenhouse gas. Give --aerosols for the others."
_EXCESS = 0.02


def plan_for(
    model: Definition,
    scenario: Scenario,
    at: ChosenYears,
    from_year: int | None,
    to_year: int | None,
    extend: str | None,
    seed: int | None,
) -> tuple[Plan, list[int]]:
    """The run, and the years of evaluation. It goes as far as they do, even past its inputs."""
    plan = Plan.of(model, scenario, from_year=from_year, to_year=to_year, extend=extend, seed=seed)
    if at is None or to_year is not None:
        return plan, chosen_years(at, plan.years)
    years = chosen_years(at, range(EARLIEST_YEAR, LATEST_YEAR + 1))
    if years[0] < plan.years.start or years[-1] == LATEST_YEAR:  # too early, or an open end
        years = chosen_years(at, plan.years)
    if years[-1] > plan.years[-1] and extend is None:
        notify(
            f"The inputs end in {plan.years[-1]}. After that, emissions are zero and other inputs "
            "stay constant. To choose another future, give --scenario or --extend."
        )
        ended = {k: _then_zero(s, years[-1]) for k, s in plan.scenario.items() if is_emissions(k)}
        scenario, extend = Scenario({**plan.scenario, **ended}, name=scenario.name), "hold"
    with quietly():
        plan = Plan.of(
            model, scenario, from_year=from_year, to_year=years[-1], extend=extend, seed=seed
        )
    return plan, years


def _then_zero(series: Series, last: int) -> Series:
    values = np.append(series.values, np.zeros(max(0, last - series.last_year)))
    return replace(series, values=values, parts=None, origin=f"{series.origin}; then zero")


def ended_after(plan: Plan, year: int, last: int) -> Scenario:
    """The run's inputs to `last`, where all emissions are those at rest after `year`."""
    ended, variables = dict(plan.scenario), plan.assembly.wiring.variables
    names = [k for k, x in ended.items() if is_emissions(k) and x.values.ndim == 1]
    driving = [name for name in names if name in plan.layout.drivers]
    rests = dict(zip(driving, emissions_at_rest(plan, driving), strict=True))
    for name in names:
        series = ended[name].to(variables[name].unit) if name in rests else ended[name]
        years = range(min(series.first_year, year), max(year, last) + 1)
        is_past = np.array(years) <= year
        parts = series.parts_over(years)
        if plan.extend == "hold":
            nearest = np.clip(np.array(years) - series.first_year, 0, len(series.values) - 1)
            parts = Parts(parts.keys, series.divided.values[:, nearest])
        rows = [(key, row * is_past) for key, row in parts.rows()]
        rows += [(Key(), rests[name] * ~is_past)] if rests.get(name) else []
        moved = replace(series, first_year=years.start)
        ended[name] = moved.with_parts(Parts.summed(rows), f"ended after {year}")
    for name in ended.keys() & EMISSION_PROXIES:
        ended[name] = ended[name].times(np.where(np.array(ended[name].years) <= year, 1.0, 0.0))
    return Scenario(ended, name=f"{plan.scenario.name}, with no emissions after {year}")


def last_of(at: ChosenYears, plan: Plan) -> int:
    """An open end is that of the run."""
    last = chosen_years(at, range(EARLIEST_YEAR, LATEST_YEAR + 1))[-1]
    return plan.years[-1] if last == LATEST_YEAR else last


def baseline_for(baseline: Years, plan: Plan) -> range:
    years = year_range(baseline)
    if years[0] not in plan.years or years[-1] not in plan.years:
        raise InputError(
            f"The baseline {years[0]}:{years[-1]} lies outside the run, which covers "
            f"{plan.years[0]}-{plan.years[-1]}. Change --baseline, or make the run longer with "
            "--scenario, --from or --to."
        )
    return years


def attributed_series(
    plan: Plan, emitters: Scenario, gases: Sequence[str], *, aerosols: bool | str
) -> dict[str, Series]:
    """By default, each greenhouse gas that has emitters and drives the model. In its units.

    `aerosols` adds SO2 if it is True, and every short-lived species if it is "all".
    """
    if isinstance(aerosols, str) and aerosols != "all":
        raise InputError(f'aerosols is True for SO2, or "all" for every species, not {aerosols!r}.')
    divided = [k for k, s in emitters.items() if is_emissions(k) and s.parts and s.parts.emitters]
    if not divided:
        raise InputError(
            f"{emitters.name} names no emitters: it holds only totals, of {listing(emitters, 8)}. "
            "Give a table with a column of emitters, or --emissions primap-hist for countries."
        )
    names = [_variable(gas, emitters) for gas in gases]
    if not gases:
        usual = [k for k in divided if not _is_short_lived(k)]
        names = [name for name in usual if not _obstacle(plan, name)]
        if not names and not aerosols:
            raise InputError(_obstacle(plan, (usual or divided)[0]) or _ONLY_SHORT_LIVED)
        for name in usual:
            is_apart = not emitters[name].background and emitters[name] is not plan.scenario.get(
                name
            )
            if name not in names and (is_apart or name in plan.layout.variables):
                notify(f"{_obstacle(plan, name)} It is not attributed.")
    names += _short_lived(plan, emitters, divided, names, aerosols, is_chosen=bool(gases))
    for name in names:
        if obstacle := _obstacle(plan, name):
            raise InputError(obstacle)
    if whole := [gas_label(name) for name in names if name not in divided]:
        notify(
            f"{emitters.name} names no emitters of {listing(whole)}, so all of that is "
            "unattributed."
        )
    variables = plan.assembly.wiring.variables
    order = {name: n for n, name in enumerate(f"{g}_emissions" for g in ("co2", "ch4", "n2o"))}
    names = sorted(set(names), key=lambda name: (order.get(name, len(order)), name))
    return {name: emitters[name].to(variables[name].unit) for name in names}


def _short_lived(
    plan: Plan,
    emitters: Scenario,
    divided: Sequence[str],
    chosen: Sequence[str],
    aerosols: bool | str,
    *,
    is_chosen: bool,
) -> list[str]:
    """Those that `aerosols` adds. A notice names the others, if the user supplied them."""
    species = [name for name in divided if _is_short_lived(name) and name not in chosen]
    names = [_variable(_SO2, emitters)] if aerosols and aerosols != "all" else []
    if aerosols == "all":
        names = [name for name in species if not _obstacle(plan, name)]
        if not names and not any(map(_is_short_lived, chosen)):
            raise InputError(
                _obstacle(plan, species[0])
                if species
                else f"{emitters.name} names no emitters of SO2 or any other short-lived species."
            )
    left = [name for name in species if name not in names and not emitters[name].background]
    if aerosols or not is_chosen:
        for name in left:
            if obstacle := _obstacle(plan, name):
                notify(f"{obstacle} It is not attributed.")
        if usable := [gas_label(name) for name in left if not _obstacle(plan, name)]:
            notify(
                f"{emitters.name} also names the emitters of {listing(usable)}, which are not "
                'attributed. To include them, give --aerosols (aerosols="all" in Python).'
            )
    return names


def _is_short_lived(name: str) -> bool:
    return (gas := gas_of(name)) is not None and not gas.concentration_unit


def left_out(plan: Plan, emitters: Scenario, emitted: Mapping[str, Series]) -> list[str]:
    """The gases that have emitters and drive the model, but are not attributed."""
    divided = (k for k, x in emitters.items() if is_emissions(k) and x.parts and x.parts.emitters)
    return [gas_label(k) for k in divided if k not in emitted and not _obstacle(plan, k)]


def _variable(gas: str, emitters: Scenario) -> str:
    known = gas_named(gas) or new_gas_named(gas)
    name = f"{known.key if known else gas_label(gas)}_emissions"
    if name not in emitters:
        there = [gas_label(each) for each in emitters if is_emissions(each)]
        raise unknown_name(f"gas of {emitters.name}", gas_label(gas), there)
    return name


def _obstacle(plan: Plan, name: str) -> str:
    variable = plan.assembly.wiring.variables.get(name)
    if variable is None:
        return f"The model does not read {name}."
    if name not in plan.drivers.sources:
        if variable.kind == "input":
            return f"The scenario {plan.scenario.name} has no {name} for emitters to be part of."
        return f"The model works out {name} itself, so emitters have no part in it."
    if name in plan.model.prescribed:
        return f"{name} is prescribed, so emitters have no part in it."
    if (concentration := f"{gas_label(name)}_concentration") in plan.drivers.sources:
        return f"{concentration} is prescribed, so {name} has no effect."
    return ""


def window_for(window: Years, emitted: Mapping[str, Series], plan: Plan) -> range:
    """An open end is where the emitters' data end, or the run starts."""
    spans = [series.years for series in emitted.values()]
    data = range(max(span.start for span in spans), min(span.stop for span in spans))
    asked = year_range(window)
    first = max(data.start, plan.years.start) if asked.start == EARLIEST_YEAR else asked.start
    last = data.stop - 1 if asked[-1] == LATEST_YEAR else asked[-1]
    if first not in data or last not in data or last < first:
        there = listing(f"{gas_label(name)} {series.span}" for name, series in emitted.items())
        raise InputError(f"The window {first}:{last} lies outside the emitters' data: {there}.")
    if first not in plan.years:
        raise InputError(
            f"The window starts in {first}, but the run covers {plan.years[0]}-{plan.years[-1]}. "
            "Change --window, --from or --at."
        )
    return range(first, last + 1)


def report_excess(ledger: Ledger, world: str) -> None:
    """Emitters from one dataset may exceed a world from another."""
    span = common_years(ledger.window, ledger.years)
    inside = np.isin(ledger.years, span)
    for name, rows, whole in zip(ledger.variables, ledger.rows, ledger.world, strict=True):
        rest, total = rows[-1, inside].sum(), whole[inside].sum()
        if total > 0 and rest < -_EXCESS * total:
            notify(
                f"In the window, the emitters' {name} exceed those of {world} by "
                f"{-rest / total:.0%}, so the unattributed part is negative there."
            )


def report_shortfall(ledger: Ledger, plan: Plan) -> None:
    """A world that emits less of a gas than the model's rest does has a negative total for it."""
    below = [
        f"{name} ({rest[0]:.4g} {plan.assembly.wiring.variables[name].unit})"
        for name, whole, rest in zip(ledger.variables, ledger.world, ledger.rest, strict=True)
        if rest[0] > 0 and whole.sum() < (1 - _EXCESS) * rest.sum()
    ]
    if below:
        notify(
            f"Over the run, {plan.scenario.name} emits less than the model does at rest of "
            f"{listing(below)}. The total is measured from those pre-industrial emissions, so the "
            "shortfall is charged to unattributed, and shares of the total may be negative or "
            "above 100%. Compare the emitters by their shares of the attributed, or give the "
            "whole world's emissions with --scenario."
        )
