"""The compiled solver against NumPy, closed forms and a tight solve_ivp."""

import os
import subprocess
import sys

import numpy as np
import pytest
from toolkit import Permafrost, component, emissions, gap, notices, pulse

from earthsys import Factor, Input, Model, Output, Parameter, Solver, State
from earthsys._compiled import cache
from earthsys.errors import RunError
from earthsys.experiments import cases, scenario
from earthsys.experiments._runner.catalogue import COMPONENTS, fitting
from earthsys.experiments.cases import CASES

COMPILED = Solver(method="compiled")
REFERENCE = Solver(method="DOP853", rtol=1e-10, atol=1e-11, max_step=0.5)
YEARS = {"from_year": 2000, "to_year": 2019}
ELAPSED = np.arange(20) + 0.5


def assert_exact(model, driving, members, **options):
    with notices():
        ours = model.run(driving, members=members, **options)
        tight = model.run(driving, members=ours, solver=REFERENCE, threads=1, **options)
    assert not ours.failed.any()
    assert gap(ours.temperature, tight.temperature) < 1e-3
    assert gap(ours.co2_concentration, tight.co2_concentration) < 0.05


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_every_case_is_exact_at_the_corners_of_its_ranges(name):
    model, random = cases.case(name), np.random.default_rng(0)
    corners = {}
    for path, spread in model.ranges.items():
        ends = spread.ppf(random.permutation([0.0, 1.0, 0.0, 1.0]))
        parameter, _, element = path.rstrip("]").partition("[")
        own = model.parameters[parameter][int(element)] if element else model.parameters[path]
        corners[path] = np.multiply.outer(ends, own) if isinstance(spread, Factor) else ends
    assert_exact(model, None, corners)


@pytest.mark.slow
def test_it_is_exact_far_out_and_after_a_huge_pulse(preferred):
    assert_exact(preferred, scenario("ssp585"), 2)
    assert_exact(preferred, emissions(2000, 2100, co2_emissions=pulse(2000, 2100, 2010, 5000)), 2)


def every_other_component():
    """Models that between them hold each component that no case has."""
    models = [cases.case(name) for name in CASES]
    left = set(COMPONENTS) - {type(c).__name__ for m in models for c in m.components.values()}
    for model in models:
        options = {
            role: sorted(left.intersection(fitting(model, role))) for role in model.components
        }
        for turn in range(max(map(len, options.values()))):
            swaps = {role: names[turn] for role, names in options.items() if turn < len(names)}
            left -= set(swaps.values())
            yield pytest.param(model, swaps, id=" ".join(swaps.values()))


@pytest.mark.slow
@pytest.mark.parametrize(("model", "swaps"), list(every_other_component()))
def test_every_component_to_swap_in_is_exact(model, swaps):
    assert_exact(model.swap(**{role: COMPONENTS[name]() for role, name in swaps.items()}), None, 2)


@pytest.mark.slow
def test_added_components_are_exact(preferred):
    added = {"permafrost": Permafrost(), "cfcs": COMPONENTS["CFCs"]()}
    model = preferred.remove("npp", "decay").add(land=COMPONENTS["ResidualSink"](), **added)
    assert_exact(model.prescribe(residual_sink=1e-3), None, 2)


FUNCTIONS = [np.exp, np.expm1, np.log, np.log1p, np.sqrt, np.sin, np.cos, np.tanh, np.arctan]
FUNCTIONS += [np.floor, np.sinh, np.sign, lambda x: x**1.52, lambda x: x**-3, lambda x: 1.5**x]


@pytest.mark.slow
def test_vector_arithmetic_is_numpys():
    def outputs(t, v):
        values = [*(f(v.x * v.one) for f in FUNCTIONS), (v.x * v.one) ** v.n]
        return {
            "f": np.array(
                [np.where(x - x == 0, x, np.where(x == x, np.sign(x) * 1e305, 7.0)) for x in values]
            )
        }

    toy = component(
        outputs,
        x=Parameter(1, "1"),
        n=Parameter(1, "1"),
        one=Input("1"),
        f=Output("1", size=len(FUNCTIONS) + 1),
    )
    sizes = np.concatenate(
        [[0, 1, 2, 5e-324, 1e-310], np.geomspace(1e-300, 1e300, 61), np.linspace(0.1, 30, 200)]
    )
    x = np.concatenate([sizes, -sizes])
    n = np.resize([0, 1, 2, 3, -1, 0.5, 2.5], len(x))
    with np.errstate(all="ignore"):
        expected = np.nan_to_num(
            [*(f(x) for f in FUNCTIONS), x**n], nan=7, posinf=1e305, neginf=-1e305
        )
    model = Model({"toy": toy}).prescribe(one=1)
    ours = model.run(members={"toy.x": x, "toy.n": n}, from_year=0, to_year=0).f.values[..., 0]
    # A power's rounding grows with the logarithm of its result.
    np.testing.assert_allclose(ours, expected, rtol=2e-13, atol=1e-300)


def decay():
    return Model(
        {
            "toy": component(
                derivative=lambda t, v: {"x": v.rate * (np.sin(t) - v.x)},
                rate=Parameter(1, "1/yr"),
                x=State("1"),
            )
        }
    )


