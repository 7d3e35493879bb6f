"""A baseline for a run or a job: which variables it moves, and how it comes off each chunk."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from earthsys._names.arrays import Array, Indices
from earthsys._names.vocabulary import FROM_BASELINE
from earthsys._results.baseline import period_of, rebased, span_of
from earthsys._scenarios.series import Years
from earthsys._solving.simulation import Plan
from earthsys.errors import InputError, notify


@dataclass(frozen=True)
class Baseline:
    """`means` come from a restart, where the period lies before the run."""

    period: range
    names: tuple[str, ...]
    means: Mapping[str, list[float]] | None

    @classmethod
    def of(cls, baseline: Years, plans: Sequence[Plan], kept: Sequence[str]) -> "Baseline | None":
        restart = plans[0].restart
        if baseline is None:
            if restart and (own := restart.baseline):
                notify(
                    f"{restart.origin} is measured from {own}, and this run from the model's state "
                    f"of rest. To join the two, give --baseline {own.replace('-', ':')}."
                )
            return None
        period, variables = period_of(baseline), plans[0].layout.wiring.variables
        moved = [name for name in FROM_BASELINE if name in variables]
        for name in moved:
            moved += [term.variable for term in variables[name].terms]
        if not (names := tuple(name for name in kept if name in moved)):
            notify("--baseline has no effect here: it applies only to warming and sea level.")
            return None
        short = next(
            (x for x in plans if not (period[0] in x.years and period[-1] in x.years)), None
        )
        if short is None:
            return cls(period, names, None)
        if restart and (means := restart.baseline_means(span_of(period), names, plans[0].layout)):
            return cls(period, names, means)
        mend = "restart from a run with that baseline" if restart else "change --from or --to"
        raise InputError(
            f"The baseline {span_of(period)} lies outside the run, which covers "
            f"{span_of(short.years)}. Choose other years, or {mend}."
        )

    def years_with(self, years: Sequence[int]) -> list[int]:
        """Those that must be worked out, to give these."""
        return sorted({*years, *(() if self.means else self.period)})

    def applied_to(self, result: xr.Dataset) -> xr.Dataset:
        return rebased(result, self.period, self.names, self.means)

    def for_chunks(self, plan: Plan, kept: Sequence[str], years: Sequence[int]) -> "Subtraction":
        owners = [name for name in kept for _ in plan.layout.variables[name]]
        computed, means = self.years_with(years), self.means or {}
        given = itertools.chain.from_iterable(means.get(name, ()) for name in kept)
        return Subtraction(
            slots=np.flatnonzero(np.isin(owners, self.names)),
            within=np.flatnonzero(np.isin(computed, self.period)),
            kept=np.flatnonzero(np.isin(computed, years)),
            means=np.array(list(given)) if means else None,
        )


@dataclass(frozen=True)
class Subtraction:
    """`within` and `kept` are the places of the baseline's years, and the result's, in a chunk."""

    slots: Indices
    within: Indices
    kept: Indices
    means: Array | None

    def apply(self, values: Array, out: Array) -> None:
        """Both are [slot, run, year]."""
        out[:] = values[..., self.kept]
        for n, slot in enumerate(self.slots):
            if self.means is None:
                # Summed year by year, so that the size of a chunk cannot change the last bit.
                total = sum(values[slot, :, year] for year in self.within)
                out[slot] -= np.asarray(total)[:, None] / len(self.within)
            else:
                out[slot] -= self.means[n]
