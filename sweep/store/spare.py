"""A spare copy of all of a result but its variables, from which damage to that part is mended.

The netCDF library could write it again, but only as a second file of the result's full size.
"""

import functools
import io
import os
from collections.abc import Iterator
from pathlib import Path

import xxhash

from sweep.store.layout import BLOCKS, Files, Layout, write_at

#: The result's length, its bytes between the variables, and a checksum of those.
SPARE = "header.bin"
_PART_BYTES = 2**24


def _gaps(layout: Layout, length: int) -> Iterator[tuple[int, int]]:
    """The start and the size of each part of a result that holds no variable."""
    position = 0
    for start, end in [*sorted((r.offset, r.end) for r in layout.final.values()), (length, length)]:
        for at in range(position, start, _PART_BYTES):
            yield at, min(_PART_BYTES, start - at)
        position = end


def save(files: Files, empty: Path, seed: int) -> None:
    """Make the copy, from a result that the library has just written."""
    with empty.open("rb") as source, io.BufferedWriter(files.open(SPARE, "w")) as spare:
        length = os.fstat(source.fileno()).st_size
        spare.write(head := length.to_bytes(8, "little"))
        digest = xxhash.xxh3_64(head, seed=seed)
        for start, size in _gaps(files.layout, length):
            source.seek(start)
            spare.write(data := source.read(size))
            digest.update(data)
        spare.write(digest.digest())


def restore(files: Files, seed: int) -> bool:
    """Write the copy over whatever differs from it. False if the copy itself is damaged."""
    if not (files.folder / SPARE).exists():
        return False
    with io.BufferedReader(files.open(SPARE)) as spare:
        digest, tail = xxhash.xxh3_64(seed=seed), b""
        for data in iter(functools.partial(spare.read, _PART_BYTES), b""):
            digest.update((tail := tail + data)[:-8])
            tail = tail[-8:]
        if digest.digest() != tail:
            return False
        spare.seek(0)
        length = int.from_bytes(spare.read(8), "little")
        (files.folder / BLOCKS).touch()
        with files.open(BLOCKS, "r+") as target:
            target.truncate(length)
            for start, size in _gaps(files.layout, length):
                target.seek(start)
                if (data := spare.read(size)) != target.read(size):
                    write_at(target, start, data)
    return True
