"""Responses, inverse runs, diagnostics and sensitivities across the updates of held values."""

import numpy as np
import pytest
from emitters import LAST, random_emitters, world_of
from toolkit import OneBox, notices

import earthsys
from earthsys import (
    Component,
    Held,
    Input,
    Model,
    Output,
    Parameter,
    Scenario,
    Solver,
    State,
    diagnostics,
)
from earthsys import components as c
from earthsys._solving import propagation
from earthsys._solving.linearisation import responses, responses_to_year
from earthsys._solving.rest import emissions_at_rest
from earthsys._solving.simulation import Plan


class Lagged(Component):
    inflow = Input("1/yr")
    stock = State("1")
    queue = Held("1/yr", size=3)

    def derivative(self, t, v):
        return {"stock": v.queue[-1] + v.inflow / 3 - v.stock**2 / 10}

    def update(self, t, v):
        return {"queue": np.append(v.inflow**2 - np.sin(v.stock) / 2, v.queue[:-1])}


class UnrecordedLagged(Lagged):
    def update(self, t, v):
        return {"queue": [float(x) for x in super().update(t, v)["queue"]]}


class HeldInflow(Component):
    inflow = Held("1/yr")

    def update(self, t, v):
        return {"inflow": 0}


class Feedback(Component):
    """A forcing in proportion to last year's warming."""

    strength = Parameter(0.25, "W/m^2/K")
    temperature = Input("K")
    extra = Held("W/m^2", adds_to="forcing")

    def update(self, t, v):
        return {"extra": v.strength * v.temperature}


class Peak(Feedback):
    """The comparison joins two pieces that meet, so nothing jumps."""

    def update(self, t, v):
        new = v.strength * v.temperature
        return {"extra": np.where(new > v.extra + 0.01, new - 0.01, v.extra)}


class Scheduled(Feedback):
    """The jump is on a date that no emissions can move."""

    def update(self, t, v):
        return {"extra": np.where(t > 1950, v.strength * v.temperature, 0)}


class Latch(Feedback):
    limit = Parameter(0.5, "K")

    def update(self, t, v):
        return {"extra": np.where(v.temperature > v.limit, v.strength, v.extra)}


class UnrecordedLatch(Latch):
    def update(self, t, v):
        return {"extra": v.strength if float(v.temperature) > v.limit else v.extra}


class LatchOnRecord(Component):
    """The update is continuous, and the threshold is in an output."""

    temperature = Input("K")
    record = Held("K")
    extra = Output("W/m^2", adds_to="forcing")

    def outputs(self, t, v):
        return {"extra": np.where(v.record > 0.5, 0.25, 0)}

    def update(self, t, v):
        return {"record": np.maximum(v.record, v.temperature)}


WORLD = Scenario({"co2_emissions": world_of(random_emitters(1))["co2_emissions"]})


def earth(**more):
    return Model({"co2": c.BernTAR(), "forcing": c.CO2Forcing(), "climate": OneBox(), **more})


@pytest.mark.slow
@pytest.mark.parametrize("way", ["dense", "sparse", "unrecorded", "stepped"])
def test_responses_equal_finite_differences(way, monkeypatch):
    if way == "sparse":
        monkeypatch.setattr(propagation, "MOST_DENSE_STATES", 0)
    parts = {"lag": UnrecordedLagged() if way == "unrecorded" else Lagged()}
    parts |= {"source": HeldInflow()} if way == "stepped" else {}
    inflow = dict(zip(range(2000, 2010), 1 + np.cos(np.arange(10)) / 2, strict=True))
    with notices():
        plan = Plan.of(Model(parts), Scenario({"inflow": (inflow, "1/yr")}))

        def solve(change):
            return plan.problem(Solver(rtol=1e-9), plan.annual + change).solve()

        solution, nudges = solve(0), 1e-3 * np.eye(10)[:, :, None]
        expected = np.transpose(
            [(solve(x).annual("stock") - solve(-x).annual("stock")) / 2e-3 for x in nudges]
        )
    forwards = responses(solution, ["stock"], ["inflow"])[0, :, 0]
    np.testing.assert_allclose(forwards, expected, atol=1e-3)
    backwards = responses(solution, ["stock"], ["inflow"], [8])[0, 0, 0]
    np.testing.assert_allclose(backwards, expected[8], atol=1e-3)
    one_year = responses_to_year(solution, "stock", ["inflow"], 2)[:, 0]
    np.testing.assert_allclose(one_year, expected[2:, 2], atol=1e-3)


def test_an_inverse_run_recovers_the_emissions():
    model, emitted = earth(own=Feedback()), np.linspace(0, 8, 40)
    world = Scenario({"co2_emissions": (dict(enumerate(emitted, 1950)), "Gt C/yr")})
    target = {"temperature": model.run(world).temperature}
    found = model.invert(target, by={"temperature": "co2_emissions"})
    np.testing.assert_allclose(found["co2_emissions"].values, emitted, atol=0.02)


