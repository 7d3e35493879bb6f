"""Writes a small file of each stored format, for every later release to open.

python tests/support/release_files.py    fills tests/released/files/VERSION, which must be new
"""

import contextlib
import warnings
from pathlib import Path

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


def made_up_world():
    zero = ({1850: 0, 1859: 0}, "Gt C/yr")
    return (
        Scenario({"co2_emissions": zero}, name="made up")
        .add("2 Gt C/yr", gas="co2", emitter="North", source="fossil")
        .add("1 Gt C/yr", gas="co2", emitter="South", source="land_use")
        .add("50 Mt CH4/yr", gas="ch4", emitter="South")
    )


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
    (folder := FILES / earthsys.__version__).mkdir(parents=True)
    with contextlib.chdir(folder), warnings.catch_warnings(action="ignore", category=Notice):
        write()
