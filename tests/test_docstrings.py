"""The public API's docstrings follow the NumPy convention, and their examples give what they show.

Built-in components have a form of their own, which tests/components/test_catalogue.py holds.
"""

import doctest
import inspect

import pytest
from documented import members_of, public_objects
from interface import RETURNED
from numpydoc.docscrape import get_doc_object
from numpydoc.validate import validate
from toolkit import notices

import earthsys
from earthsys.experiments import Experiment
from earthsys.experiments.report import Report

# The sections, the summary, each parameter with its description, and what is returned or yielded.
CHECKS = {
    *("GL06", "GL07", "GL08", "SS01", "SS02", "SS03", "SS06"),
    *("PR01", "PR02", "PR03", "PR04", "PR07", "PR08", "PR09", "PR10"),
    *("RT01", "RT03", "RT04", "RT05", "YD01"),
}
# Users do not make these, but for the last, whose arguments are the options of the commands.
NO_PARAMETERS = {*RETURNED, earthsys.Values, Experiment} - {Report}
MAIN = (
    *("Component", "Model", "Model.run", "Model.swap", "Model.attribute", "Model.invert"),
    *("Scenario", "calibrate", "compare", "plot", "read_scenario", "save", "summarise"),
)


def everything():
    for module, objects in public_objects().items():
        for name, value in objects.items():
            yield f"{module}.{name}", value
            for member in members_of(value):
                found = getattr(value, member)
                # Bound, so that its first argument is left out whatever that is called.
                is_method = inspect.isfunction(inspect.getattr_static(value, member))
                yield f"{module}.{name}.{member}", found.__get__(value) if is_method else found


DOCUMENTED = dict(everything())


def faults(value):
    if not callable(value):  # a property needs only its summary
        return [] if value.__doc__ else ["GL08"]
    checks = CHECKS - {"PR01"} if value in NO_PARAMETERS else CHECKS
    errors = validate(get_doc_object(value))["errors"]
    # Starred arguments need no type.
    return [
        f"{code}: {text}"
        for code, text in errors
        if code in checks and not (code == "PR04" and '"*' in text)
    ]


def test_docstrings_follow_the_convention():
    assert {name: found for name, value in DOCUMENTED.items() if (found := faults(value))} == {}


def test_the_check_finds_a_missing_parameter_and_result():
    def double(number):
        """Double a number."""
        return 2 * number

    assert [fault[:4] for fault in faults(double)] == ["PR01", "RT01"]


def test_the_main_functions_have_examples():
    assert [name for name in MAIN if ">>>" not in DOCUMENTED[f"earthsys.{name}"].__doc__] == []


@pytest.mark.slow
@pytest.mark.parametrize("name", [k for k, x in DOCUMENTED.items() if ">>>" in (x.__doc__ or "")])
def test_an_example_gives_what_it_shows(name, here):
    example = doctest.DocTestParser().get_doctest(DOCUMENTED[name].__doc__, {}, name, None, 0)
    differences = []
    with notices():
        doctest.DocTestRunner(verbose=False).run(example, out=differences.append)
    assert not differences, "".join(differences)
