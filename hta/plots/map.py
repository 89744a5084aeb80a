"""The mesochronic harmonic plot: h over the starts."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.colors import LogNorm, Normalize, TwoSlopeNorm
from matplotlib.figure import Figure

from hta.plots.colouring import Colouring, draw_bar
from hta.plots.counts import highest
from hta.plots.field import draw_field, field_axes, is_line, sample
from hta.plots.scalar import extension
from hta.plots.style import H, colours
from hta.plots.view import View, is_continuous

_DECADES = 6
_SIGNED = r"$f^*_0$"


def _norm(
    fields: Sequence[xr.DataArray], linear: bool, limits: tuple[float, float] | None
) -> Normalize:
    top = max(highest(np.abs(field.values)) for field in fields) or 1
    if not linear:
        # A few values just past a power of ten lengthen the scale, but not by a decade.
        decade = np.clip(np.ceil(np.log10(top) - 0.3), -290, 290)
        return LogNorm(*(limits or (10 ** (decade - _DECADES), max(top, 10**decade))))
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


def _colouring(
    view: View, fields: Sequence[xr.DataArray], plain: bool, apart: bool = False
) -> Colouring:
    """Plain averages stand `apart` in a figure whose options are for its other panels."""
    options, signed = view.options, plain and _is_signed(fields)
    # A plain average is of order one everywhere, and a log scale would flatten it.
    norm = _norm(fields, plain or options.scale == "linear", None if apart else options.limits)
    default = "magma" if apart else "viridis"
    if signed and norm.vmin < 0 < norm.vmax:  # type: ignore[operator]
        norm, default = TwoSlopeNorm(0, norm.vmin, norm.vmax), "RdBu_r"
    colormap = colours(default if apart else options.colormap or default)
    label = _SIGNED if signed else rf"{H} at $\omega = 0$" if apart else H
    return Colouring(label, fields, colormap, norm, extension(norm, fields), blend=True)


def _is_signed(fields: Sequence[xr.DataArray]) -> bool:
    return any(bool((field < 0).any()) for field in fields)


def colouring(view: View) -> Colouring:
    """Of a single panel. Several may need two scales, so `draw` is this kind's own."""
    (panel,) = view.panels
    field, plain = _values(view, sample(view, panel))
    return _colouring(view, [field], plain)


def draw(figure: Figure, view: View) -> None:
    options = view.options
    fields, plain = zip(*(_values(view, sample(view, panel)) for panel in view.panels), strict=True)
    if is_line(view) and not (all(plain) or options.scale):
        fields, plain = tuple(map(abs, fields)), (False,) * len(plain)
    signed = _is_signed(fields)
    mixed = len(set(plain)) > 1 and (signed or not options.scale)
    groups = plain if mixed else (all(plain),) * len(plain)
    axes = field_axes(figure, view, _SIGNED if signed and all(plain) else H, beside=0.9)
    rows = [axis.get_subplotspec().rowspan.start for axis in axes]  # type: ignore[union-attr]
    if mixed and rows[-1] == 0:
        figure.set_figwidth(figure.get_figwidth() + 0.9)
    for group in sorted(set(groups)):
        chosen = [index for index, own in enumerate(groups) if own == group]
        own = _colouring(view, [fields[index] for index in chosen], group, mixed and group)
        for position, index in enumerate(chosen):
            drawn = draw_field(axes[index], view, own.shown(position), own.colormap, own.norm, True)
        if drawn:
            beside = axes
            if mixed and rows[-1] > 0:
                beside = [
                    a for a, row in zip(axes, rows, strict=True) if (row == rows[-1]) == group
                ]
            draw_bar(figure, drawn, beside, own)
