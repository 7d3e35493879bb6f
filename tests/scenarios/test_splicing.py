import globalwarmingpotentials
import numpy as np
import pandas as pd
import pytest
from toolkit import notices, shared_data

from earthsys import EarthsysError, Scenario, read_scenario
from earthsys._scenarios.baskets import as_basket
from earthsys.experiments import scenario

UNITS = {"co2_emissions": "Gt C/yr", "ch4_emissions": "Mt CH4/yr", "sf6_concentration": "ppt"}
METHODS = ["ratio", "offset", "auto"]
GWPS = {k.lower(): v for k, v in globalwarmingpotentials.data["AR6GWP100"].items()}


def one(name, points):
    return Scenario({name: (points, UNITS[name])})


def at(series, *years):
    return [series.values[year - series.first_year] for year in years]


def iamc(*rows, years=(2020, 2100)):
    table = pd.DataFrame(rows, columns=["variable", "unit", *years]).assign(region="World")
    with notices():
        return read_scenario(table)


def over(base, given, **options):
    with notices() as said:
        return base.replaced_by(given, **options), " ".join(said)


def hfcs(series, year):
    names = [k for k in series if k.startswith("hfc") and k.endswith("_emissions")]
    return sum(GWPS[k[:-10]] * at(series[k], year)[0] for k in names) / GWPS["hfc134a"]


@pytest.mark.parametrize("method", ["ratio", "auto"])
def test_a_ratio_near_zero_invents_no_removals(method):
    base = scenario("ssp119")
    given = {"co2_emissions": ({2020: 40, 2050: 20}, "Gt CO2/yr")}
    spliced, said = over(base, given, harmonise=method)
    co2, own = spliced["co2_emissions"], base["co2_emissions"]
    gap = at(co2, 2050)[0] - at(own, 2050)[0]
    assert at(co2, 2080, 2100) == pytest.approx(np.add(at(own, 2080, 2100), [0.4 * gap, 0]))
    assert "2050: co2_emissions by offset until 2100 (a ratio to so small a value" in said
    assert "by ratio until 20" in co2.origin
    assert "by offset until 2100" in co2.origin


def test_a_ratio_does_not_inflate_parts_that_cancel():
    future = iamc(
        ("Emissions|CO2|Energy", "Gt C/yr", 2.1, 2.1), ("Emissions|CO2|AFOLU", "Gt C/yr", -2, -2)
    )
    with notices():
        spliced = one("co2_emissions", {2020: 2}).splice(future, harmonise="ratio")
    assert spliced.emissions("co2", by="source")["land_use"].min() == -2


def test_an_offset_gives_way_before_methane_goes_negative():
    future = one("ch4_emissions", {2020: 300, 2030: 50, 2100: 50})
    with notices() as said:
        spliced = one("ch4_emissions", {2020: 100}).splice(future, harmonise="offset")
    assert at(spliced["ch4_emissions"], 2030) == pytest.approx([50 * (1 - 2 / 3 * 0.8)])
    assert "by ratio until 2070 (an offset would go below zero)" in said[0]


STEADY = {2000: 70, 2015: 100}
ERRATIC = {2000: 99, 2007: 300, 2015: 100}


# The methods and the values for 2054 are those of aneris 0.4.2.
@pytest.mark.parametrize(
    ("name", "history", "future", "method", "in_2054"),
    [
        ("ch4_emissions", STEADY, (80, 80), "ratio until 2080", 88),
        ("ch4_emissions", STEADY, (40, 20), "constant ratio", 50),
        ("ch4_emissions", STEADY, (200, 17, -1), "ratio until 2100", 12.4),
        ("ch4_emissions", STEADY, (0, 10), "constant offset", 110),
        ("ch4_emissions", STEADY, (0, 0), "constant offset", 100),
        ("ch4_emissions", STEADY, (0, -10), "offset until 2080", 30),
        ("ch4_emissions", ERRATIC, (55, 10), "offset until 2150", 42),
        ("ch4_emissions", {2000: 0, 2015: 0}, (5, 10), "no change", 10),
        ("co2_emissions", ERRATIC, (40, 20), "ratio until 2080", 32),
    ],
)
def test_auto_chooses_as_aneris_does(name, history, future, method, in_2054):
    later = one(name, dict(zip((2015, 2054, 2100), future, strict=False)))
    with notices() as said:
        spliced = one(name, history).splice(later, harmonise="auto")[name]
    assert at(spliced, 2054) == pytest.approx([in_2054])
    assert f"{name} by {method}" in said[0]
    assert f"harmonised by {method}" in spliced.origin


def test_auto_moves_fossil_and_land_use_co2_separately():
    given = iamc(
        ("Emissions|CO2|Energy", "Gt C/yr", 9, 9), ("Emissions|CO2|AFOLU", "Gt C/yr", 0.01, -2)
    )
    base = scenario("ssp245")
    spliced, said = over(base, given, harmonise="auto")
    ours, theirs = (s.emissions("co2", by="source")["land_use"] for s in (spliced, base))
    assert ours[2020] == pytest.approx(theirs[2020])
    assert ours[2100] == pytest.approx(-2 + (theirs[2020] - 0.01) * 50 / 130)
    assert (
        "from fossil by ratio until 2080; co2_emissions from land_use by offset until 2150" in said
    )


