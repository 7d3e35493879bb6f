"""Made-up figures, laid out as publishers and users lay them out."""

import re
from pathlib import Path

import pytest
from toolkit import notices

from earthsys import EarthsysError, read_scenario
from earthsys._ensembles.member_tables import read_members

TABLES = Path(__file__).parent / "tables"
C, N = 12 / 44, 28 / 44


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("sector-totals.csv", {}, {"co2_emissions": 0.9 * C}),
        ("subsectors.csv", {}, {"co2_emissions": 0.45 * C}),
        ("ipcc-categories.csv", {}, {"co2_emissions": 0.3 * C}),
        ("split-country.csv", {}, {"co2_emissions": 0.1}),
        ("split-country.csv", {"blanks": "zero"}, {"co2_emissions": 0.1}),
        ("split-country.csv", {"blanks": "hold"}, {"co2_emissions": 0.1}),
        ("gas-as-category.csv", {"gas": "co2", "unit": "kt CO2/yr"}, {"co2_emissions": 0.4 * C}),
        ("gas-as-category.csv", {"gwp": "AR4"}, {"co2_emissions": 0.4 * C, "ch4_emissions": 4}),
        ("aggregates.csv", {"unit": "kt CO2/yr"}, {"co2_emissions": 10 * C}),
        ("fuels-and-bunkers.csv", {"gas": "co2", "unit": "kt C/yr"}, {"co2_emissions": 0.21}),
        (
            "gwp-in-name.csv",
            {"unit": "Mt CO2eq/yr"},
            {"co2_emissions": 0.13 * C, "ch4_emissions": 10, "n2o_emissions": N},
        ),
        (
            "basket-and-one-gas.csv",
            {},
            {"hfc23_emissions": 1, "hfc134a_emissions": 900 - 14600 / 1530},
        ),
        ("stars.csv", {"column": "J-D=temperature (K)"}, {"temperature": [0.25, 0.45]}),
        (
            "commented-header.txt",
            {"column": "Anomaly #2=temperature (K)"},
            {"temperature": [0.41, 0.52, 0.63]},
        ),
        ("prefixed-iamc.csv", {}, {"co2_emissions": [(40 - n) * C for n in range(11)]}),
        (
            "bare-concentrations.csv",
            {"unit": ["co2=ppm", "ch4=ppb"]},
            {"co2_concentration": [370, 372], "ch4_concentration": [1770, 1775]},
        ),
        ("bare-forcing.csv", {"unit": "W m-2"}, {"forcing": [2.1, 2.2]}),
        ("monthly.csv", {"column": "average=CO2 (ppm)"}, {"co2_concentration": [370.5, 372.5]}),
        ("companies.csv", {"gas": "co2"}, {"co2_emissions": 3.5 * C}),
        ("plotmath-units.csv", {}, {"co2_emissions": 1.5 * C}),
        ("mole-fraction.csv", {}, {"co2_concentration": [370, 372]}),
    ],
)
def test_small_tables(name, options, expected):
    with notices() as said:
        scenario = read_scenario(TABLES / name, **options)
    assert set(scenario) == set(expected)
    for variable, values in expected.items():
        assert scenario[variable].values == pytest.approx(values)
    assert not re.search("differs from it|counts? twice|is taken to be the total", " ".join(said))


def test_aggregates_are_no_emitters():
    with notices():
        emissions = read_scenario(TABLES / "aggregates.csv", unit="kt CO2/yr").emissions("co2")
    shares = emissions.loc[2000] / emissions.loc[2000].sum()
    assert shares.to_dict() == pytest.approx({"United States": 0.6, "China": 0.4})


def test_a_row_of_all_gases_is_not_one_of_them():
    with pytest.raises(EarthsysError, match=r"All GHG \(a total of several gases") as refusal:
        read_scenario(TABLES / "all-gases.csv", gas="co2")
    assert "--" not in str(refusal.value)


def test_a_total_is_no_member(preferred):
    with notices() as said:
        members = read_members(TABLES / "members-total.csv", preferred.components)
    assert list(members.labels) == ["low", "high"]
    assert "Total is no member" in said[0]


