"""Each slip gives one message and a non-zero exit, and leaves the files as they were.

A new command needs only rows in the tables here.
"""

import json
import os
import shlex
import shutil
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr
from click.testing import CliRunner
from toolkit import ON_WINDOWS

from earthsys import Model, _machine, open_result, read_scenario, save
from earthsys._cli import main
from earthsys.errors import InputError, UnitError

BOX = """
from earthsys import Component, Input, State

class Box(Component):
    forcing = Input("W/m^2")
    temperature = State("K")

    def derivative(self, t, v):
        return {"temperature": (v.forcing - v.temperature) / 6.8}
"""
TEXTS = {
    "own.csv": "year,CO2 (Gt C/yr)\n2000,1\n2001,1\n",
    "own.py": BOX,
    "broken.py": "import math\nmaths.pi\n",
    "fussy.py": BOX + "    def __init__(self, needed): ...\n",
    **dict.fromkeys(("old.nc", "old.csv", "old.png"), "old"),
}
LONG = "x" * 300
TOO_LONG = {} if ON_WINDOWS else {LONG: "too long"}  # Windows gives another reason
FIT = "calibrate --target ecs=2:5"
RANK = "sensitivity --quantity ecs"

# Each place that takes a file, with the suffix that it expects.
TAKES_A_TABLE = {
    "run --emissions {} -o old.nc": ".csv",
    "run --concentrations {}": ".csv",
    "run --forcing {}": ".csv",
    "run --inputs {}": ".csv",
    "run --invert {}": ".csv",
    "run --members {} -o old.nc": ".csv",
    "attribute --emissions {} -o old.csv": ".csv",
    "attribute --members {}": ".csv",
    "attribute --group-by {}": ".csv",
    "attribute --per {}": ".csv",
    "inspect {} -o old.csv": ".csv",
    "calibrate --target temperature={},error=1 -o old.nc": ".csv",
    f"{RANK} --emissions {{}} -o old.csv": ".csv",
}
TAKES_A_RESULT = {"run {}": ".nc", "run --restart {} -o old.nc": ".nc", "plot {} -o old.png": ".nc"}
TAKES_AN_EXPERIMENT = {"run {} -o old.nc": ".toml", "attribute {}": ".toml"}
TAKES_A_FILE = TAKES_A_TABLE | TAKES_A_RESULT | TAKES_AN_EXPERIMENT
TAKES_CODE = ["run --swap climate={}:Box", "diagnose --add box={}:Box", "show {}:Box"]
TAKES_NETCDF = [*TAKES_A_RESULT, "run --emissions {}", "run --members {}", "inspect {}"]
WRITES = {
    "run -o {}": ".nc",
    "run -o old.nc --plot {}": ".png",
    "run --members 4 -o {}": ".nc",
    "run --members 4 -o old.nc --plot {}": ".png",
    "attribute -o {}": ".csv",
    "attribute -o old.nc --plot {}": ".png",
    "plot run.nc -o {}": ".png",
    f"{FIT} -o {{}}": ".nc",
    f"{FIT} -o old.nc --plot {{}}": ".png",
    f"{RANK} -o {{}}": ".csv",
}

UNREADABLE = {
    "absent": "no file absent",
    "own.csv/inside": f"no file own.csv{os.sep}inside",
    "folder": "is a folder. Name a file",
    **TOO_LONG,
}
UNUSABLE = {"empty": "is empty. ", "binary": "binary."}
UNWRITABLE = {
    "nowhere/new": "no folder nowhere. Choose another",
    "own.csv/new": "no folder own.csv. Choose another",
    "folder": "it is a folder. Choose another",
    **TOO_LONG,
}
BAD_NETCDF = {
    "cut.nc": "cut short",
    "cut-classic.nc": "cut short",
    "foreign.nc": "foreign.nc ",
    "newer.nc": "Upgrade",
    "garbled.nc": "damaged record",
}

