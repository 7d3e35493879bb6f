"""Each method against its definition, and the laws that all must obey."""

import numpy as np
import pytest
from emitters import FIRST, LAST, SCALES, random_emitters, scaled, world_of
from scipy.integrate import cumulative_trapezoid
from toolkit import TIGHT, OneBox, Permafrost, component, gap, notices, unrecorded

from earthsys import EarthsysError, Input, Model, Output, State
from earthsys._attribution.methods import METHODS
from earthsys.components import LandWater
from earthsys.experiments import cases, scenario

ADDITIVE = [name for name, method in METHODS.items() if method.adds_up]
BY_KERNEL = [name for name in METHODS if "residual" not in name and name != "solo"]
EMITTERS = random_emitters(1)
WORLD = world_of(EMITTERS)
MODEL_INDICATORS = ["temperature", "temperature_rate", "sea_level", "forcing", "co2_concentration"]


def attribute(model, world=WORLD, **choices):
    with notices() as said:
        result = model.attribute(world, **{"at": [1950, LAST], **choices})
    attribute.said = " ".join(said)
    return result


def warming(model, world):
    with notices():
        return model.run(world, solver=TIGHT).temperature.sel(year=[1950, LAST]).values


@pytest.mark.slow
@pytest.mark.parametrize("method", ADDITIVE)
def test_additive_methods_sum_to_all_less_none(preferred, method):
    result = attribute(preferred, method=method, window=(1920, 1980))
    every, none = (preferred.run(world).sel(year=[1950, LAST]) for world in (WORLD, WORLD.cut()))
    # The differential method steps a year at a time, and these emitters jump from year to year.
    tolerance = 1e-3 if method == "differential" else 2e-5
    for name in ("temperature", "sea_level", "forcing", "co2_concentration", "ch4_concentration"):
        total = (every[name] - none[name]).values
        assert result[f"{name}_contribution"].sum(["emitter", "gas"]).values == pytest.approx(
            total, rel=tolerance
        )
    assert gap(result.temperature_rate_gap / result.temperature_rate_total, 0) < tolerance
    assert "does not add up" not in attribute.said


@pytest.mark.parametrize("method", ["marginal", "residual", "solo"])
def test_the_others_say_by_how_much_they_miss(preferred, method):
    result = attribute(preferred, method=method)
    shared = result.temperature_contribution.sum(["emitter", "gas"])
    assert gap(result.temperature_gap, result.temperature_total - shared) < 1e-12
    assert "does not add up, and is not meant to" in attribute.said
    assert f"{float(shared[-1]):.4g}" in attribute.said


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_splitting_merging_or_reordering_moves_nobody_else(preferred, method):
    a, b, c = EMITTERS.values()
    split = {"Z": a, "B1": scaled(b, 0.3), "B2": scaled(b, 0.7), "C": c, "idle": scaled(a, 0)}
    whole, parted = (attribute(preferred, x, method=method) for x in (WORLD, world_of(split)))
    assert not parted.temperature_contribution.sel(emitter=["idle", "unattributed"]).any()
    if method == "normalised-residual":  # residuals do not add, so their factor moves with a split
        whole, parted = (x.temperature_contribution / x.temperature_factor for x in (whole, parted))
    else:
        whole, parted = whole.temperature_contribution, parted.temperature_contribution
    assert gap(parted.sel(emitter=["Z", "C"]), whole.sel(emitter=["A", "C"])) < 1e-9
    if method in BY_KERNEL:
        assert gap(parted.sel(emitter=["B1", "B2"]).sum("emitter"), whole.sel(emitter="B")) < 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("cancelling", [slice(None), slice(30, 60)])
def test_removals_that_cancel_the_world_stay_finite(preferred, method, cancelling):
    a, b, _ = EMITTERS.values()
    a, b = scaled(a, 0.2), scaled(b, 0.2)
    sink = {gas: np.zeros_like(values) for gas, values in a.items()}
    for gas, values in sink.items():
        values[cancelling] = -(a[gas] + b[gas])[cancelling]
    world = world_of({"A": a, "B": b, "sink": sink})
    result = attribute(preferred, world, method=method)
    assert all(np.isfinite(values).all() for values in result.values())
    if method == "normalised-residual" and not world["co2_emissions"].values.round(9).any():
        assert "had to be scaled by" in attribute.said  # to a total of nothing
        return
    own = result.temperature_contribution.sum("gas")
    assert (own.sel(emitter="sink") < 0).all()
    assert gap(own.sel(emitter="A") / warming(preferred, world_of({"A": a})), 1) < 0.2


