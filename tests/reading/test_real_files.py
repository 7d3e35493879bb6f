"""Every real file, against the same figures picked out of it with pandas alone."""

import iso3166
import numpy as np
import pandas as pd
import pytest
from toolkit import gap, notices, shared_data

from earthsys import EarthsysError, read_scenario

C, N = 12 / 44, 28 / 44


def read(*names, **options):
    with notices() as said:
        scenario = read_scenario(*map(shared_data, names), **options)
    read.said = " ".join(said)
    return scenario


def at(scenario, name, year):
    series = scenario[name if "_" in name else f"{name}_emissions"]
    return series.values[series.years.index(year)]


def owid(name):
    return pd.read_csv(shared_data(name)).set_index(["Entity", "Year"]).drop(columns="Code")


def test_iamc_uses_world_and_not_its_regions_too():
    name, select = "iamc/tutorial_data.csv", {"model": "AIM/CGE 2.1", "scenario": "CD-LINKS_INDCi"}
    table = pd.read_csv(shared_data(name)).set_index(["Model", "Scenario", "Region", "Variable"])
    world = table.loc[(*select.values(), "World", "Emissions|CO2")].iloc[1:].astype(float)
    ours = read(name, select=select)
    assert gap(ours["co2_emissions"].values[::10], world * C / 1e3) < 1e-12
    assert len(ours.emitters) == 5


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "label", "year", "prefix", "scale"),
    [
        ("rcmip/rcmip-5-1-0-corrected-nox.csv", "ssp245", "2050", "Emissions|", 1e-3),
        ("fair2/extensions_1750-2500.csv", "low", "2050.5", "", 1),
    ],
)
def test_rcmip_and_fair(name, label, year, prefix, scale):
    ours = read(name, scenario=label)
    table = pd.read_csv(shared_data(name)).rename(columns=str.lower).query("scenario == @label")
    values = table.set_index("variable")[year]
    carbon = values[values.index.str.startswith(f"{prefix}CO2")].sum()
    assert at(ours, "co2", 2050) == pytest.approx(carbon * C * scale)
    assert at(ours, "n2o", 2050) == pytest.approx(values[f"{prefix}N2O"] * N * scale)
    assert at(ours, "so2", 2050) == pytest.approx(values[f"{prefix}Sulfur"] / 2)
    assert at(ours, "hfc134a", 2050) == values[f"{prefix}HFC-134a"]
    assert len(ours) == len(values) - 1


@pytest.mark.slow
def test_fair_forcing():
    ours = read("fair2/volcanic_solar.csv", scenario="low", kind="forcing")
    table = pd.read_csv(shared_data("fair2/volcanic_solar.csv")).query("Scenario == 'low'")
    for label, value in table.set_index("Variable")["1992"].items():
        assert at(ours, f"{label.lower()}_forcing", 1992) == pytest.approx(value)


def spaced(name, width):
    rows = (line.split() for line in shared_data(name).read_text("latin-1").splitlines())
    return np.array([row for row in rows if len(row) == width and row[0].isdigit()], dtype=float)


def test_magicc_scenario():
    ours, blocks = read("magicc/SRESA2.SCEN"), spaced("magicc/SRESA2.SCEN", 21).reshape(5, 12, 21)
    carbon = blocks[..., 1] + blocks[..., 2]
    assert gap(ours["co2_emissions"].values[::10], carbon[0]) < 1e-12
    assert gap(ours.emissions("co2")[["OECD90", "REF", "ASIA", "ALM"]][::10].T, carbon[1:]) < 1e-12
    assert gap(ours["n2o_emissions"].values[::10], blocks[0, :, 4]) < 1e-12
    assert "-3 Mt S/yr" in read.said


@pytest.mark.slow
def test_magicc_rcp_tables():
    names = "magicc/RCP3PD_EMISSIONS.DAT", "magicc/RCP3PD_MIDYEAR_CONCENTRATIONS.DAT"
    ours, emissions, concentrations = read(*names), spaced(names[0], 40), spaced(names[1], 36)
    assert gap(ours["co2_emissions"].values, emissions[:, 1] + emissions[:, 2]) < 1e-12
    assert gap(ours["so2_emissions"].values, emissions[:, 5]) == 0
    assert gap(ours["nox_emissions"].values, emissions[:, 8] * 46 / 14) < 1e-12
    assert gap(ours["co2_concentration"].values, concentrations[:, 3]) == 0
    assert len(ours) == 38 + 31