def test_a_year_of_convergence_may_lie_between_the_two_joins():
    base = one("ch4_emissions", {2000: 100, 2200: 100})
    given = one("ch4_emissions", {2020: 80, 2100: 80})
    spliced, said = over(base, given, harmonise="offset", harmonise_until=2050)
    assert at(spliced["ch4_emissions"], 2050, 2125, 2150) == pytest.approx([80, 90, 100])
    assert "2100: ch4_emissions by offset until 2150" in said


def random_series(rng, name, first, last):
    """Straight lines between knots of very different sizes, some of them zero."""
    knots = np.unique([first, *rng.integers(first, last, 3), last])
    values = 10 ** rng.uniform(-3, 1, len(knots)) * (rng.random(len(knots)) > 0.15)
    if name == "co2_emissions":
        values *= rng.choice([-1, 1, 1], len(knots))
    return dict(zip(knots.tolist(), values, strict=True))


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", UNITS)
def test_random_joins_are_continuous_converge_and_invent_nothing(name, method):
    rng = np.random.default_rng(15)
    for _ in range(150):
        first = int(rng.integers(1990, 2040))
        last = first + int(rng.integers(5, 60))
        until = last + int(rng.integers(10, 80))
        # Each later side is level across its join, so that any step there is the harmonising's.
        points = random_series(rng, name, 1950, last)
        points |= {1950: 1, last + 1: points[last]} | random_series(rng, name, last + 2, 2200)
        base, given = one(name, points), one(name, random_series(rng, name, first, last))
        series = over(base, given, harmonise=method, harmonise_until=until)[0][name]
        own, file = base[name], given[name]

        start = first - (method != "auto")
        gap = at(own, start)[0] - file.values[0]
        left = at(own, start)[0] - at(series, first)[0]
        assert left == pytest.approx(gap * (first - start) / (until - start), abs=1e-9)
        gap = at(series, last)[0] - at(own, last)[0]
        step = at(series, last)[0] - at(series, last + 1)[0]
        assert step == pytest.approx(gap / (until - last), abs=1e-9)

        for years in (range(1950, first), range(until, 2201)):
            assert series.over(years) == pytest.approx(own.over(years), abs=1e-12)
        if name != "co2_emissions":
            assert series.values.min() >= 0
        resumed = range(last + 1, 2201)
        change = np.abs(series.over(resumed) - own.over(resumed))
        assert (change <= np.maximum(2 * abs(gap), 2 * np.abs(own.over(resumed))) + 1e-9).all()


ENERGY = ("Emissions|CO2|Energy and Industrial Processes", "Gt CO2/yr", 37, 15)
LAND = ("Emissions|CO2|AFOLU", "Gt CO2/yr", 4, 1)


@pytest.mark.parametrize("method", [None, *METHODS])
@pytest.mark.parametrize(
    ("row", "zeros"),
    [(ENERGY, "Other"), (ENERGY, "Mystery"), (ENERGY, "AFOLU|Peat"), (LAND, "Energy|Supply")],
)
def test_a_row_of_zeros_changes_nothing(row, zeros, method):
    plain, padded = (
        over(scenario("ssp119"), iamc(row, *more), harmonise=method)[0]["co2_emissions"].values
        for more in ([], [(f"Emissions|CO2|{zeros}", "Gt CO2/yr", 0, 0)])
    )
    assert padded == pytest.approx(plain)


@pytest.mark.parametrize(
    ("source", "size", "keeps_land_use", "words"),
    [
        ("Other", 1, True, "is taken from the scenario"),
        ("Forestry", 1, False, "may be among forestry"),
        ("AFOLU", 0, False, "from land use are zero"),
    ],
)
def test_what_becomes_of_land_use_is_said(source, size, keeps_land_use, words):
    base = scenario("ssp119")
    spliced, said = over(base, iamc(ENERGY, (f"Emissions|CO2|{source}", "Gt CO2/yr", size, size)))
    land_use = base.emissions("co2", by="source")["land_use"][2020] * keeps_land_use
    assert at(spliced["co2_emissions"], 2020) == pytest.approx([(37 + size) * 12 / 44 + land_use])
    assert words in said


def basket(first=2020, last=2100):
    return iamc(("Emissions|HFC", "kt HFC134a-equiv/yr", 900, 900), years=(first, last))


def test_a_basket_replaces_its_gases_in_its_years():
    base = scenario("ssp585")
    spliced, said = over(base, basket())
    assert [hfcs(spliced, year) for year in (2020, 2100)] == pytest.approx([900, 900])
    for name in ("hfc134a_emissions", "hfc125_emissions", "hfc23_emissions"):
        assert at(spliced[name], 2019, 2101) == at(base[name], 2019, 2101)
    assert spliced["cf4_emissions"] == base["cf4_emissions"]
    assert "total of HFCs in 2020-2100" in said
    share = at(base["hfc125_emissions"], 2050)[0] / hfcs(base, 2050)
    assert at(spliced["hfc125_emissions"], 2050) == pytest.approx([900 * share])


