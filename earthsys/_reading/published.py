"""The published data that can be named in place of a file: where it is, and whom to credit."""

from pathlib import Path
from typing import NamedTuple

import xarray as xr

from earthsys._names.spelling import fold
from earthsys._results.disk import exists
from earthsys.errors import InputError, listing, unknown_name

PRIMAP_HIST = "PRIMAP-hist 2.2 (Guetschow et al., 2021)"
"""The origin of the built-in national emissions."""

_RECORDS = [f"earthsys_{x}" for x in ("inputs", "attribution", "calibration", "sensitivity")]


class PublishedFile(NamedTuple):
    """`holds` is the kind of input, or the variable, for which the data's bare name means it."""

    path: str
    hash: str
    holds: str = ""

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]


class Published(NamedTuple):
    """Each file's address is `address` and then its path. The first is the one read by default."""

    name: str
    summary: str
    credit: str
    address: str
    files: tuple[PublishedFile, ...]

    def file_for(self, wanted: str | None) -> PublishedFile:
        for file in self.files:
            if wanted in (None, file.holds):
                return file
        there = listing(file.holds for file in self.files if file.holds)
        raise InputError(f"{self.name} holds no {wanted}. It holds: {there}.")


_JONES = Published(
    "jones-2025",
    "National CO2, CH4 and N2O, fossil and land use, 1850-2024.",
    "Jones et al. (2025), doi:10.5281/zenodo.16640595, CC BY 4.0",
    "https://zenodo.org/records/16640595/files/",
    (
        PublishedFile(
            "EMISSIONS_ANNUAL_1830-2024.csv", "md5:6801e4fec311446c3a63a12d1d2affd0", "emissions"
        ),
    ),
)
_IGCC = Published(
    "igcc-2024",
    "Observed concentrations, forcing, warming, sea level and heat, to 2024.",
    "Forster et al. (2025), doi:10.5281/zenodo.7883757, CC BY 4.0",
    "https://raw.githubusercontent.com/ClimateIndicator/data/"
    "77a147e111ec8d8be17431fc9fe042ebad9b18e6/data/",
    (
        PublishedFile(
            "greenhouse_gas_concentrations/ghg_concentrations.csv",
            "sha256:0a573fff180713710c75e3b34ce9b67a7dd3317b41fbb328e6148e3641644b65",
            "concentrations",
        ),
        PublishedFile(
            "effective_radiative_forcing/ERF_best_aggregates_1750-2024.csv",
            "sha256:19f82e884e91fea60bf716ffc373b69356bc2da4ffe2cd9b366a891e34571105",
            "forcing",
        ),
        PublishedFile(
            "effective_radiative_forcing/ERF_p05_aggregates_1750-2024.csv",
            "sha256:5bc24fa0df82bc998d67424f019cef578c61161c4d470080700d8ebfbcf96473",
        ),
        PublishedFile(
            "effective_radiative_forcing/ERF_p95_aggregates_1750-2024.csv",
            "sha256:84bb62fcaa6fc5f33c0a4dd0fa76683d65cc77dd01b2625489f4f182640d8c50",
        ),
        PublishedFile(
            "global_mean_temperatures/annual_averages.csv",
            "sha256:6fa6a3c66a82f829859e49b820b17c698dd9261e7a2ae3abe76b2839e8374dc0",
            "temperature",
        ),
        PublishedFile(
            "sea_level_rise/IGCC_GMSL_ensemble.csv",
            "sha256:a61a3f44dd01714676a9718d401548cd47978410eb572e92051c2add7d8c2ae5",
            "sea_level",
        ),
        PublishedFile(
            "earth_energy_imbalance/earth_energy_imbalance.csv",
            "sha256:f91dc6173fec920f165224e0560e4e0dba8ac1fb1bd3237464b431825370afb1",
        ),
    ),
)
PUBLISHED = {each.name: each for each in (_JONES, _IGCC)}


def published_named(name: str) -> Published | None:
    return next((each for each in PUBLISHED.values() if fold(each.name) == fold(name)), None)


def published_file(source: object, wanted: str | None) -> tuple[Published, PublishedFile] | None:
    """For text such as `igcc-2024` or `igcc-2024/annual_averages.csv`, unless it is a real file."""
    if not isinstance(source, str) or (exists(source) and not Path(source).is_dir()):
        return None
    name, _, file_name = source.partition("/")
    if (data := published_named(name)) is None or not name[0].isalpha():
        return None
    if not file_name:
        return data, data.file_for(wanted)
    files = {file.name: file for file in data.files}
    if file_name not in files:
        raise unknown_name(f"file of {data.name}", file_name, files)
    return data, files[file_name]


def data_note(*results: xr.Dataset | xr.DataArray) -> str:
    """A sentence that credits the named data behind these results, and says what it lacks."""
    records = "\n".join(str(x.attrs.get(name)) for x in results for name in _RECORDS)
    notes = {each.credit: each.credit for each in PUBLISHED.values()}
    notes[PRIMAP_HIST] = f"{PRIMAP_HIST}, which lacks land-use CO2"
    found = [note for mark, note in notes.items() if mark in records]
    return f"Data: {'; '.join(found)}." if found else ""
