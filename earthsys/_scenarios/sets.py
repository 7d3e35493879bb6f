"""Many scenarios by label, with what is known of each and of those that were left out."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType

import numpy as np
import pandas as pd

from earthsys._names.arrays import Array
from earthsys._names.vocabulary import CO2_PARTS
from earthsys._scenarios.parts import Key, Parts
from earthsys._scenarios.scenario import Scenario
from earthsys._scenarios.series import Series
from earthsys.errors import InputError, listing, notify

FACTS = {
    "iam_model": "the model that the table names",
    "iam_scenario": "the scenario that the table names",
    "filled": "emissions that the table lacks, which are those of the base scenario",
    "notes": "notices from reading the scenario and joining it to history",
}
_MOST_NOTICES = 20
_FIGURE = re.compile(r"(?<!\w)[-+]?\d[\d.,]*(e[-+]?\d+)?")


class ScenarioSet(Mapping[str, Scenario]):
    """The scenarios of one table by label, as `read_scenarios` gives them.

    `Model.run` goes on past any that cannot be run.
    """

    def __init__(
        self,
        scenarios: Mapping[str, Scenario],
        facts: Mapping[str, Mapping[str, str]],
        left_out: Mapping[str, str],
    ) -> None:
        self._scenarios, self._left_out = dict(scenarios), dict(left_out)
        self.facts = {label: {name: facts[label][name] for name in FACTS} for label in scenarios}

    @property
    def left_out(self) -> Mapping[str, str]:
        """The reason for each scenario that could not be read, by its label."""
        return MappingProxyType(self._left_out)

    def to_table(self) -> pd.DataFrame:
        """List the scenarios, and what was done to each.

        Returns
        -------
        pandas.DataFrame
            A row for each scenario, with its names, the emissions that were filled in, and notes.
        """
        return pd.DataFrame.from_dict(self.facts, orient="index").rename_axis("scenario")

    def _with(self, scenarios: Mapping[str, Scenario], more: Mapping[str, str]) -> "ScenarioSet":
        return ScenarioSet(scenarios, self.facts, {**self._left_out, **more})

    def __getitem__(self, label: str) -> Scenario:
        return self._scenarios[label]

    def __iter__(self) -> Iterator[str]:
        return iter(self._scenarios)

    def __len__(self) -> int:
        return len(self._scenarios)

    def __repr__(self) -> str:
        return f"ScenarioSet of {len(self):,} ({len(self._left_out)} left out): {listing(self, 5)}"


def report_left_out(reasons: Mapping[str, str], remaining: int, verb: str) -> None:
    """Each by name, since a missing scenario is easily overlooked among hundreds."""
    if reasons and not remaining:
        label, reason = next(iter(reasons.items()))
        raise InputError(f"No scenario can be {verb}. The first is {label}. {reason}")
    for label, reason in reasons.items():
        notify(f"{label} cannot be {verb}, and is left out. {reason}")


def report_together(notices: Mapping[str, Sequence[str]], rest: str = "") -> None:
    """Give each notice once, with the scenarios that it is about.

    Those that differ only in their figures count as one, so that they cannot bury a rare one.
    `rest` says where to find any that there is no room for.
    """
    kinds: dict[str, dict[str, str]] = defaultdict(dict)
    for label, texts in notices.items():
        for text in (text.replace(label, "the scenario") for text in texts):
            kinds[_FIGURE.sub("", text)].setdefault(label, text)
    groups = list(kinds.values())
    for group in groups[:_MOST_NOTICES] if rest else groups:
        first, *others = dict.fromkeys(group.values())
        about = f"For {listing(group, 2)}{', with the figures of the first' * bool(others)}: "
        notify(first if len(group) == len(notices) and not others else about + first)
    if rest and (more := groups[_MOST_NOTICES:]):
        labels = dict.fromkeys(label for group in more for label in group)
        notify(f"There are {len(more):,} more notices, for {listing(labels, 3)}. {rest}")


def world_totals(scenario: Scenario) -> Scenario:
    """Without the emitters and sectors that a run never looks at, which take most of the room."""
    return scenario._holding({k: _total(k, series) for k, series in scenario.items()})


def _total(name: str, series: Series) -> Series:
    if series.parts is None or series.is_as_built_in:
        return series
    if name != "co2_emissions" or not series.parts.sources:
        return replace(series, parts=None)
    rest, *named = CO2_PARTS.values()
    rows: dict[Key, Array] = {}
    for key, values in series.parts.rows():
        source = next((each for each in named if f"{key.source}|".startswith(f"{each}|")), rest)
        rows[Key(source=source)] = rows.get(Key(source=source), 0.0) + values
    return replace(series, parts=Parts(tuple(rows), np.array(list(rows.values()))))
