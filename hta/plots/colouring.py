"""One value for each start, in colour. A kind's `colouring(view)` says how, and this draws it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, LogNorm, Normalize, TwoSlopeNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from hta.plots.field import draw_field, field_axes, is_line
from hta.plots.style import colour_bar, legend
from hta.plots.view import View


@dataclass(frozen=True)
class Colouring:
    label: str
    fields: Sequence[xr.DataArray]  # one for each panel
    colormap: Colormap
    norm: Normalize
    extend: str = "neither"  # the ends of the scale that some value lies beyond
    ticks: Mapping[float, str] = field(default_factory=dict)  # if not the usual ones
    blend: bool = False  # Neighbouring values may be averaged.
    names: Sequence[str] = ()  # of the categories, if the fields index such; shades share one

    def shown(self, index: int) -> xr.DataArray:
        """Zeros on a log scale and −∞ belong at its end, not among the escaped orbits."""
        values, low = self.fields[index], self.norm.vmin
        if isinstance(self.norm, LogNorm):
            return values.clip(min=low)
        return values.where(values != -np.inf, low)

    def marks(self) -> Mapping[float, str]:
        """Ticks, if not the usual ones. Those would pass over the lesser of two signs."""
        low, high = float(self.norm.vmin or 0), float(self.norm.vmax or 0)
        if not isinstance(self.norm, TwoSlopeNorm) or low == -high:
            return self.ticks
        locator = MaxNLocator(4, steps=[1, 2, 5, 10])
        found = [*locator.tick_values(low, 0), *locator.tick_values(0, high)]
        return {float(at): f"{at:zg}".replace("-", "−") for at in found if low <= at <= high}

    def legend(self) -> dict[str, int]:
        """Each name that occurs, with the index of a middling shade of it."""
        present = np.unique(np.concatenate([one.values.ravel() for one in self.fields]))
        shades: dict[str, list[int]] = {}
        for index in present[np.isfinite(present)].astype(int).tolist():
            shades.setdefault(self.names[index], []).append(index)
        return {name: own[(len(own) - 1) // 2] for name, own in shades.items()}


def draw_colouring(figure: Figure, view: View, colouring: Colouring) -> None:
    colormap, norm = colouring.colormap, colouring.norm
    axes = field_axes(figure, view, colouring.label, beside=0 if colouring.names else 0.9)
    for index, axis in enumerate(axes):
        drawn = draw_field(axis, view, colouring.shown(index), colormap, norm, colouring.blend)
    if colouring.names and is_line(view):
        entries = colouring.legend()
        axes[0].set_yticks(list(entries.values()), list(entries))
    elif colouring.names:
        _draw_legend(figure, colouring)
    elif drawn:
        draw_bar(figure, drawn, axes, colouring)


def draw_bar(figure: Figure, drawn: ScalarMappable, axes: list[Axes], colouring: Colouring) -> None:
    bar = colour_bar(figure, drawn, axes, colouring.label, extend=colouring.extend)
    if marks := colouring.marks():
        bar.set_ticks(list(marks), labels=list(marks.values()))


def _draw_legend(figure: Figure, colouring: Colouring) -> None:
    entries = colouring.legend()
    handles = [
        Patch(facecolor=colouring.colormap(index), edgecolor="0.3", linewidth=0.4, label=name)
        for name, index in entries.items()
    ]
    longest = max(map(len, entries), default=1)
    columns = max(1, int(figure.get_figwidth() / (0.35 + 0.068 * longest)))
    legend(figure, handles, columns, handlelength=1.1, columnspacing=0.9, handletextpad=0.4)
