"""Labelled axes, and the names of the elements of an array that lies on them."""

import itertools
import math
import numbers
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from earthsys._names.spelling import is_valid_name
from earthsys._names.vocabulary import COORDINATES
from earthsys.errors import ComponentError, InputError, did_you_mean, listing

_RESERVED = (*COORDINATES, "scenario", "quantile", "model", "failed", "failure")
_ELEMENT = re.compile(r"\s*([^[]*?)\s*\[(.+)\]\s*")


class Dimension:
    """A labelled axis, for the `size` of variables and parameters.

    Parameters
    ----------
    name : str
        The name of the coordinate in results.
    labels : iterable of str or float
        They are either all text, or all numbers that rise or fall throughout.
    unit : str, optional
        The unit of labels that are numbers.

    Examples
    --------
    >>> from earthsys import Dimension
    >>> latitude = Dimension("latitude", range(-85, 90, 10), "degrees_north")
    >>> Dimension("biome", ["forest", "tundra"]).index("tundra")
    1
    """

    name: str
    labels: tuple[Any, ...]
    unit: str | None

    def __init__(self, name: str, labels: Iterable[str | float], unit: str | None = None) -> None:
        if not is_valid_name(name):
            raise ComponentError(f"{name!r} cannot name a dimension: use letters, digits and _.")
        if name in _RESERVED or name.endswith("_index"):
            raise ComponentError(f"Results use the name {name!r}; give the dimension another.")
        vars(self).update(name=name, labels=_checked(name, labels), unit=unit)
        if unit is not None and not (isinstance(unit, str) and self._is_numeric):
            raise ComponentError(f"The unit of {name} must be text, and its labels numbers.")

    @property
    def values(self) -> NDArray[Any]:
        """The labels as an array, for use in equations."""
        return np.array(self.labels)

    def index(self, label: str | float) -> int:
        """Find the position of a label, as in `v.npp[BIOME.index("tundra")]`.

        Parameters
        ----------
        label : str or float
            One of the labels.

        Returns
        -------
        int
            Its position, counted from 0.
        """
        if (position := self._find(label)) is None:
            raise InputError(self._lacking(label))
        return position

    @property
    def _is_numeric(self) -> bool:
        return not isinstance(self.labels[0], str)

    @property
    def _texts(self) -> tuple[str, ...]:
        return tuple(map(label_text, self.labels))

    def _find(self, label: object) -> int | None:
        text = label_text(label).strip()
        if not self._is_numeric:
            return self.labels.index(text) if text in self.labels else None
        try:
            gaps = abs(self.values - float(text))
        except ValueError:
            return None
        nearest = int(gaps.argmin())
        # A label may have passed through single precision, or have been printed with few digits.
        return nearest if gaps[nearest] <= 1e-6 * abs(self.labels[nearest]) + 1e-12 else None

    def _lacking(self, label: object) -> str:
        text = label_text(label).strip()
        hint = "" if self._is_numeric else did_you_mean(text, self._texts)
        return f"{self.name} has no label {text!r}.{hint} Its labels are: {listing(self._texts)}."

    def __len__(self) -> int:
        return len(self.labels)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise ComponentError(f"A Dimension is immutable, so {name!r} cannot be set.")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Dimension) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))

    def __repr__(self) -> str:
        labels = ", ".join(self._texts if self._is_numeric else map(repr, self.labels))
        unit = f", {self.unit!r}" if self.unit else ""
        return f"Dimension({self.name!r}, [{labels}]{unit})"


Dimensions = tuple[Dimension, ...]


def _checked(name: str, given: Any) -> tuple[Any, ...]:
    is_list = isinstance(given, Iterable) and not isinstance(given, str | set | frozenset)
    items = given if is_list else ()
    labels = tuple(x.item() if getattr(x, "shape", None) == () else x for x in items)
    are_text = all(isinstance(x, str) and x and x == x.strip() for x in labels)
    are_numbers = all(type(x) in (int, float) and math.isfinite(x) for x in labels)
    if not labels or not (are_text or are_numbers):
        raise ComponentError(
            f"The labels of {name} must be a list of finite numbers, or of texts with no spaces "
            f"at their ends, not {given!r}."
        )
    texts = list(map(label_text, labels))
    if len(set(texts)) < len(texts):
        repeated = next(text for text in texts if texts.count(text) > 1)
        raise ComponentError(
            f"{name} has the label {repeated!r} twice; give each a name of its own."
        )
    if are_numbers and list(labels) not in (sorted(labels), sorted(labels, reverse=True)):
        raise ComponentError(
            f"The labels of {name} must rise or fall throughout, as a coordinate in netCDF does. "
            "Sort them, or give them as text."
        )
    return labels


def label_text(label: object) -> str:
    if isinstance(label, bytes):
        return label.decode(errors="replace")
    return f"{float(label) + 0.0:.10g}" if isinstance(label, numbers.Real) else str(label)