@pytest.mark.slow
def test_a_scenarios_own_basket_changes_nothing():
    base, years = scenario("ssp585"), range(2015, 2101)
    total = ("Emissions|HFC", "kt HFC134a-equiv/yr", *(hfcs(base, year) for year in years))
    spliced, _ = over(base, iamc(total, years=years))
    for name in base:
        assert spliced[name].values == pytest.approx(base[name].values)


def test_gases_that_are_named_beside_a_basket_keep_their_values():
    carrier = basket()["hfc134a_emissions"]
    given = {
        "hfc134a_emissions": as_basket(carrier, carrier.years, named=carrier.times(1 / 3)),
        "hfc23_emissions": ({2020: 1, 2050: 1}, "kt/yr"),
    }
    spliced, _ = over(scenario("ssp585"), given)
    assert at(spliced["hfc134a_emissions"], 2050, 2080) == pytest.approx([300, 300])
    assert at(spliced["hfc23_emissions"], 2050) == [1]
    expected = [900 + GWPS["hfc23"] / GWPS["hfc134a"], 900]
    assert [hfcs(spliced, 2050), hfcs(spliced, 2080)] == pytest.approx(expected)


def test_a_basket_of_pfcs_leaves_sf6_alone():
    base = scenario("ssp585")
    spliced, _ = over(base, iamc(("Emissions|PFC", "kt CF4-equiv/yr", 20, 20)))
    pfcs = ["cf4", "c2f6", "c3f8", "cc4f8", "c4f10", "c5f12", "c6f14", "c7f16", "c8f18"]
    total = sum(GWPS[gas] * at(spliced[f"{gas}_emissions"], 2050)[0] for gas in pfcs)
    assert total == pytest.approx(20 * GWPS["cf4"])
    assert spliced["sf6_emissions"] == base["sf6_emissions"]


@pytest.mark.parametrize("method", METHODS)
def test_a_basket_is_harmonised_to_the_total_of_its_family(method):
    base = scenario("ssp245")
    spliced, _ = over(base, basket(2020, 2050), harmonise=method, harmonise_until=2090)
    assert hfcs(spliced, 2020) == pytest.approx(hfcs(base, 2020 - (method != "auto")), rel=0.01)
    assert hfcs(spliced, 2051) == pytest.approx(hfcs(spliced, 2050), rel=0.03)
    assert hfcs(spliced, 2090) == pytest.approx(hfcs(base, 2090))


def test_a_basket_may_be_the_history_or_the_future():
    gases = scenario("ssp245")
    with notices():
        as_history = basket(1990, 2020).splice(gases)
        as_future = gases.splice(basket(), year=2030)
        shifted = gases.replaced_by(basket().shift(-10).scale(2))
    assert [hfcs(as_history, 2020), hfcs(as_history, 2021)] == pytest.approx(
        [900, hfcs(gases, 2021)]
    )
    assert [hfcs(as_future, 2029), hfcs(as_future, 2100)] == pytest.approx([hfcs(gases, 2029), 900])
    assert [hfcs(shifted, 2010), hfcs(shifted, 2091)] == pytest.approx([1800, hfcs(gases, 2091)])


@pytest.mark.parametrize("gas", ["hfc23", "hfc134a"])
def test_one_gas_cannot_replace_part_of_a_basket(gas):
    name = f"{gas}_emissions"
    base, given = basket(), {name: ({2030: 5, 2040: 5}, "kt/yr")}
    with pytest.raises(EarthsysError, match=r"total in 2030-2040.*without\('hfc134a_emissions'\)"):
        base.replaced_by(given)
    assert at(over(base.without("hfc134a_emissions"), given)[0][name], 2035) == [5]
    assert at(over(base, {name: ({2000: 5, 2019: 5}, "kt/yr")})[0][name], 2005) == [5]
    assert hfcs(over(base, basket(2030, 2040).scale(2))[0], 2035) == pytest.approx(1800)


@pytest.mark.parametrize("method", METHODS)
def test_a_real_scenario_gains_no_impossible_emissions(method):
    path = shared_data("ar6-scenarios/ar6_scenarios__WITCH_5.0__CO_Bridge__emissions.csv")
    table = pd.read_csv(path)
    table = table[table.Variable.str.contains("Infilled")]
    table = table.assign(Variable=table.Variable.str.partition("Infilled|")[2])
    with notices():
        given = read_scenario(table)
    base = scenario("ssp119")
    spliced, _ = over(base, given, harmonise=method)
    assert len(given) > 30
    for name in (given.keys() & base.keys()) - {"co2_emissions"}:
        assert spliced[name].values.min() >= min(0, base[name].values.min(), *given[name].values)
