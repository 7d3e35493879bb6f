"""Packs the arguments of a call, scenarios included, into one attribute of its result.

The bytes are xz of a line of JSON and then little-endian doubles. Nothing in them is ever run.
"""

import base64
import json
import lzma
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from earthsys._formats import refuse_newer
from earthsys._names.dimensions import Labels
from earthsys._results import limits
from earthsys._results.disk import COPY_AGAIN
from earthsys._scenarios.parts import Key, Parts
from earthsys._scenarios.scenario import Scenario
from earthsys._scenarios.series import Series
from earthsys._scenarios.sets import ScenarioSet
from earthsys.errors import InputError, notify

RECIPE_ATTRIBUTE = "earthsys_recipe"
FORMAT_VERSION = 1
_PLAIN = frozenset({type(None), bool, int, float, str})
_FACTS = ("unit", "origin", "background", "edited", "incidental")


def packed(values: Mapping[str, object]) -> str:
    packer = _Packer()
    tree = packer.tree(values)
    header = {"format_version": FORMAT_VERSION, "values": tree, "series": packer.series}
    numbers = (np.ascontiguousarray(array, "<f8").tobytes() for array in packer.arrays)
    data = b"".join([json.dumps(header).encode(), b"\n", *numbers])
    return base64.b64encode(lzma.compress(data, preset=1)).decode()


def unpacked(text: str, origin: str, built_in: Callable[[str], Scenario]) -> dict[str, Any]:
    """`built_in` gives a scenario by its name."""
    try:
        decompressor = lzma.LZMADecompressor(memlimit=limits.UNPACKED_BYTES)
        data = decompressor.decompress(base64.b64decode(text), limits.FILE_BYTES)
        if not decompressor.eof:
            raise ValueError("it has no end")
        line, _, numbers = data.partition(b"\n")
        header = json.loads(line)
        refuse_newer(header["format_version"], FORMAT_VERSION, origin, "to run it again")
        unpacker = _Unpacker(np.frombuffer(numbers, "<f8"), built_in)
        for entry in header["series"]:
            unpacker.add_series(entry)
        values = dict(unpacker.value(header["values"]))
    except (lzma.LZMAError, LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{origin} has a damaged record of its inputs. {COPY_AGAIN}") from error
    for name in unpacker.changed:
        notify(f"The built-in {name} has changed since {origin} was made, so the numbers may too.")
    return values


class _Packer:
    """A value that JSON lacks is a dict with one key, which names its kind."""

    def __init__(self) -> None:
        self.arrays: list[Any] = []
        self.series: list[dict[str, Any]] = []
        self._numbers: dict[int, tuple[int, Series]] = {}
        self._size = 0

    def tree(self, value: Any) -> Any:
        if type(value) in _PLAIN:  # most are, and matching takes far longer
            return value
        match value:
            case Series():
                return {"series": self._number_of(value)}
            case list():
                return [self.tree(item) for item in value]
            case np.generic():
                return value.item()
            case str() | int() | float():
                return value
            case os.PathLike():
                return os.fspath(value)
            case Iterator() | pd.DataFrame() | xr.Dataset():
                return {"lost": type(value).__name__}
            case Scenario():
                return {"scenario": [value.name, self.tree(dict(value))]}
            case ScenarioSet():
                return {"set": self.tree([dict(value), value.facts, value.left_out])}
            case Mapping() | pd.Series():
                return {"dict": [[self.tree(k), self.tree(x)] for k, x in value.items()]}
            case range() | slice():
                return {type(value).__name__: self.tree([value.start, value.stop, value.step])}
            case tuple():
                return {"tuple": self.tree(list(value))}
            case np.ndarray() if value.dtype.kind == "f":
                self.arrays.append(value)
                self._size += value.size
                return {"array": [self._size - value.size, value.shape]}
            case _ if hasattr(value, "tolist"):
                return self.tree(value.tolist())
            case Iterable():
                return self.tree(list(value))
        return {"lost": type(value).__name__}

    def _number_of(self, series: Series) -> int:
        if id(series) not in self._numbers:
            entry = {name: getattr(series, name) for name in _FACTS}
            entry |= {"first_year": series.first_year, "basket": series.basket}
            if series.built_in and series.is_as_built_in:
                name, variable, _ = series.built_in
                entry["built_in"] = [name, variable, series.last_year, series._digest]
            else:
                entry["values"] = series.values
                if series.parts:
                    entry["parts"] = [list(map(list, series.parts.keys)), series.parts.values]
                entry["labels"] = series.labels
            entry = {name: self.tree(value) for name, value in entry.items()}
            self._numbers[id(series)] = len(self.series), series
            self.series.append(entry)
        return self._numbers[id(series)][0]


class _Unpacker:
    def __init__(self, numbers: Any, built_in: Callable[[str], Scenario]) -> None:
        self._numbers, self._built_in = numbers, built_in
        self._series: list[Series] = []
        self.changed: dict[str, None] = {}

    def value(self, tree: Any) -> Any:
        match tree:
            case list():
                return [self.value(item) for item in tree]
            case {"lost": kind}:
                raise InputError(
                    f"An argument of the call that made this result was a {kind}, which its file "
                    "could not keep. Make that call again."
                )
            case {"series": number}:
                return self._series[number]
            case {"scenario": [name, series]}:
                return Scenario(self.value(series), name=str(name))
            case {"set": parts}:
                return ScenarioSet(*self.value(parts))
            case {"dict": pairs}:
                return dict(self.value(pairs))
            case {"range": ends}:
                return range(*ends)
            case {"slice": ends}:
                return slice(*ends)
            case {"tuple": items}:
                return tuple(self.value(items))
            case {"array": [start, shape]}:
                return self._numbers[start : start + int(np.prod(shape))].reshape(shape)
        return tree

    def add_series(self, tree: Mapping[str, Any]) -> None:
        entry = {name: self.value(value) for name, value in tree.items()}
        facts = {name: entry[name] for name in (*_FACTS, "basket")}
        if "built_in" in entry:
            series = replace(self._looked_up(entry["first_year"], *entry["built_in"]), **facts)
        else:
            parts = None
            if "parts" in entry:
                parts = Parts(tuple(Key(*key) for key in entry["parts"][0]), entry["parts"][1])
            labels = entry["labels"] and Labels(*entry["labels"])
            series = Series(
                entry["first_year"], entry["values"], parts=parts, labels=labels, **facts
            )
        self._series.append(series)

    def _looked_up(self, first: int, name: str, variable: str, last: int, digest: str) -> Series:
        scenario = self._built_in(name)
        versions = [x[variable] for x in (scenario, *scenario.variants.values()) if variable in x]
        versions = [series.within(range(first, last + 1)) for series in versions]
        if not (same := [series for series in versions if series._digest == digest]):
            self.changed[name] = None
        return (same or versions)[0]
