"""The mesochronic harmonic plot: h over the starts."""

import numpy as np
import xarray as xr
from matplotlib.colors import LogNorm, Normalize, TwoSlopeNorm
from matplotlib.figure import Figure

from hta.plots.counts import highest
from hta.plots.field import draw_field, field_axes, is_line, sample
from hta.plots.scalar import extension
from hta.plots.style import H, colour_bar, colours
from hta.plots.view import View, is_continuous

_DECADES = 6
_SIGNED = r"$f^*_0$"


def _norm(
    fields: list[xr.DataArray], linear: bool, limits: tuple[float, float] | None
) -> Normalize:
    top = max(highest(np.abs(field.values)) for field in fields) or 1
    if not linear:
        # A few values just past a power of ten do not earn a decade of their own.
        decade = np.clip(np.ceil(np.log10(top) - 0.3), -290, 290)
        return LogNorm(*(limits or (10 ** (decade - _DECADES), 10**decade)))
    shown = np.concatenate([field.values[np.abs(field.values) <= top] for field in fields])
    low, high = limits or (shown.min(initial=top), shown.max(initial=-top))
    if low < 0 < high and not limits:
        return Normalize(-top, top)
    if low >= high:  # One value, or none.
        low, high = sorted((0, high if shown.any() else 1))
    return Normalize(low, high)


def _values(view: View, data: xr.Dataset) -> tuple[xr.DataArray, bool]:
    """A panel's values, and whether they are plain time averages, which keep their sign."""
    if (data.omega if is_continuous(data) else data.omega % 1).any() or view.options.scale == "log":
        return data.h, False
    return data.h.where(abs(data.phase) < 1, -data.h) if "phase" in data else data.h, True


def draw(figure: Figure, view: View) -> None:
    options = view.options
    fields, plain = zip(*(_values(view, sample(view, panel)) for panel in view.panels), strict=True)
    signed = any(bool((field < 0).any()) for field in fields)
    # A plain average is of order one everywhere, and a log scale would flatten it.
    if is_line(view) and not (all(plain) or options.scale):
        fields, plain, signed = tuple(map(abs, fields)), (False,) * len(plain), False
    mixed = len(set(plain)) > 1 and (signed or not options.scale)
    groups = plain if mixed else (all(plain),) * len(plain)
    axes = field_axes(figure, view, _SIGNED if signed and all(plain) else H, beside=0.9)
    rows = [axis.get_subplotspec().rowspan.start for axis in axes]  # type: ignore[union-attr]
    if mixed and rows[-1] == 0:
        figure.set_figwidth(figure.get_figwidth() + 0.9)
    for group in sorted(set(groups)):
        chosen = [index for index, own in enumerate(groups) if own == group]
        shown, apart = [fields[index] for index in chosen], mixed and group
        linear = group or options.scale == "linear"
        norm = _norm(shown, linear, None if apart else options.limits)
        default = "magma" if apart else "viridis"
        if group and signed and norm.vmin < 0 < norm.vmax:  # type: ignore[operator]
            norm, default = TwoSlopeNorm(0, norm.vmin, norm.vmax), "RdBu_r"
        colormap = colours(default if apart else options.colormap or default)
        for index, field in zip(chosen, shown, strict=True):
            # Exact zeros belong at the bottom of a log scale, not among the escaped orbits.
            field = field if linear else field.clip(min=norm.vmin)
            drawn = draw_field(axes[index], view, field, colormap, norm, blend=True)
        if drawn:
            beside = axes
            if mixed and rows[-1] > 0:
                beside = [
                    a for a, row in zip(axes, rows, strict=True) if (row == rows[-1]) == group
                ]
            label = _SIGNED if group and signed else rf"{H} at $\omega = 0$" if apart else H
            colour_bar(figure, drawn, beside, label, extend=extension(norm, shown))
