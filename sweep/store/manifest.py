"""The record of what an unfinished run is, and how its files are laid out."""

import contextlib
import dataclasses
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import xxhash

from sweep.errors import InputError
from sweep.store.durable import replace, sync
from sweep.store.format import FORMAT_VERSION
from sweep.store.layout import Files, Layout

#: It is kept twice, since no block can be read without it.
MANIFESTS = ("manifest.json", "manifest.bak")
MANIFEST_DRAFT = "manifest.json.tmp"
SUFFIX = ".partial"


def working_folder(output: Path) -> Path:
    """Where a run keeps its work until the result is whole."""
    return output.with_name(output.name + SUFFIX)


def _unguarded() -> None:
    """A reader holds no lock."""


@dataclass(frozen=True)
class Manifest:
    identity: dict[str, str]
    layout: Layout
    #: Both, as they were first written. Fields that `Layout` has gained since play no part in the digest.
    record: Mapping[str, object]

    @classmethod
    def of(
        cls, identity: dict[str, str], layout: Layout, origin: Mapping[str, str] | None = None
    ) -> "Manifest":
        """``origin`` is the identity of a result that the blocks rest on."""
        record = {"identity": identity, "layout": dataclasses.asdict(layout)}
        return cls(identity, layout, record | ({"origin": origin} if origin else {}))

    @property
    def digest(self) -> int:
        return xxhash.xxh3_64_intdigest(json.dumps(self.record, sort_keys=True).encode())

    def files(self, folder: Path, guard: Callable[[], None] = _unguarded) -> Files:
        return Files(folder, self.layout, self.digest, guard)

    def save(self, folder: Path) -> None:
        text = json.dumps({"format": FORMAT_VERSION, "digest": self.digest, **self.record}, indent=1)
        draft = folder / MANIFEST_DRAFT
        for name in MANIFESTS:
            draft.write_text(text, "utf-8")
            sync(draft)
            replace(draft, folder / name)
        sync(folder)

    @classmethod
    def load(cls, folder: Path) -> "Manifest | None":
        """None if there is none, or both copies are damaged."""
        is_newer = False
        for name in MANIFESTS:
            with contextlib.suppress(FileNotFoundError, ValueError, LookupError, TypeError, AttributeError):
                record = json.loads((folder / name).read_bytes())
                if record.pop("format") > FORMAT_VERSION:
                    is_newer = True
                    continue
                digest = record.pop("digest")
                found = cls(record["identity"], Layout.from_json(record["layout"]), record)
                if found.digest == digest:
                    return found
        if is_newer:
            raise InputError(
                f"{folder} is the unfinished work of a newer pumpsweep. Upgrade, or remove that folder."
            )
        return None
