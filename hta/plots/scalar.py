"""Colour an analysis's numbers over the starts, with one colour bar."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.colors import LogNorm, Normalize, TwoSlopeNorm

from hta.config.figure import NEEDS_POSITIVE
from hta.errors import ConfigError, Problem
from hta.plots.colouring import Colouring
from hta.plots.field import is_line
from hta.plots.style import colours
from hta.plots.view import View

_TAIL = 0.002  # the share of values that may lie beyond each end of a scale


def norm_of(
    view: View,
    fields: Sequence[xr.DataArray],
    log: bool,
    floor: float = 0,
    tails: tuple[float, float] = (_TAIL, _TAIL),
) -> Normalize:
    """`floor` is where rounding begins, below which a log scale would show only noise."""
    values = np.concatenate([field.values.ravel() for field in fields])
    values = values[np.isfinite(values) & ((values > 0) | (not log))]
    low, high = np.quantile(values, [tails[0], 1 - tails[1]]) if values.size else (1, 1)
    limits = view.options.limits
    if not log:
        return Normalize(*(limits or (low, high if high > low else low + 1)))
    low = max(low, floor)
    if limits and limits[0] <= 0:
        if not is_line(view) or limits[1] <= 0:
            raise ConfigError(Problem(NEEDS_POSITIVE, ("limits",)))
        return LogNorm(min(low, limits[1] / 10), limits[1])  # Its axis begins where the values do.
    return LogNorm(*(limits or (low, max(high, 10 * low))))


def extension(norm: Normalize, fields: Sequence[xr.DataArray]) -> str:
    """The ends of the colour bar that some value lies beyond."""
    below = any((field.values < norm.vmin).any() for field in fields)
    above = any((field.values > norm.vmax).any() for field in fields)
    return ("neither", "min", "max", "both")[below + 2 * above]


def by_value(
    view: View,
    fields: Sequence[xr.DataArray],
    label: str,
    colormap: str,
    log: bool = False,
    floor: float = 0,
    signed: bool = False,
    lowest: float = _TAIL,
) -> Colouring:
    """`signed` values get a diverging scale if both signs matter. It leaves off the `lowest`."""
    log = view.options.scale == "log" if view.options.scale else log
    norm = norm_of(view, fields, log, floor, (lowest, _TAIL))
    low, high = float(norm.vmin or 0), float(norm.vmax or 0)
    if signed and min(-low, high) > 0.05 * (high - low):
        norm, colormap = TwoSlopeNorm(0, low, high), "RdBu_r"
    chosen = colours(view.options.colormap or colormap)
    return Colouring(label, fields, chosen, norm, extension(norm, fields), blend=True)
