"""The models: the only part of ``sweep`` that knows about pumps."""

import importlib
from collections.abc import Iterable
from pathlib import Path

from sweep.errors import InputError, quoted, unknown
from sweep.modelling import model as modelling
from sweep.modelling.declarations import Parameter
from sweep.modelling.stages import Stage
from sweep.modelling.user_code import freshness, loading

NAMES = (
    "disk_friction",
    "side_cavity",
    "axial_gap",
    "impeller",
    "annular_seal",
    "shrouded_impeller",
    "semi_open_pump",
    "shrouded_pump",
    "canal",
    "disk_pump",
)


def find(model: object, folder: Path = Path()) -> modelling.Model:
    """One of ours by its name, or a user's as ``file.py:name`` relative to ``folder``."""
    if isinstance(model, modelling.Model):
        freshness.refresh(model.stages)
        return model
    if not isinstance(model, str):
        raise InputError(f'{quoted(model)} is not a model. Give a name, such as "impeller".')
    file, suffix, name = model.rpartition(".py")
    if suffix and name[:1] in ("", ":"):
        return loading.load_model(folder / (file + suffix), name[1:] or "model")
    if model not in NAMES:
        raise unknown("model", model, NAMES)
    found: modelling.Model = importlib.import_module(f"sweep.models.{model}").MODEL
    return found


class Model(modelling.Model):
    """A graph of stages over some parameters, alone or on top of the model ``base``.

    A stage may give a parameter, which then need not be set. Only the stages that the wanted
    outputs need are run. A name that was added to the base after its first release gives way to one of
    this model's. For a stage to give such a parameter of the base, list it in ``supplies``.
    """

    def __init__(
        self,
        name: str,
        stages: Iterable[Stage],
        parameters: Iterable[Parameter] = (),
        *,
        base: modelling.Model | str | None = None,
        description: str = "",
        supplies: Iterable[str] = (),
    ) -> None:
        found = None if base is None else find(base)
        super().__init__(name, stages, parameters, base=found, description=description, supplies=supplies)
