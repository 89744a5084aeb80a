"""What the explorer is handed, from the table of analyses, the gallery and the figures' code."""

import functools
import glob
import itertools
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from hta.analysis.table import ANALYSES, KINDS
from hta.config.figure import kind_of, lay_out
from hta.config.models import FigureModel
from hta.config.pasted import read_pasted
from hta.config.selection import Contents, tree_like
from hta.config.study import Study, load_study
from hta.errors import ConfigError, shorten
from hta.explorer.supplies import Equations, Layer, Opening, Option, Raster, Reading, Supplies
from hta.formulas.latex import latex, symbol
from hta.formulas.system import System
from hta.formulas.tree import COMPARISONS, Call
from hta.paths import cache_folder
from hta.plots.raster import raster
from hta.reading.document import read_yaml
from hta.study.declarations import AVERAGES
from hta.study.sweep import Sweep
from hta.workflow.init import examples, split_example, write_data

_ENDS = {3.141592653589793: "pi", 6.283185307179586: "2*pi"}


def supplies(own: Mapping[str, Callable[[], Opening]]) -> Supplies:
    """With the user's `own` sweeps at the top of the menu."""
    gallery = {"Yours": own, "Gallery": _gallery(own)}
    return Supplies(_layers(), gallery, _read, lambda *given: Raster(**raster(*given)))


def _layers() -> dict[str, Layer]:
    layers = {}
    for name, kind in KINDS.items():
        if kind.title:
            own = [key for key, analysis in ANALYSES.items() if name in analysis.KINDS]
            variables = ANALYSES[own[0]].VARIABLES if own else AVERAGES
            analyses = (*own, *ANALYSES[own[0]].HEEDS) if own else ()
            options = tuple(itertools.chain(*map(_options, analyses)))
            dimensions = variables[kind.variable].dimensions
            layers[name] = Layer(
                name,
                kind.title,
                kind.about,
                kind.variable,
                dimensions,
                analyses,
                options,
                kind.options,
            )
    return layers


def _options(analysis: str) -> list[Option]:
    model = ANALYSES[analysis]
    schema = model.model_json_schema()["properties"]
    return [
        Option(
            analysis,
            name,
            meaning=(field.description or "").replace("`", ""),
            default="" if field.default is None else str(field.default),
            choices=tuple(schema[name].get("enum", ())),
        )
        for name, field in model.model_fields.items()
    ]


def _gallery(taken: Mapping[str, Any]) -> dict[str, Callable[[], Opening]]:
    entries: dict[str, Callable[[], Opening]] = {}
    for example, path in examples().items():
        sweeps = list(read_yaml(path.read_text("utf-8")).data["sweeps"])
        for sweep in sweeps:
            name = example if len(sweeps) == 1 else f"{example}: {sweep}"
            name += " (gallery)" if name in taken else ""
            entries[name] = functools.partial(_example, path, sweep, name)
    return entries


def _example(path: Path, sweep: str, name: str) -> Opening:
    text, folder = path.read_text("utf-8"), cache_folder() / "examples"
    write_data(path, folder)
    about = split_example(text)[0].replace("\n", " ")
    # The starter's comment is about its file.
    about = "" if path.stem == "starter" else about.replace("`", "")
    return opening_of_study(load_study(folder / path.name, text=text), sweep, name, about)


def opening_of_study(study: Study, sweep: str, name: str, about: str = "") -> Opening:
    """As the first of its figures shows it, or the first that gives each start a colour."""
    own, folder = study.sweeps[sweep], study.path.absolute().parent
    figures = [figure for figure in study.figures.values() if figure.sweep == sweep]
    figures.sort(key=lambda figure: not KINDS[figure.kind].title)
    fields = {
        key: keys | {"file": _from(folder, keys["file"])}
        for key, keys in own.system.describe().get("fields", {}).items()
    }
    return opening_of(own, fields, name, about, _figure(figures[0], own) if figures else {})


