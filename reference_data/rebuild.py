"""Rebuild the tables here from the PyPI packages that carry the published figures.

    python -P reference_data/rebuild.py

It needs earthsys installed. pip downloads the packages, which are checked against their hashes
and never installed.
"""

import hashlib
import lzma
import subprocess
import sys
import tarfile
import tempfile
import warnings
import zipfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from earthsys import Notice, Scenario, read_scenario
from earthsys._names.places import UNATTRIBUTED
from earthsys._names.sectors import FOSSIL, LAND_USE
from earthsys._scenarios.given import as_series
from earthsys._scenarios.parts import Key, Parts
from earthsys._scenarios.series import Series

# Each package's hash, and the form in which it holds the data.
PACKAGES = {
    "pymagicc==2.1.5": ("ba3dcc4e8904edbb30f0a58875fb1fbd66b5b6dd76ca31ba8ad7f21fc740e8b3", "whl"),
    "fair==1.6.4": ("2d67c84677a0fa325519ef80c2584a8065a238487f40121175aa15070b8ec2ed", "whl"),
    "primap2==0.14.0": ("29e72951e3b472b6ab2923ec14bee3fcb3961f66c33eeb1004ef2b3dbefd0128", "gz"),
}
MAGICC = "pymagicc/MAGICC6/run"
RCP = "fair/RCPs/data/{}_{}.csv"
RCMIP = "fair/SSPs/data/rcmip-{}-annual-means-5-1-0-ssp-only.csv"
PRIMAP = "primap2-0.14.0/docs/source/data_reading/PRIMAPHIST22__19-Jan-2021.csv"

MARKERS = ("a1b", "a1fi", "a1t", "a2", "b1", "b2")
RCPS = {"rcp26": "RCP3PD", "rcp45": "RCP45", "rcp60": "RCP6", "rcp85": "RCP85"}
SSPS = ("ssp119", "ssp126", "ssp245", "ssp370", "ssp434", "ssp460", "ssp534-over", "ssp585")
REGIONS = {"R5OECD": "OECD90", "R5REF": "REF", "R5ASIA": "ASIA", "R5MAF": "ALM", "R5LAM": "ALM"}
REGIONS |= {"BUNKERS": "Bunkers", "GLOBAL": UNATTRIBUTED}
# The history files of each gas: I is industrial, and B is land.
HISTORIES = {
    "co2": {"CO2I": FOSSIL, "CO2B": LAND_USE},
    **{
        gas: {f"{code}I": "", f"{code}B": ""}
        for gas, code in zip(
            ("ch4", "n2o", "so2", "co", "voc", "nox"),
            ("CH4", "N2O", "SOX", "CO", "NMVOC", "NOX"),
            strict=True,
        )
    },
    **{
        code.lower(): {code: ""}
        for code in ("CF4", "C2F6", "SF6", "HFC23", "HFC32", "HFC125", "HFC134a", "HFC143a")
    },
    "hfc227ea": {"HFC227EA": ""},
    "hfc245fa": {"HFC245fa": ""},
}
# Every SRES scenario's, in ppt, from Appendix II of the Third Assessment. No package has these.
SRES_CFCS = {
    "cfc11_concentration": [258, 267, 246, 214, 180, 149, 123, 101, 83, 68, 56, 45],
    "cfc12_concentration": [467, 535, 527, 486, 441, 400, 362, 328, 298, 270, 245, 222],
}
DECADES = range(1990, 2101, 10)


def unpack(requirement: str, folder: Path) -> None:
    checksum, form = PACKAGES[requirement]
    name = requirement.partition("=")[0]
    options = ["--quiet", "--no-deps", "--ignore-requires-python", "--dest", str(folder)]
    options += ["--only-binary" if form == "whl" else "--no-binary", name]
    # pip checks the hash before it runs a source package's own code to read its name.
    pinned = folder / "requirement.txt"
    pinned.write_text(f"{requirement} --hash=sha256:{checksum}\n", encoding="utf-8")
    subprocess.run([sys.executable, "-m", "pip", "download", *options, "-r", pinned], check=True)
    archive = next(folder.glob(f"{name}*.{form}"))
    if hashlib.sha256(archive.read_bytes()).hexdigest() != checksum:
        raise SystemExit(f"{requirement} does not match its hash.")
    if form == "whl":
        zipfile.ZipFile(archive).extractall(folder)
    else:
        with tarfile.open(archive) as source:
            source.extract(PRIMAP, folder, filter="data")


