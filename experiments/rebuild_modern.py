"""Make the members of the case `modern` again, from its priors and the AR6's figures.

    python -m earthsys.experiments.rebuild_modern [FILE.csv.xz]

With no file it replaces the built-in table. No projection plays any part in it.
"""

import argparse
import lzma
import sys
import time
from importlib import resources
from pathlib import Path

import numpy as np
import pandas as pd

from earthsys import Model, reference_data
from earthsys._ensembles.ranges import sample
from earthsys._formats import TABLE_VERSION, VERSION_KEY
from earthsys._results.disk import check_writable, write_together
from earthsys.components import MeinshausenCO2Forcing
from earthsys.errors import RunError, quietly
from earthsys.experiments import ar6, scenario
from earthsys.experiments.cases import modern_case as modern
from earthsys.experiments.cases.fitted import CENTRAL

__all__: list[str] = []

_DRAWS, _MEMBERS, _SEED = 60_000, 1000, 0
# Each figure that is known too closely to meet by chance, with the parameter that is solved for.
_SOLVED = {"co2": "land.fertilisation", "ch4": "ch4.lifetime"}
_WEIGHED = ("ecs", "tcr", "warming", "aerosols", "heat")
_BIN_EDGES = np.array([0.025, *np.arange(1, 20) / 20, 0.975])
_OUTERMOST = np.array([0.001, 0.999])


def build(draws: int = _DRAWS, count: int = _MEMBERS) -> pd.DataFrame:
    """The central set and then the members, with a column for each parameter."""
    model, random = Model(modern.components()), np.random.default_rng(_SEED)
    prior = sample(model.components, modern.PRIORS, draws, _SEED, "latin-hypercube")
    table = with_doubling(pd.DataFrame(prior.values, columns=list(map(str, prior.columns))))
    observed = {
        "co2": ar6.ASSESSED["co2"].ppf(random.uniform(size=draws)),
        "ch4": np.full(draws, _observed_ch4()),
    }
    table = _solved(model, table, observed)
    figures = ar6.figures_of(model, table)
    meets = np.all([abs(figures[k] / target - 1) < 1e-4 for k, target in observed.items()], axis=0)
    for name in _WEIGHED:
        meets &= figures[name].between(*ar6.ASSESSED[name].ppf(_OUTERMOST)).to_numpy()
    table, figures = table[meets], figures[meets]
    weights = raked(figures[list(_WEIGHED)])
    _say(
        f"{len(table):,} draws are in range; the effective sample is {1 / (weights**2).sum():,.0f}"
    )
    members = table.iloc[chosen(weights, count, random)].reset_index(drop=True)
    return pd.concat([_central(model, members).to_frame(CENTRAL).T, members])


def raked(
    figures: pd.DataFrame, start: np.ndarray | None = None, edges: np.ndarray = _BIN_EDGES
) -> np.ndarray:
    """The most even weights that give each figure its assessed distribution, bin by bin.

    The assessments already rest on all the evidence, so multiplying by them as likelihoods would
    count the prior on top, and narrow every range (Deming and Stephan's raking does not).
    With weights to `start` from, the new ones are as near to those as they can be.
    """
    wanted = np.diff([0, *edges, 1])
    bins = [np.searchsorted(ar6.ASSESSED[k].ppf(edges), x) for k, x in figures.items()]
    weights = np.full(len(figures), 1 / len(figures)) if start is None else start / start.sum()
    for _ in range(1000):
        worst = 0.0
        for place in bins:
            held = np.bincount(place, weights, len(wanted))
            if not held.all():
                raise RunError("The prior leaves part of an assessed range empty. Draw more.")
            worst = max(worst, abs(held / wanted - 1).max())
            weights *= (wanted / held)[place]
        if worst < 1e-4:
            return weights
    raise RunError("No weights give all the assessed ranges at once. Draw more.")


