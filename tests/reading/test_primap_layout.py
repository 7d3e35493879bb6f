"""Made-up figures in the two layouts that PRIMAP-hist has had."""

import pytest

OLD = """scenario,country,category,entity,unit,2000
HISTCR,DEU,IPC1A,CO2,Gg,2.2e6
HISTCR,DEU,IPC1,CO2,Gg,3.3e6
HISTCR,DEU,IPC2,CO2,Gg,1.1e6
HISTCR,DEU,IPCM0EL,CO2,Gg,4.4e6
HISTCR,AGO,IPCM0EL,CO2,Gg,1.1e6
HISTCR,LDC,IPCM0EL,CO2,Gg,1.1e6
HISTCR,EARTH,IPCM0EL,CO2,Gg,5.5e6
HISTCR,DEU,IPCM0EL,N2O,Gg,4400
HISTCR,DEU,IPCMAG,N2O,Gg,4400
HISTCR,DEU,IPC3A,N2O,Gg,1100
HISTCR,DEU,IPCMAGELV,N2O,Gg,3300
HISTCR,DEU,IPCM0EL,HFCS,GgCO2eq,2600
HISTCR,DEU,IPCM0EL,HFCSAR4,GgCO2eq,2860
HISTCR,DEU,IPCM0EL,KYOTOGHGAR4,GgCO2eq,9e9
HISTTP,DEU,IPCM0EL,CO2,Gg,1
"""
NEW = """source,scenario (PRIMAP-hist),area (ISO3),entity,unit,category (IPCC2006_PRIMAP),2000
v2,HISTCR,DEU,CO2,CO2 * gigagram / a,1.A,2.2e6
v2,HISTCR,DEU,CO2,CO2 * gigagram / a,M.0.EL,4.4e6
v2,HISTCR,AGO,CO2,CO2 * gigagram / a,M.LULUCF,1.1e6
v2,HISTCR,DEU,N2O,N2O * gigagram / a,M.0.EL,3300
v2,HISTCR,DEU,N2O,N2O * gigagram / a,M.LULUCF,1100
v2,HISTCR,DEU,HFCS (AR4GWP100),CO2 * gigagram / a,M.0.EL,2860
v2,HISTCR,DEU,KYOTOGHG (AR4GWP100),CO2 * gigagram / a,M.0.EL,9e9
"""


@pytest.mark.parametrize("text", [OLD, NEW], ids=["old", "new"])
def test_nested_categories_groups_and_baskets(read, text):
    scenario = read(text, scenario="HISTCR")
    totals = {name: series.values.item() for name, series in scenario.items()}
    expected = {"co2_emissions": 1.5, "n2o_emissions": 2.8, "hfc134a_emissions": 2}
    assert totals == pytest.approx(expected)
    assert scenario.emitters == ("AGO", "DEU")
