"""The mesochronic harmonic plot: h over the starts."""

import numpy as np
import xarray as xr
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from hta.plots.counts import highest
from hta.plots.field import draw_field, field_axes, is_line, sample
from hta.plots.style import H, colour_bar, colours
from hta.plots.view import View

_DECADES = 6


def _norm(
    fields: list[xr.DataArray], linear: bool, limits: tuple[float, float] | None
) -> Normalize:
    finite = [field.values[np.isfinite(field.values)] for field in fields]
    top = max(map(highest, (field.values for field in fields))) or 1
    if linear:
        bottom = min(values.min(initial=top) for values in finite)
        return Normalize(*(limits or (bottom if bottom < top else 0, top)))
    # A few values just past a power of ten do not earn a decade of their own.
    decade = np.clip(np.ceil(np.log10(top) - 0.3), -290, 290)
    return LogNorm(*(limits or (10 ** (decade - _DECADES), 10**decade)))


def _extension(norm: Normalize, fields: list[xr.DataArray]) -> str:
    """The ends of the colour bar that some value lies beyond."""
    below = any((field.values < norm.vmin).any() for field in fields)
    above = any((field.values > norm.vmax).any() for field in fields)
    return ("neither", "min", "max", "both")[below + 2 * above]


def draw(figure: Figure, view: View) -> None:
    options = view.options
    fields = [sample(view, panel).h for panel in view.panels]
    # A plain time average is of order one everywhere, and a log scale would flatten it.
    linear = [
        options.scale == "linear" if options.scale else bool((h.omega % 1 == 0).all())
        for h in fields
    ]
    if is_line(view):
        linear = [all(linear)] * len(linear)
    mixed = len(set(linear)) > 1
    axes = field_axes(figure, view, H, beside=0.9)
    rows = [axis.get_subplotspec().rowspan.start for axis in axes]  # type: ignore[union-attr]
    if mixed and rows[-1] == 0:
        figure.set_figwidth(figure.get_figwidth() + 0.9)
    for scale in sorted(set(linear)):
        chosen = [index for index, own in enumerate(linear) if own == scale]
        apart = mixed and scale
        norm = _norm([fields[index] for index in chosen], scale, None if apart else options.limits)
        colormap = colours("magma" if apart else options.colormap or "viridis")
        for index in chosen:
            # Exact zeros belong at the bottom of a log scale, not among the escaped orbits.
            field = fields[index] if scale else fields[index].clip(min=norm.vmin)
            drawn = draw_field(axes[index], view, field, colormap, norm, blend=True)
        if drawn:
            beside = axes
            if mixed and rows[-1] > 0:
                beside = [
                    a for a, row in zip(axes, rows, strict=True) if (row == rows[-1]) == scale
                ]
            label = rf"{H} at $\omega = 0$" if apart else H
            colour_bar(
                figure,
                drawn,
                beside,
                label,
                extend=_extension(norm, [fields[index] for index in chosen]),
            )