@pytest.mark.slow
def test_hector():
    name = "hector/ssp245_emiss-constraints_rf.csv"
    ours, table = read(name, kind="emissions"), pd.read_csv(shared_data(name), comment=";")
    net = table.ffi_emissions + table.luc_emissions - table.daccs_uptake - table.luc_uptake
    assert table.luc_uptake.any()
    assert gap(ours["co2_emissions"].values, net) < 1e-12
    assert gap(ours["so2_emissions"].values, table.SO2_emissions / 1e3) < 1e-12
    # Its halocarbons are labelled ppt, but are the kilotonnes of the scenario it is made from.
    rcmip = read("rcmip/rcmip-5-1-0-corrected-nox.csv", scenario="ssp245")
    for gas in ("co2", "ch4", "n2o", "so2", "nh3", "cf4", "hfc134a"):
        assert at(ours, gas, 2050) == pytest.approx(at(rcmip, gas, 2050), rel=2e-3)
    concentrations = read(name, kind="concentrations")
    assert gap(concentrations["co2_concentration"].values, table.CO2_constrain) < 1e-12


@pytest.mark.parametrize(
    ("gas", "factor"), [("CO2", C / 1e6), ("CH4", 1e-3), ("N2O", N / 1e3), ("SO2", 0.5e-3)]
)
def test_ceds_adds_its_global_row(gas, factor):
    name = f"ceds/{gas}_CEDS_emissions_by_country_v2024_04_01.csv"
    ours, table = read(name), pd.read_csv(shared_data(name), index_col="country").filter(like="X")
    assert ours[f"{gas.lower()}_emissions"].values == pytest.approx(table.sum() * factor)
    assert ours.emissions(gas)["global"].to_numpy() == pytest.approx(table.loc["global"] * factor)


@pytest.mark.slow
def test_owid_jones():
    ours, table = (
        read("owid-jones/ghg-emissions-by-gas.csv"),
        owid("owid-jones/ghg-emissions-by-gas.csv"),
    )
    for column, gas, factor in zip(
        table, ("n2o", "ch4", "co2"), (N / 273e6, 1 / 27.9e6, C / 1e9), strict=True
    ):
        parts = ours.emissions(gas)
        assert parts.sum(axis=1).to_numpy() == pytest.approx(table[column]["World"] * factor)
        assert parts["India"].to_numpy() == pytest.approx(table[column]["India"] * factor)
        # Were any group counted among the countries, they would overshoot the world.
        assert abs(parts["unattributed"][2023]) < 1e-3 * parts.loc[2023].sum()
    assert {"Kosovo", "Kuwaiti Oil Fires"} <= set(ours.emitters)


@pytest.mark.slow
def test_owid_gcb_keeps_the_worlds_land_use_and_reports_the_gap():
    ours, table = (
        read("owid-gcb/co2-fossil-plus-land-use.csv"),
        owid("owid-gcb/co2-fossil-plus-land-use.csv"),
    )
    table = table.sort_index().fillna(0) * C / 1e9
    assert (
        gap(
            ours.emissions("co2", by="source")[["land_use", "fossil"]],
            table.loc["World"].iloc[:, 1:],
        )
        < 1e-6
    )
    assert "the sum of its emitters differs" in read.said
    # Its total is blank wherever fossil CO2 is, as here.
    assert ours.emissions("co2")["Brazil"][1855] == pytest.approx(table.loc["Brazil", 1855].iloc[1])
    assert "International shipping" in ours.emitters


@pytest.mark.slow
def test_owid_wide_table_needs_a_gwp():
    name = "owid-co2/owid-co2-data.csv"
    with pytest.raises(EarthsysError, match=r"column 30.*methane.*--gwp"):
        read(name)
    ours, world = read(name, gwp="AR4"), pd.read_csv(shared_data(name)).query("country == 'World'")
    assert ours["co2_emissions"].values == pytest.approx(world.co2.dropna() * C / 1e3)
    assert ours["ch4_emissions"].values == pytest.approx(world.methane.dropna() / 25)