def chosen(weights: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """Systematic sampling, with each chance capped at one so that no member is repeated."""
    chances = count * weights
    while (is_over := chances > 1).any():
        chances[is_over] = 1
        rest = chances < 1
        chances[rest] *= (count - (~rest).sum()) / chances[rest].sum()
    return random.permutation(
        np.searchsorted(chances.cumsum(), random.uniform() + np.arange(count))
    )


def with_doubling(table: pd.DataFrame) -> pd.DataFrame:
    """So that `climate.sensitivity` is each member's ECS."""
    doubled = MeinshausenCO2Forcing(scale=1).run(
        co2_concentration=2 * modern.CO2_AT_REST,
        co2_preindustrial=modern.CO2_AT_REST,
        n2o_concentration=modern.N2O_AT_REST,
        n2o_preindustrial=modern.N2O_AT_REST,
        from_year=1750,
        to_year=1750,
    )
    forcing = doubled["co2_forcing"].item() * table["co2_forcing.scale"]
    return table.assign(**{"climate.doubling_forcing": forcing})


def _observed_ch4() -> float:
    return float(scenario("observed")["ch4_concentration"].over(range(2014, 2015))[0])


def _solved(model: Model, table: pd.DataFrame, observed: dict[str, np.ndarray]) -> pd.DataFrame:
    """By the secant method in each parameter's logarithm, for all draws at once."""
    names, targets = (
        list(_SOLVED.values()),
        np.column_stack(list(observed.values())),
    )

    def misses(logs: np.ndarray) -> np.ndarray:
        with quietly():
            found = ar6.history_of(
                model, table.assign(**dict(zip(names, np.exp(logs.T), strict=True)))
            )
        return np.asarray(np.nan_to_num(found[list(_SOLVED)].to_numpy() - targets))

    logs = np.log(table[names].to_numpy())
    miss = misses(logs)
    slopes = (misses(logs + 0.05) - miss) / 0.05
    for turn in range(5):
        _say(f"solving for CO2 and CH4 in 2014, turn {turn + 1} of 5")
        step = np.clip(-np.divide(miss, slopes, out=0 * miss, where=slopes != 0), -0.7, 0.7)
        logs, before, miss = logs + step, miss, misses(logs + step)
        # After a small step, the change is as much the other parameter's doing.
        slopes = np.divide(miss - before, step, out=slopes, where=abs(step) > 0.05)
    return table.assign(**dict(zip(names, np.exp(logs.T), strict=True)))


def _central(model: Model, members: pd.DataFrame) -> pd.Series:
    """The set nearest the members' medians, by their spreads, that gives every central figure."""
    free = members.drop(columns="climate.doubling_forcing")
    middle, spread = free.median(), free.quantile(0.75) - free.quantile(0.25)
    targets = pd.Series({k: x.median for k, x in ar6.ASSESSED.items()} | {"ch4": _observed_ch4()})
    shift, nudges = np.zeros(len(middle)), 0.01 * np.eye(len(middle) + 1, len(middle), -1)
    for _ in range(6):
        sets = pd.DataFrame(middle.values + (shift + nudges) * spread.values, columns=free.columns)
        figures = ar6.figures_of(model, with_doubling(sets))[targets.index].to_numpy()
        slopes = (figures[1:] - figures[0]).T / 0.01
        shift = np.linalg.lstsq(slopes, targets.to_numpy() - figures[0] + slopes @ shift)[0]
    return with_doubling((middle + shift * spread).to_frame().T).iloc[0]


def _say(text: str) -> None:
    print(text, file=sys.stderr)


def main() -> None:
    built_in = resources.files(reference_data) / f"{modern.MEMBERS_TABLE}.csv.xz"
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("file", nargs="?", type=Path, default=Path(str(built_in)))
    path, start = parser.parse_args().file, time.perf_counter()
    check_writable(path)
    write_members(build(), path)
    _say(f"Wrote {path} in {time.perf_counter() - start:.0f} s")


def write_members(table: pd.DataFrame, path: Path) -> None:
    table = table.assign(**{VERSION_KEY: TABLE_VERSION})
    text = table.to_csv(index_label="member", float_format="%.6g", lineterminator="\n")
    data = lzma.compress(text.encode()) if path.suffix == ".xz" else text.encode()

    def write(draft: Path) -> None:
        draft.write_bytes(data)

    write_together({path: write})


if __name__ == "__main__":
    main()
