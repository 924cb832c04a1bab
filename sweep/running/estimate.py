"""What a run will take, told before it starts."""

import contextlib
import itertools
import math
import os
import random
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import psutil

from sweep.engine import blocks, plan
from sweep.engine.schedulers import threaded
from sweep.errors import listed
from sweep.running import runner
from sweep.running.jobs import Jobs
from sweep.running.workers import worker_count
from sweep.store import header, partial
from sweep.store.identity import identify
from sweep.store.layout import Layout
from sweep.store.manifest import Manifest, working_folder
from sweep.study.source import Parsed
from sweep.wording import counted, duration, size, table

_TRIAL_SECONDS = 1.2
_START_SECONDS = 2.5
# In bytes a second: zlib's rate on results, and that of a block's checksum and its read-back, and that at
# which an extension takes over the old values.
_COMPRESSION_RATE, _CHECKING_RATE, _COPYING_RATE = 6e7, 1e9, 4e8


def _trial(jobs: Jobs, chosen: plan.Plan, threads: int, output: Path, left: int) -> float:
    """The seconds for so many points, from blocks drawn at random and written to a nameless file."""
    problem = jobs.problem
    corner = plan.Plan(chosen.sizes, dict.fromkeys(chosen.sizes, 1)).block(0)
    blocks.compute(problem.work, corner, problem.inputs(corner))  # compiles
    done: list[tuple[int, float]] = []
    building, tabled = [0.0], problem.path == "tables"
    folder = next(place for place in output.absolute().parents if place.exists())
    with tempfile.TemporaryFile(dir=folder if os.access(folder, os.W_OK) else None) as sink:
        began = time.perf_counter()

        def one(index: int) -> None:
            block, times = chosen.block(index), [time.perf_counter()]
            if times[0] - began > _TRIAL_SECONDS and done:
                return
            for _ in range(1 + tabled):  # the first time also builds its tables
                computed = jobs.computed(block)
                times.append(time.perf_counter())
            for values in (values for parts in computed for values in parts.values()):
                sink.write(values.data)
            building.append(max(times[1] - times[0] - (times[-1] - times[-2]), 0))
            done.append((jobs.points(block), time.perf_counter() - times[-2]))

        drawn = random.Random(0).sample(range(chosen.count), min(chosen.count, 2**16))
        lacking = (index for index in drawn if jobs.points(chosen.block(index)))
        threaded.for_each(one, itertools.islice(lacking, 16 * threads), threads)
        began = time.perf_counter()
        os.fsync(sink.fileno())
        disk_rate = max(sink.tell(), 2**24) / (time.perf_counter() - began)
    stored = Layout.of(problem, chosen).result_bytes
    computing = sum(taken for _, taken in done) * left / max(sum(count for count, _ in done), 1)
    # Tables are built once, where a block first needs them. So each block needs fewer new ones than the last,
    # about as one over its turn; but each part of the axes that they lie along has its own.
    cuts = max(chosen.pieces(span.table_axes) for span in problem.work.spans.values())
    later = building[-1] * len(done) * math.log(chosen.count / max(len(done), 1))
    computing += max(sum(building) + later, max(building) * cuts)
    busy = max(computing / min(threads, chosen.count), stored / disk_rate)
    checking = stored / _CHECKING_RATE / min(threads, chosen.count)
    copying = stored * (1 - jobs.points() / problem.points) / _COPYING_RATE
    return _START_SECONDS + busy + checking + copying + problem.compress * stored / _COMPRESSION_RATE


def _done(jobs: Jobs, output: Path, identity: dict[str, str]) -> int:
    """How many of the points to compute are in the result already, or in blocks of a run that was stopped."""
    if header.stored_identity(output) == identity:
        return jobs.points()
    with contextlib.suppress(OSError):
        found = Manifest.load(folder := working_folder(output))
        if found and found.identity == identity:
            finished = np.flatnonzero(found.files(folder).checksums()).tolist()
            return sum(jobs.points(found.layout.plan.block(index)) for index in finished)
    return 0


def report(
    study: Parsed, output: Path, workers: int | None, trial: bool, stages: bool, extend: bool
) -> Iterator[str]:
    """The lines of ``sweep plan``. The time comes last, since its trial takes a moment."""
    threads, identity = worker_count(workers), identify(study.problem)
    with contextlib.closing(runner.jobs_of(study, output, identity, extend)) as jobs:
        yield from _lines(
            jobs, output, threads, trial, stages, _done(jobs, output, identity) if extend else None
        )


def _lines(
    jobs: Jobs, output: Path, threads: int, trial: bool, stages: bool, done: int | None
) -> Iterator[str]:
    problem, costs, left = jobs.problem, jobs.costs(), jobs.points() - (done or 0)
    chosen = plan.choose(problem, costs)
    (result, peak), free = partial.disk_bytes(problem, Layout.of(problem, chosen)), partial.free_bytes(output)
    axes = " × ".join(f"{name} {length:,}" for name, length in chosen.sizes.items())
    if stages:
        counts, spans = costs.evaluations(chosen), problem.work.spans
        rows = [(step.name, f"{counts[step]:,}", ", ".join(spans[step].axes) or "-") for step in spans]
        yield (
            f"Stages{', in a whole run' * bool(jobs.origin)}\n"
            + table([("stage", "evaluations", "axes"), *rows])
            + "\n"
        )
    yield (
        f"Model    {problem.model.name}"
        + f", in {counted(len(problem.work.stages), 'stage')} (--stages lists them)" * (not stages)
    )
    yield f"Points   {problem.points:,}" + f" ({axes})" * bool(axes)
    if done is not None:
        old = f"{problem.points - jobs.points():,} are in the old result" * bool(jobs.origin)
        there = "; ".join(filter(None, [old, f"{done:,} are finished" * bool(done)]))
        yield f"Left     {counted(left, 'point')} to compute; {there or 'there is no result to extend'}"
    yield f"Blocks   {chosen.count:,} of {math.prod(chosen.shape.values()):,} points"
    if tabled := [step.name for step in problem.work.stages if step.reads_tables]:
        yield f"Path     tables, for {listed(dict.fromkeys(tabled))}"
    elif any(step.shortcut for step in problem.work.stages):
        yield "Path     direct: every point is solved"
    yield from problem.notes()
    before = " before compression" * problem.compress
    yield f"Output   {output}"
    yield f"Disk     {size(result)}{before}, {size(peak)} at the peak; {size(free)} is free"
    if peak > free:
        yield f"         That does not fit. {partial.advice(problem)}"
    seconds = _trial(jobs, chosen, threads, output, left) if trial and (left or jobs.origin) else None
    memory = max(psutil.Process().memory_info().rss, 2e8) + threads * (
        costs.block_bytes(chosen) + costs.tile_bytes(chosen)
    )
    yield f"Memory   about {size(memory)}"
    if seconds:
        yield f"Time     about {duration(seconds)} on {counted(threads, 'worker')}, once compiled"
