"""Noise is standard normal, and depends on the seed, the name, the member and the year alone."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
import scipy.stats
import xarray as xr
from emitters import LAST, random_emitters, world_of
from toolkit import assert_follows_cf, notices

import earthsys
from earthsys import (
    Component,
    Input,
    Model,
    Noise,
    Output,
    Parameter,
    Scenario,
    Solver,
    State,
    diagnostics,
)
from earthsys.errors import DuplicateProviderError, InputError, MissingInputError, ParameterError
from earthsys.experiments import Experiment

YEARS = {"from_year": 2001, "to_year": 2020}


class Walk(Component):
    size = Parameter(1, "1/yr")
    kick = Noise()
    gusts = Noise("1", "three more", size=3)
    position = State("1")

    def derivative(self, t, v):
        return {"position": v.size * v.kick}


class Leaks(Component):
    """Noise that moves the balance of CH4, and that scales with the warming."""

    temperature = Input("K")
    weather = Noise()
    wetlands = Output("Mt CH4/yr", adds_to="ch4_flux")
    clouds = Output("W/m^2", adds_to="forcing")

    def outputs(self, t, v):
        return {"wetlands": 30 * v.weather, "clouds": 0.3 * v.weather * (1 + v.temperature)}


@pytest.fixture(scope="module")
def walk():
    return Model({"walk": Walk()})


@pytest.fixture(scope="module")
def many(walk):
    return walk.run(members=500, seed=7, **YEARS)


@pytest.fixture(scope="module")
def noisy(preferred):
    return preferred.add(leaks=Leaks())


def test_draws_are_standard_normal_and_independent(walk, many):
    kick, gusts = many.kick.values, many.gusts.values
    assert scipy.stats.kstest(kick.ravel(), "norm").pvalue > 0.01
    other_seed = walk.run(members=500, seed=8, **YEARS).kick.values
    series = [kick, *gusts, other_seed, np.roll(kick, 1, 0), np.roll(kick, 1, 1)]
    correlations = np.corrcoef([each.ravel() for each in series])
    assert abs(correlations - np.eye(len(series))).max() < 4 / kick.size**0.5
    assert len(np.unique(series[:5])) == 5 * kick.size


@pytest.mark.parametrize("method", ["RK45", "DOP853", "Radau", "BDF", "LSODA", "compiled"])
def test_a_draw_holds_for_the_twelve_months_up_to_its_mid_year(walk, many, method):
    result = walk.run(seed=7, solver=Solver(method=method), **YEARS)
    kick = result.kick.values
    np.testing.assert_allclose(result.position, kick.cumsum() - kick[0] / 2, atol=1e-7)
    np.testing.assert_array_equal(kick, many.kick[0])


def test_a_component_runs_alone_with_a_seed(many):
    np.testing.assert_array_equal(Walk().run(seed=7, **YEARS).kick, many.kick[0])


def test_unrecorded_code_gets_the_same_noise(many):
    class Plain(Walk):
        def derivative(self, t, v):
            return {"position": float(v.kick)}

    with notices():
        result = Model({"walk": Plain()}).run(members=2, seed=7, threads=1, **YEARS)
    np.testing.assert_allclose(result.position, many.position[:2], atol=1e-9)


def test_members_walk_on_their_own_draws(many):
    kick = many.kick.values
    np.testing.assert_allclose(many.position, kick.cumsum(axis=1) - kick[:, :1] / 2, atol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [{"threads": 1, "chunk": 7}, {"threads": 2, "chunk": 33}, {"solver": Solver(), "threads": 2}],
)
def test_the_way_of_running_changes_nothing(walk, many, options):
    count = 6 if "solver" in options else 70
    result = walk.run(members=count, seed=7, **YEARS, **options)
    np.testing.assert_array_equal(result.gusts, many.gusts[:, :count])
    np.testing.assert_allclose(result.position, many.position[:count], atol=1e-9)


def test_neither_do_the_first_year_the_scenario_or_other_components(noisy):
    worlds = {name: world_of(random_emitters(seed)) for seed, name in enumerate("ab")}
    both = noisy.run(worlds, members=3, seed=2, keep="weather").weather
    alone = Model({"x": Leaks()}).prescribe(temperature=0)
    later = alone.run(from_year=1950, to_year=LAST, members=3, seed=2, keep="weather").weather
    for name in worlds:
        np.testing.assert_array_equal(both.sel(scenario=name)[:, 50:], later)


def test_a_member_of_a_table_keeps_its_noise_when_taken_out(walk, many):
    table = pd.DataFrame({"walk.size": [2.0, 3.0]}, index=[9, 4])
    result = walk.run(members=table, seed=7, **YEARS)
    np.testing.assert_allclose(result.position, many.position[[9, 4]] * [[2], [3]], atol=1e-12)
    named = walk.run(members=table.set_axis(["low", "high"]), seed=7, **YEARS)
    high = walk.run(members=table.set_axis(["low", "high"])[1:], seed=7, **YEARS)
    np.testing.assert_array_equal(named.kick[1], high.kick[0])
    assert (named.kick[0] != named.kick[1]).all()


@pytest.mark.slow
def test_an_empty_vary_leaves_only_the_noise(noisy):
    result = noisy.run(to_year=1800, members=4, seed=1, vary={}, quantiles=[0, 1])
    assert (result.temperature[1] > result.temperature[0]).all()
    assert not [k for k in noisy.run(to_year=1800, members=2, seed=1, vary={}).coords if "__" in k]


def test_a_restart_uses_the_recorded_seed(walk, many, here):
    walk.run(from_year=2001, to_year=2010, seed=7, keep="position", output="first.nc")
    assert_follows_cf("first.nc")
    rest = walk.run(restart="first.nc", to_year=2020)
    np.testing.assert_allclose(rest.position, many.position[0, 10:], atol=1e-9)
    branches = walk.run(restart="first.nc", to_year=2020, members=3)
    np.testing.assert_array_equal(branches.kick, many.kick[:3, 10:])
    assert (walk.run(restart="first.nc", to_year=2020, seed=8).kick != rest.kick).all()


@pytest.mark.slow
def test_a_rerun_uses_the_recorded_seed(walk, many, here):
    added = {"add": {"leaks": f"{__file__}:Leaks"}}
    with notices():
        first = Experiment(to_year=1800, seed=3, output="first.nc", **added).run()
        again = Experiment(rerun="first.nc", **added).run()
    np.testing.assert_array_equal(again.temperature, first.temperature)
    earthsys.save(many, "many.nc")
    xr.testing.assert_equal(walk.run(members="many.nc", **YEARS).position, many.position)


@pytest.mark.slow
def test_a_streamed_ensemble_holds_the_noise_of_few_members_at_once(walk, here):
    years = {"from_year": 1001, "to_year": 2000, "at": 2000, "keep": "position", "threads": 1}
    walk.run(members=2, seed=1, **years)
    tracemalloc.start()
    walk.run(members=4000, seed=1, output="long.nc", **years).close()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4000 * 1000 * 4 * 8 / 4


@pytest.mark.parametrize("members", [None, 3, {"walk.size": [1, 2]}])
def test_noise_needs_a_seed_or_to_be_prescribed(walk, members):
    with pytest.raises(MissingInputError, match=r"walk \(Walk\) declares 'kick'.*seed=1.*kick=0"):
        walk.run(members=members, **YEARS)
    assert not walk.prescribe(kick=0).run(members=members, **YEARS).position.any()


def test_every_analysis_of_a_run_needs_the_seed(noisy):
    world, vary = world_of(random_emitters(1)), {"ch4.lifetime": (8, 12)}
    target = earthsys.Target("temperature at 1990", (1, 2))
    for attempt in (
        lambda: noisy.attribute(world),
        lambda: noisy.invert({"co2_concentration": ({1900: 280, 1910: 290}, "ppm")}, world),
        lambda: earthsys.calibrate(noisy, world, targets=target, vary=vary),
        lambda: earthsys.sensitivity(noisy, world, quantity=target.quantity, vary=vary),
    ):
        with pytest.raises(MissingInputError, match=r"Leaks.*needs a seed"):
            attempt()


def test_a_seed_is_refused_if_it_is_bad_or_of_no_use(walk, preferred):
    for seed in (-1, 1.5, "a"):
        with pytest.raises(ParameterError, match="A seed is a whole number"):
            walk.run(seed=seed, **YEARS)
    with pytest.raises(InputError, match="only when members are sampled"):
        preferred.run(seed=1)


def test_two_components_do_not_share_noise_by_accident():
    second = Walk().renamed(position="other", gusts="other_gusts")
    with pytest.raises(DuplicateProviderError, match=r"renamed\(kick='other_kick'\)"):
        Model({"first": Walk(), "second": second})
    result = Model({"first": Walk(), "second": second.renamed(kick="other_kick")}).run(
        seed=1, **YEARS
    )
    assert (result.position != result.other).all()


@pytest.mark.slow
def test_diagnostics_take_the_noise_as_zero(noisy, preferred):
    for measure in (diagnostics.ecs, diagnostics.tcr, diagnostics.tcre):
        assert measure(noisy) == pytest.approx(measure(preferred), rel=1e-4)
    assert diagnostics.gwp(noisy, "ch4", 20, None) == pytest.approx(
        diagnostics.gwp(preferred, "ch4", 20, None), rel=1e-4
    )


@pytest.mark.slow
def test_an_inverse_run_finds_the_emissions_under_that_noise(noisy):
    world = world_of(random_emitters(1)).select(years=(1900, 1940))
    target = {"ch4_concentration": ({1900: 700, 1940: 900}, "ppb")}
    with notices():
        found = noisy.invert(target, world, seed=5)
    misses = [noisy.run(found, seed=seed).ch4_concentration[-1] - 900 for seed in (5, 6)]
    assert abs(misses[0]) < 1 < abs(misses[1])


@pytest.mark.slow
def test_each_member_is_attributed_under_its_own_noise(noisy):
    world = world_of(random_emitters(1))
    options = {"seed": 3, "at": LAST, "indicators": "temperature"}
    single = noisy.attribute(world, **options)
    assert 'emissions_at_rest": {}' in single.attrs["earthsys_attribution"]
    options |= {"members": 3, "vary": {}}
    fast = noisy.attribute(world, **options).temperature_contribution
    slow = noisy.attribute(world, solver=Solver(), **options).temperature_contribution
    np.testing.assert_allclose(slow[0], single.temperature_contribution, atol=1e-9)
    np.testing.assert_allclose(fast, slow, atol=3e-4)
    assert np.ptp(slow.sum(["emitter", "gas"]).values) > 0.02


def test_a_scenario_that_gives_the_noise_is_named(walk):
    given = Scenario({"kick": ({2001: 1, 2020: 1}, "1")}, name="mine")
    with pytest.warns(earthsys.Notice, match="prescribed from mine, not computed: kick"):
        assert walk.run(given).position[-1] == pytest.approx(19.5)


def test_a_state_that_noise_drives_has_the_variance_in_the_manual():
    class Relaxing(Walk):
        def derivative(self, t, v):
            return {"position": 0.7 * v.kick - v.position / 2}

    runs = Model({"x": Relaxing()}).run(from_year=0, to_year=119, members=1000, seed=1)
    expected = (0.7 * 2) ** 2 * np.tanh(1 / 4)
    assert runs.position[:, 20:].var() == pytest.approx(expected, rel=0.03)


def test_models_with_and_without_noise_can_be_compared(noisy, preferred):
    both = earthsys.compare({"plain": preferred, "noisy": noisy}, to_year=1800, seed=3)
    alone = noisy.run(to_year=1800, seed=3)
    np.testing.assert_array_equal(both.temperature.sel(model="noisy"), alone.temperature)
    assert both.attrs["earthsys_seed"] == "3"