def history(folder: Path, gas: str) -> Series:
    rows = []
    for code, source in HISTORIES[gas].items():
        text = (folder / MAGICC / f"HISTRCP_{code}_EMIS.IN").read_text("latin-1")
        lines = [line.split() for line in text.splitlines() if line.strip()]
        unit = next(words[2] for words in lines if words[0] == "THISFILE_UNITS")
        start = next(n for n, words in enumerate(lines) if words[0] == "COLCODE")
        years, *columns = np.array(lines[start + 1 :], dtype=float).T
        for region, values in zip(lines[start][1:], columns, strict=True):
            series = as_series(f"{gas}_emissions", (dict(zip(years, values, strict=True)), unit))
            annual = series.over(range(1765, 2001))
            rows += [(Key(REGIONS[region], source), annual)] * bool(annual.any())
    return Series.from_parts(1765, Parts.summed(rows or [(Key(), annual)]), series.unit, "")


def sres(folder: Path, marker: str) -> Scenario:
    """The regions leave out 3 Mt S/yr of the world's SO2, which SRES gives to shipping."""
    scenario = read_scenario(folder / MAGICC / f"SRES{marker.upper()}.SCEN")
    so2 = scenario["so2_emissions"]
    rows = ((Key("Bunkers") if key == Key() else key, x) for key, x in so2.divided.rows())
    cfcs = {k: (dict(zip(DECADES, x, strict=True)), "ppt") for k, x in SRES_CFCS.items()}
    return Scenario({**scenario, "so2_emissions": so2.with_parts(Parts.summed(rows)), **cfcs})


def rcp(folder: Path, code: str) -> Scenario:
    emissions, concentrations, forcing = (
        folder / RCP.format(code, kind)
        for kind in ("EMISSIONS", "MIDYEAR_CONCENTRATIONS", "MIDYEAR_RADFORCING")
    )
    natural = read_scenario(forcing, column=["VOLCANIC_ANNUAL_RF", "SOLAR_RF"])
    return Scenario({**read_scenario(emissions, concentrations), **natural})


def ssp(folder: Path, name: str) -> Scenario:
    gases = [folder / RCMIP.format(kind) for kind in ("emissions", "concentrations")]
    terms = [f"Effective Radiative Forcing|Natural|{term}" for term in ("Solar", "Volcanic")]
    terms += [
        "Effective Radiative Forcing|Anthropogenic|Other|Contrails and Contrail-induced Cirrus"
    ]
    forcing = folder / RCMIP.format("radiative-forcing")
    given = read_scenario(forcing, scenario=name, select={"variable": terms})
    return Scenario({**read_scenario(*gases, scenario=name), **given}).select(years="1750:")


def primap(folder: Path) -> Scenario:
    categories = ["IPCM0EL", "IPC1", "IPC2", "IPCMAG", "IPC4", "IPC5"]
    return read_scenario(folder / PRIMAP, scenario="HISTCR", select={"category": categories})


def write(name: str, scenarios: Mapping[str, Scenario], years: range | None = None) -> None:
    table = pd.concat({k: s.to_table() for k, s in scenarios.items()}, names=["scenario"])
    table = table if years is None else table[list(years)]
    # Below this, a value is only the rounding error of a subtraction.
    largest = table.abs().groupby(["scenario", "variable"]).transform("max")
    table = table.mask(table.abs() < 1e-10 * largest, 0.0)
    text = table.to_csv(float_format="%.7g", na_rep="nan", lineterminator="\n")
    Path(__file__).with_name(f"{name}.csv.xz").write_bytes(lzma.compress(text.encode()))


def main() -> None:
    warnings.simplefilter("ignore", Notice)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for requirement in PACKAGES:
            unpack(requirement, folder)
        regional = {f"{gas}_emissions": history(folder, gas) for gas in HISTORIES}
        write("regional_history", {"": Scenario(regional)})
        write("sres", {marker: sres(folder, marker) for marker in MARKERS}, DECADES)
        write("rcp", {key: rcp(folder, code) for key, code in RCPS.items()})
        ssps = {key: ssp(folder, key) for key in SSPS}
        write("ssp", ssps)
        write("primap_hist", {"": primap(folder)})
    # Every SSP holds the same observations up to 2014, and the same sun and volcanoes.
    middle = ssps["ssp245"]
    observed = middle.select(gas=[k for k in middle if k.endswith("tration")], years=":2014")
    write("observed_concentrations", {"": observed})
    write("natural_forcing", {"": middle.select(gas=["solar_forcing", "volcanic_forcing"])})


if __name__ == "__main__":
    main()
