"""A study with some parameters fixed, wherever they stood: the ``NAME=VALUE`` of a command."""

from collections.abc import Collection, Mapping
from typing import Any

from sweep.errors import located
from sweep.inputs import sections
from sweep.inputs.units import numerals, typed
from sweep.modelling.model import Model
from sweep.study import offsets_section, own_names
from sweep.study.formula_section import Formulas

_Document = dict[str, Any]


def applied(
    study: Mapping[str, Any], changes: Mapping[str, str], model: Model, remarks: list[str]
) -> tuple[_Document, set[str]]:
    """The changed study, and the names that its table of cases, which is not read here, must not give."""
    document = {key: dict(item) if isinstance(item, Mapping) else item for key, item in study.items()}
    offsets = {f"{name}_offset": name for name in _table(document, "offsets")}
    fixed = {name: value for name, value in changes.items() if name not in offsets}
    for name in changes.keys() - fixed.keys():
        value, old = changes[name], document["offsets"][offsets[name]]
        if offsets_section.is_share(typed.unit_of(old)) and numerals.BARE.fullmatch(str(value)):
            value = f"{100 * numerals.split(str(value))[0]:.15g} %"  # a bare number is as a result stores it
        document["offsets"][offsets[name]] = [value]
    axes = _axes(document)
    gone = {*fixed, *_unformulate(document, fixed, model)}
    for name in gone & _table(document, "solve").keys():
        gone |= _unsolve(document, name)
    _remove(document, gone)
    with located("[fixed]", " "):
        document["fixed"] = {**sections.table(document.get("fixed", {})), **fixed}
    if lost := axes - _axes(document):
        _unreduce(document, lost)
    if "reduce" in study and "reduce" not in document:
        remarks.append("No axis is left to reduce over, so [reduce] and its limits are left out.")
    return document, gone


def _table(document: Mapping[str, Any], key: str) -> _Document:
    """A section. One of the wrong shape is left as it is, for the reader to refuse."""
    return dict(document[key]) if isinstance(document.get(key), Mapping) else {}


def _names(raw: object) -> list[Any]:
    return list(raw) if isinstance(raw, list | tuple) else [raw]


def _axes(document: _Document) -> set[str]:
    tables = {axis for key, axis in (("cases", "case"), ("sample", "sample")) if key in document}
    return {*_table(document, "grid"), *tables, *(f"{name}_offset" for name in _table(document, "offsets"))}


def _drop(document: _Document, key: str, names: set[str]) -> None:
    """Take some names out of a section, and the section too if they were all of it."""
    if names.intersection(table := _table(document, key)):
        document[key] = {name: raw for name, raw in table.items() if name not in names}
        if not document[key]:
            del document[key]


def _remove(document: _Document, names: set[str]) -> None:
    for key in ("fixed", "grid", "fit"):
        _drop(document, key, names)
    if "ranges" in _table(document, "sample"):
        _drop(document["sample"], "ranges", names)
        if "ranges" not in document["sample"]:
            del document["sample"]


def _store(document: _Document, name: object) -> None:
    if document.get("outputs") is not None and name not in _names(document["outputs"]):
        document["outputs"] = [*_names(document["outputs"]), name]


def _unformulate(document: _Document, fixed: Collection[str], model: Model) -> set[str]:
    """Drop the formulas of the fixed names. Give the names of the user's own that only those read."""
    old = Formulas(document.get("formulas", {}), model)
    target = own_names.targets(document)
    read = {name for names in old.reads.values() for name in names}
    # An output that no formula reads cannot be set, and stays for the reader to say so.
    replaced = (n for n in fixed if n in old.keys and n not in target and (n in read or n in old.supplied))
    _drop(document, "formulas", {old.keys[name] for name in replaced})
    unread = set(old.own) - set(Formulas(document.get("formulas", {}), model).own)
    for key in ("offsets", "units"):
        _drop(document, key, unread)
    if unread and document.get("outputs") is not None:
        document["outputs"] = [name for name in _names(document["outputs"]) if str(name) not in unread]
    return unread


def _unsolve(document: _Document, name: str) -> set[str]:
    """Nothing is solved, so the target is an output again, under its own name. Give that name."""
    target = _table(document["solve"], name).get("for")
    _drop(document, "solve", {name})
    if not isinstance(target, str):
        return set()

    def plain(item: object) -> object:
        if isinstance(item, Mapping):
            return {plain(key): plain(value) for key, value in item.items()}
        if isinstance(item, list | tuple):
            return [plain(value) for value in item]
        return target if isinstance(item, str) and item == f"actual_{target}" else item

    document |= {key: plain(document[key]) for key in ("outputs", "reduce") if key in document}
    _store(document, target)
    return {target}


def _unreduce(document: _Document, lost: set[str]) -> None:
    """Take axes out of the reduction, and that too if it has none left."""
    if not (reduce := _table(document, "reduce")):
        return
    for key in {"over", "worst_over"} & reduce.keys():
        reduce[key] = [name for name in _names(reduce[key]) if str(name) not in lost]
    document["reduce"] = reduce
    if not reduce.get("worst_over") and not reduce.get("over", _axes(document)):
        del document["reduce"]
        _store(document, reduce.get("minimize", reduce.get("maximize", "status")))
