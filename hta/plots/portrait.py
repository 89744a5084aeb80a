"""The phase portrait: each orbit's points, in a colour of its own."""

import numpy as np
from matplotlib.figure import Figure

from hta.formulas.latex import symbol
from hta.plots.canvas import panel_axes
from hta.plots.categories import DISTINCT
from hta.plots.view import View, thinned

_MOST_DOTS = 2_000_000


def draw(figure: Figure, view: View) -> None:
    across, up = (f"${symbol(str(name))}$" for name in view.data["variable"].values)
    axes, staying = panel_axes(figure, view, (across, up)), []
    for axis, panel in zip(axes, view.panels, strict=True):
        data = thinned(view, panel, _MOST_DOTS // panel.data.sizes["k"]).orbit
        points = data.transpose("variable", "k", ...).values.reshape(2, data.sizes["k"], -1)
        size = float(np.clip(250 / np.sqrt(points[0].size), 0.45, 4))
        for index, colour in enumerate(DISTINCT[:9]):
            own = points[:, :, index::9].reshape(2, -1)
            axis.plot(*own, "o", color=colour, markersize=size, markeredgewidth=0, rasterized=True)
        staying.append(points[:, :, np.isfinite(points).all(axis=(0, 1))].reshape(2, -1))
        staying.append(points[:, 0, np.isfinite(points[:, 0]).all(axis=0)])
    if (
        everywhere := np.hstack(staying)
    ).size:  # Orbits that are just leaving must not set the view.
        core = np.quantile(everywhere, [0.02, 0.98], axis=1)
        near = np.abs(everywhere - core.mean(axis=0)[:, None]) <= 3 * np.ptp(core, axis=0)[:, None]
        for name, values, kept in zip(("xlim", "ylim"), everywhere, near, strict=True):
            low, high = values[kept].min(), values[kept].max()
            axes[0].set(**{name: (low, high) if high > low else (low - 0.5, high + 0.5)})
