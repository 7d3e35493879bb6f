"""The named models. Each is a function in a file of its own, which can be copied and changed."""

from collections.abc import Callable

from earthsys import Model
from earthsys._names.spelling import fold
from earthsys.errors import unknown_name
from earthsys.experiments._runner.plugins import Plugins

# The files end in _case, so that no module hides the function of its name.
from earthsys.experiments.cases.accc_case import accc
from earthsys.experiments.cases.assessed_case import assessed
from earthsys.experiments.cases.default_case import default
from earthsys.experiments.cases.grape_case import grape
from earthsys.experiments.cases.harvey_case import harvey, harvey_climate
from earthsys.experiments.cases.modern_case import modern
from earthsys.experiments.cases.preferred_case import preferred

__all__ = [
    "accc",
    "assessed",
    "case",
    "default",
    "grape",
    "harvey",
    "harvey_climate",
    "modern",
    "preferred",
]


CASES: dict[str, Callable[[], Model]] = {
    "preferred": preferred,
    "default": default,
    "accc": accc,
    "grape": grape,
    "harvey": harvey,
    "harvey-climate": harvey_climate,
    "modern": modern,
    "assessed": assessed,
}
CASE_PLUGINS = Plugins("case", lambda name: fold(name) in map(fold, CASES))


def case(name: str) -> Model:
    """Get a built-in case, or one that another package registers.

    Parameters
    ----------
    name : str
        A name such as `"assessed"`. `earthsys list cases` gives them all.

    Returns
    -------
    Model
        The case.
    """
    if plugin := CASE_PLUGINS.find(name):
        return plugin.make(Model).named(plugin.name)
    for known, make in CASES.items():
        if fold(known) == fold(name):
            return make()
    raise unknown_name("case", name, [*CASES, *CASE_PLUGINS.names()])
