"""Sobol's indices from a saltelli sample, by SciPy's estimator."""

import numpy as np
import xarray as xr

from sweep.errors import InputError
from sweep.inputs import samples
from sweep.modelling.declarations import Array
from sweep.results.reading.display_units import study_table

CONFIDENCE = 0.95
_VALUES_AT_ONCE = 2**19
_WHOLE = "The indices need all of its points, in their order. Mask points with where, or run a new study."


def _recipe(dataset: xr.Dataset) -> samples.Recipe | None:
    """The ``[sample]`` of the study that a result records."""
    try:
        return samples.recipe(study_table(dataset, "sample"))
    except InputError:
        return None


def parameters(dataset: xr.Dataset) -> list[str]:
    """The parameters that a result's study drew, by any method."""
    recipe = _recipe(dataset)
    return recipe.names if recipe else []


def design(dataset: xr.Dataset) -> list[str]:
    """The sampled parameters, once their stored columns are seen to be a whole saltelli sample."""
    recipe = _recipe(dataset)
    if not recipe:
        raise InputError(
            "the dataset does not record how its sample was drawn. Take the result of a study whose "
            '[sample] has method = "saltelli", and keep its attributes.'
        )
    if recipe.method != "saltelli":
        raise InputError(
            f'the sample was drawn by the method "{recipe.method}", which does not vary one parameter at a '
            'time. Set method = "saltelli" under [sample], and run the study again.'
        )
    if (size := dataset.sizes["sample"]) != recipe.points:
        raise InputError(f"the sample was drawn with {recipe.points:,} points, and has {size:,}. {_WHOLE}")
    for way, name in enumerate(recipe.names):
        if name not in dataset.variables or dataset.variables[name].dims != ("sample",):
            raise InputError(f"the sample's column {name} is missing, so its order cannot be checked.")
        blocks = dataset.variables[name].values.reshape(-1, recipe.rows)
        if not np.array_equal(blocks, blocks[samples.saltelli_blocks(way, len(recipe.names))]):
            raise InputError(f"the sample was reordered or changed, as its column {name} shows. {_WHOLE}")
    if not np.array_equal(dataset["sample"], np.arange(size)):
        raise InputError(f"the sample was reordered or numbered anew. {_WHOLE}")
    return recipe.names


def _estimate(tables: Array) -> Array:
    """Indices as (kind, table, parameter), from values as (block, table, row)."""
    from scipy.stats import sobol_indices

    # SciPy fails on a single index, so there is a further parameter, which changes nothing.
    mixed = np.concatenate([tables[2:], tables[:1]])
    found = sobol_indices(func={"f_A": tables[0], "f_B": tables[1], "f_AB": mixed}, n=tables.shape[-1])
    return np.reshape([found.first_order, found.total_order], (2, -1, len(mixed)))[..., :-1]


def indices(blocks: Array, whole: Array) -> Array:
    """The estimates, and their intervals' low and high ends, as (which, kind, parameter).

    ``blocks`` holds the values at A, B and each mixture of them. Only the ``whole`` rows count.
    """
    from scipy.stats import bootstrap

    # SciPy takes only a power of two. A row that stays at the mean adds nothing to any of its sums.
    blocks = np.where(whole, blocks - blocks[:2, whole].mean(), 0.0)

    def statistic(rows: Array, axis: int) -> Array:
        found = _estimate(blocks.take(np.atleast_2d(rows), axis=1)).transpose(0, 2, 1)
        return found if rows.ndim > 1 else found[..., 0]

    # The bootstrap of SciPy's result takes no seed, and its time and memory grow as the count squared.
    interval = bootstrap(
        [np.arange(len(whole))],
        statistic,
        n_resamples=999 if blocks.size <= 2**17 else 199,
        batch=max(_VALUES_AT_ONCE // blocks.size, 1),
        vectorized=True,
        confidence_level=CONFIDENCE,
        method="percentile",
        rng=np.random.default_rng(0),
    ).confidence_interval
    return np.array([_estimate(blocks[:, None])[:, 0], interval.low, interval.high])
