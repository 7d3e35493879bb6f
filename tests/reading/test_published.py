"""Published data by name, from a server of the tests' own."""

import socket

import numpy as np
import pytest
from click.testing import CliRunner
from published import GROUPS, growth, jones_text, publish, serving
from toolkit import notices, shared_data

import earthsys
from earthsys._cli import main
from earthsys._reading.published import PUBLISHED
from earthsys.errors import InputError, UnknownNameError
from earthsys.experiments import Experiment, scenario

JONES = "EMISSIONS_ANNUAL_1830-2024.csv"
SMALL = jones_text(["USA", "BRA"])
TIMES = "time,timebound_lower,timebound_upper"
IGCC = {
    "ghg_concentrations.csv": f"{TIMES},CO2,CH4,N2O,HFC-134a\n"
    "1850.5,1850,1851,280,800,270,0\n1851.5,1851,1852,281,801,271,0\n",
    "ERF_best_aggregates_1750-2024.csv": f"{TIMES},solar,volcanic\n"
    "1850.5,1850,1851,0.1,-1\n1851.5,1851,1852,0.2,-2\n",
    "annual_averages.csv": f"{TIMES},GMST,Land,Ocean\n"
    "1850.5,1850,1851,0.1,1,1\n1851.5,1851,1852,0.3,1,1\n",
    "IGCC_GMSL_ensemble.csv": f"{TIMES},mean,std\n1850.5,1849,1850,-20,5\n1851.5,1850,1851,-10,4\n",
}


@pytest.fixture
def server(here, monkeypatch):
    (site := here / "site").mkdir()
    monkeypatch.setenv("EARTHSYS_CACHE", str(here / "cache"))
    with serving(site) as server:
        publish(monkeypatch, "jones-2025", site, server.address, {JONES: SMALL})
        publish(monkeypatch, "igcc-2024", site, server.address, IGCC)
        yield server
    scenario.cache_clear()


@pytest.fixture
def offline(server, monkeypatch):
    """Moves the publisher to a port of ours on which nothing listens."""
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{deaf.getsockname()[1]}/"
        moved = PUBLISHED["jones-2025"]._replace(address=address)
        yield lambda: monkeypatch.setitem(PUBLISHED, "jones-2025", moved)


def read(*sources, **options):
    with notices():
        return earthsys.read_scenario(*sources, **options)


def cached(here):
    return [path.name for path in (here / "cache").rglob("*") if path.is_file()]


@pytest.mark.slow
@pytest.mark.parametrize("option", ["scenario", "emissions"])
def test_a_result_from_published_data_runs_again(server, option):
    """A scenario is kept by its name. Other options may change a file, so its numbers are kept."""
    with notices():
        settings = {option: "jones-2025", "at": 2024, "output": "first.nc"}
        first = Experiment(case="default", **settings).attribute()
        assert (len(first.attrs["earthsys_recipe"]) < 2000) == (option == "scenario")
        assert Experiment(rerun="first.nc").attribute().equals(first)


def test_a_name_is_downloaded_once_and_credited(server):
    first, second = read("jones-2025"), read("Jones-2025", gas="ch4")
    assert server.asked == [f"/{JONES}"]
    assert first.name == "jones-2025"
    assert first["ch4_emissions"] == second["ch4_emissions"]
    assert "Jones et al. (2025), doi:10.5281/zenodo.16640595" in first["co2_emissions"].origin


@pytest.mark.slow
def test_the_layout_of_jones_at_full_size(here):
    (here / JONES).write_text(jones_text())
    assert (here / JONES).stat().st_size > 26e6
    with notices() as said:
        found = earthsys.read_scenario(JONES)
    assert len(said) <= 1
    assert set(found) == {"co2_emissions", "ch4_emissions", "n2o_emissions"}
    assert len(found.emitters) == 202
    assert set(found.emitters).isdisjoint(GROUPS)
    assert found.sources == ("fossil", "land_use")
    whole = sum(1 / n for n in range(1, 203)) * growth(np.arange(1850, 2025))
    for gas, size in {"co2": 6.8 * 12 / 44, "ch4": 58, "n2o": 1.8 * 28 / 44}.items():
        assert found[f"{gas}_emissions"].span == "1850-2024"
        assert found[f"{gas}_emissions"].values == pytest.approx(size * whole, rel=1e-3)
    assert found.select(emitter="Kosovo")["ch4_emissions"].values[-1] == pytest.approx(
        58 / 201, 1e-5
    )


def test_an_emitter_with_no_code_keeps_its_name(here):
    (here / JONES).write_text(jones_text(["NAM"]).replace('"XKW"', "NA"))
    assert read(JONES).emitters == ("KSV", "Kuwaiti Oil Fires", "NAM")


def test_each_option_takes_its_own_file_of_the_igcc(server):
    assert read("igcc-2024")["co2_concentration"].values.tolist() == [280, 281]
    assert read("igcc-2024", kind="forcing")["volcanic_forcing"].values.tolist() == [-1, -2]
    assert read("igcc-2024/annual_averages.csv")["temperature"].values.tolist() == [0.1, 0.3]
    assert len(server.asked) == 3
    with pytest.raises(InputError, match=r"holds no emissions\. It holds: concentrations"):
        read("igcc-2024", kind="emissions")
    with pytest.raises(UnknownNameError, match=r"Did you mean 'annual_averages\.csv'"):
        read("igcc-2024/annual_average.csv")


