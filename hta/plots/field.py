"""Draw one value for each start: as an image over two axes, a line over one, or dots."""

import math
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, LogNorm, Normalize
from matplotlib.figure import Figure

from hta.plots.canvas import panel_axes
from hta.plots.view import Part, View, axis_symbol, axis_values

_MOST_CELLS = 2000  # along an axis; no page shows more
_MOST_VALUES = 16_000_000  # in a whole figure
_SHARP_CELLS = 600  # Fewer than a panel has pixels, so smoothing would only blur them.
_MOST_DOTS = 100_000


def _axes_of(view: View) -> list[str]:
    if "point" not in view.layout.axes:
        return view.layout.axes
    varying = [name for name in view.starts if view.data[name].dims]
    others = [name for name in view.layout.axes if name != "point"]
    return (others + sorted(varying, key=list(view.data.coords).index))[:2] or ["point"]


def is_line(view: View) -> bool:
    return len(_axes_of(view)) == 1


def field_axes(figure: Figure, view: View, quantity: str, beside: float = 0) -> list[Axes]:
    names = [f"${axis_symbol(name)}$" for name in _axes_of(view)] + [quantity]
    return panel_axes(
        figure, view, (names[0], names[1]), 0 if is_line(view) else beside, square=not is_line(view)
    )


def sample(view: View, panel: Part) -> xr.Dataset:
    """A panel's values in memory, thinned to what can be seen."""
    axes = view.layout.axes
    most = (
        min(_MOST_CELLS, math.isqrt(_MOST_VALUES // len(view.panels)))
        if len(axes) == 2
        else _MOST_DOTS
    )
    steps = {name: math.ceil(panel.data.sizes[name] / most) for name in axes}
    if len(axes) == 2 and max(steps.values()) > 1:
        # NetCDF is slow at strides within a line, so whole lines are read and thinned here.
        outer = next(name for name in panel.data[next(iter(panel.data))].dims if name in axes)
        inner = {name: slice(None, None, step) for name, step in steps.items() if name != outer}
        lines = range(0, panel.data.sizes[outer], steps[str(outer)])
        if not panel.data.chunks:
            read = (
                panel.data.isel({outer: slice(i, i + 1)}).compute().isel(inner).copy(deep=True)
                for i in lines
            )
            return xr.concat(
                read, str(outer), data_vars="minimal", coords="minimal", compat="override"
            )
    return panel.data.isel(
        {name: slice(None, None, step) for name, step in steps.items()}
    ).compute()


def draw_field(
    axis: Axes,
    view: View,
    values: xr.DataArray,
    colormap: Colormap,
    norm: Normalize,
    blend: bool = False,
) -> Any:
    """Give what a colour bar needs. Only values that may be averaged are `blend`ed."""
    names, data = _axes_of(view), values.to_dataset(name="values_")
    if is_line(view):
        across = axis_values(data, names[0])
        order = np.argsort(across)
        axis.plot(
            across[order],
            values.values[order],
            "-" if blend else ".",
            markersize=2,
            rasterized=across.size > 5000,
        )
        if isinstance(norm, LogNorm):
            axis.set_ylim(norm.vmin, norm.vmax)
            axis.set_yscale("log")
        return None
    if "point" in view.layout.axes:
        spread = xr.broadcast(
            *(data["omega" if name == "frequency" else name] for name in names), values
        )
        across, up, colour = (array.transpose(*values.dims).values.ravel() for array in spread)
        size = float(np.clip(40_000 / colour.size, 0.5, 30))
        return axis.scatter(
            across,
            up,
            size,
            colour,
            cmap=colormap,
            norm=norm,
            linewidths=0,
            rasterized=True,
            plotnonfinite=True,
        )
    across, up = (axis_values(data, name) for name in names)
    grid = values.transpose(*names[::-1]).values[np.ix_(np.argsort(up), np.argsort(across))]
    edges = [_edges(np.sort(centres)) for centres in (across, up)]
    if all(np.allclose(np.diff(edge), edge[1] - edge[0], rtol=1e-3, atol=0) for edge in edges):
        extent = (edges[0][0], edges[0][-1], edges[1][0], edges[1][-1])
        return axis.imshow(
            grid, colormap, norm, aspect="auto", origin="lower", extent=extent,
            interpolation="auto" if blend and max(grid.shape) > _SHARP_CELLS else "nearest", interpolation_stage="rgba",
        )  # fmt: skip
    return axis.pcolormesh(edges[0], edges[1], grid, cmap=colormap, norm=norm, rasterized=True)


def _edges(centres: np.ndarray) -> np.ndarray:
    if len(centres) == 1:
        return centres[0] + np.array([-0.5, 0.5])
    middles = (centres[1:] + centres[:-1]) / 2
    return np.round(
        np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]]),
        15,
    )