def sheet(name, title, header):
    table = pd.read_excel(shared_data(name), title, header=header, index_col=0)
    return table[table.index.notna()]


GLOBAL = "gcb/Global_Carbon_Budget_2024_v1.0-1.xlsx"
FOSSIL = "gcb/National_Fossil_Carbon_Emissions_2022v1.0.xlsx"
LAND = "gcb/National_LandUseChange_Carbon_Emissions_2024v1.0-1.xlsx"


@pytest.mark.slow
def test_global_carbon_budget():
    budget = sheet(GLOBAL, "Historical Budget", 15).iloc[:, :2].fillna(0)
    assert gap(read(GLOBAL).emissions("co2", by="source"), budget) < 1e-12
    by_fuel = read(GLOBAL, sheet="Fossil Emissions by Category")
    assert at(by_fuel, "co2", 2023) == pytest.approx(budget.iloc[-1, 0])
    land = read(GLOBAL, sheet="Land-Use Change Emissions")
    assert at(land, "co2", 2023) == pytest.approx(budget.iloc[-1, 1])
    with pytest.raises(EarthsysError, match="holds no"):
        read(GLOBAL, sheet="Ocean Sink")


@pytest.mark.slow
def test_national_fossil_and_land_use_workbooks_add_up():
    with pytest.raises(EarthsysError, match=r"BLUE, H&C2023, OSCAR, LUCE.*--sheet"):
        read(LAND)
    ours = read(FOSSIL, LAND, sheet="OSCAR", blanks="cut")
    fossil, land = sheet(FOSSIL, "Territorial Emissions", 11), sheet(LAND, "OSCAR", 7).loc[:2021]
    assert gap(ours["co2_emissions"].values, (fossil["World"] + land["Global"]) / 1e3) < 1e-9
    parts = ours.emissions("co2").loc[2000] * 1e3
    assert parts["USA"] == pytest.approx(fossil["USA"][2000] + land["USA"][2000])
    assert parts["Bunkers"] == pytest.approx(fossil["Bunkers"][2000])


def test_climate_watch_sectors_lie_within_energy():
    name = "publishers/climate_watch_sectors.csv"
    ours, table = read(name), pd.read_csv(shared_data(name)).query("Sector == 'Energy'")
    energy = table.set_index("Country")["2017"] * C / 1e3
    assert at(ours, "co2", 2017) == pytest.approx(energy["World"])
    assert ours.emissions("co2").loc[2017, "Germany"] == pytest.approx(energy["Germany"])


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"exclude": "World", "blanks": "zero"}])
def test_world_bank_aggregates_are_no_emitters(options):
    name = "publishers/world_bank_co2.csv"
    ours = read(name, unit="kt CO2/yr", **options)
    table = pd.read_csv(shared_data(name), header=2, index_col="Country Name")
    codes = {country.alpha3 for country in iso3166.countries} | {"XKX"}
    countries = table[table["Country Code"].isin(codes)].filter(regex=r"^\d").dropna(how="all")
    assert set(ours.emitters) == set(countries.index)
    expected = countries["2010"].sum() if options else table.loc["World", "2010"]
    assert at(ours, "co2", 2010) == pytest.approx(expected * C / 1e6)


@pytest.mark.slow
def test_cdiac_draws_no_line_through_divided_states():
    name = "publishers/cdiac_by_nation.csv"
    ours = read(name, gas="co2", unit="kt C/yr", blanks="zero").emissions("co2") * 1e6
    table = pd.read_csv(shared_data(name))
    assert ours["GERMANY"].sum() == pytest.approx(table.query("Country == 'GERMANY'").Total.sum())
    by_year = table.groupby("Year").sum(numeric_only=True).loc[1890:]
    assert ours.drop(columns="Bunkers").sum(axis=1).loc[1890:].to_numpy() == pytest.approx(
        by_year.Total
    )
    assert ours["Bunkers"].loc[1890:].to_numpy() == pytest.approx(by_year.iloc[:, -1])


