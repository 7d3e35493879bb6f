"""Says what cannot follow a prescribed variable, and what it cuts off from the result."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from earthsys._models.wiring import Variable
from earthsys._names.units import conversion_factor
from earthsys._names.vocabulary import CO2_PARTS, EXPECTED_TO_FOLLOW, MAIN_VARIABLES
from earthsys._recording.graph import reachable
from earthsys._scenarios.series import Series
from earthsys._solving.drivers import settles_co2_parts
from earthsys._solving.influence import Influence
from earthsys.errors import UnitError, listing, notify

if TYPE_CHECKING:
    from earthsys._solving.simulation import Plan


def report_prescribing(plan: "Plan") -> None:
    variables, given = plan.assembly.wiring.variables, _given_series(plan)
    if overruled := [name for name in given if name in plan.model.prescribed]:
        notify(
            f"The {listing(overruled)} of {plan.scenario.name} is not used, since the model "
            "prescribes its own."
        )
    inputs = [*(name for name in given if name in variables), *plan.model.prescribed]
    idle: set[str] = set()
    if _replaced(plan) or plan.model.prescribed:
        _report_left_behind(plan, Influence(plan.assembly, plan.layout.drivers))
    if _replaced(plan):
        idle = _report_cut_off(plan, [*_set_parameters(plan), *dict.fromkeys(inputs)], ())
    _report_below_rest(plan, [name for name in dict.fromkeys(inputs) if name not in idle])


def report_varied(
    plans: Sequence["Plan"], columns: Iterable[tuple[str, str, object]], goals: Collection[str] = ()
) -> None:
    """Name the varied parameters that cannot change `goals`, which is by default the warming."""
    varied = list(dict.fromkeys(f"{role}.{name}" for role, name, _ in columns))
    for plan in {tuple(plan.layout.drivers): plan for plan in plans}.values():
        if varied and _replaced(plan):
            _report_cut_off(plan, varied, goals, "Varying")


def report_attributed(plan: "Plan", emissions: Iterable[str], indicators: Iterable[str]) -> None:
    """Name the attributed emissions that cannot change an indicator, so that all parts are zero."""
    variables = plan.assembly.wiring.variables
    goals = [name for name in indicators if name in variables]
    if goals and _replaced(plan):
        _report_cut_off(plan, list(emissions), ["temperature"] if "temperature" in goals else goals)


def _replaced(plan: "Plan") -> list[str]:
    variables = plan.assembly.wiring.variables
    return [name for name in plan.drivers.sources if variables[name].kind != "input"]


def _given_series(plan: "Plan") -> list[str]:
    """Those that the user gave or changed, as opposed to what a built-in scenario offers."""
    return [
        name
        for name, series in plan.scenario.items()
        if series.edited or not (series.background or series.incidental)
    ]


def _set_parameters(plan: "Plan") -> Iterator[str]:
    """Those that differ from the named model's or, in a component of the user's choice, its own."""
    model = plan.model
    for role, component in model.components.items():
        named = None if model.name == "custom" else model._components_as_named.get(role)
        for name, value in component.parameters.items():
            unset: object = component.declared_parameters[name]._default_value()
            if named is not None and type(named) is type(component):
                unset = named.parameters[name]
            if not np.array_equal(value, np.asarray(unset)):
                yield f"{role}.{name}"


def _report_cut_off(
    plan: "Plan", settings: Sequence[str], goals: Collection[str], verb: str = "Changing"
) -> set[str]:
    """Name the parameters and series that would reach the result but for what is prescribed."""
    variables, drivers = plan.assembly.wiring.variables, plan.layout.drivers
    free, now = Influence(plan.assembly), Influence(plan.assembly, drivers)
    main = [name for name in MAIN_VARIABLES if name in variables]
    if not goals or not set(goals) <= set(variables):
        is_computed = "temperature" in variables and "temperature" not in drivers
        goals = ["temperature"] if is_computed else main or list(variables)
    computed = [name for name in goals if name not in drivers]
    lost = free.causes_of(goals) - now.causes_of(computed) - set(goals)
    if not (cut := [name for name in settings if name in lost]):
        return set()

    # The prescribed variables to blame are those that the settings would have changed.
    paths = {name: free.causes_of([name]) - {name} for name in _replaced(plan)}
    reaching = now.causes_of(goals)
    blamed: dict[str, list[str]] = defaultdict(list)
    for setting in cut:
        between = [name for name, causes in paths.items() if setting in causes]
        between = [name for name in between if name in reaching] or between
        is_direct = [k for k in between if setting in _causes_besides(plan, k)]
        blamed[_are(is_direct or between)].append(setting)
    result = listing(dict.fromkeys(goals)) if len(goals) <= 2 else "the result"
    sentences = [
        f"{verb} {listing(_with_origins(plan, names), 30 if verb == 'Varying' else 12)} has no "
        f"effect on {result}, since {why} prescribed."
        for why, names in blamed.items()
    ]
    parts = [name for name in CO2_PARTS if name in reaching and name in drivers]
    if "co2_emissions" in cut and parts:
        sentences.append(f"Only the other effects of {listing(parts)} remain.")
    notify(" ".join(sentences))
    return set(cut)


def _causes_besides(plan: "Plan", name: str) -> set[str]:
    """What would change a prescribed variable, if it alone were computed and fed nothing back."""
    others = {*plan.layout.drivers, *MAIN_VARIABLES} - {name, *plan.drivers.tendencies}
    return Influence(plan.assembly, others).causes_of([name])


def _with_origins(plan: "Plan", names: Sequence[str]) -> Iterator[str]:
    for name in names:
        source = plan.drivers.sources.get(name)
        is_file = isinstance(source, Series) and " (sha256 " in source.origin
        yield f"{name} (from {plan.scenario.name})" if is_file else name


def _are(names: Sequence[str]) -> str:
    return f"{listing(names, 6)} {'is' if len(names) == 1 else 'are'}"


def _report_left_behind(plan: "Plan", now: Influence) -> None:
    wiring = plan.assembly.wiring
    behind: dict[str, dict[str, None]] = {}
    for name in plan.drivers.sources:
        variable = wiring.variables[name]
        found = [*_left_behind(variable, now), *_unmoved(plan, name, now)]
        if found:
            behind[name] = dict.fromkeys(found)
        if fluxes := _unbalanced(variable, now):
            notify(
                f"{name} is prescribed, but {listing(fluxes)} of "
                f"{wiring.label(str(variable.role))} cannot follow it. The budget of {name} does "
                "not close, and any total of that flux will disagree with it."
            )
    if behind:
        left = {name: None for names in behind.values() for name in names}
        notify(
            f"{listing(left, 6)} cannot follow the prescribed {listing(behind, 6)}, and may "
            "disagree with it in the result."
        )


def _left_behind(variable: Variable, now: Influence) -> list[str]:
    """The states of its own component that hold the same thing, and go on without it."""
    role, name, variables = variable.role, variable.name, now.wiring.variables
    if role is None or variable.is_held or any(tie.output == name for tie in now.ties):
        return []
    own = [k for k, other in variables.items() if other.role == role and k not in now.drivers]
    states = [k for k in own if variables[k].kind == "state"]
    reads = now.assembly.reads
    if variable.kind == "state":
        # A running total that nothing reads cannot move the pools that it adds up.
        if any(name in reads(k) for k in own):
            return []
        return [k for k in states if (reads(k) & reads(name)).intersection(own)]

    def own_reads(k: str) -> set[str]:
        return reads(k).intersection(own)

    sources = reachable(
        own_reads(name), lambda k: own_reads(k) if variables[k].kind == "output" else ()
    )
    bypassed = [k for k in own if k in sources and k in now.wiring.tendencies]
    # A flux or a factor steers the states that read it. A measure of them does not.
    return bypassed + [
        state
        for state in states
        if state in sources
        and (
            name not in now.upstream_of([state], role)
            or name in MAIN_VARIABLES
            or _is_alike(variable.unit, variables[state].unit)
        )
    ]


def _unmoved(plan: "Plan", name: str, now: Influence) -> list[str]:
    """What a reader expects to follow this variable, and this model works out without it."""
    variables, prescribed = now.wiring.variables, plan.model.prescribed
    expected = [k for k in EXPECTED_TO_FOLLOW.get(name, ()) if k in variables]
    if name == "co2_emissions":  # a scenario's own total always settles its parts
        is_settled = name not in prescribed or settles_co2_parts(prescribed[name])
        read = plan.assembly.read_by_any(now.drivers)
        return [] if is_settled else [k for k in expected if k in read and k not in prescribed]
    if variables[name].kind == "input":
        return []
    return [k for k in expected if k not in now.drivers and name not in now.upstream_of([k])]


def _unbalanced(variable: Variable, now: Influence) -> list[str]:
    """Fluxes in a prescribed state's budget that others add up, and that outside causes drive."""
    role, name, wiring = variable.role, variable.name, now.wiring
    states = [tie.state for tie in now.ties if tie.output == name]
    states += [name] * (variable.kind == "state" and not variable.is_held)
    if role is None or not states:
        return []
    rates = {k for k, (level, _) in wiring.tendencies.items() if level == name}
    outside = {k for k, other in wiring.variables.items() if other.role != role}
    used = set().union(*(now.reads(k) for k in outside))
    empty = {k for k, x in wiring.variables.items() if x.kind == "sum" and not x.terms}
    moving = outside - (empty - {*now.drivers})
    own = Influence(now.assembly, {*now.drivers} - {name, *rates}).upstream_of(states, role)
    return [
        flux
        for flux in sorted((own & used) - outside - set(now.drivers))
        if wiring.variables[flux].kind == "output"
        and not (causes := _instant_causes(flux, now)) & rates
        and causes & moving
    ]


