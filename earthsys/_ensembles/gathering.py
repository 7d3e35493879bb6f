"""Runs a job to its end: in memory, or through a file from which it can resume."""

import contextlib
import hashlib
import math
import os
import shutil
from pathlib import Path

import numpy as np
import xarray as xr

from earthsys._ensembles import quantiles as quantile_tools
from earthsys._ensembles.batch import Failures
from earthsys._ensembles.checkpoint import Checkpoint
from earthsys._ensembles.execution import Execution, thread_pool
from earthsys._ensembles.fingerprint import digest_of
from earthsys._ensembles.job import Job
from earthsys._ensembles.shape import Shape
from earthsys._ensembles.sinks import FileSink, QuantileSink
from earthsys._interrupts import uninterrupted
from earthsys._machine import as_size, check_memory
from earthsys._names.arrays import Array
from earthsys._results.disk import move_into_place, sync, writing
from earthsys._results.netcdf import open_lazily
from earthsys._results.writing import write_result
from earthsys.errors import OutputError, RunError, listing, notify


def gather(
    job: Job, shape: Shape, quantiles: list[float] | None, output: Path | None, execution: Execution
) -> xr.Dataset:
    size = 8 * math.prod(job.shape(len(job)))
    needs_no_table = _is_large(job) or job.members <= quantile_tools.PILOT
    if output is None:
        if quantiles is not None and needs_no_table:
            return _by_variant(job, shape, quantiles, None, execution)
        check_result_fits(size)
        return _in_memory(job, shape, quantiles, execution)

    checkpoint = Checkpoint(output, _key(job, shape, quantiles))
    try:
        with writing(output):
            checkpoint.load()
            if quantiles is not None and needs_no_table:
                result = _by_variant(job, shape, quantiles, checkpoint, execution)
                write_result(result, output)
            else:
                result = _by_file(job, shape, quantiles, output, checkpoint, execution)
    except BaseException:
        if checkpoint.is_saved:
            notify("The runs so far are kept. The same command goes on from there.")
        else:
            checkpoint.clear()
        raise
    checkpoint.clear()
    return result


def _is_large(job: Job) -> bool:
    return 8 * math.prod(job.shape(len(job))) > quantile_tools.EXACT_BYTES


def check_result_fits(size: float) -> None:
    check_memory(
        size, "Stream it to a file with -o FILE.nc, or keep less: --keep, --at, --quantiles."
    )


def _in_memory(
    job: Job, shape: Shape, quantiles: list[float] | None, execution: Execution
) -> xr.Dataset:
    values = np.empty(job.shape(len(job)))
    failures: Failures = {}
    with contextlib.closing(execution.chunks(job, shape.members.values, into=values)) as chunks:
        for _, _, failed in chunks:
            failures |= failed
    _report(failures, job, shape)
    if quantiles is not None:
        return _exact(shape, values, quantiles, failures)
    return shape.flagged(failures).dataset(values)


def _by_file(
    job: Job,
    shape: Shape,
    quantiles: list[float] | None,
    output: Path,
    checkpoint: Checkpoint,
    execution: Execution,
) -> xr.Dataset:
    sink = _file_sink(shape, checkpoint, 8 * math.prod(job.shape(len(job))))
    with contextlib.ExitStack() as on_failure:
        with contextlib.closing(sink), thread_pool(1) as pool:
            failures = _fill(job, shape, sink, checkpoint, execution)
            if quantiles is not None:
                write_result(result := _exact(shape, sink.read(), quantiles, failures), output)
                return result
            sink.finish(failures)
            synced = pool.submit(sync, checkpoint.partial)  # the file is opened during this wait
            result = on_failure.enter_context(open_lazily(output, checkpoint.partial))
            synced.result()
        if os.name == "nt":  # Windows moves no open file
            result.close()
        with uninterrupted():
            move_into_place(checkpoint.partial, output)
            checkpoint.clear()
        on_failure.pop_all()
    return result