def rows(header, text):
    """Each `label; label; number` stands for two years. Such figures could add up by chance."""
    lines = [",".join([*header.split(";"), "gas", "unit", "2000", "2001"])]
    for line in text.strip().split(" / "):
        *labels, value = (part.strip() for part in line.split(";"))
        lines.append(",".join([*(f'"{x}"' for x in labels), "CO2", "Gt C/yr", value, value]))
    return "\n".join(lines)


SECTORS = {
    "a plain list": (
        "Power; 5 / Industry; 3.1 / Transport; 2.7 / Aviation; 0.3 / Waste; 0.2",
        11.3,
    ),
    "energy as its supply": ("Energy; 15 / Industry; 6 / Transport; 8 / Buildings; 3", 32),
    "energy too small to hold the rest": ("Energy; 5 / Transport; 8", 13),
    "energy beside electricity": ("Energy; 15 / Electricity; 6 / Transport; 4 / Waste; 1", 16),
    "energy and its fuels": ("Energy; 9 / Coal; 4 / Oil; 3 / Gas; 2 / Cement; 0.5", 9.5),
    "a fuel that is not known": (
        "Fossil; 9.713 / Coal; 4 / Oil; 3 / Peat; 2.713 / Land use; 1.2",
        10.913,
    ),
    "three levels": ("Energy; 9 / Power and heat; 5 / Transport; 3 / Road; 2 / Rail; 0.4", 9),
    "without land use": ("Total excluding LULUCF; 5.5 / Energy; 4 / Waste; 1 / LULUCF; -2", 3.5),
    "net and gross": ("Gross emissions; 7 / Removals; -2 / Net emissions; 5", 5),
    "a subtotal by its name": ("Kilns; 1 / Mills; 2 / Total works; 3 / Lorries; 7", 10),
    "of which": ("Works; 5 / of which: kilns; 2 / Lorries; 1 / Memo: biomass; 9", 6),
    "other indicators": ("Works; 5 / Lorries; 1 / Per capita; 0.2 / Share of world (%); 3", 6),
    "the user's numbering": ("1 Works; 5 / 1.1 Kilns; 2 / 1.2 Mills; 1 / 2 Lorries; 1.5", 6.5),
    "AFOLU and a half of it": ("AFOLU; 3 / Agriculture; 1 / Industry; 5", 8),
    "two divisions of a total": ("Total; 10 / Coal; 6 / Oil; 4 / Power; 7 / Homes; 3", 10),
    "UNFCCC": (
        "Total GHG emissions without LULUCF; 12 / Total GHG emissions with LULUCF; 10 / "
        "1. Energy; 9 / 1.A Fuel Combustion; 8 / 1.AA Fuel Combustion - Sectoral approach; 8 / "
        "1.AB Fuel Combustion - Reference Approach; 8.1 / "
        "2. Industrial Processes and Product Use; 3 / "
        "4. Land Use, Land-Use Change and Forestry; -2 / 4.A Forest Land; -3",
        10,
    ),
    "Eurostat": (
        "CRF1; 9 / CRF1A; 8 / CRF1A3B; 2 / CRF1D3; 4 / CRF2; 3 / CRF4; -2 / CRF4A; -3",
        10,
    ),
    "EDGAR": ("1.A.1.a; 5 / 1.A.1.bc; 1 / 1.A.3.b_noRES; 2 / 2.A.1; 0.5 / 3.C.2; 0.1", 8.6),
    "PRIMAP's codes": ("M.0.EL; 9 / 1; 7 / 1.A; 6 / M.AG; 1 / 3.A; 0.5 / M.LULUCF; 2", 11),
    "bunkers beside the total": ("Total; 5 / Energy; 4 / International bunkers; 0.3", 5.3),
    "bunkers within it": ("Total; 5 / Energy; 4.7 / International bunkers; 0.3", 5),
}


