"""Runs the studies by name, and gathers their tables on one page."""

import os
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from earthsys._api.display import headline
from earthsys._names.spelling import fold
from earthsys._reading.published import published_file
from earthsys._results.disk import write_together
from earthsys.errors import InputError, notify, quietly, unknown_name
from earthsys.experiments.evidence import read_records
from earthsys.experiments.report import Report, make_folder
from earthsys.experiments.studies import (
    assessed,
    budgets,
    calibration,
    enting,
    grape,
    harvey_boxes,
    harvey_carbon,
    harvey_energy,
    harvey_equilibrium,
    harvey_warming,
    jones,
    joos_pulse,
    modern,
    preferred_nonlinearities,
    preferred_pulses,
    shares_grape,
    shares_grid,
    shares_regions,
    tar_gwp,
)

STUDIES: dict[str, Callable[[], Report]] = {
    "enting": enting.study,
    "grape": grape.study,
    "shares-grape": shares_grape.study,
    "shares-grid": shares_grid.study,
    "shares-regions": shares_regions.study,
    "jones": jones.study,
    "harvey-equilibrium": harvey_equilibrium.study,
    "harvey-boxes": harvey_boxes.study,
    "harvey-energy": harvey_energy.study,
    "harvey-carbon": harvey_carbon.study,
    "harvey-warming": harvey_warming.study,
    "joos-pulse": joos_pulse.study,
    "tar-gwp": tar_gwp.study,
    "calibration": calibration.study,
    "modern": modern.study,
    "assessed": assessed.study,
    "budgets": budgets.study,
    "preferred-nonlinearities": preferred_nonlinearities.study,
    "preferred-pulses": preferred_pulses.study,
}

_INTRODUCTION = """# Reproduced figures

`earthsys reproduce all` writes this page, beside each study's netCDF files and figures. A row
agrees if it is within an allowance that follows from its stated reason. No parameter was tuned to a
published figure, except where a study says so. Several of Harvey's lost figures are
fitted, and his rows begin with the number of their worksheet."""


def reproduce(
    study: str,
    output: str | os.PathLike[str] | None = None,
    *,
    observed_warming: str | os.PathLike[str] | None = None,
    data: str | os.PathLike[str] | None = None,
    national_emissions: str | os.PathLike[str] | None = None,
    progress: Callable[[int, int, str], None] | None = None,
) -> dict[str, Report]:
    """Run studies, which set our figures beside published ones.

    Parameters
    ----------
    study : str
        A study, a family such as `"harvey"`, or `"all"`. `earthsys list studies` names them.
    output : path, optional
        A folder, inside which each study writes a folder of its own.
    observed_warming : str or path, optional
        For the study `modern`, either `"igcc-2024"` or its file `annual_averages.csv`.
    data : str or path, optional
        For the study `assessed`, either `"igcc-2024"` or a folder with its files and any of
        MAGICC's and FaIR's.
    national_emissions : str or path, optional
        For the study `jones`, either `"jones-2025"` or a file. Without it, that study downloads
        `jones-2025` if it is asked for by name, and is left out of `"all"`.
    progress : callable, optional
        It is called before each study with its number, the count of studies and its name.

    Returns
    -------
    dict of str to Report
        Each study's report, by its name.
    """
    names = [k for k in STUDIES if fold(study) in ("all", fold(k), k.partition("-")[0])]
    if not names:
        raise unknown_name("study", study, [*STUDIES, "all"])
    studies = dict(STUDIES)
    if observed_warming is not None:
        if "modern" not in names:
            raise InputError("--observed-warming is for the study modern. Name that, or all.")
        if found := published_file(observed_warming, "temperature"):
            observed_warming = f"{found[0].name}/{found[1].name}"
        studies["modern"] = partial(modern.study, modern.read_warming(observed_warming))
    if data is not None:
        if "assessed" not in names:
            raise InputError("--data is for the study assessed. Name that, or all.")
        read_records(data)  # so that a wrong folder is refused before any study runs
        studies["assessed"] = partial(assessed.study, data)
    if national_emissions is not None:
        if "jones" not in names:
            raise InputError("--national-emissions is for the study jones. Name that, or all.")
        studies["jones"] = partial(jones.study, national_emissions)
    elif "jones" in names and len(names) > 1:
        names.remove("jones")
        notify("The study jones needs a download. For it, add --national-emissions jones-2025.")
    if output is not None:
        make_folder(Path(output) / names[0])
    reports = {}
    for number, name in enumerate(names, 1):
        if progress:
            progress(number, len(names), name)
        with quietly():
            reports[name] = studies[name]()
        if output is not None:
            reports[name].save(Path(output) / name)
    if output is not None:
        path = Path(output, "reproduced.md" if len(names) > 1 else f"{names[0]}/table.md")
        write_together({path: lambda draft: _write(draft, page(reports))})
    return reports


def page(reports: Mapping[str, Report]) -> str:
    sections = (
        f"## {name}\n\n{headline(STUDIES[name])}\n\n{report.as_markdown()}"
        for name, report in reports.items()
    )
    return "\n\n".join([_INTRODUCTION, *sections]) + "\n"


def _write(path: Path, text: str) -> None:
    path.write_text(text, encoding="utf-8")