def linear_model():
    def derivative(t, v):
        return {"co2_concentration": 0.47 * v.co2_emissions - (v.co2_concentration - 280) / 80}

    gas = component(
        None,
        derivative,
        co2_emissions=Input("Gt C/yr"),
        co2_concentration=State("ppm", initial=280),
    )
    forcing = component(
        lambda t, v: {"term": 0.015 * (v.co2_concentration - 280) + 1e-3 * v.ch4_emissions},
        co2_concentration=Input("ppm"),
        ch4_emissions=Input("Mt CH4/yr"),
        term=Output("W/m^2", adds_to="forcing"),
    )
    return Model({"gas": gas, "heating": forcing, "climate": OneBox()})


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_all_methods_agree_on_a_linear_model(method):
    model = linear_model()
    ours = attribute(model, method=method).temperature_contribution
    for emitter, own in EMITTERS.items():
        for gas in ("co2", "ch4"):
            alone = warming(model, world_of({emitter: {gas: own[gas]}}))
            tolerance = 1e-3 if method == "differential" else 1e-5
            assert ours.sel(emitter=emitter, gas=gas).values == pytest.approx(alone, rel=tolerance)


@pytest.mark.slow
def test_proportional_is_acccs_appendix_b():
    model = cases.accc()
    ours = attribute(model, method="proportional", at=None)
    with notices():
        whole = model.run(WORLD)
        for emitter, own in EMITTERS.items():
            alone, forcing = model.run(world_of({emitter: own})), 0  # eqs. B1 and B2
            for gas, before in (("co2", 278), ("ch4", 700), ("n2o", 270)):
                mine, everyone = (x[f"{gas}_concentration"].values - before for x in (alone, whole))
                forcing += whole[f"{gas}_forcing"].values * mine / np.maximum(everyone, 1e-12)  # B3
            by_year = dict(zip(range(FIRST, LAST + 1), forcing, strict=True))
            climate = model.prescribe(forcing=(by_year, "W/m^2")).run(WORLD)  # eq. B4
            found = ours.sel(emitter=emitter).sum("gas")
            assert gap(found.forcing_contribution, forcing) < 1e-5
            # A prescribed forcing runs in straight lines between mid-years; the true one bends.
            assert gap(found.temperature_contribution, climate.temperature) < 3e-4
            assert gap(found.sea_level_contribution, climate.sea_level) < 1e-5


@pytest.mark.slow
@pytest.mark.parametrize("feedback", [False, True])
def test_marginal_is_finite_differences(preferred, feedback):
    model = preferred.add(permafrost=Permafrost()) if feedback else preferred
    ours = attribute(model, method="marginal", window=(1930, LAST)).temperature_contribution
    for gas in ("co2", "ch4", "n2o"):
        up, down = (
            warming(model, WORLD.scale(1 + eps, gas=gas, emitter="B", years="1930:"))
            for eps in (1e-3, -1e-3)
        )
        assert ours.sel(emitter="B", gas=gas).values == pytest.approx((up - down) / 2e-3, rel=1e-5)


@pytest.mark.slow
def test_residual_and_solo_are_their_runs(preferred):
    choices = {"window": (1930, 1990), "indicators": "temperature"}
    source = {"gas": "ch4", "emitter": "B", "years": (1930, 1990)}
    without = WORLD.cut(**source)
    alone = WORLD.add(without.scale(-1))
    residual, solo = (
        attribute(preferred, method=method, **choices).temperature_contribution.sel(
            emitter="B", gas="ch4"
        )
        for method in ("residual", "solo")
    )
    assert gap(residual, warming(preferred, WORLD) - warming(preferred, without)) < 1e-6
    assert gap(solo, warming(preferred, alone) - warming(preferred, WORLD.cut())) < 1e-6

    grape = attribute(preferred, method="solo", keep_history=True, by="emitter", **choices)
    history = WORLD.cut(years="1930:")
    after = WORLD.cut(gas=list(SCALES), emitter=["A", "C"], years="1930:").cut(years="1991:")
    expected = warming(preferred, after) - warming(preferred, history)
    assert gap(grape.temperature_contribution.sel(emitter="B"), expected) < 1e-6


def test_the_residual_of_a_tiny_emitter_is_not_lost_in_the_solvers_error(preferred):
    world = world_of(EMITTERS | {"tiny": scaled(EMITTERS["A"], 1e-6)})
    residual, marginal = (
        attribute(preferred, world, method=method).sel(emitter="tiny").sum("gas")
        for method in ("residual", "marginal")
    )
    for name in MODEL_INDICATORS:
        assert gap(residual[f"{name}_contribution"] / marginal[f"{name}_contribution"], 1) < 1e-3