def _instant_causes(name: str, now: Influence) -> set[str]:
    """What an output's own component works it out from, as far back as its states and inputs."""
    variables = now.wiring.variables
    role = variables[name].role
    outputs = {k for k, each in variables.items() if each.kind == "output" and each.role == role}
    return reachable(now.reads(name), lambda k: now.reads(k) if k in outputs else ())


def _is_alike(unit: str, other: str) -> bool:
    try:
        conversion_factor(unit, other)
    except UnitError:
        return False
    return True


def _report_below_rest(plan: "Plan", given: Sequence[str]) -> None:
    """Zero emissions are a cut where a component counts from those of 1750."""
    wiring, found = plan.assembly.wiring, []
    parameters: list[str] = []
    for name in given:
        source = plan.drivers.sources.get(name)
        if name not in wiring.baselines or (isinstance(source, Series) and source.background):
            continue
        values = plan.annual[:, plan.layout.drivers[name]].min(axis=1)
        if values.min() / 0.9 >= max(0, *wiring.baselines[name].values()):  # quantiles are slow
            continue
        # Fires vary from year to year, so a true history dips a little below its first year.
        level = min(np.median(values) / 0.9, np.quantile(values, 0.1) / 0.5)
        if above := {k: rest for k, rest in wiring.baselines[name].items() if level < rest}:
            rest = max(above.values())
            found.append(
                f"{name} is below its {rest:.3g} {wiring.variables[name].unit} at rest in "
                f"{(values < rest).sum()} of the run's years"
            )
            parameters += above
    if found:
        notify(
            f"{'; '.join(found)}. The model takes the shortfall as a cut in pre-industrial "
            "emissions, which may outweigh the emissions that you give. If yours are measured "
            f"from zero, set {listing(parameters)} to 0."
        )
