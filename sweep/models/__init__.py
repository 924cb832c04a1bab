"""The models: the only part of ``sweep`` that knows about pumps."""

import importlib
from pathlib import Path

from sweep.declarations import Model
from sweep.errors import InputError, quoted, unknown

NAMES = ("disk_friction", "side_cavity", "axial_gap", "impeller", "canal", "disk_pump")


def find(model: object, folder: Path = Path()) -> Model:
    """One of ours by its name, or a user's as ``file.py:name`` relative to ``folder``."""
    if isinstance(model, Model):
        return model
    if not isinstance(model, str):
        raise InputError(f'{quoted(model)} is not a model. Give a name, such as "impeller".')
    file, suffix, name = model.rpartition(".py")
    if suffix and name[:1] in ("", ":"):
        from sweep.user_code import load_model

        return load_model(folder / (file + suffix), name[1:] or "model")
    if model not in NAMES:
        raise unknown("model", model, NAMES)
    found: Model = importlib.import_module(f"sweep.models.{model}").MODEL
    return found
