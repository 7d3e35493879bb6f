"""Writes a small file of each stored format, for every later release to open.

python tests/support/release_files.py    fills tests/released/files/VERSION, which must be new

Each of EXPERIMENTS is kept as NAME.toml, with its result in NAME.nc. The tests find them by that.
"""

import contextlib
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import earthsys
from earthsys import Notice, Scenario
from earthsys.experiments import Experiment, cases

FILES = Path(__file__).parents[1] / "released" / "files"

MEMBERS = """format_version,member,ch4.lifetime,climate.timescales[0],n2o.lifetime (months)
1,low,8.5,5,1200
1,middle,9,8,1320
1,high,10,9,1440
"""

EXPERIMENT = """format_version = 1
case = "default"
emissions = "scenario.csv"
from = 1850
to = 1864
extend = "hold"
remove = ["sea_level"]

[swap]
co2 = "BernSAR"

[set]
ch4.lifetime = 10

[prescribe]
so2_emissions = "2 Mt SO2/yr"

[solver]
method = "DOP853"
rtol = 1e-8
"""

# A user's component, with a labelled dimension, noise and a held value.
WEATHER = """import numpy as np

from earthsys import Component, Dimension, Held, Input, Noise, Output, Parameter, State

BANDS = Dimension("band", ["north", "south"])


class Weather(Component):
    strength = Parameter([0.1, 0.2], "W/m^2/K", size=BANDS)
    temperature = Input("K")
    kick = Noise("W/m^2")
    memory = Held("W/m^2", size=BANDS)
    melt = State("m", size=BANDS)
    weather_forcing = Output("W/m^2", adds_to="forcing")
    melt_rise = Output("m", adds_to="sea_level")

    def outputs(self, t, v):
        return {"weather_forcing": v.kick / 10 + np.sum(v.memory), "melt_rise": np.sum(v.melt)}

    def derivative(self, t, v):
        return {"melt": v.strength * v.temperature / 100}

    def update(self, t, v):
        return {"memory": v.strength * v.temperature}
"""

LABELLED_MEMBERS = """format_version,member,weather.strength[south]
1,calm,0.1
1,rough,0.3
"""

PATHWAYS = """Model,Scenario,Region,Variable,Unit,1850,1855,1859
A,low,World,Emissions|CO2,Gt C/yr,3.3,2,1
A,high,World,Emissions|CO2,Gt C/yr,3.3,4,5
"""

_WORLD = 'emissions = "scenario.csv"\n'
_WEATHER = _WORLD + 'add.weather = "weather.py:Weather"\nseed = 1\n'
_SHARES = 'emissions = "countries.csv"\nindicators = "temperature"\n'
# Those of attributions start with `shares`.
EXPERIMENTS = {
    "baseline": _WORLD + 'baseline = "1852:1854"\nseparate = "all"\n',
    "weather": _WEATHER,
    "weather_members": _WEATHER
    + """members = "labelled_members.csv"
also_vary.ch4.lifetime = "8:12"
baseline = "1852:1854"
keep = ["temperature", "sea_level", "memory"]
""",
    "pathways": """emissions = "pathways.csv"
scenario = "ssp245"
each_scenario = true
join_year = 1852
harmonise = "auto"
from = 1850
to = 1859
members = 4
quantiles = [0.05, 0.5, 0.95]
keep = "temperature"
""",
    "shares_committed": _SHARES + 'committed = true\nbaseline = "1852:1854"\nat = 1900\ntop = 1\n',
    "shares_uncertain": _SHARES
    + """members = 4
vary_emissions = true
emission_ranges.ch4 = "10,5"
inventories = ["inventory.csv"]
""",
    "shares_consumed": _SHARES + 'consumption = "trade.xlsx"\nat = 1859\n',
}


def made_up_world():
    zero = ({1850: 0, 1859: 0}, "Gt C/yr")
    return (
        Scenario({"co2_emissions": zero}, name="made up")
        .add("2 Gt C/yr", gas="co2", emitter="North", source="fossil")
        .add("1 Gt C/yr", gas="co2", emitter="South", source="land_use")
        .add("50 Mt CH4/yr", gas="ch4", emitter="South")
    )


