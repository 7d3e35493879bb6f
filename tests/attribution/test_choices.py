"""What is attributed, how it is divided and shown, and what is refused."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner
from emitters import FIRST, LAST, random_emitters, scaled, world_of
from toolkit import assert_follows_cf, emissions, gap, notices, shared_data

from earthsys import EarthsysError, open_result, plot, ranking, read_scenario, save
from earthsys._cli import main
from earthsys.experiments import cases, scenario

EMITTERS = random_emitters(2)
WORLD = world_of(EMITTERS)


@pytest.fixture(scope="module")
def plain(default):
    return default.attribute(WORLD, window=(1920, 1980))


def earthsys(arguments, code=0):
    outcome = CliRunner().invoke(main, arguments.split(), catch_exceptions=False)
    assert outcome.exit_code == code, outcome.output
    return outcome


def test_cumulative_emissions_are_plain_sums_and_weighted_ones(plain):
    own = {gas: values[20:81].sum() for gas, values in EMITTERS["A"].items()}
    found = plain.sel(emitter="A", year=LAST).sum("gas")
    assert found.cumulative_ch4_emissions_contribution == pytest.approx(own["ch4"])
    weighted = own["co2"] * 44 / 12 + (own["ch4"] * 27.9 + own["n2o"] * 44 / 28 * 273) / 1e3
    assert found.cumulative_co2e_contribution == pytest.approx(weighted)
    assert plain.cumulative_co2_emissions_contribution.sel(
        emitter="A", year=1920
    ).sum() == pytest.approx(EMITTERS["A"]["co2"][20])


def test_shares_are_of_the_total_and_of_the_named(plain):
    own = plain.temperature_contribution.sel(year=LAST).sum("gas")
    assert gap(plain.temperature_share.sel(year=LAST), 100 * own / own.sum()) < 1e-9
    named = plain.temperature_share_of_attributed.sel(year=LAST)
    assert gap(named, [*(100 * own[:3] / own[:3].sum()), 0]) < 1e-9


def test_by_source_and_year_of_emission(default):
    a, b, c = EMITTERS.values()
    world = world_of({("A", "fossil"): a, ("A", "land_use"): b, "C": c})
    fine = default.attribute(world, at=LAST, by="gas,source,emission_year").temperature_contribution
    assert fine.dims == ("emitter", "gas", "source", "emission_year", "time")
    coarse = default.attribute(WORLD, at=LAST, window=(1950, 1959)).temperature_contribution
    decade = fine.sel(emission_year=slice(1950, 1959)).sum("emission_year")
    assert gap(decade.sel(emitter="A", source="land_use"), coarse.sel(emitter="B")) < 1e-12
    assert gap(decade.sel(emitter="C", source="unspecified"), coarse.sel(emitter="C")) < 1e-12


@pytest.mark.slow
def test_a_residual_for_one_year_is_its_run(default):
    with notices():
        result = default.attribute(WORLD, at=LAST, by="emission_year", method="residual")
    cut = default.run(WORLD.cut(gas=["co2", "ch4", "n2o"], emitter="B", years=1970))
    expected = (default.run(WORLD) - cut).temperature[-1].item()
    assert result.temperature_contribution.sel(emitter="B", emission_year=1970) == pytest.approx(
        expected, 1e-4
    )


def test_emitters_as_parts_of_another_world(default, plain):
    only_a = world_of({"A": EMITTERS["A"]})
    part = default.attribute(WORLD, emitters=only_a, window=(1920, 1980)).temperature_contribution
    assert gap(part.sel(emitter="A"), plain.temperature_contribution.sel(emitter="A")) < 1e-12
    assert (
        gap(part.sel(emitter="unattributed"), plain.temperature_contribution[1:].sum("emitter"))
        < 1e-12
    )
    with notices() as said:
        default.attribute(only_a, emitters=WORLD, at=LAST)
    assert "exceed those of" in said[0]


@pytest.mark.slow
@pytest.mark.parametrize("method", ["proportional", "differential", "time-sliced"])
def test_aerosols_are_background_or_attributed(preferred, method):
    cooled = preferred.run(to_year=2000).temperature[-1].item()
    gases = ["co2", "ch4", "n2o"]
    for aerosols, cut in ((False, gases), (True, [*gases, "so2"])):
        result = preferred.attribute(at=2000, aerosols=aerosols, method=method)
        none = preferred.run(preferred.scenario.cut(gas=cut), to_year=2000).temperature[-1].item()
        assert result.temperature_contribution.sum() == pytest.approx(cooled - none, rel=1e-3)
    assert result.temperature_contribution.sel(gas="so2", emitter="OECD90") < 0


@pytest.mark.slow
def test_years_beyond_the_inputs_have_no_emissions(default):
    with notices() as said:
        result = default.attribute(WORLD, at=2500)
    assert "After that, emissions are zero" in said[0]
    expected = default.run(WORLD, to_year=2500, extend="zero").temperature[-1]
    assert result.temperature_contribution.sum() == pytest.approx(expected.item())


@pytest.mark.slow
def test_groups_and_sizes_from_tables(default, plain, here):
    (here / "groups.csv").write_text("Country;Bloc\nA;=West\nB;=West\n")
    (here / "people.csv").write_text(
        "emitter,year,people\nA,1980,2\nB,1980,6\nC,1980,5\nC,1981,9\n"
    )
    result = default.attribute(WORLD, window=(1920, 1980), group_by="groups.csv", per="people.csv")
    west = plain.temperature_contribution.sel(emitter=["A", "B"]).sum(["emitter", "gas"])
    assert gap(result.temperature_per_size.sel(emitter="=West"), west / 8) < 1e-12
    assert result["size"].sel(emitter="C") == 5
    assert "per unit of people in 1980" in ranking(result)
    save(result, "a.csv", "a.nc", "a.png")
    assert "\n'=West," in (here / "a.csv").read_text()
    assert_follows_cf("a.nc")


@pytest.mark.parametrize("heading", ["1980", "X1980", "1980 [YR1980]"])
def test_sizes_have_a_column_for_each_year(default, here, heading):
    too_long = "9" * 5000
    (here / "people.csv").write_text(
        f"emitter,1979,{heading},{too_long}\nA,1,2,7\nB,1,6,7\nC,1,5,7\n"
    )
    result = default.attribute(WORLD, window=(1920, 1980), per="people.csv")
    assert result["size"].sel(emitter=["A", "B", "C"]).values.tolist() == [2, 6, 5]
    assert "per unit of size in 1980" in ranking(result)


def test_two_columns_of_sizes_for_one_year_are_refused(default, here):
    (here / "people.csv").write_text("emitter,1980,X1980\nA,1,2\nB,1,6\nC,1,5\n")
    with pytest.raises(EarthsysError, match="one column of sizes, not: 1980, X1980"):
        default.attribute(WORLD, window=(1920, 1980), per="people.csv")


@pytest.mark.slow
def test_members_give_each_share_a_range(default, here):
    lifetimes = np.linspace(7, 11, 16)
    result = default.attribute(WORLD, at=LAST, members={"ch4.lifetime": lifetimes}, threads=2)
    alone = default.with_parameters({"ch4.lifetime": 11}).attribute(WORLD, at=LAST)
    # Members go by the compiled adjoint, whose rtol is 1e-5.
    assert gap(result.temperature_contribution[-1], alone.temperature_contribution) < 1e-5
    low = result.temperature_share.sel(emitter="A").quantile(0.05)
    assert f"({float(low):.2f} to " in ranking(result)
    save(result, "a.nc", "a.csv", "a.png")
    assert_follows_cf("a.nc")


@pytest.mark.slow
def test_a_member_that_fails_spoils_no_other(default):
    members = {"co2.conversion": [0.471, 1e3]}
    world = world_of({"A": scaled({"co2": EMITTERS["A"]["co2"]}, -0.1)})
    with notices() as said:
        result = default.attribute(world, at=LAST, members=members)
    assert result.failed.values.tolist() == [0, 1]
    assert np.isnan(result.temperature_share).all(["emitter", "time"]).values.tolist() == [0, 1]
    assert "1 members (50%) failed" in " ".join(said)


@pytest.mark.slow
def test_the_command_line(here):
    rows = [
        (name, FIRST + n, value)
        for name, own in zip(["Côte d'Ivoire", "$x$", "_y"], EMITTERS.values(), strict=True)
        for n, value in enumerate(own["co2"])
    ]
    pd.DataFrame(rows, columns=["emitter", "year", "CO2 (GtC/yr)"]).to_csv("in.csv", index=False)
    common = "attribute --emissions in.csv --window 1910:1990"
    outcome = earthsys(f"{common} --at 1990,2100 -o a.nc --plot a.png")
    assert_follows_cf("a.nc")
    with xr.open_dataset("a.nc") as result:
        shares = result.temperature_share.sel(year=2100).to_series()
    first = shares.drop("unattributed").idxmax()
    assert f"1 {first}" in outcome.stdout.split("In 2100")[1]
    assert f"{shares['unattributed']:.2f}" in outcome.stdout
    assert ranking(open_result("a.nc")) == outcome.stdout.strip()

    assert "2 others" in earthsys(f"{common} --at 2100 --top 1 -o a.csv").stdout
    table = pd.read_csv("a.csv").groupby("emitter")["temperature_share (%)"].sum()
    assert gap(table[shares.index], shares) < 1e-9
    earthsys("plot a.nc -v sea_level")
    assert "is an input" in earthsys(f"{common} -o in.csv", 1).stderr
    assert earthsys("run a.nc").stdout == outcome.stdout
    for slip in ("--concentrations a.nc", "--restart a.nc"):
        assert "is an attribution" in earthsys(f"run {slip}", 1).stderr
    assert "time-sliced" in earthsys("list methods").stdout


@pytest.mark.slow
def test_countries_as_parts_of_a_scenario(here):
    earthsys("attribute --scenario ssp245 --emissions primap-hist --at 2018 --group-by eu -o a.nc")
    result = open_result("a.nc").sel(year=2018)
    europe = scenario("primap-hist").select(emitter="EU27", gas="co2")["co2_emissions"]
    assert result.cumulative_co2_emissions_contribution.sel(emitter="EU27").sum() == pytest.approx(
        europe.values.sum()
    )
    world = scenario("ssp245")["co2_emissions"].over(range(1750, 2019)).sum()
    assert result.cumulative_co2_emissions_contribution.sum() == pytest.approx(world)


@pytest.mark.slow
def test_the_figure_shows_the_contributions(preferred):
    result = preferred.attribute(method="time-sliced", indicators="temperature")
    bars, _, areas, curves = plot(result).axes
    labels = [label.get_text() for label in bars.get_yticklabels()]
    widths = [bar.get_width() for bar in bars.containers[0]]
    assert (
        gap(widths, result.temperature_contribution.sel(emitter=labels, gas="co2", year=2100))
        < 1e-12
    )
    assert gap(areas.lines[0].get_ydata(), result.temperature_total) == 0
    stopped = preferred.run(preferred.scenario.cut(gas=["co2", "ch4", "n2o"], years="1951:"))
    assert gap(curves.lines[1].get_ydata(), stopped.temperature) < 1e-5


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"window": (1850, 1950)}, "outside the emitters' data: co2 1900-1999"),
        ({"window": (1960, 1970), "at": 1950}, "starts in 1960, but the run covers 1900-1950"),
        ({"at": 1700}, "covers 1900-1999, so it has no 1700"),
        ({"gases": "co3"}, "The choices are: .*co2"),
        ({"method": "residul"}, "Did you mean 'residual'"),
        ({"group_by": "annex"}, "annex-i"),
        ({"group_by": {"x": ["A", "B"], "y": "B"}}, "B falls in both x and y"),
        ({"indicators": "warming"}, "no indicator named 'warming'"),
        ({"by": "sector"}, "emission_year"),
        ({"keep_history": True}, "variant of the method solo"),
        ({"per": {"Z": 1}}, "has none of the emitters"),
        ({"per": {"A": -1}}, "A size is a number, from 0 up"),
        ({"per": pd.DataFrame({"country": ["A"], "1970": [1]})}, "lacks 1999"),
        ({"emitters": emissions(FIRST, LAST, co2_emissions=1)}, "names no emitters"),
        ({"aerosols": True, "indicators": "cumulative_co2e"}, "needs a GWP for so2"),
    ],
)
def test_a_slip_is_named(default, choices, message):
    with notices(), pytest.raises(EarthsysError, match=message):
        default.attribute(WORLD, **choices)


def test_a_gas_whose_concentration_is_prescribed_is_not_attributed(default):
    model = default.prescribe(co2_concentration=400)
    with notices() as said:
        assert model.attribute(WORLD, at=LAST).gas.values.tolist() == ["ch4", "n2o"]
    assert "co2_concentration is prescribed" in " ".join(said)


@pytest.mark.slow
def test_national_shares_are_near_those_of_jones_et_al():
    published = pd.read_csv(shared_data("owid-jones/contributions-global-temp-change.csv"))
    published = published[published["Year"] == 2023].set_index("Entity").iloc[:, -1]
    with notices():
        world = read_scenario(shared_data("owid-jones/ghg-emissions-by-gas.csv"))
        people = shared_data("owid-population/population.csv")
        result = cases.accc().attribute(world, at=2023, per=people, per_year=2020)
    ours = result.temperature_share.sel(year=2023).to_series()
    differences = (ours - published).dropna()
    assert len(differences) > 190
    assert differences.abs().max() < 1
    assert result["size"].sel(emitter="India") == pytest.approx(1.4e9, rel=0.02)


def test_a_cooling_is_ranked_from_the_largest(preferred):
    result = preferred.attribute(gases="so2", at=2000)
    most = result.temperature_contribution.sum(["gas", "time"]).idxmin().item()
    assert f"  1 {most}" in ranking(result, top=4)
    assert "1 other " in ranking(result, top=4)


def test_only_contributions_can_be_ranked(plain, a2):
    assert ranking(plain, "sea_level_contribution") == ranking(plain, "sea_level") != ranking(plain)
    for arguments, message in [
        ((a2,), "is not an attribution"),
        ((plain[["temperature_total"]],), "holds no contributions"),
        ((plain, "sealevel"), "Did you mean 'sea_level'"),
    ]:
        with pytest.raises(EarthsysError, match=message):
            ranking(*arguments)


def test_weights_may_be_given(default):
    choices = {"at": LAST, "gases": "ch4", "indicators": "cumulative_co2e"}
    result = default.attribute(WORLD, weights="methane=20", **choices).cumulative_co2e_contribution
    assert result.sel(emitter="A").item() == pytest.approx(EMITTERS["A"]["ch4"].sum() * 20e-3)


@pytest.mark.slow
def test_a_late_start_and_an_unread_gas_are_reported(here):
    (here / "in.csv").write_text("emitter,year,CO2 (GtC/yr),SF6 (kt/yr)\nA,1990,1,1\nA,2000,1,1\n")
    assert "starts at rest" in earthsys("attribute --emissions in.csv").stderr
    said = earthsys("attribute --emissions in.csv --scenario ssp245 --at 2000").stderr
    assert "does not read sf6_emissions" in said
    assert "starts at rest" not in said
