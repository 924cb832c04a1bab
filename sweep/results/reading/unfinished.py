"""An unfinished run as a lazy dataset."""

import contextlib
import itertools
import json
import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

from sweep.engine.blocks import blank
from sweep.engine.causes import holds_causes
from sweep.engine.work import Variable
from sweep.errors import InputError
from sweep.modelling.declarations import Array
from sweep.modelling.flags import Flag
from sweep.results.reading import lazy
from sweep.results.reading.netcdf_file import DamagedError, open_file
from sweep.results.reading.resaved import PLANNED
from sweep.store import netcdf
from sweep.store.layout import BLOCKS, PIECES, Files
from sweep.store.manifest import SUFFIX, Manifest, working_folder


class _Snapshot:
    """The blocks that a run had done when it was opened. Each is checked when it is first read."""

    def __init__(self, files: Files) -> None:
        self.files, self.layout, self.plan = files, files.layout, files.layout.plan
        self.checksums = files.checksums().reshape(tuple(self.plan.cuts.values()))
        self._journal, self._sound = self.checksums.ravel().copy(), set[int]()

    @contextlib.contextmanager
    def unchanged(self) -> Iterator[None]:
        """Around a reading. Whatever ends or replaces a run removes its journal first."""

        def check() -> None:
            if np.any(self.files.checksums() != self._journal, where=self._journal != 0):
                raise FileNotFoundError

        try:
            check()
            yield
            check()
        except (FileNotFoundError, EOFError):
            raise InputError(
                f"the run in {self.files.folder} has ended meanwhile, or was replaced. Open it again."
            ) from None

    def _has(self, variable: Variable, place: dict[str, int]) -> bool:
        over = self.layout.over if variable.reduced else ()
        key = [
            np.arange(n) if a in over else [place[a] if a in variable.axes else 0]
            for a, n in self.plan.cuts.items()
        ]
        if not self.checksums[np.ix_(*key)].all():
            return False
        for index in np.ravel(
            np.ravel_multi_index(np.ix_(*key), self.checksums.shape) if key else 0
        ).tolist():
            if index not in self._sound and not self.files.is_sound(index, int(self.checksums.flat[index])):
                self.checksums.flat[index] = 0
                return False
            self._sound.add(index)
        return True

    def block(self, variable: Variable, place: dict[str, int]) -> Array | None:
        """A variable's part of one block. A point counts only once all that lies on its axes is there."""
        beneath = {(v.axes, v.reduced): v for v in self.layout.variables if set(v.axes) <= set(variable.axes)}
        if not all(self._has(v, place) for v in beneath.values() if variable.reduced or not v.reduced):
            return None
        region = self.layout.working[variable.name]
        part = {name: self.plan.part(name, at) for name, at in place.items()}
        if region.file == PIECES:
            return self.files.merged([variable.name], part)[variable.name]
        return self.files.read(region, part)


class _Marked:
    """A variable with NaN, or the flag ``not_computed``, in place of what is missing."""

    def __init__(self, snapshot: _Snapshot, variable: Variable, shape: tuple[int, ...]) -> None:
        self._snapshot, self._variable, self.shape = snapshot, variable, shape
        self.dtype = np.dtype(object if variable.dtype.startswith("S") else variable.dtype)

    def read(self, key: lazy.Key) -> Array:
        variable, shape = self._variable, self._snapshot.plan.shape
        chosen = [np.asarray(np.arange(size)[item]) for item, size in zip(key, self.shape, strict=True)]
        wanted = [np.atleast_1d(indices) for indices in chosen] + [np.zeros(1, int)] * (not variable.along)
        found = np.full(
            [len(indices) for indices in wanted], blank(variable, Flag.not_computed), variable.dtype
        )
        cells = [
            np.divmod(indices, shape[name]) for name, indices in zip(variable.axes, wanted, strict=False)
        ]
        with self._snapshot.unchanged():
            for place in itertools.product(*(np.unique(number).tolist() for number, _ in cells)):
                values = self._snapshot.block(variable, dict(zip(variable.axes, place, strict=True)))
                if values is not None:
                    inside = [number == at for (number, _), at in zip(cells, place, strict=True)]
                    local = [within[mask] for (_, within), mask in zip(cells, inside, strict=True)]
                    found[np.ix_(*inside)] = values[np.ix_(*local, wanted[-1])]
        found = found.reshape([len(indices) for indices in chosen if indices.ndim])
        return np.char.decode(found, "utf-8").astype(object) if self.dtype == object else found


def open_folder(path: Path, explained: bool) -> xr.Dataset:
    """Open the unfinished run of an output, given that output or its working folder."""
    is_folder = os.path.isdir  # Path.is_dir raises on a long name
    folder = working_folder(path) if path.name else path
    if path.suffix == SUFFIX and not is_folder(folder):
        folder = path
    if not is_folder(folder) or not path.name:
        raise InputError(
            f"{path} is a folder, not a result." if is_folder(path) else f"{path}: there is no such result."
        )
    try:
        manifest = Manifest.load(folder)
        if manifest is None:
            raise FileNotFoundError
        snapshot = _Snapshot(manifest.files(folder.absolute()))
        # What the blocks fill is replaced below, so only the header is read from here.
        with netcdf.LOCK, open_file(folder / BLOCKS) as header:
            dataset, names = header.copy(), {variable.name for variable in manifest.layout.variables}
            for name in set(dataset.variables) - names:
                dataset.variables[name].load()
        if json.loads(dataset.attrs["sweep_identity"]) != manifest.identity:
            raise FileNotFoundError
    except (FileNotFoundError, DamagedError):
        raise InputError(
            f"{folder} is an unfinished run that is just beginning or ending, or is damaged. "
            "Running its study again mends it, and keeps the sound blocks."
        ) from None
    for variable in (v for v in manifest.layout.variables if not holds_causes(v.name)):
        old = dataset.variables[variable.name]
        marked = _Marked(snapshot, variable, old.shape)
        new = lazy.variable(old.sizes, marked.dtype, marked.read, old.attrs)
        (dataset.coords if variable.is_coordinate else dataset)[variable.name] = new
    for variable in (v for v in manifest.layout.variables if explained and holds_causes(v.name)):
        sizes = {name: snapshot.plan.sizes[name] for name in variable.axes}
        marked = _Marked(snapshot, variable, tuple(sizes.values()))
        dataset.coords[variable.name] = lazy.variable(sizes, marked.dtype, marked.read)
    done = np.count_nonzero(snapshot.checksums)
    dataset.attrs["sweep_unfinished"] = f"{done:,} of {snapshot.plan.count:,} blocks are finished"
    # Saved as it is, this must not pass for the finished result.
    dataset.attrs[PLANNED] = dataset.attrs.pop("sweep_identity")
    return dataset
