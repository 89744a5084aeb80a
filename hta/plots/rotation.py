"""A rotation number over the starts, or its drift: the frequency map."""

from matplotlib.figure import Figure

from hta.plots.field import sample
from hta.plots.scalar import draw_scalar
from hta.plots.view import View

DRIFT = r"drift $|\Delta\nu|$"
ROUNDING = 1e-15


def draw(figure: Figure, view: View) -> None:
    panels = [sample(view, panel) for panel in view.panels]
    if view.options.drift:
        drifts = [panel.rotation_drift for panel in panels]
        draw_scalar(figure, view, drifts, DRIFT, "plasma", log=True, floor=ROUNDING)
    else:
        draw_scalar(figure, view, [one.rotation for one in panels], r"rotation $\nu$", "viridis")
