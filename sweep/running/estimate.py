"""What a run will take, told before it starts."""

import math
import os
import random
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import psutil

from sweep.engine import blocks, plan
from sweep.engine.problem import Problem
from sweep.engine.schedulers import threaded
from sweep.errors import listed
from sweep.running.workers import worker_count
from sweep.store import partial
from sweep.store.layout import Layout
from sweep.wording import counted, duration, size, table

_TRIAL_SECONDS = 1.2
_START_SECONDS = 2.5
# In bytes a second: zlib's rate on results, and that of a block's checksum and its read-back.
_COMPRESSION_RATE, _CHECKING_RATE = 6e7, 1e9


def _trial(problem: Problem, chosen: plan.Plan, threads: int, output: Path) -> float:
    """The run's seconds, from blocks drawn at random and written to a nameless file."""
    corner = plan.Plan(chosen.sizes, dict.fromkeys(chosen.sizes, 1)).block(0)
    blocks.compute(problem.work, corner, problem.inputs(corner))  # compiles
    done: list[tuple[int, float]] = []
    building, tabled = list[float](), problem.path == "tables"
    folder = next(place for place in output.absolute().parents if place.exists())
    with tempfile.TemporaryFile(dir=folder if os.access(folder, os.W_OK) else None) as sink:
        began = time.perf_counter()

        def one(index: int) -> None:
            block, times = chosen.block(index), [time.perf_counter()]
            if times[0] - began > _TRIAL_SECONDS and done:
                return
            for _ in range(1 + tabled):  # the first time also builds its tables
                parts = blocks.compute(problem.work, block, problem.inputs(block))
                times.append(time.perf_counter())
            for values in parts.values():
                sink.write(values.data)
            building.append(max(times[1] - times[0] - (times[-1] - times[-2]), 0))
            done.append((plan.points(block), time.perf_counter() - times[-2]))

        threaded.for_each(
            one, random.Random(0).sample(range(chosen.count), min(chosen.count, 16 * threads)), threads
        )
        began = time.perf_counter()
        os.fsync(sink.fileno())
        disk_rate = max(sink.tell(), 2**24) / (time.perf_counter() - began)
    stored = Layout.of(problem, chosen).result_bytes
    computing = sum(taken for _, taken in done) * problem.points / sum(count for count, _ in done)
    # Each thread builds the tables of each part of the axes that they lie along.
    cuts = max(chosen.pieces(span.table_axes) for span in problem.work.spans.values())
    computing += max(building) * min(chosen.count, threads * cuts)
    busy = max(computing / min(threads, chosen.count), stored / disk_rate)
    checking = stored / _CHECKING_RATE / min(threads, chosen.count)
    return _START_SECONDS + busy + checking + problem.compress * stored / _COMPRESSION_RATE


def report(problem: Problem, output: Path, workers: int | None, trial: bool, stages: bool) -> Iterator[str]:
    """The lines of ``sweep plan``. The time comes last, since its trial takes a moment."""
    threads, costs = worker_count(workers), plan.Costs(problem)
    chosen = plan.choose(problem, costs)
    (result, peak), free = partial.disk_bytes(problem, Layout.of(problem, chosen)), partial.free_bytes(output)
    axes = " × ".join(f"{name} {length:,}" for name, length in chosen.sizes.items())
    if stages:
        counts, spans = costs.evaluations(chosen), problem.work.spans
        rows = [(step.name, f"{counts[step]:,}", ", ".join(spans[step].axes) or "-") for step in spans]
        yield "Stages\n" + table([("stage", "evaluations", "axes"), *rows]) + "\n"
    yield (
        f"Model    {problem.model.name}"
        + f", in {counted(len(problem.work.stages), 'stage')} (--stages lists them)" * (not stages)
    )
    yield f"Points   {problem.points:,}" + f" ({axes})" * bool(axes)
    yield f"Blocks   {chosen.count:,} of {math.prod(chosen.shape.values()):,} points"
    if tabled := [step.name for step in problem.work.stages if step.reads_tables]:
        yield f"Path     tables, for {listed(dict.fromkeys(tabled))}"
    elif any(step.shortcut for step in problem.work.stages):
        yield "Path     direct: every point is marched"
    yield from problem.notes()
    before = " before compression" * problem.compress
    yield f"Output   {output}"
    yield f"Disk     {size(result)}{before}, {size(peak)} at the peak; {size(free)} is free"
    if peak > free:
        yield f"         That does not fit. {partial.advice(problem)}"
    seconds = _trial(problem, chosen, threads, output) if trial else None
    memory = max(psutil.Process().memory_info().rss, 2e8) + threads * (
        costs.block_bytes(chosen) + costs.tile_bytes(chosen)
    )
    yield f"Memory   about {size(memory)}"
    if seconds:
        yield f"Time     about {duration(seconds)} on {counted(threads, 'worker')}, once compiled"
