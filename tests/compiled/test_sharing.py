"""What members and scenarios share is solved once, and no result shows it."""

from functools import partial

import numpy as np
import pytest
import xarray as xr
from toolkit import component, emissions, gap, random_sum

from earthsys import Input, Model, Output, Parameter, Solver, State
from earthsys._compiled.kernel import Kernel
from earthsys._ensembles import history, quantiles
from earthsys.errors import RunError
from earthsys.experiments import cases, scenario

YEARS = {"from_year": 2000, "to_year": 2039}
ELAPSED = np.arange(40) + 0.5
RATES = np.array([0.5, 0.1, 0.02])
GAINS = np.array([1.0, 2.0, -3.0])


@pytest.fixture
def solved(monkeypatch):
    """The states, signals, runs and spans of each call of a kernel."""
    calls, advance = [], Kernel.advance

    def counted(self, work, knots, sources, columns, out, within=None):
        part = self.part
        calls.append((len(part.states), len(part.signals), work.shape[1], len(within or knots)))
        return advance(self, work, knots, sources, columns, out, within)

    monkeypatch.setattr(Kernel, "advance", counted)
    return calls


def gases(source=lambda t: 1.0, **pool):
    """Three pools that no member changes, and a total that reads them through a member's gain."""
    pools = component(
        derivative=lambda t, v: {"pools": source(t) - RATES * v.pools},
        pools=State("1", size=3, **pool),
    )
    reader = component(
        derivative=lambda t, v: {"total": np.sum(v.gain * RATES * v.pools) - v.drain},
        gain=Parameter(1, "1"),
        drain=Parameter(0, "1"),
        pools=Input("1", size=3),
        total=State("1"),
    )
    return Model({"pools": pools, "reader": reader})


def filled(elapsed):
    """The pools, and the total at a gain of one, so long after a unit source began."""
    pools = (1 - np.exp(-np.outer(elapsed, RATES))) / RATES
    return pools, (elapsed[:, None] - pools).sum(axis=1)


def test_what_no_member_changes_is_solved_once_and_comes_as_one_signal(solved):
    result = gases().run(members={"reader.gain": GAINS}, keep="all", **YEARS)
    pools, total = filled(ELAPSED)
    assert [call[:3] for call in solved] == [(3, 0, 1), (1, 1, 3)]
    assert gap(result.total, np.outer(GAINS, total)) < 1e-3
    assert gap(result.pools.isel(member=2).transpose("time", ...), pools) < 1e-5


def test_a_signal_with_a_kink_inside_a_year_is_not_trusted(solved):
    model = gases(lambda t: np.where(t > 2037.8, 1.0, 0.0))
    result = model.run(members={"reader.gain": GAINS}, keep="total", **YEARS)
    assert solved[-1][:2] == (4, 0)
    assert gap(result.total, np.outer(GAINS, filled(np.maximum(ELAPSED - 37.8, 0))[1])) < 1e-3


def test_a_fault_in_the_shared_part_is_every_members():
    with pytest.raises(RunError, match=r"All 3 runs failed.*pools of pools .* at most 10"):
        gases(bounds=(None, 10)).run(members={"reader.gain": GAINS}, keep="total", **YEARS)


def test_a_state_that_starts_from_a_members_parameter_is_not_shared():
    toy = component(
        derivative=lambda t, v: {"x": -0.1 * v.x},
        start=Parameter(1, "1"),
        x=State("1", size=2, initial=lambda p: np.array([p.start, 1.0])),
    )
    result = Model({"toy": toy}).run(members={"toy.start": GAINS}, **YEARS).x
    expected = np.multiply.outer([GAINS, np.ones(3)], np.exp(-0.1 * ELAPSED))
    assert gap(result.transpose(..., "member", "time"), expected) < 1e-5


def test_a_state_that_nothing_kept_needs_is_not_solved(solved):
    gases().run(solver=Solver(method="compiled"), keep="pools", **YEARS)
    assert [call[0] for call in solved] == [3]