NAMES = [
    ("run prefered", "Did you mean 'preferred'"),
    ("run own.csv", "--emissions own.csv"),
    ("run --scenario sres-a22", "Did you mean 'sres-a2'"),
    ("run --emissions onw.csv", "Did you mean 'own.csv'"),
    ("run --set ch4.lifetme=9", "Did you mean 'ch4.lifetime'"),
    ("run --set ch4.lifetime", "ROLE.PARAMETER=VALUE"),
    ("run --set ch4.lifetime=9 --set ch4.lifetime=8", "twice"),
    ("run --swap climate=HadCM3Temprature", "Did you mean 'HadCM3Temperature'"),
    ("run --swap climate=own.py", "own.py:CLASS"),
    ("run --swap climate=own.py:Bx", "Did you mean 'Box'"),
    ("run --swap climate=broken.py:Box", "broken.py:2: NameError"),
    ("run --swap climate=fussy.py:Box", "Box cannot be made"),
    ("run --remove climat", "Did you mean 'climate'"),
    ("run --prescribe forcng=1", "Did you mean 'forcing'"),
    ("run --solver rk5", "Did you mean 'RK45'"),
    ("run --keep temprature", "Did you mean 'temperature'"),
    ("run --members 4 --vary ch4.lifetim=1:2", "Did you mean 'ch4.lifetime'"),
    pytest.param(
        f"run --members 4 --vary ch4.lifetime[{'9' * 5000}]=1:2",
        "ch4.lifetime is a single number",
        id="a parameter's endless index",
    ),
    pytest.param(
        f"sensitivity --quantity 'land_pools[{'9' * 5000}] at 2000'",
        "land_pools[999",
        id="a quantity's endless index",
    ),
    ("run --plot a2.txt", ".png"),
    ("attribute --method margnal", "Did you mean 'marginal'"),
    ("attribute --indicators temprature", "Did you mean 'temperature'"),
    ("attribute --gases ch5", "Did you mean 'ch4'"),
    ("attribute --by emission_yr", "Did you mean 'emission_year'"),
    ("attribute --group-by anex", "no grouping named"),
    ("attribute --weights AR9", "AR6"),
    ("plot run.nc -v temprature", "Did you mean 'temperature'"),
    ("plot run.nc -o run.nc", ".png"),
    ("inspect own.csv -o nowhere/new.csv", "no folder nowhere"),
    ("inspect own.csv --gas methan", "no gas named"),
    ("list case", "Did you mean 'cases'"),
    ("show BernTR", "Did you mean 'BernTAR'"),
    ("reproduce entng", "Did you mean 'enting'"),
    ("diagnose prefered", "Did you mean 'preferred'"),
    ("calibrate", "needs a target"),
    ("calibrate --target ecs", "must say what was observed"),
    ("calibrate --target temprature=own.csv", "Did you mean 'temperature'"),
    ("calibrate --target temperature=own.csv,eror=1", "Did you mean 'error'"),
    ("calibrate --target temperature=own.csv,error=1", "as column=HEADING: CO2"),
    ("calibrate --target co2_concentration=obsreved", "the built-in 'observed'"),
    ("calibrate --target temperature=1:2", "name its years"),
    (f"{FIT} --method mcmcc", "Did you mean 'mcmc'"),
    (f"{FIT} --vary ch4.lifetim=1:2", "Did you mean 'ch4.lifetime'"),
    (f"{FIT} --extremes 'temperature of ASAI at 1900'", "Did you mean 'ASIA'"),
    ("sensitivity --quantity tcrr", "Did you mean 'tcr'"),
    ("sensitivity --quantity own.py:peak", "no function in own.py"),
    (f"{RANK} --method sobel", "Did you mean 'sobol'"),
    (f"{RANK} --alternative gases", "CHOICE=VALUE"),
]
BLANKS = [
    ("run ''", "blank is given for case"),
    ("run --scenario ''", "blank is given for scenario"),
    ("run --scenario sres-b1,", "blank is given for scenario"),
    ("run --emissions ''", "blank is given for emissions"),
    ("run -o ''", "blank is given for output"),
    ("attribute --gases ''", "blank is given for gases"),
    ("plot run.nc -o ''", ".png"),
    (f"{FIT} -o ''", "blank is given for output"),
    (f"{FIT} --members ''", "members must be a whole number"),
    ("sensitivity --quantity ''", "names no quantity"),
]
YEARS = [
    ("run --to 2200", "--extend"),
    ("run --to 100000000", "from 0 to 9999"),
    (f"run --to {10**400}", "from 0 to 9999"),
    ("run --from -5", "from 0 to 9999"),
    ("run --from 2200", "--from and --to"),
    ("run --at 3000", "has no 3000"),
    ("run --restart run.nc --from 1700", "needs 1699"),
    ("run --restart run.nc --to 1766", "already reaches"),
    ("run --invert observed --invert-years 3000:3001", "outside the years"),
    ("attribute --window 1:2", "outside the emitters' data"),
    ("attribute --window 1990-2010", "a range as 1990:2020"),
    ("attribute --at 99999", "from 0 to 9999"),
    ("diagnose --horizon 0", "1<=x<=1000"),
    ("calibrate --target co2_concentration=observed,error=1 --from 2020", "do not overlap"),
    ("calibrate --target 'temperature at 2200=1:2' -o old.nc", "The run covers 1765-2100"),
    ("sensitivity --quantity 'temperature at 99999'", "from 0 to 9999"),
]
MISFITS = [
    ("run --swap co2=BernTAR", "count twice"),
    ("run --concentrations own.csv", "holds no concentrations"),
    ("run --select scenario=s", "need an input file"),
    ("run --prescribe ch4_emissions=-1000 -o old.nc", "1767: ch4_concentration of ch4"),
    ("run --restart own.csv", "not a netCDF"),
    ("run --restart run.nc -o run.nc", "is an input"),
    ("run --members 10.5", "must be whole"),
    ("attribute --per own.csv -o own.csv", "is an input"),
    ("attribute run.nc", "Name its case"),
    ("attribute --scenario sres-a2,sres-b1", "one scenario"),
    ("reproduce enting -o own.csv", "Choose another place"),
    (f"{FIT} --vary ch4.lifetime=-1:9 -o old.nc", "Narrow the range"),
    (f"{FIT} --runs 10.5", "must be whole"),
    (f"{FIT} run.nc", "Name its case"),
    ("calibrate --target temperature=own.csv,error=1 -o own.csv", "is an input"),
    ("calibrate --target co2_emissions=own.csv,error=1", "no parameter can change it"),
    (f"{RANK} --scenario sres-a2,sres-b1", "one scenario"),
    (f"{RANK} --gases co2", "names an emitter"),
]
TOO_LARGE = [
    ("run --members 1e12 -o old.nc", "fewer members"),
    ("run --members 20,000", "Stream it to a file with -o FILE.nc"),
    ("run --members 20000 -o old.csv", "Stream it to a file with -o FILE.nc"),
    ("run --members 20000 --chunk 20000 -o old.nc", "smaller --chunk"),
    ("run --members 2000 --keep all --quantiles 0.5", "--keep or --at"),
    ("attribute --by emission_year --to 9999 --extend zero -o old.nc", "fewer years with --at"),
    (f"{FIT} -o old.nc", "fewer runs"),
    (f"{FIT} --method weighting --members 1e9", "fewer members"),
    (f"{RANK} --method sobol --runs 1e9 -o old.nc", "fewer runs"),
]


