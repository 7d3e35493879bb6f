"""The record of how far an ensemble has come, kept beside its file until that is whole."""

import contextlib
import json
import os
import time
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from earthsys._ensembles.batch import Failures
from earthsys.errors import notify

_SECONDS_BETWEEN = 2.0


class Checkpoint:
    """`key` stands for all that the result depends on; another job's record is not used."""

    def __init__(self, output: Path, key: str) -> None:
        output = output.resolve()
        self.partial = output.with_name(f"{output.name}.partial")
        self._path = output.with_name(f"{output.name}.progress")
        self._key = key
        self._saved_at = time.monotonic()
        self._cost = 0.0
        self.done = 0
        self.failures: Failures = {}
        self.arrays: dict[str, Any] = {}

    def load(self) -> None:
        if not self._path.exists():
            return
        try:
            with np.load(self._path, allow_pickle=False) as stored:
                arrays = dict(stored)
            record = json.loads(arrays.pop("record").item())
            if record["key"] != self._key:
                raise ValueError("it is of another ensemble")
            failures = {int(run): str(why) for run, why in record["failures"].items()}
            self.done, self.failures, self.arrays = int(record["done"]), failures, arrays
        except (OSError, EOFError, ValueError, KeyError, zipfile.BadZipFile) as error:
            self.start_again(str(error))

    def start_again(self, reason: str) -> None:
        notify(f"{self._path} cannot be resumed from, so the runs start again: {reason}.")
        self.done, self.failures, self.arrays = 0, {}, {}
        self._path.unlink(missing_ok=True)

    @property
    def is_due(self) -> bool:
        """Saving never takes more than a tenth of the time."""
        return time.monotonic() - self._saved_at > max(_SECONDS_BETWEEN, 10 * self._cost)

    def save(self, arrays: Mapping[str, Any]) -> None:
        start = time.monotonic()
        if self.partial.exists():
            sync(self.partial)
        record = json.dumps({"key": self._key, "done": self.done, "failures": self.failures})
        draft = self._path.with_name(f"{self._path.name}.new")
        try:
            with draft.open("wb") as file:
                np.savez(file, record=record, **arrays)
            sync(draft)
            draft.replace(self._path)
        finally:
            draft.unlink(missing_ok=True)
        self._saved_at = time.monotonic()
        self._cost = self._saved_at - start

    def clear(self) -> None:
        for path in (self._path, self.partial):
            with contextlib.suppress(OSError):
                path.unlink()


def sync(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())
