"""The phase of the average over the starts."""

from math import pi

from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from hta.plots.field import draw_field, field_axes, sample
from hta.plots.style import colour_bar, colours
from hta.plots.view import View

_LABEL = r"$\arg f^*_\omega$"


def draw(figure: Figure, view: View) -> None:
    axes = field_axes(figure, view, _LABEL, beside=0.9)
    colormap, norm = colours(view.options.colormap or "twilight"), Normalize(-pi, pi)
    for axis, panel in zip(axes, view.panels, strict=True):
        drawn = draw_field(axis, view, sample(view, panel).phase, colormap, norm)
    if drawn:
        bar = colour_bar(figure, drawn, axes, _LABEL)
        bar.set_ticks(
            [-pi, -pi / 2, 0, pi / 2, pi],
            labels=[r"$-\pi$", r"$-\pi/2$", "$0$", r"$\pi/2$", r"$\pi$"],
        )