@pytest.mark.parametrize(
    ("name", "unit", "values"),
    [("temperature", "K", [0.1, 0.3]), ("sea_level", "m", [-0.02, -0.01])],
)
def test_a_target_takes_the_file_of_its_variable(server, name, unit, values):
    from earthsys._analysis.calibration.observations import Reading

    observed = Reading(name, unit, *[None] * 6).read("igcc-2024")
    assert observed.values.to_dict() == pytest.approx(dict(zip((1850, 1851), values, strict=True)))
    assert "Forster et al." in observed.origin


def test_a_figure_takes_each_observed_variable_from_its_own_file(server, a2):
    figure = earthsys.plot(a2, baseline="1850:1851", observed="igcc-2024")
    drawn = [
        [x.get_ydata() for x in axes.lines if x.get_gid() == "observed"] for axes in figure.axes
    ]
    co2, _, _, forcing, warming, sea_level = drawn
    assert co2[0].tolist() == [280, 281]
    assert not forcing  # it is assessed, and not observed
    assert warming[0] == pytest.approx([-0.1, 0.1])
    assert sea_level[0] == pytest.approx([-0.005, 0.005])
    assert "Forster et al. (2025)" in " ".join(figure.get_supxlabel().split())


@pytest.mark.slow
def test_names_serve_in_commands_and_experiment_files(server, here):
    (here / "work").mkdir()
    (here / "work/a.toml").write_text('emissions = "jones-2025"\nscenario = "ssp245"\nto = 1860')
    with notices():
        result = Experiment.from_toml("work/a.toml").run()
        assert scenario("jones-2025") == read("jones-2025")
    assert "Jones et al. (2025)" in result.attrs["earthsys_inputs"]
    for words in (["inspect", "jones-2025"], ["show", "igcc-2024"]):
        assert CliRunner().invoke(main, words).exit_code == 0


def test_listing_the_names_downloads_nothing(server):
    for words in (["fetch"], ["list", "scenarios"]):
        assert "jones-2025" in CliRunner().invoke(main, words).stdout
    assert not server.asked


def test_a_folder_of_copies_serves_a_machine_with_no_network(offline, here, monkeypatch):
    done = CliRunner().invoke(main, ["fetch", "jones-2025", "igcc-2024", "-o", "copies"])
    assert len(done.stdout.splitlines()) == 1 + len(IGCC)
    offline()
    monkeypatch.setenv("EARTHSYS_CACHE", str(here / "other"))
    monkeypatch.setenv("EARTHSYS_DATA", "copies")
    assert len(read("jones-2025").emitters) == 4
    assert not (here / "other").exists()


def test_with_no_network_the_advice_works(offline, here):
    offline()
    done = CliRunner().invoke(main, ["fetch", "jones-2025"])
    (message,) = done.stderr.splitlines()
    assert done.exit_code == 1
    assert PUBLISHED["jones-2025"].address + JONES in message
    assert not cached(here)
    folder = message.partition("put it in ")[2].partition(" or in")[0]
    (here / folder / JONES).write_bytes(SMALL.encode())
    assert len(read("jones-2025").emitters) == 4


@pytest.mark.parametrize("fault", ["hash", "answered 404", "connection broke"])
def test_a_failed_download_leaves_nothing(server, here, fault):
    server.breaks_off = fault == "connection broke"
    (here / "site" / JONES).write_text("something else")
    if "404" in fault:
        (here / "site" / JONES).unlink()
    with pytest.raises(InputError, match=f"{fault}.*{server.address}{JONES}.*EARTHSYS_DATA"):
        earthsys.fetch("jones-2025")
    assert not cached(here)


def test_a_damaged_cache_is_mended_but_a_copy_is_never_touched(server, here, monkeypatch):
    path = earthsys.fetch("jones-2025")[JONES]
    path.write_text("damaged")
    assert earthsys.fetch("jones-2025")[JONES].read_bytes() == SMALL.encode()
    (here / JONES).write_text("mine")
    monkeypatch.setenv("EARTHSYS_DATA", str(here))
    with pytest.raises(InputError, match=f"is not the file of jones-2025.*{server.address}"):
        read("jones-2025")
    assert (here / JONES).read_text() == "mine"


def test_a_file_of_the_same_name_comes_first(server, here):
    (here / "jones-2025").write_text("year,CO2 (Gt C/yr)\n2000,1\n2001,2\n")
    assert read("jones-2025")["co2_emissions"].values.tolist() == [1, 2]
    assert not server.asked


def test_the_hashes_are_those_of_the_real_igcc(monkeypatch):
    monkeypatch.setenv("EARTHSYS_DATA", str(folder := shared_data("igcc")))
    assert set(earthsys.fetch("igcc-2024").values()) == set(folder.iterdir())
    assert read("igcc-2024")["co2_concentration"].last_year == 2024
