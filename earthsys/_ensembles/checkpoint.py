"""The record of how far long work has come, kept beside its file until that is whole."""

import json
import time
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from earthsys._ensembles.batch import Failures
from earthsys._formats import refuse_newer
from earthsys._results.disk import discard, exists, sync, write_together
from earthsys.errors import InputError, notify

FORMAT_VERSION = 1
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
        if not self.is_saved:
            return
        try:
            with self._path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
                arrays = dict(stored)
            record = json.loads(arrays.pop("record").item())
            mend = "to go on, or delete it to start again"
            refuse_newer(record["format_version"], FORMAT_VERSION, self._path, mend)
            key, done = record["key"], int(record["done"])
            failures = {int(run): str(why) for run, why in record["failures"].items()}
        except InputError:
            raise
        except Exception:  # damage shows as many kinds, and NumPy's advice is to allow pickles
            self.start_again("it is damaged")
            return
        if key == self._key:
            self.done, self.failures, self.arrays = done, failures, arrays
        else:
            self.start_again("the equations, inputs, options or release have changed since")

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
        progress = {"key": self._key, "done": self.done, "failures": self.failures}
        record = json.dumps({"format_version": FORMAT_VERSION, **progress})

        def write(draft: Path) -> None:
            # On a full disk, NumPy 2.0's savez leaves its archive open, to print a traceback later.
            with zipfile.ZipFile(draft, "w") as archive:
                for name, values in {"record": record, **arrays}.items():
                    with archive.open(f"{name}.npy", "w", force_zip64=True) as file:
                        np.save(file, values, allow_pickle=False)

        write_together({self._path: write})
        self._saved_at = time.monotonic()
        self._cost = self._saved_at - start

    @property
    def is_saved(self) -> bool:
        return exists(self._path)

    def clear(self) -> None:
        discard(self._path, self.partial)
