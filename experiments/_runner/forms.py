"""What an option is: the form of its value in a TOML file and in a command, and who takes it."""

import dataclasses
import enum
from typing import Any, Literal, NamedTuple


class Use(enum.Flag):
    """The commands that take an option. `ANALYSE` stands for `calibrate` and `sensitivity`."""

    RUN = enum.auto()
    ATTRIBUTE = enum.auto()
    ANALYSE = enum.auto()
    SENSITIVITY = enum.auto()
    INSPECT = enum.auto()
    DIAGNOSE = enum.auto()


class Form(NamedTuple):
    """`types` are those that TOML may give, and `items` those inside a list or a table.

    `flag` says how a command takes the value. A flag that is a `list`, `commas`, `pairs` or
    `selections` may be repeated.
    """

    description: str
    flag: Literal[
        "text", "integer", "number", "switch", "all", "list", "commas", "pairs", "selections"
    ]
    types: tuple[type, ...]
    items: tuple[type, ...] | None = None

    def fits(self, value: object) -> bool:
        if type(value) not in self.types or (self.flag == "all" and value not in (0, 1, "all")):
            return False
        if self.items is None or not isinstance(value, list | dict):
            return True
        inner = list(value.values()) if isinstance(value, dict) else value
        return all(type(x) in self.items and (type(x) is not list or LIST.fits(x)) for x in inner)


TEXT = Form("text in quotes", "text", (str,))
NAMES = TEXT._replace(flag="commas")
INTEGER = Form("a whole number", "integer", (int,))
NUMBER = Form("a number", "number", (int, float))
SWITCH = Form("true or false", "switch", (bool,))
SWITCH_OR_ALL = Form('true or false, or "all"', "all", (bool, str))
LIST = Form("text in quotes, or a list of such", "list", (str, list), (str,))
SPAN = Form('a year, or a range such as "1890:2000"', "text", (int, str))
COUNT_OR_FILE = Form("a whole number, or a file's name in quotes", "text", (int, str))
NUMBERS = Form(
    "a number, a list of them, or text in quotes",
    "commas",
    (int, float, str, list),
    (int, float, str),
)
TABLE = Form("a table", "pairs", (dict,))
TEXT_TABLE = Form("a table of text in quotes", "pairs", (dict,), (str,))
SELECTIONS = Form(
    "a table of text in quotes, or of lists of such", "selections", (dict,), (str, list)
)
NAME_OR_NUMBERS = Form("a name in quotes, or a table of numbers", "text", (str, dict), (int, float))
NAME_OR_GROUPS = Form(
    "a name in quotes, or a table of lists of emitters", "text", (str, dict), (str, list)
)

Holds = Literal["", "files", "inputs", "grouping", "components", "parameters"]
"""What a value's text stands for, where a TOML file's folder or nested tables bear on it."""


class Option(NamedTuple):
    """One with no `help` has no flag of its own. `key` is its name in TOML and as a flag."""

    uses: Use
    form: Form | None
    metavar: str | tuple[str, ...]
    help: str
    key: str
    holds: Holds


def option(
    uses: Use,
    form: Form | None = None,
    metavar: str | tuple[str, ...] = "",
    help: str = "",
    *,
    key: str = "",
    holds: Holds = "",
    **default: Any,
) -> Any:
    """A dataclass field, None by default. A tuple for `metavar` lists the choices."""
    metadata = {Option: Option(uses, form, metavar, help, key, holds)}
    return dataclasses.field(metadata=metadata, **(default or {"default": None}))


def options_of(cls: Any) -> dict[str, Option]:
    found = {field.name: field.metadata[Option] for field in dataclasses.fields(cls)}
    return {name: each._replace(key=each.key or name) for name, each in found.items()}
