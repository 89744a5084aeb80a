"""Which starts are chaotic, which resonate, and which do neither."""

from matplotlib.figure import Figure

from hta.plots.categories import ESCAPED, draw_categories
from hta.plots.field import sample
from hta.plots.view import View

_CATEGORIES = [
    ESCAPED,
    ("not resonating", "#c6dbef"),
    ("resonating", "#D55E00"),
    ("chaotic", "#303030"),
]


def draw(figure: Figure, view: View) -> None:
    fields = [sample(view, panel).regime + 1 for panel in view.panels]
    draw_categories(figure, view, "regime", fields, _CATEGORIES)
