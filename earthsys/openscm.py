"""An adapter for openscm-runner, which runs several simple climate models through one call.

It needs the extra `earthsys[openscm]`. After `register()`, the climate model is `"earthsys"`.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from earthsys._api.exporting import to_iamc
from earthsys._api.model import Model
from earthsys._api.scenario_sets import read_scenarios
from earthsys._names.vocabulary import FORCING, forcing_groups
from earthsys._results.iamc import iamc_name
from earthsys._scenarios.scenario import Scenario
from earthsys._version import __version__
from earthsys.errors import InputError, unknown_name
from earthsys.experiments import cases, scenario

try:
    import scmdata
    from openscm_runner.adapters import get_adapters_classes, register_adapter_class
    from openscm_runner.adapters.base import _Adapter
except ModuleNotFoundError as error:
    raise ImportError(
        "earthsys.openscm needs openscm-runner: install earthsys with its extra, [openscm]."
    ) from error

__all__ = ["Adapter", "register"]

_SETTINGS = {"case": "modern", "base": None, "harmonise": None, "join_year": None, "seed": None}
_OTHER_NAMES = {
    "Surface Temperature": "temperature",
    "Net Energy Imbalance": "net_radiation",
}


class Adapter(_Adapter):  # type: ignore[misc]
    """The adapter through which openscm-runner runs any case.

    Each configuration is one member. It is a dict of parameters, as `{"climate.sensitivity": 3}`,
    and may also have the keys below.

    `case` is a case's name or a Model, and is `modern` by default. `base` is the scenario, or its
    name, that gives the history and any missing series. By default it is the case's own. `seed` is
    for any noise. `run_id` labels the member, and by default is its place in the list.

    `harmonise` and `join_year` are as for `read_scenarios`. Here they are `None` by default, since
    the other climate models take the emissions as they are given.
    """

    model_name = "earthsys"

    def _init_model(self) -> None:
        """The configurations choose the model."""

    def _run(
        self,
        scenarios: object,
        cfgs: Sequence[Mapping[str, Any]],
        output_variables: Iterable[str],
        output_config: Iterable[str] | None,
    ) -> Any:
        by_id = {cfg.get("run_id", number): cfg for number, cfg in enumerate(cfgs)}
        if not cfgs or len(by_id) < len(cfgs):
            raise InputError("Give one or more configurations, each with a run_id of its own.")
        # Those that differ only in the values of their parameters make one ensemble.
        groups: dict[object, dict[Any, Mapping[str, Any]]] = defaultdict(dict)
        for run_id, cfg in by_id.items():
            settings = (cfg.get(key) for key in _SETTINGS)
            same = tuple(id(x) if isinstance(x, Model | Scenario) else x for x in settings)
            groups[same, frozenset(_parameters(cfg))][run_id] = cfg
        names = list(output_variables)
        table = pd.concat([_table(scenarios, group, names) for group in groups.values()])
        labels = {key: [by_id[x].get(key) for x in table["run_id"]] for key in output_config or ()}
        return scmdata.ScmRun(table.assign(**labels).reset_index(drop=True))


def register() -> None:
    """Make the adapter known to openscm-runner. A second call does nothing."""
    if Adapter not in get_adapters_classes():
        register_adapter_class(Adapter)


def _parameters(cfg: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in cfg.items() if key not in (*_SETTINGS, "run_id")}


def _table(scenarios: object, cfgs: Mapping[Any, Mapping[str, Any]], names: list[str]) -> Any:
    first = next(iter(cfgs.values()))
    case, base, harmonise, join_year, seed = (first.get(k, x) for k, x in _SETTINGS.items())
    model = case if isinstance(case, Model) else cases.case(case)
    base = scenario(base) if isinstance(base, str) else base or model.scenario
    wanted, kept = _variables(model, names)
    result = model.run(
        read_scenarios(scenarios, base=base, harmonise=harmonise, join_year=join_year),
        members=[_parameters(cfg) for cfg in cfgs.values()] if _parameters(first) else None,
        seed=seed,
        keep=kept,
    )
    tables = [to_iamc(result, ours).assign(variable=name) for name, ours in wanted.items()]
    table = pd.concat(tables).assign(climate_model=f"earthsysv{__version__}")
    if "run_id" in table:
        return table.assign(run_id=table["run_id"].map(dict(enumerate(cfgs))))
    return pd.concat([table.assign(run_id=run_id) for run_id in cfgs])


def _variables(model: Model, names: Sequence[str]) -> tuple[dict[str, str], list[str]]:
    """Our name for each of those asked for; and the variables that the runs must keep."""
    variables = model._wiring.variables
    terms = [term.variable for term in variables[FORCING].terms] if FORCING in variables else []
    own = [name for name, variable in variables.items() if not variable.size]
    known = {iamc_name(x): x for x in (*own, *(g for t in terms for g in forcing_groups(t)))}
    known |= {other: name for other, name in _OTHER_NAMES.items() if name in variables}
    for name in names:
        if name not in known:
            raise unknown_name(f"output variable of {model.name}", name, known)
    wanted = {name: known[name] for name in names}
    kept = [name for name in wanted.values() if name in variables]
    return wanted, kept + [FORCING, *terms] * (len(kept) < len(wanted))
