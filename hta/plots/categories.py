"""Draw integer labels over the starts, each with a colour and a line in the legend."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from hta.plots.field import draw_field, field_axes, is_line
from hta.plots.style import legend
from hta.plots.view import View, absent

ESCAPED = ("escaped", "#fdf0d0")
# Matplotlib's twenty colours for categories, the strong ones first, without its greys.
DISTINCT = [colormaps["tab20"](i) for i in (*range(0, 20, 2), *range(1, 20, 2)) if i // 2 != 7]


def draw_categories(
    figure: Figure,
    view: View,
    quantity: str,
    fields: Sequence[xr.DataArray],
    categories: Sequence[tuple[str, Any]],
) -> None:
    """`fields` index `categories`, which are (name, colour). NaN is left blank.

    The legend skips nameless categories.
    """
    fields = [field.where(~absent(field)) if absent(field).any() else field for field in fields]
    axes = field_axes(figure, view, quantity)
    colormap = ListedColormap([colour for _, colour in categories])
    norm = Normalize(-0.5, len(categories) - 0.5)
    for axis, field in zip(axes, fields, strict=True):
        draw_field(axis, view, field, colormap, norm)
    present = np.unique(np.concatenate([field.values.ravel() for field in fields]))
    present = present[np.isfinite(present)].astype(int)
    named = {int(index): categories[index] for index in present if categories[index][0]}
    if is_line(view):
        axes[0].set_yticks(list(named), [name for name, _ in named.values()])
        return
    handles = [
        Patch(facecolor=colour, edgecolor="0.3", linewidth=0.4, label=name)
        for name, colour in named.values()
    ]
    longest = max((len(name) for name, _ in named.values()), default=1)
    columns = max(1, int(figure.get_figwidth() / (0.35 + 0.068 * longest)))
    legend(figure, handles, columns, handlelength=1.1, columnspacing=0.9, handletextpad=0.4)
