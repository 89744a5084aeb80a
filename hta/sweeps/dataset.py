"""Label a sweep's rows of numbers as a dataset, wherever those rows come from."""

import functools
import json

import dask.array as da
import numpy as np
import xarray as xr

from hta.analysis.base import Rows
from hta.config.sweep import Sweep
from hta.formulas.parser import parse
from hta.kernel.factors import smooth_total
from hta.kernel.pointwise import Pointwise
from hta.kernel.quantities import rows_of
from hta.sweeps.coordinates import absent_like, coordinates_of
from hta.sweeps.request import sums_of
from hta.version import FORMAT_VERSION, NUMERICS_VERSION, __version__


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
        _polar,
        np.resize(np.repeat(np.array(totals, float), len(sweep.nodes)), count)[:, None],
        meta=rows._meta,
    )
    return {"h": both[..., :count, :], "phase": both[..., count:, :]}


def label(sweep: Sweep, rows: Rows) -> xr.Dataset:
    """The lazy dataset of a sweep."""
    arrays = _averages(sweep, rows(rows_of(sums_of(sweep)))) if sweep.observables else {}
    for analysis in sweep.analyses.values():
        arrays |= analysis.arrays(sweep, rows)
    coordinates = coordinates_of(sweep)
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