@pytest.mark.slow
def test_time_sliced_windows_add_and_are_entings_differences(preferred):
    early, late, both = (
        preferred.attribute(
            method="time-sliced", window=window, at=[2000, 2100]
        ).temperature_contribution.drop_sel(emitter="unattributed")
        for window in ("1890:1949", "1950:1989", "1890:1989")
    )
    assert gap(early + late, both) < 1e-12
    stopped = [
        preferred.run(
            preferred.scenario.cut(gas=["co2", "ch4", "n2o"], years=f"{year}:")
        ).temperature.sel(year=[2000, 2100])
        for year in (1890, 1990)
    ]
    assert gap(both.sum(["emitter", "gas"]), stopped[1] - stopped[0]) < 1e-5


@pytest.mark.slow
def test_differential_integrates_the_slope_along_history():
    model = cases.accc()
    ours = attribute(model, method="differential", gases="co2", at=None).forcing_contribution
    with notices():
        whole = model.run(WORLD).co2_concentration.values
        mine = model.run(world_of({"A": EMITTERS["A"]})).co2_concentration.values
    expected = cumulative_trapezoid(5.325 / whole, mine, initial=0)
    assert gap(ours.sel(emitter="A", gas="co2"), expected) < 1e-5


@pytest.mark.slow
def test_differential_says_where_it_has_no_meaning(preferred):
    with pytest.raises(EarthsysError, match="ocean_uptake is no concentration"):
        attribute(preferred, method="differential", indicators="ocean_uptake")
    albedo = component(
        lambda t, v: {"ice": 0.1 * v.temperature},
        temperature=Input("K"),
        ice=Output("W/m^2", adds_to="forcing"),
    )
    with pytest.raises(EarthsysError, match="no meaning for this model, since its forcing depends"):
        attribute(preferred.add(albedo=albedo), method="differential")


@pytest.mark.slow
@pytest.mark.parametrize("method", ADDITIVE)
def test_a_feedback_falls_to_those_who_caused_the_warming(preferred, method):
    model = preferred.add(permafrost=Permafrost())
    world = world_of({"A": {"co2": EMITTERS["A"]["co2"]}, "M": {"ch4": EMITTERS["B"]["ch4"]}})
    result = attribute(model, world, method=method)
    assert (result.co2_concentration_contribution.sel(emitter="M", gas="ch4") > 0.01).all()
    assert gap(result.temperature_gap / result.temperature_total, 0) < 1e-3


@pytest.mark.slow
def test_a_component_that_cannot_be_recorded_is_attributed_alike():
    class Branching(OneBox):
        def derivative(self, t, v):
            return {"temperature": unrecorded(v.net_radiation) / v.inertia}

    model, world = linear_model(), world_of({"A": EMITTERS["A"]})
    expected = attribute(model, world).temperature_contribution
    for method in ("normalised-marginal", "residual"):
        slow = attribute(model.swap(climate=Branching()), world, method=method, threads=1)
        assert gap(slow.temperature_contribution, expected) < 1e-5
        assert "runs uncompiled" in attribute.said


def test_a_wild_normalising_factor_is_reported():
    def outputs(t, v):
        return {"damage": v.temperature * np.exp(-3 * v.temperature)}

    peaked = component(outputs, temperature=Input("K"), damage=Output("K"))
    attribute(linear_model().add(peaked=peaked), indicators="damage")
    assert "contributions to damage had to be scaled by" in attribute.said


def test_a_variable_that_no_emissions_reach_raises_no_alarm(default):
    """In the baseline's years it is still nearly zero, so the solver's error looms large there."""
    model = default.add(water=LandWater())
    attribute(
        model, scenario("sres-a2"), indicators="land_water_rise", at=2000, baseline="1850:1900"
    )
    assert "jump" not in attribute.said


@pytest.mark.slow
def test_a_jump_that_slopes_cannot_see_is_reported():
    def outputs(t, v):
        return {"jump": np.where(v.co2_concentration > 330, 1.0, 0.0)}

    tipping = component(
        outputs, co2_concentration=Input("ppm"), jump=Output("W/m^2", adds_to="forcing")
    )
    attribute(linear_model().add(tipping=tipping), at=None)
    assert "jump at a threshold" in attribute.said
    attribute(linear_model().add(tipping=tipping), at=None, members={"climate.damping": [1, 2]})
    assert "jump at a threshold" in attribute.said
    attribute(linear_model(), at=None)
    assert "threshold" not in attribute.said