def test_monthly_temperatures_and_concentrations():
    name = "publishers/GLB.Ts+dSST.csv"
    annual = pd.read_csv(shared_data(name), na_values="***")["J-D"].dropna()
    assert gap(read(name, column="J-D=temperature (K)")["temperature"].values, annual) == 0
    assert gap(read(name, column="Jan-Dec=temperature (K)")["temperature"].values, annual) < 0.01
    name = "publishers/co2_mm_mlo.csv"
    means = pd.read_csv(shared_data(name), comment="#").groupby("year").average.mean()
    assert gap(read(name)["co2_concentration"].values, means.iloc[1:-1]) < 1e-9


def test_the_ar6_scenarios_at_the_stage_that_was_run():
    name = "ar6-scenarios/ar6_scenarios__WITCH_5.0__CO_Bridge__emissions.csv"
    ours = read(name, select={"prefix": "Infilled"})
    table = pd.read_csv(shared_data(name), index_col="Variable")["2050"]
    infilled = table.rename(lambda x: x.removeprefix("AR6 climate diagnostics|Infilled|Emissions|"))
    assert at(ours, "co2", 2050) == pytest.approx(infilled["CO2"] * C / 1e3)
    assert at(ours, "hfc134a", 2050) == pytest.approx(infilled["HFC|HFC134a"])
    assert at(ours, "cf4", 2050) == pytest.approx(infilled["PFC|CF4"])


@pytest.mark.parametrize("gas", ["co2", "ch4", "n2o"])
def test_noaa_and_igcc_concentrations(gas):
    name, variable = f"noaa/{gas}_annmean_gl.txt", f"{gas}_concentration"
    noaa, igcc = read(name), read("igcc/ghg_concentrations.csv")
    assert gap(noaa[variable].values, np.loadtxt(shared_data(name))[:, 1]) == 0
    assert at(igcc, variable, 2020) == pytest.approx(at(noaa, variable, 2020), rel=2e-3)
    assert at(igcc, variable, 1800) == pytest.approx(np.mean(igcc[variable].values[[0, 100]]))


def test_igcc_forcing_is_its_total_unless_terms_are_chosen():
    name = "igcc/ERF_best_aggregates_1750-2024.csv"
    table = pd.read_csv(shared_data(name))
    assert list(ours := read(name, kind="forcing")) == ["forcing"]
    assert gap(ours["forcing"].values, table.total) < 1e-12
    natural = read(name, column=["solar", "volcanic"])
    assert gap(natural["volcanic_forcing"].values, table.volcanic) < 1e-12
    assert len(natural) == 2


@pytest.mark.parametrize(
    ("name", "options", "variable", "column", "factor"),
    [
        ("igcc/annual_averages.csv", {}, "temperature", "GMST", 1),
        (
            "igcc/IGCC_GMSL_ensemble.csv",
            {"column": "mean=sea_level (mm)"},
            "sea_level",
            "mean",
            1e-3,
        ),
        (
            "global-temp/annual.csv",
            {"column": "Mean=temperature (°C)", "select": {"source": "gcag"}},
            "temperature",
            "Mean",
            1,
        ),
    ],
)
def test_observed_warming_and_sea_level(name, options, variable, column, factor):
    table = pd.read_csv(shared_data(name))
    table = table[table.Source == "gcag"] if "Source" in table else table
    assert gap(read(name, **options)[variable].values, table[column] * factor) < 1e-12


@pytest.mark.parametrize(
    "name",
    [
        "owid-jones/contributions-global-temp-change.csv",
        "owid-jones/global-warming-by-gas-and-source.csv",
        "owid-population/population.csv",
        "owid-co2/owid-co2-codebook.csv",
        "igcc/IGCC_GMSL_ensemble.csv",
        "igcc/ghg_concentrations.csv",
        "igcc/ERF_best_aggregates_1750-2024.csv",
        "noaa/co2_annmean_gl.txt",
        "global-temp/annual.csv",
    ],
)
def test_other_figures_are_not_taken_for_emissions(name):
    with pytest.raises(EarthsysError, match=r"holds no emissions|no header"):
        read(name, kind="emissions")
