"""A dataset's coordinates: its parameters, its labels and its starts."""

import functools
from typing import Any

import dask.array as da
import numpy as np
from dask.base import tokenize
from dask.task_spec import Task

from hta.config.points import Points
from hta.config.sweep import Sweep
from hta.formulas.tree import Name, names_in, text
from hta.kernel.legs import Block, cut
from hta.sweeps.batches import Batch
from hta.sweeps.blocks import block_array, whole_lines
from hta.sweeps.starts import free_values


def absent_like(sweep: Sweep, rows: da.Array) -> da.Array:
    """One row, chunked as `rows` are, that says where a formula under `fixed` gives no start."""
    chunks = (*rows.chunks[:-2], (1,), rows.chunks[-1])
    if not sweep.points.tied:
        return da.zeros(tuple(map(sum, chunks)), dtype=bool, chunks=chunks)
    return da.isnan(_tied_starts(sweep)).any(axis=-2, keepdims=True).rechunk(chunks)


def _tied_starts(sweep: Sweep) -> da.Array:
    points = sweep.points
    batch = Batch.of(sweep, sweep.parameters.table(range(sweep.parameters.count)))

    def task(key: Any, block: Block) -> Task:
        return Task(key, functools.partial(_tied_rows, *batch.narrowed(block)))

    name = "tied-" + tokenize(repr(points.describe()), repr(sweep.parameters.describe()))
    return block_array(name, sweep, len(points.tied), whole_lines(sweep, 2**20), task)


def _tied_rows(batch: Batch, block: Block) -> np.ndarray:
    values = batch.values(block)
    return np.array([np.broadcast_to(values[k], block[1] - block[0]) for k in batch.points.tied])


def coordinates_of(sweep: Sweep) -> dict[str, tuple[Any, Any, dict[str, str]]]:
    parameters, points = sweep.parameters, sweep.points
    found: dict[str, tuple[Any, Any, str]] = {}
    for name in [*parameters.swept, *parameters.derived]:
        dimensions = parameters.dimensions_of(name)
        along = tuple(slice(None) if other in dimensions else 0 for other in parameters.swept)
        found[name] = (dimensions, parameters.values(name)[along], f"parameter {name}")
    found |= {
        "observable": ("observable", list(sweep.observables), "observable"),
        "formula": (
            "observable",
            list(map(text, sweep.observables.values())),
            "formula of the observable",
        ),
        "frequency": ("frequency", list(sweep.frequencies), "frequency"),
        "omega": (
            "frequency",
            list(map(float, sweep.frequencies.values())),
            "cycles per unit of time" if sweep.unit else "cycles per iteration",
        ),
        "iterations": ("iterations", sweep.iterations, "number of iterations"),
    }
    found |= {name: (name, *labels) for name, labels in sweep.further_labels.items()}
    if sweep.unit:
        found["time"] = (
            "iterations",
            [float(sweep.unit * n) for n in sweep.iterations],
            "duration",
        )
    if not sweep.observables:
        del found["observable"], found["formula"]
    found |= {name: (name, points.centres(name), f"start {name}") for name in points.grid}
    fixed = {name: ((), value, f"start {name}") for name, value in points.fixed.items()}
    listed = {} if points.grid else _listed_starts(sweep)
    found |= listed | {name: one for name, one in fixed.items() if name not in listed}
    sizes = {name: len(values) for name, values in parameters.swept.items()} | points.shape
    for index, (name, formula) in enumerate(points.tied.items()):
        read = {d for k in names_in(formula) for d in np.atleast_1d(found.get(k, ["point"])[0])}
        tied = _tied_starts(sweep)[..., index, :].reshape(*sizes.values())
        along = tuple(slice(None) if other in read else 0 for other in sizes)
        found[name] = ([other for other in sizes if other in read], tied[along], f"start {name}")
    formulas = {name: {"formula": text(formula)} for name, formula in points.tied.items()}
    return {
        name: (along, values, {"long_name": meaning} | formulas.get(name, {}))
        for name, (along, values, meaning) in found.items()
    }


def _listed_starts(sweep: Sweep) -> dict[str, tuple[Any, Any, str]]:
    """Each variable's starts along `point`; in a network, along `node` too."""
    points, system, found = sweep.points, sweep.system, {}
    row_of = {name: row for row, name in enumerate(points.free)}
    chunks = tuple(b - a for a, b in cut(0, points.count, max(1, 2**21 // len(row_of))))
    for variable in system.variables:
        names = [system.at(variable, node) for node in system.nodes_of(Name(variable))]
        if not row_of.keys().isdisjoint(names):
            otherwise = [points.fixed.get(k, points.fixed.get(variable, np.nan)) for k in names]
            rows = np.array([row_of.get(name, -1) for name in names])
            values = functools.partial(_start_rows, points, rows, np.array(otherwise))
            array: Any
            if len(chunks) == 1:
                array = values((0, points.count))
            else:
                name = f"starts-{variable}-{tokenize(points.describe())}"
                array = da.map_blocks(
                    lambda block_info, values=values: values(block_info[None]["array-location"][1]),
                    chunks=((len(names),), chunks), meta=np.empty((0, 0)), name=name,
                )  # fmt: skip
            along, array = (("node", "point"), array) if system.graph else ("point", array[0])
            found[variable] = along, array, f"start {variable}"
    return found


def _start_rows(
    points: Points, rows: np.ndarray, otherwise: np.ndarray, block: Block
) -> np.ndarray:
    return np.where(rows[:, None] < 0, otherwise[:, None], free_values(points, block)[rows])
