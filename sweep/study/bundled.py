"""The studies that ship with the package."""

import re
from pathlib import Path

from sweep.errors import InputError, unknown

_PACKAGE = Path(__file__).parent.parent
# A wheel holds them inside the package, and a checkout beside it.
FOLDER = _PACKAGE / "studies" if (_PACKAGE / "studies").is_dir() else _PACKAGE.parent / "studies"


def studies() -> dict[str, str]:
    """Each study's name, and the first line of its comment."""
    paths = sorted(FOLDER.glob("*.toml"))
    return {path.stem: path.read_text("utf-8").partition("\n")[0].lstrip("# ") for path in paths}


def path(name: str) -> Path:
    """The file of a bundled study."""
    if name not in studies():
        raise unknown("study", name, studies())
    return FOLDER / f"{name}.toml"


def copy(name: str, target: Path | None = None) -> list[Path]:
    """Copy a study, and any table that it reads, without overwriting anything."""
    source = path(name)
    target = Path(source.name) if target is None else target / source.name if target.is_dir() else target
    tables = re.findall(r'^file = "(.+?)"', source.read_text("utf-8"), flags=re.MULTILINE)
    copies = {target: source} | {target.parent / table: FOLDER / table for table in tables}
    for new, old in copies.items():
        if new.exists() and (new == target or new.read_bytes() != old.read_bytes()):
            raise InputError(f"{new} exists already. Move it, or choose another place with -o.")
    target.parent.mkdir(parents=True, exist_ok=True)
    for new, old in copies.items():
        new.write_bytes(old.read_bytes())
    return list(copies)
