"""What the explorer is handed: its layers, its gallery, a reader of equations and a painter."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

Window = tuple[float, float]


@dataclass(frozen=True)
class Option:
    """Of an analysis."""

    analysis: str
    name: str
    meaning: str
    default: str
    choices: tuple[str, ...]


@dataclass(frozen=True)
class Layer:
    """A kind of figure that gives each start a colour."""

    kind: str
    title: str
    about: str
    variable: str  # of the dataset
    dimensions: tuple[str, ...]  # of that variable
    analyses: tuple[str, ...]  # its own, and then those that it heeds; none for an average
    options: tuple[Option, ...]
    looks: tuple[str, ...]  # the figure's options


@dataclass(frozen=True)
class Equations:
    keys: Mapping[str, Any]  # of the system
    coordinates: Mapping[str, str]  # each with its variable; they differ in a network
    text: str
    typeset: Sequence[str]  # LaTeX, made from checked formulas
    remark: str  # on its network and its fields
    values: Mapping[str, float] = field(default_factory=dict)  # that the text gives parameters
    windows: Mapping[str, Window] = field(default_factory=dict)  # likewise

    @property
    def is_flow(self) -> bool:
        return "flow" in self.keys


@dataclass(frozen=True)
class Opening:
    """A sweep, and the figure that shows it."""

    equations: Equations
    keys: Mapping[str, Any]  # its others, written out; a swept parameter is a list
    start: Mapping[str, float] = field(default_factory=dict)  # the first, if they are listed
    figure: Mapping[str, Any] = field(default_factory=dict)  # `select` has one label for each name
    name: str = ""  # in the gallery
    about: str = ""


@dataclass(frozen=True)
class Reading:
    """Of typed equations."""

    equations: Equations
    notes: Sequence[str]


@dataclass(frozen=True)
class Raster:
    """A picture in the colours of print. Its scale has either `limits` or `names`."""

    label: str
    values: np.ndarray
    index: np.ndarray  # into the palette, and past its end into `further`
    palette: Sequence[str]
    further: Mapping[str, str]  # the names and colours of cells without a value
    limits: Window = (0, 1)
    is_log: bool = False
    ticks: Mapping[float, str] = field(default_factory=dict)  # along the bar, from 0 to 1
    names: Sequence[str] = ()  # of the palette's entries
    legend: Mapping[str, str] = field(default_factory=dict)  # the colour of each name that occurs


@dataclass(frozen=True)
class Supplies:
    layers: Mapping[str, Layer]  # by kind
    gallery: Mapping[str, Mapping[str, Callable[[], Opening]]]  # by group, and by name
    read: Callable[[str, Equations], Reading]  # typed text, as an edit of some equations
    paint: Callable[[xr.Dataset, Mapping[str, Any]], Raster]  # with a figure's keys
