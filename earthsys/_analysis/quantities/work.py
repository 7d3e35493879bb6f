"""What long work needs: checked options, a progress bar, and a record to resume from."""

import contextlib
import hashlib
import importlib
import json
import numbers
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from earthsys._analysis.quantities.evaluator import Evaluator
from earthsys._ensembles.checkpoint import Checkpoint
from earthsys._ensembles.execution import progress_bar
from earthsys._names.arrays import Array
from earthsys.errors import InputError, OutputError, notify


def require_extra(module: str, purpose: str) -> None:
    try:
        importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"{purpose} needs {module}: install earthsys with its extra, earthsys[calibration]."
        ) from None


class _Unset(int):
    """It serves as the seed of a sample, but noise is drawn only from a seed that is given."""


USUAL_SEED: int = _Unset(0)


def noise_seed(seed: int) -> int | None:
    return None if seed is USUAL_SEED else whole_number("seed", seed, 0)


def whole_number(name: str, value: object, least: int) -> int:
    if not isinstance(value, numbers.Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(f"{name} must be a whole number from {least} up, not {value!r}.")
    return int(value)


class Work:
    """`kept` holds the arrays that outlive an interruption, in a file beside the first output.

    `facts` and the evaluators' values for `probes` stand for all that the result depends on.
    """

    def __init__(
        self,
        outputs: Sequence[Path],
        progress: bool | None,
        facts: Mapping[str, Any],
        evaluators: Sequence[Evaluator],
        probes: Array,
    ) -> None:
        self.kept: dict[str, Any] = {}
        output = outputs[0] if outputs else None
        self._progress, self._evaluators, self._output = progress, evaluators, output
        self._checkpoint = None
        if output is None:
            return
        prints = [each.fingerprint(probes) for each in evaluators]
        key = hashlib.sha256(json.dumps([facts, prints], default=str).encode()).hexdigest()
        self._checkpoint = Checkpoint(output, key)
        self._checkpoint.load()
        self.kept = self._checkpoint.arrays
        if self.kept:
            notify(f"Going on from where the work on {output} was interrupted.")
            counts = zip(self.kept["counts"].tolist(), self.kept["reasons"].tolist(), strict=True)
            for each, ((runs, failed), reason) in zip(evaluators, counts, strict=True):
                each.runs, each.failed, each.first_failure = runs, failed, reason

    def keep(self, **arrays: Any) -> None:
        """All at once, so that an interruption never leaves half a step."""
        counts = [[each.runs, each.failed] for each in self._evaluators]
        reasons = [each.first_failure for each in self._evaluators]
        self.kept.update(arrays, counts=np.array(counts), reasons=np.array(reasons))
        if self._checkpoint and self._checkpoint.is_due:
            self._checkpoint.save(self.kept)

    def once(self, name: str, compute: Callable[[], Array]) -> Array:
        if name not in self.kept:
            self.keep(**{name: compute()})
        return np.asarray(self.kept[name])

    def in_blocks(
        self, name: str, count: int, size: int, compute: Callable[[slice], Array]
    ) -> Array:
        """One number for each of `count` runs."""
        found, done = np.empty(count), len(self.kept.get(name, ()))
        found[:done] = self.kept.get(name, ())
        with self.bar(name, count, done) as bar:
            for start in range(done, count, size):
                block = slice(start, min(start + size, count))
                found[block] = compute(block)
                self.keep(**{name: found[: block.stop]})
                bar.update(block.stop - start)
        return found

    def bar(self, name: str, total: int | None, done: int = 0, unit: str = "runs") -> Any:
        return progress_bar(self._progress, total, done, name, unit)

    @contextlib.contextmanager
    def resumable(self) -> Iterator[None]:
        try:
            yield
        except (KeyboardInterrupt, OutputError):
            if self._checkpoint and self.kept:
                with contextlib.suppress(OutputError):
                    self._checkpoint.save(self.kept)
                    notify(
                        f"The work so far is kept beside {self._output}. The same command goes on "
                        "from there."
                    )
            raise
        if self._checkpoint:
            self._checkpoint.clear()
