"""Running the races, and holding them against the project's targets."""

import dataclasses
import itertools
import json
import tempfile
from pathlib import Path
from typing import Any

from sweep.bench import engine_races, kernel_races, machine
from sweep.bench.design_races import FIXED, SAMPLED, varying
from sweep.bench.engine_races import PLAIN, RAW, STIFF, TWO_WORKERS, WHOLE
from sweep.bench.peer_sweeps import APPLY_UFUNC, XYZPY
from sweep.bench.timing import Timing, race
from sweep.bench.whole_runs import NO_TABLES, ONE_WORKER
from sweep.running.progress import Progress
from sweep.wording import table

_CAVITY, _SHROUDED = "side_cavity run", "shrouded_impeller run"
_REDUCED, _MAIN = "overnight_best_gap run", "coolant_map run"
# What is compared, the race, the entries whose times are added and divided by another's, and the aim.
_RATIOS = (
    ("side_cavity run against plain Numba, z near 30", _CAVITY, [PLAIN], ONE_WORKER, 150),
    ("The same, z near 1e5", _CAVITY, [PLAIN], STIFF, 150),
    ("shrouded_impeller run against --no-tables", _SHROUDED, [NO_TABLES], ONE_WORKER, 10),
    *(
        (f"{title}, against {words}", title, [rival], ONE_WORKER, 30)
        for title in (FIXED, varying("impeller"))
        for words, rival in (("apply_ufunc", APPLY_UFUNC), ("xyzpy", XYZPY))
    ),
    *(
        (f"{title}, against --no-tables", title, [NO_TABLES], ONE_WORKER, least)
        for title, least in (
            (varying("impeller"), 30),
            (varying("shrouded_impeller"), 20),
            (varying("semi_open_pump"), 15),
            (varying("shrouded_pump"), 15),
            (SAMPLED, 12),
        )
    ),
    ("coolant_map against sweep point and a raw write", _MAIN, ["sweep point", RAW], WHOLE, 0.5),
    ("Two workers against one", _REDUCED, [ONE_WORKER], TWO_WORKERS, 1.85),
)
_MOST_SECONDS = {"sweep --help": 0.3, "sweep point": 2.0}


def _targets(times: dict[tuple[str, str], float], seconds: dict[str, float]) -> list[dict[str, Any]]:
    targets = []
    for what, title, rivals, ours, least in _RATIOS:
        ratio = (
            sum(times[title, name] for name in rivals) / times[title, ours]
            if all((title, name) in times for name in (ours, *rivals))
            else None
        )
        targets.append(
            {"what": what, "measured": ratio, "target": least, "unit": "×", "met": ratio and ratio >= least}
        )
    for name, most in _MOST_SECONDS.items():
        taken = seconds[name]
        targets.append({"what": name, "measured": taken, "target": most, "unit": " s", "met": taken <= most})
    return targets


def measure(quick: bool) -> dict[str, Any]:
    """All figures. Whole runs write to the current folder's disk, and leave nothing there."""
    say, results = Progress().say, dict[str, list[Timing]]()
    with tempfile.TemporaryDirectory(prefix=".sweep-bench-", dir=".") as folder:
        kernels = ((*pair, 8) for pair in kernel_races.races(2**11 if quick else 2**15))
        runs = ((*pair, 2 if pair[0] == _REDUCED else 3) for pair in engine_races.races(quick, Path(folder)))
        for title, entries, rounds in itertools.chain(kernels, runs):
            say(f"Timing: {title}")
            results[title] = race(entries, 1 if quick else rounds)
    times = {
        (title, t.name): t.ns_per_point
        for title, timings in results.items()
        for t in timings
        if t.ns_per_point
    }
    seconds = {t.name: (t.ns_per_point or 0) * t.points / 1e9 for t in itertools.chain(*results.values())}
    results["march"].pop()
    about, instruction = machine.describe(), times["march", "peak multiply-add"]
    needed = machine.multiplies_a_step() * kernel_races.STEPS * instruction
    say("Timing: compilation")
    return {
        "machine": about,
        "compile_seconds": kernel_races.compile_seconds(),
        "peak_multiply_adds_per_second": about["vector_bits"] / 64 / instruction * 1e9,
        "march_share_of_peak": needed / times["march", "pumpsweep, 64 steps"],
        "timings": {title: [dataclasses.asdict(t) for t in timings] for title, timings in results.items()},
        "targets": _targets(times, seconds),
    }


def _cells(timing: dict[str, Any]) -> tuple[str, str, str]:
    if timing["skipped"]:
        return timing["name"], f"skipped: {timing['skipped']}", ""
    taken, error = timing["ns_per_point"], timing["error"]
    return timing["name"], f"{taken:11,.{1 if taken < 100 else 0}f}", "" if error is None else f"{error:.0e}"


def report(as_json: bool, quick: bool) -> str:
    """The figures as text or JSON."""
    found = measure(quick)
    if as_json:
        return json.dumps(found, indent=2)
    about = found["machine"]
    rows = [("", "", "ns a point", "error")]
    for title, timings in found["timings"].items():
        rows += [(title * (index == 0), *_cells(t)) for index, t in enumerate(timings) if title != "start-up"]
    targets = [("Speed", "measured", "target", "")]
    for t in found["targets"]:
        measured = "skipped" if t["measured"] is None else f"{t['measured']:.3g}{t['unit']}"
        targets.append(
            (
                t["what"],
                measured,
                f"{t['target']}{t['unit']}",
                {True: "met", False: "missed", None: ""}[t["met"]],
            )
        )
    compiling = ", ".join(f"{name} {seconds:.1f} s" for name, seconds in found["compile_seconds"].items())
    peak, share = found["peak_multiply_adds_per_second"] / 1e9, found["march_share_of_peak"]
    machine_line = (
        "{cpu} ({target}), {vector_bits}-bit vectors, {cores} cores; Python {python}, Numba {numba}"
    )
    notes = (
        f"The core's peak is {peak:.1f} billion float64 multiply-adds a second. The 64-step march issues\n"
        f"its multiplies at {share:.0%} of that rate.\n"
        f"Compile time, not counted above: {compiling}.\n"
        "Times are the best of several warm rounds; errors the largest relative to a tight reference."
        + "\nWith --quick the studies are small, so the ratios understate the speed."
        * quick
    )
    return "\n\n".join(
        [machine_line.format(**about), table(rows, indent=""), table(targets, indent=""), notes]
    )