def _exact(shape: Shape, values: Array, quantiles: list[float], failures: Failures) -> xr.Dataset:
    by_variant = np.split(values, values.shape[1] // len(shape.members), axis=1)
    found = np.concatenate([quantile_tools.exact(part, quantiles) for part in by_variant], axis=1)
    return shape.dataset(found, quantiles).assign_attrs(
        earthsys_failed_runs=np.int32(len(failures))
    )


def _by_variant(
    job: Job,
    shape: Shape,
    quantiles: list[float],
    checkpoint: Checkpoint | None,
    execution: Execution,
) -> xr.Dataset:
    slots, _, years = job.shape(1)
    size = quantile_tools.bytes_for(slots * years, job.members)
    check_memory(size, "Keep less, with --keep or --at.")
    sink = QuantileSink(shape, quantiles, checkpoint.arrays if checkpoint else {})
    failures = _fill(job, shape, sink, checkpoint, execution)
    result = shape.dataset(np.concatenate(sink.results, axis=1), quantiles)
    for name, own in shape.slots().items() if _is_large(job) else ():  # a small job is exact
        result[name].attrs["earthsys_quantile_error"] = np.array(sink.errors)[:, own].max()
    return result.assign_attrs(earthsys_failed_runs=np.int32(len(failures)))


def _file_sink(shape: Shape, checkpoint: Checkpoint, size: int) -> FileSink:
    if checkpoint.done:
        try:
            return FileSink(shape, checkpoint.partial, resume=True)
        except (OSError, RuntimeError, IndexError) as error:
            checkpoint.start_again(f"{checkpoint.partial.name} is missing or damaged ({error})")
    checkpoint.partial.unlink(missing_ok=True)
    if size > (free := shutil.disk_usage(checkpoint.partial.parent).free):
        raise OutputError(
            f"The result would take {as_size(size)}, and {as_size(free)} is free in "
            f"{checkpoint.partial.parent}. Make room, or keep less: --keep, --at, --quantiles."
        )
    return FileSink(shape, checkpoint.partial, resume=False)


def _fill(
    job: Job,
    shape: Shape,
    sink: FileSink | QuantileSink,
    checkpoint: Checkpoint | None,
    execution: Execution,
) -> Failures:
    first, failures = (checkpoint.done, checkpoint.failures) if checkpoint else (0, {})
    if first:
        notify(f"Resuming after {first:,} of {len(job):,} runs.")
    is_whole = True  # whether the sink holds just the runs that are counted as done
    prepare = sink.prepare if isinstance(sink, FileSink) else None
    chunks = execution.chunks(job, shape.members.values, first, meanwhile=prepare)
    try:
        with contextlib.closing(chunks):
            for runs, values, failed in chunks:
                with uninterrupted():  # until the chunk is both stored and counted
                    is_whole = False
                    sink.add(runs, values)
                    failures |= failed
                    if checkpoint:
                        checkpoint.done = runs.stop
                    is_whole = True
                    if checkpoint and checkpoint.is_due:
                        checkpoint.save(sink.state())
    except BaseException:
        if checkpoint and checkpoint.done and is_whole:
            with contextlib.suppress(OSError, RuntimeError, OutputError):
                checkpoint.save(sink.state())
        raise
    if checkpoint and len(failures) == len(job):
        checkpoint.clear()
    _report(failures, job, shape)
    return failures


def _report(failures: Failures, job: Job, shape: Shape) -> None:
    if not failures:
        return
    first = min(failures)
    if len(job) == 1:
        raise RunError(failures[first])
    example = f"The first is {shape.name_of(first)}. {failures[first]}"
    if len(failures) == len(job):
        raise RunError(f"All {len(job):,} runs failed. {example}")
    notify(f"{len(failures):,} of {len(job):,} runs failed, and are NaN or left out. {example}")
    if labels := shape.variants.get("scenario"):
        counts = np.bincount(np.array(list(failures)) // (each := len(job) // len(labels)))
        if lost := [labels[n] for n in np.flatnonzero(counts == each).tolist()]:
            notify(f"Every run failed for {listing(lost, len(lost))}.")


def _key(job: Job, shape: Shape, quantiles: list[float] | None) -> str:
    digest = hashlib.sha256(shape.members.values.tobytes())
    facts: list[object] = [
        shape.provenance.to_attributes(),
        shape.kept,
        shape.years,
        shape.variants,
        shape.baseline,
        quantiles,
    ]
    for batch in job.batches:
        digest.update(batch.tables.tobytes())
    facts.append(digest_of(job.problem))
    digest.update(repr([facts, shape.members.columns]).encode())
    digest.update(
        np.array(
            shape.members.labels, dtype=str if shape.members.labels.dtype == object else None
        ).tobytes()
    )
    return digest.hexdigest()