def made_up_countries(seed):
    """Enough uneven numbers that the recipe is long, and goes in a group of its own."""
    names = ["Chile", "China", "France", "India", "Kenya", "Peru"]
    random, world = np.random.default_rng(seed), Scenario({}, name="countries")
    for name in names:
        for gas, unit, size in (("co2", "Gt C/yr", 1), ("ch4", "Mt CH4/yr", 20)):
            values = dict(enumerate(size * random.random(60), 1800))
            world = world.add((values, unit), gas=gas, emitter=name, source="fossil")
    return world


def write_trade(path):
    """In the layout of the Global Carbon Budget's national workbook."""
    sheets = {
        "Territorial Emissions": ("Fossil CO2 emissions by country (territorial)", 600, 400),
        "Consumption Emissions": ("Consumption emissions", 500, 500),
    }
    with pd.ExcelWriter(path) as book:
        for sheet, (title, *values) in sheets.items():
            rows = [[text, None, None] for text in (title, "In million tonnes of carbon a year.")]
            rows += [[None, "China", "France"]]
            rows += [[year, *values] for year in range(1850, 1860)]
            pd.DataFrame(rows).to_excel(book, sheet_name=sheet, header=False, index=False)


def result_of(experiment, name):
    return experiment.attribute() if name.startswith("shares") else experiment.run()


def write_experiments():
    Path("weather.py").write_text(WEATHER)
    Path("labelled_members.csv").write_text(LABELLED_MEMBERS)
    Path("pathways.csv").write_text(PATHWAYS)
    earthsys.save(made_up_countries(1), "countries.csv")
    earthsys.save(made_up_countries(2).select(gas="co2"), "inventory.csv")
    write_trade("trade.xlsx")
    for name, text in EXPERIMENTS.items():
        Path(f"{name}.toml").write_text(f'format_version = 1\ncase = "default"\n{text}')
        earthsys.save(result_of(Experiment.from_toml(f"{name}.toml"), name), f"{name}.nc")
    models = {"linear": cases.default(), "nonlinear": cases.preferred()}
    earthsys.compare(models, made_up_world(), keep="temperature", output="comparison.nc").close()


def write():
    Path("members.csv").write_text(MEMBERS)
    Path("experiment.toml").write_text(EXPERIMENT)
    earthsys.save(made_up_world(), "scenario.csv")
    earthsys.save(Experiment.from_toml("experiment.toml").run(), "run.nc", "run.csv")
    world = Experiment(case="default", emissions="scenario.csv")
    for name, settings in {
        "restarted": {"case": None, "restart": "run.nc", "from_year": 1856, "to_year": 1859},
        "ensemble": {"members": "members.csv", "keep": "temperature"},
        "quantiles": {"members": 20, "quantiles": [0.05, 0.5, 0.95], "keep": "temperature"},
    }.items():
        world.with_settings(**settings, output=f"{name}.nc").run().close()
    chosen = {"members": "members.csv", "indicators": "temperature", "at": [1855, 1859]}
    world.with_settings(**chosen, output="attribution.nc").attribute()
    model, world, vary = cases.default(), made_up_world(), {"ch4.lifetime": (5, 15)}
    target = earthsys.Target("ch4_concentration", ({1855: 775, 1859: 805}, "ppb"), error=5)
    fit = earthsys.calibrate(
        model,
        world,
        targets=[target, earthsys.Target("ecs", (2, 5))],
        vary=vary,
        method="weighting",
        runs=1000,
        members=4,
        extremes="temperature at 1859",
    )
    earthsys.save(fit, "calibration.nc", "calibration.csv")
    share = "temperature_share of South at 1859"
    earthsys.save(earthsys.sensitivity(model, world, quantity=share, vary=vary), "sensitivity.nc")


if __name__ == "__main__":
    sys.dont_write_bytecode = True
    (folder := FILES / earthsys.__version__).mkdir(parents=True)
    with contextlib.chdir(folder), warnings.catch_warnings(action="ignore", category=Notice):
        write()
        write_experiments()
