"""The public interface as plain facts, each of which a user's program may rely on.

python tests/support/interface.py    adds the new facts to tests/released/interface.txt
"""

import dataclasses
import importlib
import inspect
from collections.abc import Mapping
from pathlib import Path

import click

from earthsys import Component, Values
from earthsys._attribution.methods import METHODS
from earthsys._cli import main
from earthsys._names.places import GROUPINGS
from earthsys._reading.inspection import Inspection
from earthsys._scenarios.series import Series
from earthsys._scenarios.sets import ScenarioSet
from earthsys._solving.ode import OdeSystem
from earthsys._solving.stepper import Stepper
from earthsys.experiments._reproduce import STUDIES
from earthsys.experiments._runner.toml_file import KEYS
from earthsys.experiments._scenarios import SCENARIOS
from earthsys.experiments.cases import CASES
from earthsys.experiments.report import Report

PINNED = Path(__file__).parents[1] / "released" / "interface.txt"
MODULES = (
    *(
        "",
        ".errors",
        ".diagnostics",
        ".bmi",
        ".openscm",
        ".components",
        ".components.equilibrium",
        ".experiments",
    ),
    *(f".experiments.{name}" for name in ("cases", "idealised", "tunings")),
    *(f".experiments.{name}" for name in ("ar6", "drawing", "grape_tables", "report")),
    *(".experiments.harvey_energy", ".experiments.harvey_workbook"),
    *(f".experiments.{name}" for name in ("emulators", "evidence", "joos")),
)
# Users are handed these, but do not make them. Only the members that the manual names are public.
RETURNED = {
    Series: ("years", "values", "unit", "origin", "to", "over"),
    OdeSystem: ("derivative", "jacobian", "update", "to_dataset"),
    Stepper: ("next_year", "values", "step", "copy", "result"),
    ScenarioSet: ("left_out", "to_table"),
    Inspection: ("scenario", "choices"),
    Report: ("table", "datasets", "figures", "notes", "as_text"),
}


def current():
    """A set of facts for each public thing."""
    facts = {}
    for suffix in MODULES:
        module = importlib.import_module(f"earthsys{suffix}")
        facts[module.__name__] = set(module.__all__)
        for name in module.__all__:
            facts |= _of_object(f"{module.__name__}.{name}", getattr(module, name))
    for cls, names in RETURNED.items():
        facts |= _of_members(f"returned {cls.__name__}", cls, names)
    for name, command in {"": main, **main.commands}.items():
        facts[f"earthsys {name}".strip() + " --help"] = set(_of_command(command))
    for name, make in CASES.items():
        facts[f"case {name}"] = {f"{k}={type(c).__name__}" for k, c in make().components.items()}
    names = {"scenarios": SCENARIOS, "methods": METHODS, "groups": GROUPINGS, "studies": STUDIES}
    return facts | {f"names of {k}": set(x) for k, x in (names | {"TOML keys": KEYS}).items()}


def pinned():
    lines = (line.partition(": ") for line in PINNED.read_text("utf-8").splitlines())
    return {thing: set(facts.split("; ")) for thing, _, facts in lines}


def lacking(facts, among):
    missed = {thing: sorted(each - among.get(thing, set())) for thing, each in facts.items()}
    return {thing: each for thing, each in missed.items() if each}


def _of_object(path, value):
    if inspect.isfunction(value):
        return {f"{path}()": set(_of_signature(value))}
    if not inspect.isclass(value):
        return {}
    if issubclass(value, BaseException):
        return {path: {f"is {base.__name__}" for base in value.__mro__[1:-1]}}
    is_physics = issubclass(value, Component) and value is not Component
    names = {*dir(value), *_fields(value)}
    for base in (Component, Mapping, tuple):
        if issubclass(value, base) and value is not base:
            names -= set(dir(base))
    if is_physics:
        names -= {*value.declared_parameters, *value.declared_variables}
    facts = _of_members(path, value, [name for name in names if not name.startswith("_")])
    if is_physics:
        facts[path] |= {f"parameter {k} ({x.unit})" for k, x in value.declared_parameters.items()}
        facts[path] |= {
            f"{type(x).__name__.lower()} {k}{f' as {x.name}' if x.name else ''}"
            for k, x in value.declared_variables.items()
        }
    elif value is not Values and (inspect.isfunction(value.__init__) or issubclass(value, tuple)):
        facts[f"{path}()"] = set(_of_signature(value))
    return facts


def _of_members(path, cls, names):
    facts = {path: {"exists", *(k for k in names if hasattr(cls, k) or k in _fields(cls))}}
    for name in names:
        if inspect.isroutine(member := getattr(cls, name, None)):
            is_method = inspect.isfunction(inspect.getattr_static(cls, name))
            bound = member.__get__(cls) if is_method else member
            facts[f"{path}.{name}()"] = set(_of_signature(bound))
    return facts


def _fields(cls):
    return [x.name for x in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []


def _of_signature(function):
    """A new optional argument at the end only adds a fact; any other change loses one."""
    arguments = [x for x in inspect.signature(function).parameters.values() if x.name != "self"]
    starred = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    needed = [x.name for x in arguments if x.default is x.empty and x.kind not in starred]
    yield f"needs ({', '.join(needed)})"
    for position, x in enumerate(arguments, 1):
        place = starred.get(x.kind, "" if x.kind is x.KEYWORD_ONLY else f"{position}. ")
        yield f"{place}{x.name}" + ("" if x.default is x.empty else f"={x.default!r}")


def _of_command(command):
    yield f"needs ({', '.join(x.name for x in command.params if x.required)})"
    for x in command.params:
        if isinstance(x, click.Argument):
            yield f"argument {x.name}" + "..." * (x.nargs != 1)
            continue
        for flag in (*x.opts, *x.secondary_opts):
            yield flag + " VALUE" * (not x.is_flag)
            yield from [f"{flag} repeats"] * x.multiple
            yield from (f"{flag} {choice}" for choice in getattr(x.type, "choices", ()))


if __name__ == "__main__":
    old, new = pinned() if PINNED.exists() else {}, current()
    merged = {k: sorted(old.get(k, set()) | new.get(k, set())) for k in sorted({*old, *new})}
    PINNED.write_text("".join(f"{k}: {'; '.join(x)}\n" for k, x in merged.items()), "utf-8")
