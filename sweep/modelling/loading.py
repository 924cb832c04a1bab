"""Loading a user's model from a file."""

import sys
import types
from pathlib import Path

from sweep.errors import InputError, listed
from sweep.modelling.model import Model
from sweep.modelling.own_files import blame


def load_model(path: Path, name: str) -> Model:
    """Run a Python file, and take the model of that name from it."""
    if not path.is_file():
        raise InputError(f"there is no file {path}.")
    module = sys.modules[f"_sweep_model_{path.stem}"] = types.ModuleType(f"_sweep_model_{path.stem}")
    module.__file__ = str(path.resolve())
    sys.path.insert(0, folder := str(path.resolve().parent))
    try:
        exec(compile(path.read_bytes(), module.__file__, "exec"), vars(module))
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{path} failed: {blame(error)}") from error
    finally:
        sys.path.remove(folder)
    model = vars(module).get(name)
    if not isinstance(model, Model):
        held = [key for key, value in vars(module).items() if isinstance(value, Model)]
        raise InputError(f'{path} has no sweep.Model called "{name}". It holds {listed(held)}.')
    return model
