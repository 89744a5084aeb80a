"""The distribution of h over the starts."""

import numpy as np
from matplotlib.figure import Figure

from hta.plots.canvas import panel_axes
from hta.plots.counts import Scale
from hta.plots.style import H, curve_style, legend, literal
from hta.plots.view import View, absent, pieces


def draw(figure: Figure, view: View) -> None:
    scale, bins = Scale.of(view), view.options.bins
    edges = scale.edges(bins)
    width = np.diff(np.log10(edges) if scale.log else edges)
    unit = "per decade" if scale.log else f"per unit of {H}"
    axes = panel_axes(figure, view, (H, f"share of starts {unit}"), square=False)
    top = 0.0
    for axis, panel in zip(axes, view.panels, strict=True):
        handles = []
        for index, curve in enumerate(view.curves(panel)):
            counts = sum(
                np.histogram(scale.fraction(h), bins, (0, 1))[0] for (h,) in pieces(curve.data, "h")
            )
            density = (
                counts / (curve.data.h.size * (1 - float(absent(curve.data).mean())) or 1) / width
            )
            handles.append(
                axis.stairs(density, edges, label=curve.title, linewidth=1, **curve_style(index))
            )
            top = max(top, density.max())
        for text, h in view.options.annotations.items():
            axis.text(
                h,
                0.97,
                literal(text),
                transform=axis.get_xaxis_transform(),
                ha="center",
                va="top",
                clip_on=True,
            )
    # A log count keeps the faint resonating peaks in sight beside the chaotic one.
    top = top or 1
    axes[0].set(
        xlim=(scale.low, scale.high),
        ylim=(top / 3000, top * (4 if view.options.annotations else 1.6)),
    )
    axes[0].set(xscale="log" if scale.log else "linear", yscale="log")
    legend(figure, [handle for handle in handles if view.layout.curves], 3)