def each(commands, files):
    return [
        (command.format(name + suffix), message)
        for command, suffix in commands.items()
        for name, message in files.items()
    ]


FILES = [
    *each(TAKES_A_FILE, UNREADABLE | UNUSABLE),
    *each(dict.fromkeys(TAKES_CODE, ".py"), UNREADABLE | {"empty": "no component in empty.py"}),
    *each(dict.fromkeys(TAKES_NETCDF, ""), BAD_NETCDF),
    *each(WRITES, UNWRITABLE),
]


def edit_record(path, name, change):
    with netCDF4.Dataset(path, "a") as file:
        record = json.loads(file.getncattr(f"earthsys_{name}"))
        change(record)
        file.setncattr(f"earthsys_{name}", json.dumps(record))


def classic(path, form="NETCDF3_CLASSIC", *, unlimited=False):
    with netCDF4.Dataset(path, "w", format=form) as file:
        file.createDimension("year", None if unlimited else 300)
        file.createVariable("year", "i4", "year")[:] = np.arange(1800, 2100)
        file.createVariable("co2_emissions", "f8", "year")[:] = np.full(300, 7.1)
        file["co2_emissions"].units = "Gt C/yr"
    return Path(path).read_bytes()


@pytest.fixture(scope="module")
def samples(tmp_path_factory, preferred):
    folder = tmp_path_factory.mktemp("samples")
    for name, text in TEXTS.items():
        (folder / name).write_text(text)
    for suffix in (".csv", ".nc", ".toml", ".py", ".png"):
        (folder / f"folder{suffix}").mkdir()
        (folder / f"empty{suffix}").touch()
        (folder / f"binary{suffix}").write_bytes(bytes(range(256)))
    result = preferred.run(restart=preferred.run(to_year=1766), to_year=1770)
    save(result, folder / "run.nc")
    save(result.assign_attrs(earthsys_format_version=99), folder / "newer.nc")
    save(result.assign_attrs(earthsys_components="{"), folder / "garbled.nc")
    xr.Dataset({"x": 1}).to_netcdf(folder / "foreign.nc")
    (folder / "cut.nc").write_bytes((folder / "run.nc").read_bytes()[:-2000])
    (folder / "cut-classic.nc").write_bytes(classic(folder / "cut-classic.nc")[:-800])
    return folder


