"""The examples that store into arrays, search for a root and look values up, in every use."""

import runpy

import numpy as np
import pytest
from emitters import LAST, random_emitters, scaled, world_of
from scipy.linalg import expm
from toolkit import ROOT, TIGHT, gap, notices

from earthsys import Solver, Target, calibrate
from earthsys.experiments import cases

SPAN = {"from_year": 1990, "to_year": 2030}


def example(name, run_name=None):
    return runpy.run_path(str(ROOT / "examples" / "processes" / f"{name}.py"), run_name=run_name)


Ocean = example("upwelling_diffusion")["UpwellingDiffusion"]
OceanPH = example("ocean_ph")["OceanPH"]
Table, Snow = map(example("lookup_tables").get, ["TabulatedForcing", "SnowFeedback"])

# How each joins a case, a parameter with three values, and the variable to look at.
USES = {
    "upwelling_diffusion": (
        lambda m: m.swap(climate=Ocean()),
        "climate.diffusivity",
        [1500, 4000, 6000],
        "temperature",
    ),
    "ocean_ph": (
        lambda m: m.add(acidity=OceanPH()),
        "acidity.alkalinity",
        [2100, 2250, 2500],
        "ph",
    ),
    "lookup_tables": (
        lambda m: m.swap(co2_forcing=Table()).add(snow=Snow()),
        "co2_forcing.efficacy",
        [0.8, 1.1, 1.3],
        "temperature",
    ),
}


@pytest.fixture(scope="module", params=USES)
def use(request):
    join, *rest = USES[request.param]
    return join(cases.preferred()), *rest


@pytest.fixture(autouse=True)
def nothing_runs_slowly():
    with notices() as said:
        yield
    assert not [text for text in said if "slow" in text or "one by one" in text]


@pytest.mark.slow
@pytest.mark.parametrize("name", USES)
def test_the_script_runs(name, capsys, here):
    example(name, "__main__")
    assert "2100" in capsys.readouterr().out


def test_the_ocean_follows_the_exponential_of_its_matrix():
    # Each layer by the centred form of dT/dt = k T'' + w T', with the poles as a source below.
    k, w, capacity = 3000 / 100**2, 4 / 100, 9.2
    a = (k - w / 2) * np.eye(40, k=-1) - 2 * k * np.eye(40) + (k + w / 2) * np.eye(40, k=1)
    a[0, 0] = -1.25 / capacity - k + w / 2 - 0.2 * w
    a[-1, -1], a[-1, 0] = -k - w / 2, 0.2 * w
    steady = np.linalg.solve(a, -4 / capacity * np.eye(40)[0])
    layers = Ocean().run(forcing=4, from_year=2000, to_year=2049, solver=TIGHT).layers
    assert gap(layers.sel(year=2049), steady - expm(49.5 * a) @ steady) < 1e-9
    # Hoffert et al.'s profile for a continuous ocean.
    assert gap(steady, 3.2 * (0.2 + 0.8 * np.exp(-4 / 3000 * 100 * np.arange(40)))) < 2e-3


def test_the_ph_is_that_of_pyco2sys():
    """It corrects CO2's pressure to a fugacity, which alone adds 0.001."""
    published = {278: 8.179, 350: 8.098, 420: 8.031, 560: 7.924, 800: 7.787, 1135: 7.648}
    result = OceanPH().run(co2_concentration=(dict(enumerate(published, 2000)), "ppm"))
    assert gap(result.ph, list(published.values())) < 0.003


def test_the_table_is_the_logarithm_and_the_spline_is_scipys():
    co2 = np.linspace(280, 2000, 41)
    forcing = Table().run(co2_concentration=(dict(enumerate(co2, 2000)), "ppm")).co2_forcing
    # A chord 2 ppm long misses by at most h^2 f'' / 8.
    assert 0 < gap(forcing, 5.35 * np.log(co2 / 280)) < 2**2 * 5.35 / 280**2 / 8
    warming = np.linspace(-3, 11, 41)
    snow = Snow().run(temperature=(dict(enumerate(warming, 2000)), "K")).snow_forcing
    assert gap(snow, Snow.absorbed(warming)) < 1e-14


@pytest.mark.slow
def test_compiled_members_equal_solve_ivp(use):
    model, name, values, variable = use
    many = model.run(members={name: values}, keep=variable, **SPAN)
    for member, value in zip(many[variable], values, strict=True):
        alone = model.with_parameters({name: value}).run(solver=Solver(rtol=1e-9), **SPAN)
        assert gap(member, alone[variable]) < 1e-4


@pytest.mark.slow
def test_a_marginal_contribution_is_a_difference_between_runs(use):
    model, name, values, variable = use
    emitters = random_emitters(0, "AB")

    def end(model, factor):
        world = world_of(emitters | {"A": scaled(emitters["A"], factor)})
        return model.run(world, solver=Solver(rtol=1e-9))[variable][-1].item()

    def contribution(**options):
        options |= {"method": "marginal", "indicators": variable, "at": LAST}
        result = model.attribute(world_of(emitters), **options)
        return result[f"{variable}_contribution"].sel(emitter="A").sum("gas").values.ravel()

    models = model, model.with_parameters({name: values[0]})
    own, first = ((end(each, 1.01) - end(each, 0.99)) / 0.02 for each in models)
    assert contribution() == pytest.approx(own, rel=1e-3)
    assert contribution(members={name: values})[0] == pytest.approx(first, rel=1e-3)


@pytest.mark.slow
def test_calibration_recovers_the_parameter(use):
    model, name, (low, true, high), variable = use
    seen = model.with_parameters({name: true}).run(**SPAN)[variable][-1].item()
    target = Target(f"{variable} at 2030", seen, error=1e-3)
    fit = calibrate(model, targets=target, vary={name: (low, high)}, method="least-squares", **SPAN)
    assert fit.best_fit.item() == pytest.approx(true, rel=2e-3)