@pytest.mark.parametrize("name", SECTORS)
def test_sectors(read, name):
    text, total = SECTORS[name]
    text = " / ".join(f"Peru; {line}" for line in text.split(" / "))
    scenario = read(rows("country;sector", text))
    assert scenario["co2_emissions"].values == pytest.approx(total)
    by_source = scenario.emissions("co2", by="source").loc[2000]
    assert by_source.filter(regex="^(?!land_use|removals)").min() >= 0


EMITTERS = {
    "companies": ("Acme; 5 / Total SA; 3 / All Tyres; 0.4 / Bolt; 1.3", 9.7),
    "the rest": ("USA; 5 / China; 9 / Rest of the world; 17", 31),
    "regions that hold none of the countries": ("USA; 5 / Japan; 1 / Western Europe; 3", 9),
    "a sum of countries": ("Norway; 1 / Sweden; 2 / Vikings; 3 / Peru; 0.5", 3.5),
    "a total for each region": (
        "Chile; 1 / Other Americas; 2 / Total Americas; 3 / "
        "Egypt; 4.5 / Other Africa; 2 / Total Africa; 6.5",
        9.5,
    ),
    "a group whose members are codes": ("EU27_2020; 4 / FR; 1 / EL; 3", 4),
    "of which": ("Asia; 9 / of which: China; 5 / Peru; 1", 10),
    "a former state beside its heirs": (
        "Czechoslovakia; 3 / Czechia; 2 / Slovakia; 1 / Peru; 4.5",
        7.5,
    ),
    "two countries in a row": ("France and Monaco; 3 / Peru; 1 / Int. Aviation; 0.5", 4.5),
    "China with and without its regions": (
        "China; 10.4 / China, mainland; 10 / Hong Kong; 0.1",
        10.1,
    ),
    "bunkers and their kinds": (
        "Peru; 4 / International transport; 1 / International aviation; 0.4 / "
        "International shipping; 0.6",
        5,
    ),
}


@pytest.mark.parametrize("name", EMITTERS)
def test_emitters(read, name):
    text, total = EMITTERS[name]
    assert read(rows("country", text))["co2_emissions"].values == pytest.approx(total)


def test_the_world_holds_the_bunkers_that_nations_leave_out(read):
    text = (
        "World; Total including LUCF; 11 / World; Energy; 11 / World; Bunker Fuels; 1 / "
        "Peru; Total including LUCF; 4 / Peru; Energy; 4 / Peru; Bunker Fuels; 0.3 / "
        "Chile; Total including LUCF; 6 / Chile; Energy; 6 / Chile; Bunker Fuels; 0.7"
    )
    emissions = read(rows("country;sector", text)).emissions("co2").loc[2000]
    assert emissions.to_dict() == pytest.approx({"Peru": 4, "Chile": 6, "Bunkers": 1})


def test_a_subtotal_is_known_though_some_of_its_rows_are_left_out(read):
    text = "emitter,year,CO2 (Gt C)\n" + "".join(
        f"A,{year},{a}\nB,{year},{b}\nC,{year},{c}\nZed,{year},{a + b + c:.3f}\n"
        for year, a, b, c in [(2000, 1.113, 2.371, 0.52), (2001, 1.472, 2.018, 0.634)]
    )
    for options in ({"exclude": "A"}, {"select": {"emitter": ["B", "Zed"]}}):
        assert read(text, **options)["co2_emissions"].values == pytest.approx([4.004, 4.124])
        assert "Zed is taken to be the total" in read.said
    assert read(text, separate="Zed")["co2_emissions"].values == pytest.approx([8.008, 8.248])


