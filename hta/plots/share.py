"""The share of the starts that are in one regime, against a parameter."""

import numpy as np
from matplotlib.figure import Figure

from hta.analysis.regime import REGIMES
from hta.plots.canvas import panel_axes
from hta.plots.style import curve_style, legend
from hta.plots.view import View, axis_symbol, axis_values, pieces


def draw(figure: Figure, view: View) -> None:
    (against,), regime = view.layout.axes, view.options.regime
    labels = f"${axis_symbol(against)}$", f"{regime.replace('_', '-')} share of starts"
    axes = panel_axes(figure, view, labels, square=False)
    across = axis_values(view.data, against).values
    order = np.argsort(across)
    for axis, panel in zip(axes, view.panels, strict=True):
        handles = []
        for index, curve in enumerate(view.curves(panel)):
            counts, starts = np.zeros((2, len(across)))
            for (found,) in pieces(curve.data, "regime", whole=against):
                counts += (found == REGIMES.index(regime)).sum(axis=1)
                starts += np.isfinite(found).sum(axis=1)
            share = counts / np.where(starts, starts, np.nan)
            handles += axis.plot(
                across[order],
                share[order],
                marker="o",
                markersize=3,
                clip_on=False,
                label=curve.title,
                **curve_style(index),
            )
        axis.grid(linewidth=0.3)
    axes[0].set_ylim(0, 1 if regime == "chaotic" else None)
    legend(figure, handles if view.layout.curves else [], 3)
