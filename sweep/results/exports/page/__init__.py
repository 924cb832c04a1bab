"""A result as one HTML file, to explore in a browser with no network and no server."""

import math
from collections.abc import Sequence
from importlib import metadata, resources
from pathlib import Path

import xarray as xr

from sweep.errors import InputError, listed, printable
from sweep.results.exports.page.content import Content, counts_within, word
from sweep.results.reading import display_units, selection
from sweep.results.showing.summary import provenance

# With Plotly's 5 MB, and the third that mail adds, the page passes a limit of 25 MB.
MOST_BYTES = 12_500_000
MOST_VALUES = 12_000_000
_LONGEST_TEXT = 100_000
_SCRIPTS = ("result.js", "figure.js", "address.js", "controls.js")


def is_ours(path: Path) -> bool:
    """Whether a file is an earlier page."""
    with path.open("rb") as file:
        return b'<meta name="generator" content="pumpsweep">' in file.read(1000)


def _own(name: str) -> str:
    return resources.files(__name__).joinpath(name).read_text("utf-8")


def _plotly_licence() -> str:
    """Its licence asks that this text goes with every copy. Older wheels keep it in the first place."""
    package = metadata.distribution("plotly")
    return package.read_text("LICENSE.txt") or package.read_text("licenses/LICENSE.txt") or ""


def _cut(text: str) -> str:
    lines = text[:_LONGEST_TEXT].expandtabs().splitlines() + ["(The rest is left out.)"] * (
        len(text) > _LONGEST_TEXT
    )
    return "\n".join(map(printable, lines))


def _fitted(
    dataset: xr.Dataset, names: list[str], units: dict[str, display_units.Unit]
) -> tuple[str, list[str]]:
    """The page's data, and which axes were thinned for it. How well it packs is known only by trying."""
    budget = MOST_VALUES
    while budget:
        counts = counts_within(dataset, names, budget)
        data = Content(dataset, names, units, counts).as_json()
        if len(data) <= MOST_BYTES:
            thinned = {dim: count for dim, count in counts.items() if count < dataset.sizes[dim]}
            return data, [f"{dim} to {n:,} of {dataset.sizes[dim]:,} values" for dim, n in thinned.items()]
        held = sum(math.prod(counts[dim] for dim in dataset.variables[name].dims) for name in names)
        budget = int(min(held, budget) * 0.9 * MOST_BYTES / len(data))
    raise InputError("the result has too many variables for one page. Name those that it should hold.")


def write(whole: xr.Dataset, path: Path, names: Sequence[str], choices: Sequence[str]) -> list[str]:
    """Write the named variables, or all, and return what the user should be told."""
    import jinja2
    from plotly.offline import get_plotlyjs

    wanted = [name for name in dict.fromkeys(names or map(str, whole.data_vars)) if name != "status"]
    wanted = wanted or [name for name in ["status"] if name in whole]
    dataset, notes = selection.select(whole, choices, wanted)
    if not wanted or not all(dataset[name].size for name in wanted):
        raise InputError("the result holds no points to put on a page.")
    if axes := [name for name in wanted if name in dataset.dims]:
        raise InputError(f"{axes[0]} is an axis, which the page holds anyway. Name only outputs.")
    dataset = dataset.reset_coords([name for name in wanted if name in dataset.coords])
    units, used = display_units.of(whole), {dim for name in wanted for dim in dataset[name].dims}
    inputs = [n for n in selection.inputs(dataset) if n not in dataset.dims and set(dataset[n].dims) <= used]
    data, thinned = _fitted(dataset, [*wanted, *(name for name in inputs if dataset[name].ndim)], units)
    if thinned:
        notes.append(
            f"Axes are thinned: {listed(thinned)}. A star marks the best of the points that are kept."
        )
    study = str(dataset.attrs.get("sweep_study", ""))
    # A study's first comment is its author's own title for it.
    title = study.partition("\n")[0].strip("# \r") if study.startswith("#") else ""
    fixed = {
        name: (
            selection.span(dataset[name], units[name]._replace(text=units[name].pretty)),
            word(dataset[name].attrs.get("long_name", "")),
        )
        for name in inputs
        if not dataset[name].ndim
    }
    template = jinja2.Template(_own("page.html"), autoescape=True, trim_blocks=True, lstrip_blocks=True)
    text = template.render(
        title=word(title or dataset.attrs.get("title", "A sweep's result")),
        origin={label: _cut(text) for label, text in provenance(dataset).items()},
        selected=[f"{d} = {fixed[str(d)][0]}" for d in whole.dims if d in fixed],
        notes=notes,
        fixed=fixed,
        study=_cut(study),
        has_flags="status" in dataset,
        style=_own("page.css"),
        data=data,
        plotly=get_plotlyjs(),
        licence=_plotly_licence(),
        scripts=[_own(name) for name in _SCRIPTS],
    )
    path.write_bytes(text.encode("utf-8", "replace"))
    return notes + ["To keep more, name fewer variables, or select with AXIS=LOW:HIGH."] * bool(thinned)
