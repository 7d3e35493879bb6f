"""Derivatives and indices against closed forms, and shares against `attribute` itself."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from closed_forms import BOX, LINE, SPAN, Fussy, Line, box_warming
from emitters import FIRST, LAST, random_emitters, world_of
from pytest import approx
from scipy import stats
from toolkit import assert_follows_cf, notices

from earthsys import (
    Component,
    EarthsysError,
    Factor,
    Model,
    Parameter,
    Solver,
    State,
    diagnostics,
    open_result,
    plot,
    save,
    sensitivity,
)
from earthsys._analysis.quantities.evaluator import Evaluator
from earthsys.errors import InputError, RunError
from earthsys.experiments import cases

SHARE = f"temperature_share of A at {LAST}"
RANGES = {"line.intercept": (0, 1), "line.slope": (0, 0.2), "line.idle": (0, 1)}


class Ishigami(Component):
    x = Parameter([0.0, 0.0, 0.0], "1")
    value = State("1", initial=lambda v: ishigami(*v.x))

    def derivative(self, t, v):
        return {"value": 0}


def ishigami(a, b, c):
    return np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)


def of(model, quantity="height at 2010", **options):
    return sensitivity(model, quantity=quantity, **{**SPAN, **options})


def table(array):
    return array.to_series().to_dict()


@pytest.mark.parametrize("method", [None, "compiled", "RK45"])
def test_local_derivatives_however_loose_the_solver(method):
    model, solver = (
        BOX.with_parameters(box={"inertia": 0.8}),
        method and Solver(method=method, rtol=0.1),
    )
    vary = {"box.damping": (1, 2), "box.inertia": Factor(1.5)}
    result = of(model, "temperature at 2001", vary=vary, solver=solver)
    decay, value = np.exp(-1.25 / 0.8 * 1.5), box_warming(2001, 1.25, 0.8)
    slopes = {
        "box.damping": -value / 1.25 + 3 / 1.25 * 1.5 / 0.8 * decay,
        "box.inertia": -3 * 1.5 / 0.8**2 * decay,
    }
    assert result.value == approx(value, rel=1e-6)
    assert table(result.derivative) == approx(slopes, rel=1e-5)
    damping = result.sel(parameter="box.damping")
    assert damping.elasticity == approx(slopes["box.damping"] * 1.25 / value, rel=1e-5)
    assert damping.effect == approx(0.9 * slopes["box.damping"], rel=1e-5)


def test_a_derivative_at_a_bound_takes_one_side():
    class Leaning(Line):
        def derivative(self, t, v):
            return {"height": 2 * v.idle}

    result = of(Model({"line": Leaning(idle=0)}), vary={"line.idle": (0, 1)})
    assert result.derivative.item() == approx(21)


@pytest.mark.slow
def test_a_list_is_varied_by_its_factor(default):
    def co2(factor):
        scaled = {"co2.timescales": factor * default.parameters["co2.timescales"]}
        return default.with_parameters(scaled).run(to_year=2000).co2_concentration[-1].item()

    vary = {"co2.timescales": "x1.5"}
    result = sensitivity(default, quantity="co2_concentration at 2000", vary=vary)
    assert result.derivative.item() == approx((co2(1.01) - co2(0.99)) / 0.02, rel=1e-3)
    assert result.parameter_unit == "1"


@pytest.mark.parametrize(("method", "name"), [("local", "effect"), ("morris", "mu_star")])
def test_the_effects_on_a_line_are_its_changes_across_the_ranges(method, name):
    result = of(LINE, vary=RANGES, method=method)
    expected = {"line.slope": 10.5 * 0.18, "line.intercept": 0.9, "line.idle": 0}
    assert table(result[name]) == approx(expected)
    assert result.parameter.values.tolist() == list(expected)


@pytest.mark.slow
def test_morris_on_a_product():
    """A factor's effect is the other's level, of four from -0.9 to 0.9, times the width of 1.8."""

    def product(runs):
        return runs.line__intercept * runs.line__slope

    vary = dict.fromkeys(["line.intercept", "line.slope"], (-1, 1))
    result = of(LINE, product, vary=vary, method="morris", runs=3000, to_year=2001)
    effects = 1.8 * np.linspace(-0.9, 0.9, 4)
    assert result.mu_star.values == approx(abs(effects).mean(), rel=0.05)
    assert result.sigma.values == approx(effects.std(), rel=0.05)
    assert result.mu.values == approx(0, abs=0.12)  # three standard errors


@pytest.mark.slow
def test_sobol_on_the_ishigami_function():
    vary = {f"f.x[{n}]": (-np.pi, np.pi) for n in range(3)}
    result = of(
        Model({"f": Ishigami()}), "value at 2000", vary=vary, method="sobol", runs=5 * 4096
    ).sortby("parameter")
    first, second = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8
    joint = 0.01 * np.pi**8 * (1 / 18 - 1 / 50)
    whole = first + second + joint
    assert result.first_order.values == approx(np.array([first, second, 0]) / whole, abs=0.01)
    totals = np.array([first + joint, second, joint]) / whole
    assert result.total_order.values == approx(totals, abs=0.01)


def test_sobol_on_normal_ranges_gives_the_spread_and_heeds_the_seed():
    vary = {"line.intercept": "1+-0.5", "line.slope": "0.1+-0.1"}
    result, again, other = (of(LINE, vary=vary, method="sobol", seed=seed) for seed in (0, 0, 1))
    variances = np.array([1.05**2, 0.5**2])
    assert result.total_order.values == approx(variances / variances.sum(), abs=0.01)
    normal = stats.norm(2.05, variances.sum() ** 0.5)
    assert result.spread.values == approx(normal.ppf([0.05, 0.5, 0.95]), abs=0.05)
    assert result.identical(again)
    assert not result.total_order.equals(other.total_order)


def test_sobol_warns_of_too_few_runs():
    with notices() as said:
        of(LINE, vary=RANGES, method="sobol", runs=80)
    assert "The indices are uncertain by up to" in said[0]


def test_sobol_does_not_divide_the_solvers_error():
    with pytest.raises(InputError, match="too near the solver's error"):
        of(
            BOX,
            lambda runs: runs.temperature[:, 3] - box_warming(2003, 1.25, runs.box__inertia),
            vary={"box.inertia": (2, 9)},
            method="sobol",
            runs=200,
        )


@pytest.mark.slow
def test_runs_that_fail_are_told_of_and_too_many_are_refused():
    model = Model({"line": Fussy()})
    with notices() as said:
        result = of(model, vary=RANGES | {"line.slope": (0, 0.505)}, method="sobol")
    assert "the indices use the rest. The first failure: the slope is too steep" in said[0]
    assert result.total_order[0] == approx(1 / (1 + 1 / 5.25**2), abs=0.03)
    with pytest.raises(RunError, match="Narrow the ranges"):
        of(model, vary={"line.slope": (0, 1)}, method="sobol")


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda runs: runs.height.max(), "one number for each member"),
        (lambda runs: runs.height[:, 0] - runs.height.mean(), "mixes the members"),
        (lambda runs: runs.hieght, "failed: AttributeError"),
    ],
)
def test_a_function_at_fault(function, message):
    with pytest.raises(InputError, match=message):
        of(LINE, function, vary=RANGES)


@pytest.mark.slow
def test_the_ecs_of_two_layers_is_proportional_to_its_forcing():
    model = cases.harvey_climate()
    result = sensitivity(model, quantity="ecs")
    assert result.value == approx(diagnostics.ecs(model), rel=1e-6)
    moving = {name: x for name, x in table(result.elasticity).items() if abs(x) > 1e-6}
    assert moving == approx({"climate.sensitivity": 1, "co2_forcing.coefficient": 1}, rel=1e-5)


@pytest.fixture(scope="module")
def emitted():
    own = random_emitters(0)
    clearing = {"co2": own["C"]["co2"]}
    return {("A", "fossil"): own["A"], ("A", "land_use"): clearing, ("B", "fossil"): own["B"]}


@pytest.fixture(scope="module")
def share(default, emitted):
    vary = {"ch4.lifetime": (8, 10), "climate.equilibrium_warming": (4, 9)}
    return sensitivity(default, world_of(emitted), quantity=SHARE, vary=vary)


def share_of_a(model, world, **choices):
    shares = model.attribute(world, at=LAST, indicators="temperature", **choices)
    return shares.temperature_share.sel(emitter="A").item()


@pytest.mark.slow
def test_a_share_changes_as_attribute_says(default, emitted, share):
    world = world_of(emitted)
    low, high = (
        share_of_a(default.with_parameters(ch4={"lifetime": x}), world) for x in (8.3, 8.5)
    )
    assert share.value == approx(share_of_a(default, world), rel=1e-9)
    slopes = {"ch4.lifetime": (high - low) / 0.2, "climate.equilibrium_warming": 0}
    assert table(share.derivative) == approx(slopes, rel=1e-3, abs=1e-9)


@pytest.mark.slow
def test_choices_of_method_stand_apart_from_the_science(default, emitted, share):
    world, values = world_of(emitted), table(share.alternative_value)
    cells = default.attribute(
        world, at=LAST, indicators="temperature", by="gas,source"
    ).temperature_contribution
    fossil = cells.sel(source="fossil")
    expected = {
        "gases=co2": share_of_a(default, world, gases="co2"),
        "source=fossil": 100 * (fossil.sel(emitter="A").sum() / fossil.sum()).item(),
    }
    for method in ("proportional", "normalised-residual", "time-sliced"):
        expected[f"method={method}"] = share_of_a(default, world, method=method)
    assert values == approx(expected, rel=1e-6)
    assert (share.alternative_value - share.alternative_change).values == approx(share.value.item())
    assert share.effect.dims == ("parameter",)


@pytest.mark.slow
def test_the_worlds_land_use_leaves_the_total_though_no_emitter_has_it(default, emitted, share):
    fossil = world_of({key: own for key, own in emitted.items() if key[1] == "fossil"})
    options = {"quantity": SHARE, "vary": {"ch4.lifetime": (8, 10)}, "emitters": fossil}
    result = sensitivity(default, world_of(emitted), alternatives={"source": "fossil"}, **options)
    assert result.alternative_value.item() == approx(
        table(share.alternative_value)["source=fossil"]
    )
    assert result.alternative_change.item() > 1


@pytest.mark.slow
def test_alternatives_of_ones_own(default, emitted):
    world, windows = world_of(emitted), [f"{FIRST}:1950", f"1951:{LAST}"]
    result = sensitivity(
        default,
        world,
        quantity=SHARE,
        vary={"ch4.lifetime": (8, 10)},
        attribution={"gases": "ch4"},
        alternatives={"window": windows},
    )
    expected = {f"window={x}": share_of_a(default, world, gases="ch4", window=x) for x in windows}
    assert table(result.alternative_value) == approx(expected)


def test_the_figure_ranks_the_science_and_the_method_apart(share):
    science, method = plot(share).axes
    for axes, values in ((science, share.effect), (method, share.alternative_change)):
        widths = [bar.get_width() for bar in axes.patches]
        labels = [label.get_text() for label in axes.get_yticklabels()]
        assert dict(zip(labels, widths, strict=True)) == table(values)
        assert widths == sorted(widths, key=abs, reverse=True)
        assert "percentage points" in axes.get_xlabel()


@pytest.mark.slow
def test_the_files(share, here):
    unitless = of(LINE, lambda runs: runs.height.max("time"), vary=RANGES, method="sobol")
    for result in (unitless, share):
        save(result, "a.nc", "a.csv")
        assert_follows_cf("a.nc")
        xr.testing.assert_identical(open_result("a.nc"), result)
    rows = pd.read_csv("a.csv", index_col=["kind", "name"])
    assert rows["effect (%)"]["parameter"].to_dict() == approx(table(share.effect))
    changes = rows["alternative_change (%)"]["alternative"]
    assert changes.to_dict() == approx(table(share.alternative_change))


def test_resuming_gives_the_same_indices(here, monkeypatch):
    evaluate, counts, options = Evaluator._evaluate, [], {"vary": RANGES, "method": "sobol"}
    whole = of(LINE, **options)

    def once_interrupted(self, values, precisely):
        counts.append(len(values))
        if counts.count(2048) == 2 and counts[-1] == 2048:
            raise KeyboardInterrupt
        return evaluate(self, values, precisely)

    monkeypatch.setattr(Evaluator, "_evaluate", once_interrupted)
    with notices() as said:
        with pytest.raises(KeyboardInterrupt):
            of(LINE, output="a.nc", **options)
        assert of(LINE, output="a.nc", **options).identical(whole)
    assert counts.count(2048) == 3  # only the block that was interrupted is run twice
    assert "Going on from" in said[-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"runs": 100}, "local needs a fixed number"),
        ({"method": "sobol", "runs": 10}, "at least 80 runs"),
        ({"method": "morris", "runs": 10**14}, "of memory"),
        ({"vary": {"line.idle": (-1, 1)}}, "must be at least 0"),
        ({"quantity": "height"}, "names no quantity"),
        ({"quantity": "height at 1999"}, "The run covers 2000-2050"),
        ({"alternatives": {"gases": "co2"}}, "names no emitter"),
    ],
)
def test_a_refusal(options, message):
    with pytest.raises(EarthsysError, match=message):
        of(LINE, **{"vary": RANGES, **options})
