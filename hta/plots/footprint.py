"""The tune footprint: one rotation number against another, coloured by their drift."""

import numpy as np
from matplotlib.figure import Figure

from hta.plots.canvas import panel_axes
from hta.plots.rotation import DRIFT, ROUNDING
from hta.plots.scalar import extension, norm_of
from hta.plots.style import colour_bar, colours
from hta.plots.view import View, label, thinned

_MOST_DOTS = 500_000


def draw(figure: Figure, view: View) -> None:
    across, up = (rf"rotation $\nu$ of {label(str(name))}" for name in view.data.angle.values)
    axes = panel_axes(figure, view, (across, up), beside=1.0)
    panels = [thinned(view, panel, _MOST_DOTS).transpose("angle", ...) for panel in view.panels]
    drifts = [panel.rotation_drift.max("angle", skipna=False) for panel in panels]
    norm, places = norm_of(view, drifts, True, ROUNDING), []
    for axis, panel, drift in zip(axes, panels, drifts, strict=True):
        values = drift.values.ravel().clip(min=norm.vmin)
        order = np.argsort(-values)[: np.isfinite(values).sum()]  # Steady orbits go on top.
        tunes = panel.rotation.values.reshape(2, -1)[:, order]
        places.append(tunes[:, len(order) // 3 :])
        size = float(np.clip(30_000 / max(len(order), 1), 0.3, 20))
        colormap = colours(view.options.colormap or "plasma")
        drawn = axis.scatter(
            tunes[0],
            tunes[1],
            size,
            values[order],
            cmap=colormap,
            norm=norm,
            linewidths=0,
            rasterized=True,
        )
    if (everywhere := np.hstack(places)).size:  # without the third that drifts most, and strays
        low, high = np.quantile(everywhere, [0.001, 0.999], axis=1)
        margin = np.maximum(0.05 * (high - low), 1e-9)
        across_ends, up_ends = np.c_[low - margin, high + margin]
        axes[0].set(xlim=across_ends, ylim=up_ends)
    colour_bar(figure, drawn, axes, DRIFT, extend=extension(norm, drifts))
