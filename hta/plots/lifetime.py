"""How long each orbit lasts. Survivors have the top colour."""

from matplotlib.figure import Figure

from hta.plots.field import sample
from hta.plots.scalar import draw_scalar
from hta.plots.view import View


def draw(figure: Figure, view: View) -> None:
    fields = [sample(view, panel).lifetime for panel in view.panels]
    fields = [field.where(field >= 0) for field in fields]
    draw_scalar(figure, view, fields, "lifetime in iterations", "cividis", log=True)
