"""The sweeps that designers run: each from its tables, without them, and by the peers where they can."""

import functools
from collections.abc import Callable, Iterator
from pathlib import Path

from sweep.bench import peer_sweeps
from sweep.bench.timing import Entry
from sweep.bench.whole_runs import NO_TABLES, ONE_WORKER, Document, span, whole_run

FIXED, SAMPLED = "impeller, radii fixed", "impeller, Latin hypercube"
_WATER = {"density": 1000, "viscosity": 1e-6, "flow": 5e-4}
_DRAWN = {"design_rpm": 10_000}
# Re stays between 3e5 and 6e6, where m = 6, as the peers assume.
_RANGES = {
    "outer_radius": (0.02, 0.03),
    "inner_radius": (0.006, 0.01),
    "gap": (1e-4, 1e-3),
    "rpm": (8000, 12_000),
}
#: Each model's own parameters, and its points from tables and without.
_MODELS: dict[str, tuple[Document, int, int]] = {
    "impeller": ({"through_flow": -1e-5}, 10_000_000, 40_000),
    "shrouded_impeller": (
        {"shaft_radius": 0.003, "seal_length": 0.003, "seal_clearance": 1e-4, "balance_area": 2e-5},
        2_000_000,
        12_000,
    ),
    "semi_open_pump": (_DRAWN, 10_000_000, 40_000),
    "shrouded_pump": (_DRAWN, 2_000_000, 12_000),
}


def varying(model: str) -> str:
    """The title of a model's race over the radii."""
    return f"{model}, radii varying"


def _study(model: str, **sections: object) -> Document:
    return {"model": model, "outputs": ["efficiency"], "fixed": _WATER | _MODELS[model][0], **sections}


def over_radii(model: str, points: int) -> Document:
    """The best gap for each pair of radii and each speed."""
    count = round(points**0.25)
    grid = {name: span(*ends, count) for name, ends in _RANGES.items()}
    return _study(model, grid=grid, reduce={"maximize": "efficiency", "over": ["gap"]})


def _sampled(points: int) -> Document:
    ranges = {name: {"from": low, "to": high} for name, (low, high) in _RANGES.items()}
    return _study("impeller", sample={"method": "lhs", "count": points, "ranges": ranges})


def _one_geometry(points: int) -> Document:
    # The rings do not depend on through_flow. It has as many values for everyone, so all share them alike.
    count = round((points / 100) ** (1 / 3))
    ranges = {"viscosity": (5e-7, 1.5e-6), "gap": _RANGES["gap"], "rpm": _RANGES["rpm"]}
    grid = {name: span(*ends, count) for name, ends in ranges.items()}
    fixed = {"outer_radius": 0.025, "inner_radius": 0.0075, "density": 1000, "flow": 5e-4}
    return _study("impeller", fixed=fixed, grid=grid | {"through_flow": span(-3e-5, -1e-5, 100)})


def races(quick: bool, folder: Path) -> Iterator[tuple[str, list[Entry]]]:
    """Each race's title and entries. What solves every point takes a coarser grid over the same ranges."""
    path = folder / "design.nc"

    def entries(study: Callable[[int], Document], many: int, few: int, peers: bool = False) -> list[Entry]:
        coarse = study(few // 100 if quick else few)
        return [
            whole_run(ONE_WORKER, coarse if quick else study(many), path, judged=True),
            Entry(NO_TABLES, skipped="--quick builds no tables here")
            if quick
            else whole_run(NO_TABLES, coarse | {"tables": False}, path, judged=True),
            *(peer_sweeps.entries(coarse, path) if peers else ()),
        ]

    yield FIXED, entries(_one_geometry, 20_000_000, 400_000, peers=True)
    for model, (_, many, few) in _MODELS.items():
        yield varying(model), entries(functools.partial(over_radii, model), many, few, model == "impeller")
    yield SAMPLED, entries(_sampled, 1_000_000, 40_000)