@pytest.mark.slow
def test_the_ecs_counts_a_lagged_feedback_and_a_latch():
    plain = diagnostics.ecs(earth())
    assert diagnostics.ecs(earth(own=Feedback())) == pytest.approx(plain * 1.25, rel=1e-5)
    assert diagnostics.ecs(earth(own=Latch())) == pytest.approx(plain + 0.2, rel=1e-5)
    assert diagnostics.ecs(earth(own=Latch(limit=9))) == pytest.approx(plain, rel=1e-5)
    found = earthsys.sensitivity(
        earth(own=Feedback()), WORLD, quantity="ecs", vary={"own.strength": (0.1, 0.4)}
    )
    assert found.derivative.item() == pytest.approx(plain * 1.25, rel=1e-4)  # F / (1.25 - s)^2


def test_the_emissions_at_rest_keep_a_held_value_as_it_is():
    class Pipe(Component):
        ch4_emissions = Input("Mt CH4/yr")
        arriving = Held("Mt CH4/yr", initial=200)

        def update(self, t, v):
            return {"arriving": v.ch4_emissions}

    plan = Plan.of(Model({"pipe": Pipe()}), Scenario({"ch4_emissions": ({2000: 9}, "Mt CH4/yr")}))
    assert emissions_at_rest(plan, ["ch4_emissions"]) == pytest.approx([200])


@pytest.mark.slow
@pytest.mark.parametrize("kind", [Feedback, Peak, Scheduled])
def test_attribution_follows_an_update_that_does_not_jump(kind):
    """Only exact slopes add up to the total along the path. Any notice would be an error."""
    options = {"method": "proportional", "indicators": "temperature", "at": LAST}
    found = earth(own=kind()).attribute(WORLD, **options)
    assert abs(found.temperature_gap.item()) < 1e-3 * found.temperature_total.item()


@pytest.mark.slow
def test_members_are_attributed_together_across_updates():
    options = {"indicators": "temperature", "at": LAST}
    found = earth(own=Feedback()).attribute(WORLD, members={"own.strength": [0.1, 0.6]}, **options)
    alone = earth(own=Feedback(strength=0.6)).attribute(WORLD, **options)
    assert "compiled" in found.attrs["earthsys_solver"]
    for name in ("temperature_contribution", "temperature_factor"):
        np.testing.assert_allclose(found[name][1], alone[name], rtol=1e-3, atol=1e-12)


@pytest.mark.parametrize("kind", [Latch, UnrecordedLatch, LatchOnRecord])
def test_attribution_names_a_jump(kind):
    with notices() as said:
        earth(own=kind()).attribute(WORLD, indicators="temperature", to_year=LAST, at=LAST)
    (text,) = (text for text in said if text.startswith(("The run jumps", "The run may jump")))
    assert f"extra of own ({kind.__name__})" in text
    assert "still work: normalised-residual" in text


@pytest.mark.slow
def test_a_jump_that_only_some_members_meet_is_named():
    with notices() as said:
        earth(own=Latch(limit=9)).attribute(
            WORLD, indicators="temperature", members={"own.limit": [0.5, 9]}
        )
    assert any(text.startswith("The run may jump at a threshold") for text in said)


@pytest.mark.slow
def test_derivatives_name_a_jump_and_the_advice_works():
    model = earth(own=Latch())
    options = {"quantity": f"temperature at {LAST}", "vary": {"own.limit": (0.2, 2)}}
    with pytest.warns(
        earthsys.Notice, match=r"The run jumps at a threshold.*own \(Latch\).*morris"
    ):
        earthsys.sensitivity(model, WORLD, **options)
    assert earthsys.sensitivity(model, WORLD, method="morris", **options).mu_star.item() > 0.05
    # Before the threshold is passed, the derivative is right and there is no notice.
    earthsys.sensitivity(model, WORLD, **options | {"quantity": "temperature at 1920"})


@pytest.mark.slow
def test_calibration_names_a_jump_and_the_advice_works():
    model = earth(own=Latch())
    observed = model.with_parameters({"own.limit": 0.3}).run(WORLD).temperature
    options = {"targets": earthsys.Target("temperature", observed, error=0.02)}
    options |= {"vary": {"own.limit": (0.1, 0.7)}, "runs": 1000, "members": 50}
    with notices() as said:
        found = earthsys.calibrate(model, WORLD, method="weighting", **options)
    assert any("The run jumps at a threshold" in text and "weighting" in text for text in said)
    assert found.own__limit.mean() == pytest.approx(0.3, abs=0.02)
