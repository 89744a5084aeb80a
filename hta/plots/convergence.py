"""h against the number of iterations, for a few starts."""

from fractions import Fraction

import numpy as np
from matplotlib.figure import Figure

from hta.plots.canvas import panel_axes
from hta.plots.counts import Scale
from hta.plots.style import H, curve_style, legend
from hta.plots.view import View, axis_values


def draw(figure: Figure, view: View) -> None:
    axes, scale = panel_axes(figure, view, ("$t$", H), square=False), Scale.of(view)
    time = np.sort(axis_values(view.data, "iterations").values)
    ends = np.array([time[0], time[-1]] if len(time) > 1 else [time[0] / 2, time[0] * 2], float)
    axes[0].set(xlim=ends, ylim=(scale.low, scale.high), xscale="log", yscale="log")
    for axis, panel in zip(axes, view.panels, strict=True):
        handles = []
        for index, curve in enumerate(view.curves(panel)):
            h = curve.data.h.sortby("iterations").values
            marker = "o" if len(time) < 20 else ""
            handles += axis.plot(
                time,
                h,
                marker=marker,
                markersize=3,
                linewidth=0.8,
                label=curve.title,
                **curve_style(index),
            )
        start = (
            np.nan_to_num(panel.data.h.sortby("iterations").isel(iterations=0).values).max() or 1
        )
        for index, slope in enumerate(view.options.guides):
            label = f"$t^{{{Fraction(slope).limit_denominator(100)}}}$"
            with np.errstate(over="ignore"):
                guide = start * (ends / ends[0]) ** slope
            handles += axis.plot(
                ends, guide, ("--", ":", "-.")[index % 3], color="0.25", label=label
            )
    short = all(len(str(handle.get_label())) < 16 for handle in handles)
    legend(figure, handles, 5 if short else 2, columnspacing=1.2)