@pytest.fixture
def refusal(samples, monkeypatch):
    """Gives a command's one message, having checked all else that a refusal promises."""
    monkeypatch.chdir(samples)

    def contents():
        return {path: path.is_file() and path.read_bytes() for path in samples.rglob("*")}

    def message_of(command):
        before = contents()
        outcome = CliRunner().invoke(main, shlex.split(command), catch_exceptions=False)
        assert outcome.exit_code != 0
        assert contents() == before
        assert not outcome.stdout or command.startswith("inspect")
        (message,) = [line for line in outcome.stderr.splitlines() if line.startswith("Error: ")]
        return message

    return message_of


@pytest.mark.parametrize(
    ("command", "message"), NAMES + BLANKS + YEARS + MISFITS + FILES, ids=lambda text: text[:60]
)
def test_a_slip(refusal, command, message):
    assert message in refusal(command)


@pytest.mark.parametrize(("command", "mend"), TOO_LARGE)
def test_a_request_too_large_for_memory(refusal, monkeypatch, command, mend):
    monkeypatch.setattr(_machine, "memory_bytes", lambda: 2e8)
    message = refusal(command)
    assert "B of memory, and this computer can spare 120.0 MB" in message
    assert mend in message


@pytest.mark.parametrize(
    ("groups", "file"),
    [("0::/job/step", "job/memory.max"), ("4:memory:/job", "memory/job/memory.limit_in_bytes")],
)
def test_the_memory_of_a_batch_job_is_its_own_share(here, monkeypatch, groups, file):
    (here / "own").write_text(groups)
    (here / file).parent.mkdir(parents=True)
    (here / file).write_text("1000\n")
    monkeypatch.setattr(_machine, "_OWN_GROUPS", here / "own")
    monkeypatch.setattr(_machine, "_GROUPS", here)
    assert _machine.memory_bytes() == 1000


def test_memory_that_runs_out_all_the_same(refusal, monkeypatch):
    monkeypatch.setattr(Model, "run", lambda *_, **__: np.empty(2**57))
    assert "The memory ran out (Unable to allocate" in refusal("run -o old.nc")