@pytest.mark.parametrize("seed", range(4))
def test_sums_of_shared_and_own_terms_keep_their_value(seed):
    def outputs(t, v):
        random = np.random.default_rng(seed)
        factors = [1.0, 0.3, v.a, v.a * v.fixed, v.fixed / v.b, v.a / v.b, v.a + v.fixed]
        terms = [*v.pools, v.own, np.sqrt(1 + v.pools[0]), 2.0, v.a]
        tree = partial(random_sum, random, terms, factors, 0.6)
        return {"sums": np.array([tree(depth) for depth in (1, 2, 3, 3, 4)])}

    toy = component(
        outputs,
        lambda t, v: {"pools": 1 - RATES * v.pools, "own": v.a * v.b},
        **dict.fromkeys(["a", "b", "fixed"], Parameter(1.7, "1")),
        pools=State("1", size=3),
        own=State("1"),
        sums=Output("1", size=5),
    )
    model = Model({"toy": toy})
    ours = model.run(members={"toy.a": [0.4, 2], "toy.b": [3, -1]}, keep="sums", **YEARS)
    alone = Model({"toy": toy.with_parameters(a=2, b=-1)}).run(**YEARS).sums
    assert gap(ours.sums.isel(member=1), alone) < 1e-6 * abs(alone).max()


def paths():
    """Three that agree for a century, and one that never does."""
    years = np.arange(1900, 2041)
    tables = {name: 1 + slope * np.maximum(years - 2000, 0) for name, slope in PATHS.items()}
    tables = {"odd": 2 + 0.0 * years, **tables}
    return {name: emissions(1900, 2040, co2_emissions=x) for name, x in tables.items()}


PATHS = {"low": -0.02, "middle": 0.1, "high": 0.3}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("options", [{"threads": 1}, {"chunk": 7}, {"at": [1950, 2030]}])
def test_a_shared_history_changes_no_bit(preferred, options):
    together = preferred.run(paths(), members=20, **options)
    for name, path in paths().items():
        alone = preferred.run(path, members=20, at=options.get("at"))
        assert all(gap(together[k].sel(scenario=name), alone[k]) == 0 for k in alone)


@pytest.mark.filterwarnings("ignore")
def test_a_shared_history_is_solved_once_as_far_as_memory_allows(preferred, solved, monkeypatch):
    def spans():
        solved.clear()
        result = preferred.run(paths(), members=16, chunk=16, threads=1, keep="temperature")
        return result, sum(runs * knots for *_, runs, knots in solved)

    result, work = spans()
    assert work == 16 * (2 * 142 + 2 * 40)
    monkeypatch.setattr(history, "_MOST_BYTES", 8 * 8 * 1101)
    cramped, more = spans()
    assert more == work + 8 * 2 * 102
    assert gap(cramped.temperature, result.temperature) == 0


@pytest.mark.filterwarnings("ignore")
def test_quantiles_of_many_scenarios_are_exact(preferred, monkeypatch):
    whole = preferred.run(paths(), members=20)
    monkeypatch.setattr(quantiles, "EXACT_BYTES", 0)
    streamed = preferred.run(paths(), members=20, quantiles=[0, 0.17, 0.5, 1], chunk=7)
    expected = whole.temperature.quantile([0, 0.17, 0.5, 1], "member")
    found, expected = xr.broadcast(streamed.temperature, expected)
    assert gap(found, expected) < 1e-14


@pytest.mark.slow
@pytest.mark.parametrize("name", ["modern", "assessed"])
def test_the_full_cases_share_their_halogenated_gases(name, solved):
    worlds = [scenario("ssp126"), scenario("ssp585")]
    together = cases.case(name).run(worlds, to_year=2100, members=8, chunk=8, threads=1)
    (shared, *_), *others = solved
    assert shared >= 41
    assert all(states < 41 and signals for states, signals, *_ in others)
    alone = cases.case(name).run(worlds[1], to_year=2100, members=8)
    assert gap(together.temperature[1], alone.temperature) == 0
