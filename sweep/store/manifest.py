"""The record of what an unfinished run is, and how its files are laid out."""

import contextlib
import dataclasses
import json
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import xxhash

from sweep.errors import InputError
from sweep.store.format import FORMAT_VERSION
from sweep.store.layout import Files, Layout

MANIFEST = "manifest.json"
SUFFIX = ".partial"


def working_folder(output: Path) -> Path:
    """Where a run keeps its work until the result is whole."""
    return output.with_name(output.name + SUFFIX)


def sync(path: Path) -> None:
    """Wait until a file, or a folder's list of names, is on the disk."""
    # Not every system lets a folder be opened or synced.
    with contextlib.suppress(OSError) if path.is_dir() else contextlib.nullcontext():
        descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@dataclass(frozen=True)
class Manifest:
    identity: dict[str, str]
    layout: Layout

    @property
    def _digest(self) -> int:
        return xxhash.xxh3_64_intdigest(json.dumps(dataclasses.asdict(self), sort_keys=True).encode())

    def files(self, folder: Path, guard: Callable[[], None] = lambda: None) -> Files:
        return Files(folder, self.layout, self._digest, guard)

    def save(self, folder: Path) -> None:
        record = {"format": FORMAT_VERSION, "digest": self._digest, **dataclasses.asdict(self)}
        draft = folder / f"{MANIFEST}.tmp"
        draft.write_text(json.dumps(record, indent=1), "utf-8")
        sync(draft)
        draft.replace(folder / MANIFEST)
        sync(folder)

    @classmethod
    def load(cls, folder: Path) -> "Manifest | None":
        """None if there is none, or it is damaged."""
        try:
            record = json.loads((folder / MANIFEST).read_bytes())
            if record["format"] <= FORMAT_VERSION:
                found = cls(record["identity"], Layout.from_json(record["layout"]))
                return found if found._digest == record["digest"] else None
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return None
        raise InputError(
            f"{folder} is the unfinished work of a newer pumpsweep. Upgrade, or remove that folder."
        )
