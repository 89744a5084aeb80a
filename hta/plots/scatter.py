"""The mesochronic scatter plot: h of one observable against h of another."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from hta.plots.canvas import panel_axes
from hta.plots.counts import Scale, draw_cloud
from hta.plots.style import H
from hta.plots.view import Part, View, pieces


def draw(figure: Figure, view: View) -> None:
    across, up = (f"{H} of {view.observable(view.data.isel(observable=i))}" for i in (0, 1))
    axes, scale = panel_axes(figure, view, (across, up), beside=1.0), Scale.of(view)
    limits, kind = (scale.low, scale.high), "log" if scale.log else "linear"
    axes[0].set(xlim=limits, ylim=limits, xscale=kind, yscale=kind)

    def cloud(panel: Part) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        for (h,) in pieces(panel.data, "h", whole="observable"):
            yield scale.fraction(h[0]), scale.fraction(h[1])

    draw_cloud(figure, view, axes, map(cloud, view.panels))
