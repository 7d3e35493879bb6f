"""The errors and notices that users see."""

import contextlib
import contextvars
import difflib
import inspect
import traceback
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path

__all__ = [
    "AlgebraicLoopError",
    "ChoiceError",
    "ComponentError",
    "DuplicateProviderError",
    "EarthsysError",
    "InputError",
    "MissingInputError",
    "Notice",
    "OutputError",
    "ParameterError",
    "RootError",
    "RunError",
    "UnitError",
    "UnknownNameError",
    "WiringError",
    "quietly",
]


class EarthsysError(Exception):
    """A mistake that the user can mend. The message says what is wrong and what to do."""


class UnknownNameError(EarthsysError):
    """No case, role, parameter or variable has this name."""


class ComponentError(EarthsysError):
    """A component's declarations or equations are at fault."""


class ParameterError(EarthsysError):
    """A parameter or a solver setting has a value that it cannot take."""


class UnitError(EarthsysError):
    """A unit is missing, unknown, ambiguous or of the wrong kind."""


class WiringError(EarthsysError):
    """The components do not fit together."""


class MissingInputError(WiringError):
    """Nothing gives a variable that a component reads."""


class DuplicateProviderError(WiringError):
    """Two components give the same variable, or stand for the same process."""


class AlgebraicLoopError(WiringError):
    """Outputs depend on each other with no state between them."""


class InputError(EarthsysError):
    """A file or a series cannot drive the run."""


class ChoiceError(InputError):
    """A file holds several things where only one is wanted.

    Parameters
    ----------
    message : str
        What must be chosen, and how.
    column : str, optional
        The column, or the sheet, whose labels differ.
    choices : iterable of str, optional
        The labels to choose from.
    """

    def __init__(self, message: str, column: str = "", choices: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.column = column
        self.choices = tuple(choices)


class OutputError(EarthsysError):
    """A file cannot be written."""


class RootError(EarthsysError, ValueError):
    """The ends given to `find_root` bracket no root, or its search did not converge."""


class RunError(EarthsysError):
    """The run left the physical range, or the solver failed.

    Parameters
    ----------
    message : str
        What went wrong.
    variable, role : str, optional
        The variable at fault, and the role of its component.
    year : int, optional
        The year in which it happened.
    """

    def __init__(self, message: str, variable: str = "", role: str = "", year: int = 0) -> None:
        super().__init__(message)
        self.variable = variable
        self.role = role
        self.year = year


class Notice(UserWarning):
    """Something that the user should know, though the work goes on."""


# Not a filter of warnings, since those are shared by all threads.
_IS_QUIET = contextvars.ContextVar("is_quiet", default=False)
_COLLECTED: contextvars.ContextVar[list[str] | None] = contextvars.ContextVar("said", default=None)
_OVERHEARD: contextvars.ContextVar[list[str] | None] = contextvars.ContextVar("heard", default=None)


def notify(message: str) -> None:
    """Issue a notice that points at the caller's own code."""
    if (overheard := _OVERHEARD.get()) is not None:
        overheard.append(message)
    if _IS_QUIET.get():
        return
    if (collected := _COLLECTED.get()) is not None:
        collected.append(message)
        return
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("earthsys."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, Notice, stacklevel=level)


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """Silence the notices of whatever runs inside a `with` block.

    Yields
    ------
    None
        Nothing. Write `with quietly():`.
    """
    token = _IS_QUIET.set(True)
    try:
        yield
    finally:
        _IS_QUIET.reset(token)


@contextlib.contextmanager
def collecting_notices() -> Iterator[list[str]]:
    """Holds notices back, for work that is done so often that they must be given together."""
    token = _COLLECTED.set(collected := list[str]())
    try:
        yield collected
    finally:
        _COLLECTED.reset(token)


@contextlib.contextmanager
def overhearing_notices() -> Iterator[list[str]]:
    """Notes them, even if they are not shown, so that work which is kept can give them again."""
    token = _OVERHEARD.set(overheard := list[str]())
    try:
        yield overheard
    finally:
        _OVERHEARD.reset(token)


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name that `name` most likely misspells, if there is one."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    matches = difflib.get_close_matches(name.casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence to append to a message, or nothing where no name is near."""
    match = nearest(name, known)
    return f" Did you mean {match!r}?" if match else ""


def listing(names: Iterable[object], most: int = 30) -> str:
    texts = [str(name) for name in names]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more if texts else "none"


def unknown_name(kind: str, name: str, known: Iterable[str], mend: str = "") -> UnknownNameError:
    choices = list(known)
    return UnknownNameError(
        f"There is no {kind} named {name!r}.{did_you_mean(name, choices)} "
        f"The choices are: {listing(choices)}. {mend}".rstrip()
    )


def line_at_fault(error: BaseException, filename: str) -> str:
    """Where in `filename` the error arose, as `file.py:12`."""
    lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == filename]
    return f"{Path(filename).name}:{lines[-1]}" if lines else Path(filename).name
