"""Loading a user's model from a file."""

import contextlib
import itertools
import os
import sys
from collections.abc import Callable, Iterator
from importlib.machinery import PathFinder
from pathlib import Path

import cloudpickle

from sweep.errors import InputError, listed
from sweep.modelling.model import Model
from sweep.modelling.own_files import blame, is_own
from sweep.modelling.user_code import script_modules
from sweep.modelling.user_code.fingerprint import Fingerprint
from sweep.modelling.user_code.freshness import refresh
from sweep.modelling.user_code.importing import LOCK, Importer

# The folders that models' files have put on sys.path, each with those files.
_ADDED: dict[str, set[Path]] = {}


def load_model(path: Path, name: str) -> Model:
    """Run a Python file, with the user's modules that it imports, and take the model of that name from it."""
    if not path.is_file():
        raise InputError(f"there is no file {path}.")
    with LOCK, _beside(path.resolve()) as search_path:
        importer = Importer(path.resolve(), search_path)
        try:
            names = vars(importer.run_main())
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"{path} failed: {blame(error)}") from error
        # No other process can import these modules. Numba has a copy of cloudpickle.
        for pickler in filter(None, (cloudpickle, sys.modules.get("numba.cloudpickle"))):
            pickler.register_pickle_by_value(importer.root)
        model = names.get(name)
        if not isinstance(model, Model):
            held = [key for key, value in names.items() if isinstance(value, Model)]
            raise InputError(f'{path} has no sweep.Model called "{name}". It holds {listed(held)}.')
        refresh(model.stages)
        for theirs, ours in importer.doubtful:
            if Fingerprint(theirs).digest != Fingerprint(ours).digest:
                raise InputError(
                    f"{path} imports {theirs.__name__}, which differs in this process from its file, and "
                    "either may be meant. Reload it with importlib.reload, or start Python again."
                )
            script_modules.vouch(theirs)
    return model


@contextlib.contextmanager
def _beside(main: Path) -> Iterator[Callable[[], list[str]]]:
    """Put a file's folder on sys.path for a while. Yield what tells where its imports look, later too."""
    PathFinder.invalidate_caches()
    # Last, so that a file there does not stand in for a library that we import meanwhile.
    sys.path.append(folder := str(main.parent))
    before, modules = sys.path.copy(), set(sys.modules)
    final: list[str] = []

    def search_path() -> list[str]:
        if final:
            return final
        entries = [entry for entry in sys.path if isinstance(entry, str)]
        for entry in entries:
            if entries.count(entry) > before.count(entry):
                _ADDED.setdefault(entry, set()).add(main)
        # As for a script, its folder follows only what it put in front. What other models added comes last.
        front = [entry for entry in itertools.takewhile(_ADDED.get, entries) if main in _ADDED[entry]]
        entries = [*front, folder, *sorted(entries, key=lambda entry: main not in _ADDED.get(entry, {main}))]
        return [str(Path(entry).absolute()) for entry in entries if os.path.exists(entry or ".")]  # noqa: PTH110

    try:
        yield search_path
    finally:
        final += search_path()
        with contextlib.suppress(ValueError):
            del sys.path[-1 - sys.path[::-1].index(folder)]
        if folder not in sys.path:
            _forget(main.parent, set(sys.modules) - modules)


def _forget(folder: Path, names: set[str]) -> None:
    """What was imported past our hook, as by pickle, must not stand in for the script's own modules."""
    for name in names:
        top, module = name.partition(".")[0], sys.modules.get(name)
        file = Path(str(getattr(module, "__dict__", {}).get("__file__")))
        is_beside = file == folder / f"{top}.py" or file.is_relative_to(folder / top)
        if is_beside and top in names and is_own(str(file)):
            del sys.modules[name]
