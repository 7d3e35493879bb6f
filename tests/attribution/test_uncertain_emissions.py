"""Members whose emissions vary, other inventories, and CO2 by consumption."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from emitters import LAST, random_emitters, scaled, world_of
from toolkit import assert_follows_cf, gap, notices, shared_data

from earthsys import ranking, read_scenario, save, sensitivity
from earthsys._cli import main
from earthsys.errors import EarthsysError

FOSSIL, LAND = random_emitters(2), random_emitters(3)
OWN = {(name, "fossil"): own for name, own in FOSSIL.items()}
OWN |= {(name, "land_use"): {"co2": own["co2"] / 3} for name, own in LAND.items()}
WORLD = world_of(OWN)
SUM = "cumulative_co2_emissions"
VARY = {"climate.equilibrium_warming": (5, 9)}


def factors(result, plain):
    """On each emitter's CO2 from each source."""
    both = (x[f"{SUM}_contribution"].sel(gas="co2", emitter=list("ABC")) for x in (result, plain))
    ours, usual = (x.sel(source=["fossil", "land_use"], year=LAST) for x in both)
    return ours / usual


@pytest.fixture(scope="module")
def drawn(default):
    options = {"indicators": SUM, "by": "gas,source", "at": LAST}
    plain = default.attribute(WORLD, **options)
    return lambda **more: factors(default.attribute(WORLD, **options, **more), plain)


def test_the_usual_ranges_are_those_of_the_manual(drawn):
    found = drawn(members=200, vary={}, vary_emissions=True)
    for source, (common, own) in {"fossil": (8, 10), "land_use": (50, 50)}.items():
        table = found.sel(source=source).values
        common, own = (common / 164.5) ** 2, (own / 164.5) ** 2
        covariance = np.cov(table.T)
        assert table.mean() == pytest.approx(1, abs=0.02)
        assert covariance.diagonal().mean() == pytest.approx(common + own + common * own, rel=0.15)
        assert covariance[np.triu_indices(3, 1)].mean() == pytest.approx(common, rel=0.25)


def test_what_rounding_leaves_of_a_total_is_no_undivided_co2(default):
    rounded = WORLD.add("1e-6 Gt C/yr", gas="co2", emitter="A")
    options = {"members": 2, "vary": {}, "indicators": SUM}
    with notices() as said:
        default.attribute(rounded, vary_emissions=True, **options)
        default.attribute(WORLD, inventories={"x": rounded}, **options)
    assert said == []


def test_a_range_of_ones_own(drawn):
    options = {"members": 40, "vary": {}}
    found = drawn(emission_ranges={"CO2.LULUCF": "20,0"}, **options)
    land = found.sel(source="land_use")
    assert gap(found.sel(source="fossil"), 1) < 1e-12
    assert gap(land.std("emitter"), 0) < 1e-12
    assert land.quantile([0.05, 0.95]).values == pytest.approx([0.8, 1.2], abs=0.02)
    assert gap(land[:, 0], found.co2_land_use_common_error) < 1e-12
    other = drawn(emission_ranges={"co2.land_use": (20, 0)}, seed=1, **options)
    assert gap(other, found) > 0.1


@pytest.mark.slow
@pytest.mark.parametrize("method", ["normalised-marginal", "proportional", "residual"])
def test_a_member_is_the_attribution_of_its_own_emissions(default, method):
    options = {"indicators": f"temperature,{SUM}", "by": "gas,source", "at": LAST, "method": method}
    ranges = {"co2": (30, 30), "co2.land_use": (50, 50)}
    with notices() as said:
        result = default.attribute(WORLD, members=3, vary=VARY, emission_ranges=ranges, **options)
        member = result.isel(member=2)
        sizes = factors(member, default.attribute(WORLD, **options))
        own = {
            (name, source): x | {"co2": x["co2"] * float(sizes.sel(emitter=name, source=source))}
            for (name, source), x in OWN.items()
        }
        warming = {"climate.equilibrium_warming": float(member.climate__equilibrium_warming)}
        alone = default.with_parameters(warming).attribute(world_of(own), **options)
    assert "one by one" not in " ".join(said)
    assert gap(sizes, 1) > 0.1
    for name in ("temperature_contribution", "temperature_total", "temperature_all_causes"):
        assert gap(member[name], alone[name]) < 5e-4


def test_each_emitter_of_a_group_has_its_own_error(default):
    options = {"members": 5, "vary": {}, "vary_emissions": True, "indicators": SUM}
    apart = default.attribute(WORLD, **options)[f"{SUM}_contribution"]
    joined = default.attribute(WORLD, group_by={"AB": ["A", "B"]}, **options)[f"{SUM}_contribution"]
    assert gap(joined.sel(emitter="AB"), apart.sel(emitter=["A", "B"]).sum("emitter")) < 1e-9


@pytest.mark.slow
def test_a_rank_has_a_range(default, here):
    one = FOSSIL["A"]
    world = world_of({"A": one, "B": scaled(one, 1.01), "C": scaled(one, 5)})
    options = {"members": 30, "vary": VARY, "indicators": "temperature"}
    exact = default.attribute(world, **options)
    with notices() as said:
        varied = default.attribute(world, vary_emissions=True, **options)
    assert "not divided by source" in said[0]
    assert (exact.temperature_rank.sel(emitter=list("CBA"), year=LAST) == [1, 2, 3]).all()
    assert "take the emissions as exact" in ranking(exact)
    lines = [line for line in ranking(varied).splitlines() if line.startswith(("  1", "  2"))]
    assert lines[0].endswith(" 1")
    assert lines[1].endswith("2 to 3")
    save(varied, "a.nc")
    assert_follows_cf("a.nc")