def _from(folder: Path, pattern: str) -> str:
    """A file or a pattern, whatever the working directory."""
    given = Path(pattern).expanduser()
    return str(folder / given if (folder / given).exists() else glob.escape(str(folder)) / given)


def opening_of(
    sweep: Sweep,
    fields: Mapping[str, Any],
    name: str,
    about: str = "",
    figure: Mapping[str, Any] | None = None,
) -> Opening:
    """`fields` are its system's, as `hta.sweep` can find them."""
    if sweep.system.engine:
        raise ConfigError("the explorer needs a map or a flow of formulas")
    keys, rows = sweep.describe(), sweep.points.rows
    keys["parameters"] |= sweep.parameters.swept  # Long ranges are described by their ends.
    order = [k for k in sweep.system.parameters if k in keys["parameters"]]
    keys["parameters"] = {k: keys["parameters"][k] for k in order}
    start = {} if rows is None else dict(zip(sweep.points.free, rows[0].tolist(), strict=True))
    return Opening(_equations(sweep.system, fields), keys, start, figure or {}, name, about)


def _figure(figure: FigureModel, sweep: Sweep) -> dict[str, Any]:
    """Its keys, with the layer of its variable as `kind`, and its first panel under `select`."""
    contents = Contents.of(sweep)
    layout = lay_out(figure, contents)
    select = {
        name: labels[layout.kept[name][0]]
        for name, labels in contents.cases.items()
        if name in layout.kept and list(layout.kept[name]) != list(range(len(labels)))
    }
    if "frequency" in layout.axes:
        select["frequency"] = contents.cases["frequency"][len(contents.omegas) // 2]
    keys = figure.model_dump(mode="json", exclude_defaults=True)
    variable = kind_of(figure, contents).variable
    kinds = (name for name, kind in KINDS.items() if kind.title and kind.variable == variable)
    return keys | {"kind": next(kinds, ""), "axes": layout.axes, "select": select}


def _read(text: str, old: Equations) -> Reading:
    pasted = read_pasted(text, old.keys)
    fields = old.keys["fields"] if pasted.system.fields else {}
    equations = _equations(pasted.system, fields)
    typed = replace(equations, text=text, values=pasted.values, windows=pasted.windows)
    return Reading(typed, pasted.notes)


def _equations(system: System, fields: Mapping[str, Any]) -> Equations:
    keys = system.describe() | ({"fields": dict(fields)} if fields else {})
    time, lines, typeset = system.time or "t", [], []
    rules = {name: keys["map"][name] for name in system.map} or keys["flow"]
    for key, source in (keys.get("let", {}) | rules).items():
        name, is_helper = key.rstrip("'"), key in keys.get("let", {})
        if is_helper:
            left, printed = key, _typeset(key)
        elif system.map:
            left, printed = f"{key}'", f"{symbol(key)}'"
        else:
            order = max(1, len(key) - len(name))
            left = key if order > 1 else f"d{name}/d{time}"
            printed = rf"\{'d' * order}ot{{{symbol(name)}}}"
        lines.append(f"{left} = {source}")
        typeset.append(f"{printed} = {_typeset(source)}")
    for name, interval in system.variables.items():
        if interval:
            lines.append(f"{name} wraps in [{', '.join(map(_end, interval))}]")
    remarks = [f"{key} is read from data." for key in fields]
    if system.graph:
        remarks.append(f"On each of the {len(system.graph):,} nodes of a network.")
    return Equations(
        keys, system.variable_of, "\n".join(lines), typeset, shorten(" ".join(remarks), 300)
    )


def _typeset(source: str) -> str:
    """Of canonical text, in which a helper with arguments is still a call."""
    tree = tree_like(source, source)
    is_comparison = isinstance(tree, Call) and tree.function in COMPARISONS
    return f"({latex(tree)})" if is_comparison else latex(tree)


def _end(value: float) -> str:
    sign = "-" if value < 0 else ""
    return sign + _ENDS.get(abs(value), repr(abs(value)).removesuffix(".0"))
