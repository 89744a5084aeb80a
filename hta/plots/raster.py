"""A figure's one panel as arrays, for a screen to show in the colours of print."""

import importlib
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.colors import LogNorm, to_hex

from hta.config.figure import build_figure
from hta.errors import GREEK
from hta.plots.colouring import Colouring
from hta.plots.style import LAND, MISSING
from hta.plots.view import View, absent, land

_LEVELS = 256
_WITHOUT_VALUE = {"no value": MISSING, "no start": "#ffffff", "land": LAND}
_PLAIN = {r"_\omega": "", "^*": "*", "_0": "₀", r"\arg": "arg", "$": ""}


def raster(dataset: xr.Dataset, keys: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of the explorer's `Raster`. `keys` are a figure's, with two axes and one panel."""
    view = View(dataset, build_figure(keys))
    colouring = importlib.import_module(f"hta.plots.{view.options.kind}").colouring(view)
    shown, data = colouring.shown(0), view.panels[0].data

    def laid_out(array: xr.DataArray) -> np.ndarray:
        return array.broadcast_like(shown).transpose(*view.layout.axes[::-1]).values

    values = laid_out(shown)
    index, scale = (_categories if colouring.names else _levels)(colouring, np.nan_to_num(values))
    count = len(scale["palette"])
    cases = [laid_out(land(data)), laid_out(absent(data)), np.isnan(values)]
    index = np.select(cases, [count + 2, count + 1, count], index)
    read = data[view.kind.variable] if colouring.names else colouring.fields[0]
    return scale | {
        "label": _plain(colouring.label),
        "index": index.astype("uint16"),
        "values": laid_out(read).astype("float64"),
        "further": _WITHOUT_VALUE,
    }


def _levels(colouring: Colouring, values: np.ndarray) -> tuple[np.ndarray, dict[str, Any]]:
    """They are evenly spaced along print's bar, on which each sign may have a half."""
    norm = colouring.norm
    low, high = float(norm.vmin or 0), float(norm.vmax or 0)
    share = np.asarray(norm(values.clip(low, high)))
    scale = {
        "palette": _hexadecimal(colouring.colormap((np.arange(_LEVELS) + 0.5) / _LEVELS)),
        "limits": (low, high),
        "is_log": isinstance(norm, LogNorm),
        "ticks": {float(norm(at)): _plain(text) for at, text in colouring.marks().items()},
    }
    return (share * _LEVELS).clip(0, _LEVELS - 1), scale


def _categories(colouring: Colouring, values: np.ndarray) -> tuple[np.ndarray, dict[str, Any]]:
    palette = _hexadecimal(colouring.colormap(np.arange(len(colouring.names))))
    legend = {name: palette[index] for name, index in colouring.legend().items()}
    return values, {"palette": palette, "names": list(colouring.names), "legend": legend}


def _hexadecimal(colours: np.ndarray) -> list[str]:
    return [to_hex(colour) for colour in colours.tolist()]


def _plain(label: str) -> str:
    r"""One of our own labels, without its mathematics.

    >>> _plain(r"drift $|\Delta\nu|$"), _plain(r"$h_\omega$")
    ('drift |Δν|', 'h')
    """
    for typeset, plain in _PLAIN.items():
        label = label.replace(typeset, plain)
    letters = {name: letter for letter, name in GREEK.items()}
    return re.sub(r"\\([A-Za-z]+)", lambda found: letters[found[1]], label)
