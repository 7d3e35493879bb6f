"""The classes and functions that the manual's reference for Python describes."""

import functools
import importlib
import inspect

from interface import MODULES, RETURNED

from earthsys import Component

# Their methods are those of other programs' interfaces, and they need those programs.
ADAPTERS = (".bmi", ".openscm")


def public_objects():
    """By module and name. Components have a reference of their own, and are left out."""
    found, seen = {}, set()
    for suffix in (name for name in MODULES if name not in ADAPTERS):
        module = importlib.import_module(f"earthsys{suffix}")
        values = {name: getattr(module, name) for name in module.__all__}
        found[module.__name__] = {k: x for k, x in values.items() if _is_described(x)}
        seen.update(found[module.__name__].values())
    for cls in RETURNED:
        if cls not in seen:
            found.setdefault(cls.__module__, {})[cls.__name__] = cls
    return found


def members_of(value):
    """The names of a class's public methods and properties."""
    if not inspect.isclass(value):
        return []
    ours = (base for base in value.__mro__[::-1] if base.__module__.startswith("earthsys"))
    own = {name: member for base in ours for name, member in vars(base).items()}
    kinds = (property, functools.cached_property, classmethod, staticmethod)
    is_made_by_users = not value.__module__.startswith("earthsys._") or value not in RETURNED
    return [
        name
        for name, member in own.items()
        if not name.startswith("_") and (is_made_by_users or name in RETURNED[value])
        if inspect.isfunction(member) or isinstance(member, kinds)
    ]


def _is_described(value):
    if inspect.isclass(value):
        return value is Component or not issubclass(value, Component)
    return inspect.isfunction(value)