def test_members_take_the_inventories_in_turn(drawn):
    land = {key: x for key, x in OWN.items() if key[1] == "land_use"}
    inventories = {
        label: world_of({key: scaled(x, size) for key, x in land.items()})
        for label, size in {"low": 0.5, "high": 2}.items()
    }
    found = drawn(members=6, vary={}, inventories=inventories, vary_emissions=True)
    assert sorted(found.inventory.values) == ["high"] * 3 + ["low"] * 3
    expected = np.where(found.inventory == "low", 0.5, 2)[:, None]
    assert gap(found.sel(source="land_use"), expected) < 1e-12
    assert gap(found.sel(source="fossil"), 1) > 0.01


def test_an_inventory_says_whom_it_lacks(drawn):
    land = OWN["A", "land_use"]
    other = world_of({("A", "land_use"): scaled(land, 2), ("Z", "land_use"): land})
    with notices() as said:
        found = drawn(members=1, vary={}, inventories={"x": other})
    assert found.sel(source="land_use").values[0] == pytest.approx([2, 1, 1])
    assert "which keep their own values" in said[0]
    assert "has Z, which are not among the emitters" in said[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary_emissions": True, "members": None}, "give --members too"),
        ({"vary_emissions": {"co2": (1, 2)}}, "True or False"),
        ({"emission_ranges": {"co2.landus": (1, 2)}}, "Did you mean 'co2.land_use'"),
        ({"emission_ranges": {"co2": 30}}, "two percentages"),
        ({"emission_ranges": {"co2": "-1,3"}}, "two percentages"),
        ({"inventories": {"x": world_of({("A", "waste"): FOSSIL["A"]})}}, "has no such part"),
        ({"inventories": {"x": WORLD.shift(200)}}, "no emitters of co2, ch4, n2o in 1900-1999"),
        ({"inventories": [WORLD]}, "or by label"),
    ],
)
def test_a_slip_is_named(default, options, message):
    with pytest.raises(EarthsysError, match=message):
        default.attribute(WORLD, **{"members": 2, "indicators": SUM} | options)


def test_sensitivity_ranks_emissions_beside_the_physics(default):
    doubled = world_of({key: scaled(x, 2) for key, x in OWN.items() if key[1] == "land_use"})
    options = {"vary": VARY, "vary_emissions": True, "inventories": {"twice": doubled}}
    with notices():
        found = sensitivity(
            default, WORLD, quantity=f"{SUM} of A at 1999", alternatives={}, **options
        )
    effects, land = found.effect.to_series(), OWN["A", "land_use"]["co2"].sum()
    assert effects["emission_errors.co2_land_use_common"] == pytest.approx(land, rel=1e-3)
    assert effects["emission_errors.co2_own"] == pytest.approx(0.2 * FOSSIL["A"]["co2"].sum(), 1e-3)
    assert effects["emission_errors.co2_others"] == effects["climate.equilibrium_warming"] == 0
    assert found.alternative_change.sel(alternative="inventory=twice") == pytest.approx(land)


@pytest.mark.slow
def test_the_commands_take_the_ranges(here):
    save(WORLD, "in.csv")
    common = "default --emissions in.csv --vary-emissions --emission-ranges ch4=10,5"
    done = CliRunner().invoke(main, f"attribute {common} --members 3 --indicators temperature")
    assert "include the uncertainty of the emissions" in done.stdout
    more = "--quantity 'temperature_share of A at 1999' --alternative none"
    assert (
        "emission_errors.ch4_others"
        in CliRunner().invoke(main, f"sensitivity {common} {more}").stdout
    )


@pytest.mark.slow
def test_the_bookkeeping_models_are_members(default):
    path = shared_data("gcb/National_LandUseChange_Carbon_Emissions_2024v1.0-1.xlsx")
    with notices():
        world = read_scenario(shared_data("owid-gcb/co2-fossil-plus-land-use.csv"))
        result = default.attribute(
            world, members=4, vary={}, inventories=path, window="1850:", indicators=SUM, by="source"
        )
    assert len(set(result.inventory.values)) == 4
    brazil = result[f"{SUM}_contribution"].sel(emitter="Brazil", source="land_use", year=2023)
    sheet = pd.read_excel(path, "BLUE", header=7, index_col=0)["Brazil"].loc[1850:2023]
    assert float(brazil[result.inventory == "BLUE"][0]) == pytest.approx(sheet.sum() / 1000)


@pytest.mark.slow
def test_consumption_moves_co2_to_those_who_import(default):
    path = shared_data("gcb/National_Fossil_Carbon_Emissions_2025_v0.3.xlsx")
    with notices() as said:
        world = read_scenario(path)
        plain, moved = (
            default.attribute(world, at=2024, indicators=SUM, consumption=x) for x in (None, path)
        )
    assert "in 1990-2023. For other years and emitters it stays territorial" in " ".join(said)
    assert gap(moved[f"{SUM}_total"], plain[f"{SUM}_total"]) == 0
    change = (moved - plain)[f"{SUM}_contribution"].sum(["gas", "time"]).to_series()
    transfers = pd.read_excel(path, "Emissions Transfers", header=8, index_col=0)
    assert change["China"] == pytest.approx(-transfers["China"].sum() / 1000, rel=1e-3)
    assert change["China"] < -5
    assert "by consumption" in ranking(moved)
    with pytest.raises(EarthsysError, match="the emitters must be countries"):
        default.attribute(WORLD, consumption=path)
    with pytest.raises(EarthsysError, match="takes the Global Carbon Budget's workbook"):
        default.attribute(WORLD, consumption=shared_data("owid-gcb/co2-fossil-plus-land-use.csv"))
