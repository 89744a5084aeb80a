"""Label a sweep's rows of numbers as a dataset, wherever those rows come from."""

import functools
import json
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.base import tokenize
from dask.task_spec import Task

from hta.analysis.base import Rows
from hta.analysis.partition import Signature
from hta.config.points import Points
from hta.config.sweep import Sweep
from hta.formulas.parser import parse
from hta.formulas.piecewise import piecewise_hint
from hta.formulas.tree import names_in, text
from hta.kernel.factors import smooth_total
from hta.kernel.legs import Block, cut
from hta.kernel.pointwise import Pointwise
from hta.kernel.quantities import rows_of
from hta.sweeps.batches import Batch
from hta.sweeps.blocks import block_array, whole_lines
from hta.sweeps.request import distinct_quantities, sums_of
from hta.sweeps.starts import free_values
from hta.version import FORMAT_VERSION, NUMERICS_VERSION, __version__


def escape_message(escaped: int, orbits: int, hint: str) -> str:
    return f"{escaped:,} of {orbits:,} orbits left the finite numbers; their values are NaN{hint}"


def escape_hint(sweep: Sweep) -> str:
    if sweep.sample and "section" in sweep.sample.formulas:
        return ". That counts those that did not return to the section within sample.max_time"
    if sweep.sample:
        return (
            piecewise_hint(sweep.system)
            or ". The flow may explode there, or be too stiff for this step"
        )
    return piecewise_hint(sweep.system)


def absent_like(sweep: Sweep, rows: da.Array) -> da.Array:
    """One row, chunked as `rows` are, that says where a formula under `fixed` gives no start."""
    chunks = (*rows.chunks[:-2], (1,), rows.chunks[-1])
    if not sweep.points.tied:
        return da.zeros(tuple(map(sum, chunks)), dtype=bool, chunks=chunks)
    return da.isnan(_tied_starts(sweep)).any(axis=-2, keepdims=True).rechunk(chunks)


def escapes(sweep: Sweep, rows: Rows) -> tuple[da.Array, da.Array]:
    """Which orbits had left the finite numbers at the end, and which there are.

    If only their lifetimes are asked for, their leaving is the result and not worth a warning.
    """
    quantities = [one for one in distinct_quantities(sweep) if not isinstance(one, Signature)]
    last = max(quantities, key=lambda one: (not one.outlives, one.iterations))
    row = rows([last.rows[0]])
    present = ~absent_like(sweep, row)
    return da.isnan(row) & present, present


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


@functools.cache
def _polar_form() -> Pointwise:
    """NumPy's own hypot and arctan2 vary with the CPU."""
    # Adding zero turns −0 into +0, so that a negative real average has the phase +π.
    modulus = "hypot(x/T + 0, y/T + 0)"
    phase = f"atan2(y/T + 0, x/T + 0) + 0*{modulus}"
    return Pointwise([parse(source, "xyT") for source in (modulus, phase)])


def _polar(rows: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """The rows of h, and below them those of the phase."""
    parts = {"x": rows[..., 0::2, :], "y": rows[..., 1::2, :], "T": totals}
    return np.concatenate(list(_polar_form()(parts)), axis=-2)


def _averages(sweep: Sweep, rows: da.Array) -> dict[str, da.Array]:
    totals = [smooth_total(t) if sweep.weighting == "smooth" else t for t in sweep.iterations]
    count = rows.shape[-2] // 2
    both = rows.map_blocks(
        _polar, np.resize(np.array(totals, float), count)[:, None], meta=rows._meta
    )
    return {"h": both[..., :count, :], "phase": both[..., count:, :]}


def label(sweep: Sweep, rows: Rows) -> xr.Dataset:
    """The lazy dataset of a sweep."""
    arrays = _averages(sweep, rows(rows_of(sums_of(sweep)))) if sweep.observables else {}
    for analysis in sweep.analyses.values():
        arrays |= analysis.arrays(sweep, rows)
    coordinates = _coordinates(sweep)
    variables = {}
    for name, array in arrays.items():
        declared = sweep.variables[name]
        along, attributes = (
            declared.dimensions,
            {"long_name": declared.meaning} | declared.attributes,
        )
        if declared.dtype != "float64":
            array = da.where(da.isnan(array) | absent_like(sweep, array), -1, array).astype(
                declared.dtype
            )
        shape = tuple(len(coordinates[case][1]) for case in along)
        array = array.map_blocks(
            functools.partial(_unfold, shape=shape),
            chunks=(*array.chunks[:-2], *((size,) for size in shape), array.chunks[-1]),
            new_axis=range(array.ndim - 1, array.ndim - 2 + len(shape)),
            meta=np.empty((0,) * (array.ndim - 1 + len(shape)), array.dtype),
        )
        array = array.reshape(*array.shape[:-1], *sweep.points.shape.values(), merge_chunks=True)
        variables[name] = (
            [*sweep.parameters.swept, *along, *sweep.points.shape],
            array,
            attributes,
        )
    return xr.Dataset(variables, coordinates, _attributes(sweep))


def _unfold(chunk: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    return chunk.reshape(*chunk.shape[:-2], *shape, chunk.shape[-1])


def _coordinates(sweep: Sweep) -> dict[str, tuple[Any, Any, dict[str, str]]]:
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
    for index, name in enumerate(points.free):
        if points.grid:
            found[name] = (name, points.centres(name), f"start {name}")
        else:
            found[name] = ("point", _start_coordinate(points, index), f"start {name}")
    found |= {name: ((), value, f"start {name}") for name, value in points.fixed.items()}
    sizes = {name: len(values) for name, values in parameters.swept.items()} | points.shape
    for index, (name, formula) in enumerate(points.tied.items()):
        read = {d for other in names_in(formula) for d in np.atleast_1d(found[other][0])}
        tied = _tied_starts(sweep)[..., index, :].reshape(*sizes.values())
        along = tuple(slice(None) if other in read else 0 for other in sizes)
        found[name] = ([other for other in sizes if other in read], tied[along], f"start {name}")
    formulas = {name: {"formula": text(formula)} for name, formula in points.tied.items()}
    return {
        name: (along, values, {"long_name": meaning} | formulas.get(name, {}))
        for name, (along, values, meaning) in found.items()
    }


def _start_coordinate(points: Points, index: int) -> np.ndarray | da.Array:
    def values(block_info: Any) -> np.ndarray:
        return free_values(points, block_info[None]["array-location"][0])[index]

    chunks = tuple(last - first for first, last in cut(0, points.count, 2**20))
    if len(chunks) == 1:
        return free_values(points, (0, points.count))[index]
    name = f"starts-{index}-{tokenize(points.describe())}"
    return da.map_blocks(values, chunks=(chunks,), meta=np.empty(0), name=name)


def _attributes(sweep: Sweep) -> dict[str, str | int]:
    """Only text and integers: NetCDF stores neither None nor a boolean."""
    # JSON is YAML too, and long lists take a hundredth of the time.
    lines = (f"{k}: {json.dumps(v, ensure_ascii=False)}\n" for k, v in sweep.describe().items())
    return {
        "title": "Harmonic time averages",
        "format_version": FORMAT_VERSION,
        "hta_version": __version__,
        "numerics_version": NUMERICS_VERSION,
        "sweep": "".join(lines),
    }
