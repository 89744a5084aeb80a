"""Every average in the complex plane, with a logarithmic radius."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from hta.plots.canvas import panel_axes
from hta.plots.counts import Scale, draw_cloud
from hta.plots.view import Part, View, pieces

_ANGLES = ["$0$", r"$\pi/3$", r"$2\pi/3$", r"$\pi$", r"$-2\pi/3$", r"$-\pi/3$"]


def draw(figure: Figure, view: View) -> None:
    axes: list[Any] = panel_axes(figure, view, ("", ""), beside=0.9, projection="polar")
    scale = Scale.of(view)
    low, high = np.ceil(np.log10(scale.low) + 0.01), np.floor(np.log10(scale.high))
    decades = np.arange(
        high - 1 if high - low > 3 else high, low - 1, -np.ceil((high - low + 1) / 4 + 1e-9)
    )
    for axis in axes:
        axis.set_thetagrids(np.arange(0, 360, 60), _ANGLES)
        axis.set_ylim(0, 1)
        _, labels = axis.set_rgrids(
            scale.fraction(10**decades), [f"$10^{{{d:.0f}}}$" for d in decades], angle=90
        )
        for label in labels:
            label.set(
                fontsize=9,
                ha="center",
                va="center",
                path_effects=[withStroke(linewidth=2, foreground="white")],
            )
        axis.yaxis.grid(color="0.5", linewidth=0.3, alpha=0.6)
        axis.xaxis.grid(False)  # It would hide the spokes of resonating sets.
        axis.set_xlabel(r"$f^*_\omega$")

    def cloud(panel: Part) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        for h, phase in pieces(panel.data, "h", "phase"):
            # Values below the scale gather at the centre.
            radius = np.maximum(scale.fraction(h), 0)
            radius[radius > 1] = np.nan
            yield (1 + radius * np.cos(phase)) / 2, (1 + radius * np.sin(phase)) / 2

    draw_cloud(figure, view, axes, map(cloud, view.panels))