def test_a_folder_that_refuses_files_is_found_before_the_run(refusal, monkeypatch):
    def refuse(**_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr("tempfile.TemporaryFile", refuse)
    monkeypatch.delattr(Model, "run")
    assert "(Permission denied). Choose another place" in refusal("run -o old.nc")


@pytest.mark.parametrize("bug", [OSError, RuntimeError, ValueError])
def test_a_bug_is_not_passed_off_as_a_slip(refusal, monkeypatch, bug):
    def fail(*_, **__):
        raise bug("ours")

    target = "xarray.Dataset.dump_to_store" if bug is RuntimeError else "earthsys.Model.run"
    monkeypatch.setattr(target, fail)
    with pytest.raises(bug, match="ours"):
        refusal("run --to 1770 -o old.nc")


@pytest.mark.parametrize(
    ("part", "change"),
    [
        ("components", lambda record: record["ch4"].update(parameters=[])),
        ("components", lambda record: record["ch4"]["units"].clear()),
        ("components", lambda record: record["ch4"].update({"class": ["Methane"]})),
        ("inputs", lambda record: record["co2_emissions"].update(source="constant")),
        ("inputs", lambda record: record["co2_emissions"].update(source="seires")),
        ("variables", lambda record: record.append([])),
        ("years", lambda record: record.insert(0, record.pop() + 0.5)),
        ("restart", lambda record: record.pop("year")),
        ("restart", lambda record: record.update(more=1)),
        ("restart", lambda record: record["variables"]["temperature"].update(values=["warm"])),
    ],
)
def test_a_damaged_record(samples, here, part, change):
    edit_record(shutil.copy(samples / "run.nc", here), part, change)
    with pytest.raises(InputError, match=r"run\.nc has a damaged record of its"):
        open_result("run.nc")


@pytest.mark.parametrize("year", [1768, -1, 2**31 - 1])
def test_damaged_years(samples, here, year):
    with netCDF4.Dataset(shutil.copy(samples / "run.nc", here), "a") as file:
        file["year"][-1] = year
    with pytest.raises(InputError, match="damaged record of its years"):
        open_result("run.nc")


@pytest.mark.parametrize("unlimited", [False, True])
@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"])
def test_a_classic_file_is_read_whole_or_not_at_all(here, form, unlimited):
    data = classic("a.nc", form, unlimited=unlimited)
    assert (read_scenario("a.nc")["co2_emissions"].values == 7.1).all()
    for length in (len(data) - 1, len(data) // 2, 40):
        (here / "a.nc").write_bytes(data[:length])
        with pytest.raises(InputError, match="cut short"):
            read_scenario("a.nc")


@pytest.mark.parametrize(
    "unit",
    [
        "__import__('pathlib').Path('ran').touch()",
        "open('ran', 'w') and K",
        "9**9**9 K",
        "9^(9^9) K",
        "9^9_999_999_999 K",
        "((((9^99)^99)^99)^99)^99 K",
    ],
)
def test_a_unit_in_a_file_is_neither_run_nor_worked_out_for_ever(preferred, a2, here, unit):
    earlier = a2.sel(year=slice(2000)).copy()
    for name in earlier:
        earlier[name].attrs = {"units": unit}
    save(earlier, "earlier.nc")
    with pytest.raises(UnitError, match="not a known unit"):
        preferred.run(restart="earlier.nc")
    assert not (here / "ran").exists()


def test_a_checkpoint_is_never_unpickled(preferred, here):
    class Touching:
        def __reduce__(self):
            return Path.touch, (here / "ran",)

    with (here / "out.nc.progress").open("wb") as file:
        np.savez(file, record=np.array(Touching()))
    with pytest.warns(UserWarning, match="start again: it is damaged"):
        preferred.run(members=2, to_year=1770, output="out.nc").close()
    assert [path.name for path in here.iterdir()] == ["out.nc"]
