"""Labels as people write them: compared loosely, and passed on as plain text."""

import functools
import re
import unicodedata
from collections.abc import Iterable

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@functools.lru_cache(maxsize=1 << 16)
def words(label: str) -> tuple[str, ...]:
    """The words of a label, without case, accents or punctuation."""
    letters = unicodedata.normalize("NFKD", label).casefold()
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return tuple(re.findall(r"[^\W_]+", plain))


def fold(label: object) -> str:
    """A label without case, accents, spaces or punctuation."""
    return "".join(words(str(label)))


def spreadsheet_text(label: str) -> str:
    """Mark as text a label that a spreadsheet would run as a formula."""
    return f"'{label}" if label.lstrip(" ").startswith(_FORMULA_STARTS) else label


def without_text_mark(label: str) -> str:
    return label[1:] if label.startswith("'") and label[1:].startswith(_FORMULA_STARTS) else label


def printable(text: str) -> str:
    """Text whose control characters are shown, so that a terminal does not obey them."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)


def is_valid_name(name: object) -> bool:
    """Whether Python, netCDF and the command line can all take this as a name."""
    return isinstance(name, str) and re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name) is not None


def in_words(words: Iterable[str], joint: str = "and") -> str:
    """As a sentence lists them: `a, b and c`."""
    *first, last = words
    return f"{', '.join(first)} {joint} {last}" if first else last