LAYOUTS = {
    "FAOSTAT": (
        "Area Code,Area,Item Code,Item,Element Code,Element,Unit,Y2000,Y2000F,Y2001,Y2001F\n"
        "1,Peru,5,Enteric Fermentation,7,Emissions (CH4),kt,3000,E,3100,E\n"
        "1,Peru,5,Enteric Fermentation,8,Emissions (CO2eq) from CH4 (AR5),kt,84000,E,86800,E\n"
        "1,Peru,6,Rice Cultivation,7,Emissions (CH4),kt,1000,E,900,E\n"
        "1,Peru,9,IPCC Agriculture,7,Emissions (CH4),kt,4000,E,4000,E\n",
        {},
    ),
    "Eurostat": (
        "DATAFLOW,freq,unit,airpol,src_crf,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
        + "".join(
            f"E,A,{unit},{gas},{sector},{geo},{year},{size * value},\n"
            for unit, size in (("THS_T", 1000), ("MIO_T", 1))
            for gas in ("CH4", "GHG")
            for geo, share in (("FR", 1), ("EL", 3), ("EU27_2020", 4))
            for sector, value in (("TOTXMEMO", share), ("CRF3", share / 2), ("CRF3A", share / 4))
            for year in (2000, 2001)
        ),
        {},
    ),
    "UNFCCC's keys": (
        "Party,Category,Gas,Unit,2000,2001\nPeru,Waste,CH₄,kt,4000,3000\n"
        'Peru,Agriculture,CH₄,kt,"NO,IE",1000\n',
        {},
    ),
    "World Bank, with other indicators": (
        "Country Name,Country Code,Series Name,Series Code,2000 [YR2000],2001 [YR2001]\n"
        "Peru,PER,Methane emissions (kt of CO2 equivalent),EN.1,100000,100000\n"
        "Peru,PER,Methane emissions (% change from 1990),EN.2,5,6\n"
        'Peru,PER,"Population, total",SP.1,3e7,3e7\n',
        {"gwp": "AR4"},
    ),
    "CEDS by sector": (
        "em,country,sector,units,X2000,X2001\nCH4,per,1B2_Fugitive-petr,ktCH4,3000,3000\n"
        "CH4,per,1B2b_Fugitive-NG-distr,ktCH4,1000,1000\n",
        {},
    ),
    "fuels across, sectors down": (
        "year,sector,Total CH4 (Mt),CH4 coal (Mt)\n"
        "2000,Mines,3,2\n2000,Stoves,1,0.3\n2001,Mines,3,2\n2001,Stoves,1,0.4\n",
        {},
    ),
    "the gas under another heading": (
        "variable,pollutant,unit,2000,2001\nEmissions,CH4,Mt,4,4\n",
        {},
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(read, name):
    text, options = LAYOUTS[name]
    scenario = read(text, **options)
    assert list(scenario) == ["ch4_emissions"]
    assert scenario["ch4_emissions"].values == pytest.approx([4, 4])


@pytest.mark.parametrize(
    ("heading", "variable", "value"),
    [
        *(
            (f"CO2 ({x})", "co2_concentration", 370)
            for x in ("µmol mol-1", "micromol/mol", "PPM", "parts per million", "1e-6")
        ),
        ("CO2 (nmol/mol)", "co2_concentration", 0.37),
        *(
            (f"CO2 ({x})", "co2_forcing", 370)
            for x in ("W m$^{-2}$", "Watts per square metre", "W/m²")
        ),
        *(
            (f"CO2 ({x})", "co2_emissions", 0.37 * C)
            for x in (
                "MMT CO2",
                "Mt CO$_2$ yr$^{-1}$",
                "Mtonnes CO2",
                "10^6 t CO2",
                "Mt CO<sub>2</sub>",
                "Teragrams of CO2 per year",
            )
        ),
        ("CH4 (1000 tonnes)", "ch4_emissions", 0.37),
    ],
)
def test_a_unit_shows_what_is_measured(read, heading, variable, value):
    scenario = read(f"year,{heading}\n2000,370\n")
    assert {name: x.values.item() for name, x in scenario.items()} == pytest.approx(
        {variable: value}
    )


def test_a_ratio_is_not_taken_for_peru(read):
    headings = "year,co2_usa (Gt C/yr),co2_per (Gt C/yr),co2_per_coal (Gt C/yr)"
    found = read(f"{headings}\n2000,1,2,40\n2001,1,2,40\n")
    assert found["co2_emissions"].values.tolist() == [3, 3]
    assert found["co2_per_coal"].values.tolist() == [40, 40]
