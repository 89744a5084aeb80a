"""A Lyapunov exponent over the starts."""

from matplotlib.figure import Figure

from hta.plots.field import sample
from hta.plots.scalar import draw_scalar
from hta.plots.view import View


def draw(figure: Figure, view: View) -> None:
    fields = [sample(view, panel).lyapunov for panel in view.panels]
    draw_scalar(figure, view, fields, r"Lyapunov exponent $\lambda$", "magma", signed=True)