def as_dimensions(size: object) -> Dimensions:
    """The dimensions in a declaration's `size`. A length has none."""
    parts = size if isinstance(size, tuple | list) else (size,)
    return tuple(parts) if all(isinstance(part, Dimension) for part in parts) else ()


def shape_of(dimensions: Dimensions) -> tuple[int, ...]:
    return tuple(map(len, dimensions))


def describe(dimensions: Dimensions) -> str:
    """Such as `biome (forest, tundra)`."""
    return " by ".join(
        f"{x.name} ({' '.join(filter(None, [listing(x._texts, 20), x.unit]))})" for x in dimensions
    )


def element_labels(dimensions: Dimensions) -> list[str]:
    """What stands in the brackets for each element, with the last dimension running fastest."""
    return [", ".join(each) for each in itertools.product(*(x._texts for x in dimensions))]


def split_element(text: str) -> tuple[str, str | None]:
    """The name and the label in `npp[tundra]`."""
    match = _ELEMENT.fullmatch(text)
    return (match[1], match[2].strip()) if match else (text.strip(), None)


def position_of(name: str, label: object, dimensions: Dimensions, size: int | None) -> int:
    """Where `name[label]` lies in the flattened array.

    A position such as `0` serves too, except where the labels are numbers themselves.
    """
    if not dimensions:
        if size and re.fullmatch(r"\d{1,9}", str(label)) and int(str(label)) < size:
            return int(str(label))
        holds = f"has elements 0 to {size - 1}" if size else "is a single number"
        raise InputError(f"There is no {name}[{label}], since {name} {holds}.")
    parts = label if isinstance(label, tuple) else _parts(label_text(label), dimensions)
    shown = f"{name}[{', '.join(map(label_text, parts))}]"
    if len(parts) != len(dimensions):
        example = f"{name}[{element_labels(dimensions)[0]}]"
        raise InputError(f"There is no {shown}: give a label for each dimension, as in {example}.")
    places = []
    for part, dimension in zip(parts, dimensions, strict=True):
        place, text = dimension._find(part), label_text(part).strip()
        by_position = not any(x.isdecimal() for x in dimension._texts) and not dimension._is_numeric
        if place is None and by_position and text in map(str, range(len(dimension))):
            place = int(text)
        if place is None:
            raise InputError(f"There is no {shown}, since {dimension._lacking(part)}")
        places.append(place)
    return int(np.ravel_multi_index(places, shape_of(dimensions)))


def _parts(text: str, dimensions: Dimensions) -> tuple[str, ...]:
    """Cut `a, b` into labels, which may hold commas of their own."""
    if len(dimensions) == 1:
        return (text,)
    cuts = [match.start() for match in re.finditer(",", text)]
    for cut in [cut for cut in cuts if dimensions[0]._find(text[:cut]) is not None] or cuts:
        return (text[:cut], *_parts(text[cut + 1 :].strip(), dimensions[1:]))
    return (text,)


class Labels(NamedTuple):
    """How a user has labelled some values: a key for each, and the names of the axes if known."""

    keys: tuple[Any, ...]
    axes: tuple[str, ...] = ()

    @classmethod
    def product(cls, axes: dict[str, Sequence[Any]]) -> "Labels":
        return cls(tuple(itertools.product(*axes.values())), tuple(axes))

    def positions(self, name: str, dimensions: Dimensions) -> list[int]:
        """The element that each value belongs to."""
        keys, names = self.keys, [each.name for each in dimensions]
        if sorted(self.axes) == sorted(names):
            keys = tuple(tuple(key[self.axes.index(axis)] for axis in names) for key in keys)
        positions = [position_of(name, key, dimensions, None) for key in keys]
        if repeated := [n for n in set(positions) if positions.count(n) > 1]:
            raise InputError(f"{name}[{element_labels(dimensions)[repeated[0]]}] is given twice.")
        return positions

    def order(self, name: str, dimensions: Dimensions) -> list[int]:
        """The value that each element takes. Every element needs one."""
        positions = self.positions(name, dimensions)
        if len(positions) < math.prod(shape_of(dimensions)):
            lacking = (x for n, x in enumerate(element_labels(dimensions)) if n not in positions)
            raise InputError(
                f"No value is given for {listing((f'{name}[{x}]' for x in lacking), 6)}. "
                "Give one for every label."
            )
        return list(map(int, np.argsort(positions)))


def is_mere_count(index: Any) -> bool:
    """Whether this is the index that pandas gives to rows or columns that have no labels."""
    return getattr(index, "start", None) == 0 and index.step == 1


def labels_of(array: Any, axes: Sequence[Any]) -> Labels | None:
    """Along these axes of a DataArray. A vector with no coordinate has none."""
    if all(axis in array.coords for axis in axes):
        return Labels.product({str(axis): array[axis].values.tolist() for axis in axes})
    if len(axes) > 1:
        raise InputError(f"An array along {listing(axes)} needs a coordinate for each of them.")
    return None