def test_a_stiff_member_takes_smaller_steps_and_the_others_do_not_notice():
    rates = np.array([0.1, 3, 100, 3000, 1e7])[:, None]
    result = decay().run(members={"toy.rate": rates[:, 0]}, **YEARS)

    def forced(t):
        return rates * (rates * np.sin(t) - np.cos(t)) / (rates**2 + 1)

    assert gap(result.x, forced(2000 + ELAPSED) - forced(2000) * np.exp(-rates * ELAPSED)) < 1e-3
    assert gap(result.x[0], decay().run(members={"toy.rate": [0.1]}, **YEARS).x[0]) == 0


@pytest.mark.parametrize(
    ("slope", "exact"),
    [
        (lambda t: np.where(t > 2007.3, 1.0, 0.0), np.maximum(ELAPSED - 7.3, 0)),
        (lambda t: np.sin(np.pi * t) ** 2, ELAPSED / 2),
        (lambda t: np.maximum(t - 2003.8, 0), np.maximum(ELAPSED - 3.8, 0) ** 2 / 2),
    ],
    ids=["switch", "seasons", "kink"],
)
def test_the_error_check_sees_what_happens_within_a_year(slope, exact):
    toy = component(derivative=lambda t, v: {"x": slope(t)}, x=State("1"))
    assert gap(Model({"toy": toy}).run(solver=COMPILED, **YEARS).x, exact) < 2e-4 * exact.max()


def test_a_member_that_fails_is_flagged_and_spoils_nothing():
    toy = component(
        derivative=lambda t, v: {"x": v.growth * v.x**2 - v.drain},
        growth=Parameter(0, "1/yr"),
        drain=Parameter(0, "1/yr"),
        x=State("1", initial=1.0, bounds=(0, None)),
    )
    members = {"toy.growth": [0.01, 0.2, 0, 0], "toy.drain": [0, 0, 0.3, 0.01]}
    with notices() as said:
        result = Model({"toy": toy}).run(members=members, **YEARS)
    assert result.failed.values.tolist() == [0, 1, 1, 0]
    assert gap(result.x[[0, 3]], [1 / (1 - 0.01 * ELAPSED), 1 - 0.01 * ELAPSED]) < 1e-8
    assert result.x[1:3].isnull().all()
    assert "stopped in 200" in result.failure.values[1]
    assert "2003: x of toy (Toy) did not stay finite and at least 0" in result.failure.values[2]
    assert "2 of 4 runs failed" in said[0]
    with pytest.raises(RunError, match="All 2 runs failed"):
        Model({"toy": toy}).run(members={"toy.drain": [1, 2]}, **YEARS)


@pytest.mark.slow
def test_one_compiled_run_is_a_whole_result(preferred, a2):
    ours = preferred.run(solver=COMPILED)
    assert {name: x.dims for name, x in ours.items()} == {name: x.dims for name, x in a2.items()}
    # The tolerance is on the states. The ocean's flux is a small difference of two of them.
    exact = preferred.run(solver=Solver(method="compiled", rtol=1e-6))
    assert all(gap(exact[name], a2[name]) <= 1e-4 * abs(a2[name]).max() for name in a2)
    later = preferred.run(restart=ours, from_year=2001, solver=COMPILED)
    assert gap(later.temperature, a2.temperature.sel(year=slice(2001, None))) < 1e-5


def test_each_member_starts_from_its_own_rest(default):
    members = {"ch4.preindustrial": [600, 800], "co2.preindustrial": [270, 290]}
    with notices():
        result = default.run(scenario("abrupt-2xco2"), members=members, at=1900)
    assert gap(result.ch4_concentration[:, 0], [600, 800]) == 0
    assert gap(result.co2_concentration[:, 0], [540, 580]) < 1e-10


SCRIPT = """
import sys
from earthsys import *
from earthsys._compiled import machine_code
built, build = [], machine_code.module_of
machine_code.module_of = lambda *given: built.append(given) or build(*given)
class Own(Component):
    x = State("1")
    def derivative(self, t, v):
        return {"x": float(sys.argv[1])}
result = Own().run(from_year=0, to_year=0, solver=Solver(method="compiled"))
print(result.x.item(), bool(built))
"""


@pytest.mark.slow
def test_the_cache_is_never_stale_and_damage_only_costs_time(tmp_path):
    def run(slope, folder=tmp_path):
        environment = os.environ | {"EARTHSYS_CACHE": str(folder)}
        command = [sys.executable, "-c", SCRIPT, str(slope)]
        return subprocess.run(
            command, env=environment, capture_output=True, text=True, check=True
        ).stdout.split()

    assert run(2) == ["1.0", "True"]
    assert run(2) == ["1.0", "False"]
    assert run(4) == ["2.0", "True"]
    files = sorted(tmp_path.iterdir())
    for file, other in zip(files, [x.read_bytes() for x in files[1:]] + [b"junk"], strict=True):
        file.write_bytes(other)
    assert run(2) == ["1.0", "True"]


def test_a_cache_that_cannot_be_written_is_passed_over(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("EARTHSYS_CACHE", str(tmp_path / "file" / "cache"))
    toy = component(derivative=lambda t, v: {"x": 0.123}, x=State("1"))
    assert gap(Model({"toy": toy}).run(solver=COMPILED, **YEARS).x, 0.123 * ELAPSED) < 1e-12
    assert not cache.folder().exists()
