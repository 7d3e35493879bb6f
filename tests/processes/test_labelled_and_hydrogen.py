"""The examples with named dimensions, and the one with a new gas."""

import runpy
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from toolkit import ROOT, gap, notices

import earthsys
from earthsys import Target, diagnostics
from earthsys._cli import main

FOLDER = ROOT / "examples" / "processes"
TABLE = pd.DataFrame(
    [(name, year, 3 * n, 10 * n) for name, n in (("A", 1), ("B", 3)) for year in (1950, 2000)],
    columns=["emitter", "year", "CO2 (Gt CO2/yr)", "H2 (Mt/yr)"],
)
# A parameter, a value other than its default, and a quantity that it moves.
KNOBS = {
    "biomes": ("land.npp[tundra]", 3.0, "nep[tundra] at 2000"),
    "latitude_bands": ("climate.inertia[85]", 45.0, "band_warming[85] at 2000"),
    "hydrogen": ("h2.lifetime", 3.0, "ch4_concentration at 2000"),
}


def example(name, **options):
    return SimpleNamespace(**runpy.run_path(str(FOLDER / f"{name}.py"), **options))


@pytest.mark.slow
@pytest.mark.parametrize("name", KNOBS)
def test_the_script_runs(name, here):
    with notices():
        example(name, run_name="__main__")
    assert (here / f"{name}.png").exists()


def test_biomes_relax_exponentially():
    land = example("biomes").Biomes(fertilisation={"tundra": 0.1})
    given = {"co2_concentration": 560, "co2_preindustrial": 280, "temperature": 3}
    last = land.run(from_year=0, to_year=49, **given).sel(year=49, biome="tundra")
    tau = 120 / 1.5**0.3
    end = 2 * (1 + 0.1 * np.log(2)) * tau
    assert last.biome_carbon == pytest.approx(end + (240 - end) * np.exp(-49.5 / tau), rel=1e-7)


def test_bands_settle_on_the_legendre_solution():
    """North (1975): the mode P_n is damped by B + n (n + 1) D."""
    result = example("latitude_bands").LatitudeBands().run(forcing=4, from_year=0, to_year=399)
    assert gap(result.temperature, 3.2 * -np.expm1(-(result.year + 0.5) / 24)) < 1e-5
    x = np.sin(np.radians(result.latitude))
    exact = 3.2 + 4 * 1.5 / (1.25 + 6 * 0.55) * (3 * x**2 - 1) / 2
    assert gap(result.band_warming.sel(year=399), exact) < 0.02


@pytest.mark.slow
def test_the_gwp_of_hydrogen_is_that_of_its_two_effects(default):
    """A kg stays for A tau ppb yr. Each of those forces, and spares s C ppb of CH4."""
    model = default.add(h2=example("hydrogen").Hydrogen())
    found = diagnostics.gwp(model, ["H2", "CH4"], absolute=True)[100]
    exposure = 2.8e-9 * 2.4
    spared = 6e-6 * 1800 * exposure / (model.parameters["ch4.conversion"] * 1e-9)
    assert found["H2"] == pytest.approx(8e-5 * exposure + spared * found["CH4"], rel=2e-3, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize("name", KNOBS)
def test_it_runs_in_an_ensemble_an_attribution_and_a_calibration(name):
    model, (path, value, quantity) = example(name).model, KNOBS[name]
    variable, _, label = quantity.removesuffix(" at 2000").rstrip("]").partition("[")

    def measured(result):
        array = result[variable].sel(year=2000)
        place = {"biome": label} if name == "biomes" else {"latitude": 85} if label else {}
        return array.sel(place).values

    with notices() as said:
        world = earthsys.read_scenario(TABLE)
        truth = measured(model.with_parameters({path: value}).run(world))
        runs = model.run(world, members={path: [value, 2 * value]}, keep=variable)
        shares = model.attribute(world, members={path: [value]}).temperature_share
        fit = earthsys.calibrate(
            model,
            world,
            targets=Target(quantity, float(truth), error=1e-4 * float(truth)),
            vary={path: (value / 2, value * 3)},
            method="least-squares",
        )
    assert '"method": "compiled"' in runs.attrs["earthsys_solver"]
    assert not [text for text in said if "record" in text or "compile" in text]
    assert measured(runs)[0] == pytest.approx(truth, rel=1e-4)
    assert shares.sel(emitter="B").sum() == pytest.approx(75)
    assert fit.best_fit.sel(parameter=path) == pytest.approx(value, rel=1e-2)


def test_hydrogen_is_attributed_from_the_command_line(here):
    TABLE.to_csv("table.csv", index=False)
    options = ["--add", f"h2={FOLDER / 'hydrogen.py'}:Hydrogen", "--emissions", "table.csv"]
    options += ["--gases", "H2", "--weights", "h2=10", "--indicators", "cumulative_co2e"]
    done = CliRunner().invoke(main, ["attribute", *options, "-o", "shares.nc"])
    assert done.exit_code == 0, done.output
    weighted = earthsys.open_result("shares.nc").cumulative_co2e_contribution.sel(
        emitter="A", year=2000
    )
    assert weighted.sum() == pytest.approx(51 * 10e-3 * 10)
