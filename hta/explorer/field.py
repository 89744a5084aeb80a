"""The picture, with its axes, its colour bar and the orbits that lie on it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from bokeh.models import (
    BasicTicker,
    BasicTickFormatter,
    ColorBar,
    ColumnDataSource,
    CustomJSHover,
    FixedTicker,
    HoverTool,
    LinearColorMapper,
    LogColorMapper,
    LogTicker,
    LogTickFormatter,
    PlainText,
    Range1d,
    SaveTool,
    Title,
    WheelZoomTool,
)
from bokeh.plotting import figure

from hta.explorer.orbits import Trace
from hta.explorer.pictures import Picture
from hta.explorer.scene import Scene, Start
from hta.explorer.supplies import Raster
from hta.explorer.words import symbol

FONT = "system-ui, sans-serif"
_MOST_IN_TITLE = 4  # variables that start at one value
_CELLS = ("index", "value", "x", "y", "dw", "dh")
# They are light, since each dot has a black rim.
ORBIT_COLOURS = (
    "#ffffff",
    "#ff5c5c",
    "#3df0ff",
    "#ffe14d",
    "#ff8df4",
    "#7dff6b",
    "#ffa64d",
    "#a9b8ff",
)
_READING = """
const i = special_vars.image_index.flat_index
const name = legend.data.name[cells.data.index[0][i]]
const number = Number(value.toPrecision(6)).toString()
return !name ? number : legend.data.is_mixed[cells.data.index[0][i]] ? `${name}: ${number}` : name
"""
# As many digits as tell the window's cells apart.
_PLACE = """
const digits = Math.ceil(Math.log10(Math.abs(value) / (span.end - span.start))) + 4
return Number(value.toPrecision(Math.min(17, Math.max(3, digits)))).toString()
"""


class Field:
    def __init__(self) -> None:
        self._ranges = Range1d(0, 1), Range1d(0, 1)
        wheel = WheelZoomTool(zoom_on_axis=True, speed=1 / 400)
        self.saver = SaveTool(filename="hta.png")
        self.plot = plot = figure(
            x_range=self._ranges[0],
            y_range=self._ranges[1],
            tools=["pan", wheel, self.saver],
            active_scroll=wheel,
            toolbar_location=None,
            sizing_mode="stretch_both",
            min_border_left=58,
            lod_threshold=None,
            lod_timeout=30,  # milliseconds, after which a turn of the wheel counts as over
            name="field",
        )
        plot.grid.visible = False
        plot.title.update(text_font=FONT, text_font_style="normal", text_font_size="13px")
        plot.xaxis.ticker.desired_num_ticks = 4  # Deep down, their labels are long.
        style_axes(plot, "17px")
        self._cells = ColumnDataSource({key: [] for key in _CELLS}, name="cells")
        self._legend = ColumnDataSource({"name": [], "is_mixed": []}, name="legend")
        self._mapper = LinearColorMapper(["white"], low=0, high=1)
        image = plot.image(
            "index", "x", "y", "dw", "dh", source=self._cells, color_mapper=self._mapper
        )
        self._bars = self._colour_bars()
        # A bar's own title would lie in its corner.
        self._bar_title = Title(align="center", standoff=0, name="bar.title")
        self._bar_title.update(text_font=FONT, text_font_style="normal", text_font_size="15px")
        plot.add_layout(self._bar_title, "right")
        self._hover = HoverTool(renderers=[image], visible=False, name="hover")
        self._hover.formatters = {
            "@value": CustomJSHover(
                args={"cells": self._cells, "legend": self._legend}, code=_READING
            ),
            "$x": CustomJSHover(args={"span": self._ranges[0]}, code=_PLACE),
            "$y": CustomJSHover(args={"span": self._ranges[1]}, code=_PLACE),
        }
        plot.add_tools(self._hover)
        self._orbits = [_points(f"orbit.{slot}") for slot in range(len(ORBIT_COLOURS))]
        self._traces: list[Trace | None] = [None] * len(ORBIT_COLOURS)
        for source, colour in zip(self._orbits, ORBIT_COLOURS, strict=True):
            self._dots(source, colour)
        self._starts = ColumnDataSource({"x": [], "y": [], "colour": []}, name="starts")
        plot.scatter(source=self._starts, size=11, color="colour", line_color="black", line_width=2)
        self._sketch = ColumnDataSource({"x": [], "y": [], "colour": []}, name="sketch")
        self._dots(self._sketch, "colour", level="overlay")

    def _dots(self, source: ColumnDataSource, colour: str, **look: Any) -> None:
        """A bright dot on a black one shows on any colour."""
        self.plot.scatter(source=source, size=5, color="black", line_color=None, **look)
        self.plot.scatter(source=source, size=2.6, color=colour, line_color=None, **look)

    def _colour_bars(self) -> dict[str, ColorBar]:
        """A bar does not notice a new kind of mapper or ticker, so there is one of each."""
        bars = {
            "linear": ColorBar(ticker=BasicTicker(), formatter=BasicTickFormatter()),
            "log": ColorBar(ticker=LogTicker(), formatter=LogTickFormatter()),
            "named": ColorBar(ticker=FixedTicker()),
        }
        for name, bar in bars.items():
            mapper = LogColorMapper if name == "log" else LinearColorMapper
            bar.update(color_mapper=mapper(["white"], low=1, high=10), name=f"bar.{name}")
            bar.update(width=14, padding=4, margin=0, visible=False, bar_line_color="#999")
            bar.major_label_text_font_size = "12px"
            bar.update(major_label_text_font=FONT, major_tick_line_color=None)
            self.plot.add_layout(bar, "right")
        return bars

    def frame(self, scene: Scene) -> None:
        """Turn to the scene's axes and windows."""
        for axis, side in enumerate((self.plot.xaxis, self.plot.yaxis)):
            start, end = scene.windows[axis]
            self._ranges[axis].update(start=start, end=end, min_interval=scene.finest(axis))
            write(side[0], "axis_label", symbol(scene.axes[axis]))

    def mark_stale(self, is_stale: bool) -> None:
        self.plot.tags = ["stale"] if is_stale else []

    def clear(self) -> None:
        self._cells.data = {key: [] for key in _CELLS}

    def draw(self, picture: Picture) -> None:
        raster, scene = picture.raster, picture.scene
        palette = [*raster.palette, *raster.further.values()]
        self._mapper.update(palette=palette, low=-0.5, high=len(palette) - 0.5)
        (left, right), (low, high) = scene.windows
        with np.errstate(over="ignore"):  # Orbits that are just leaving read as infinite.
            values = raster.values.astype("float32")
        cells = raster.index, values, left, low, right - left, high - low
        self._cells.data = {key: [value] for key, value in zip(_CELLS, cells, strict=True)}
        self._legend.data = _readings(raster)
        self._draw_bar(raster)
        write(self.plot.title, "text", _title(picture))
        across, up = map(symbol, scene.axes)
        fields = (raster.label, "@value"), (across, "$x"), (up, "$y")
        self._hover.tooltips = [(name, f"{field}{{custom}}") for name, field in fields]

    def _draw_bar(self, raster: Raster) -> None:
        palette, (low, high), ticks = list(raster.palette), raster.limits, dict(raster.ticks)
        if raster.names:
            legend = raster.legend or {"none": "white"}
            palette, ticks = list(legend.values()), dict(enumerate(legend))
            low, high = -0.5, len(legend) - 0.5
        elif ticks:
            low, high = 0, 1
        wanted = "named" if ticks else "log" if raster.is_log else "linear"
        for name, bar in self._bars.items():
            bar.visible = name == wanted
        bar = self._bars[wanted]
        bar.color_mapper.update(palette=palette, low=low, high=high)
        write(self._bar_title, "text", raster.label)
        if ticks:
            bar.ticker.ticks = list(ticks)
            lines = {at: name.replace(" (", "\n(") for at, name in ticks.items()}
            bar.major_label_overrides = {at: PlainText(name) for at, name in lines.items()}

    def sketch(self, trace: Trace, slot: int) -> None:
        """Until `draw_orbits`, on the canvas above the picture, so that no other orbit is redrawn.

        Bokeh does not clip that canvas to the frame.
        """
        (x, y), (across, up) = trace.points, self._ranges
        inside = (across.start <= x) & (x <= across.end) & (up.start <= y) & (y <= up.end)
        colours = [ORBIT_COLOURS[slot]] * inside.sum()
        self._sketch.data = {"x": x[inside], "y": y[inside], "colour": colours}

    def draw_orbits(self, slots: Mapping[Start, int], traces: Mapping[Start, Trace]) -> None:
        """Each start has the colour of its slot."""
        starts = {
            "x": [across for across, _ in slots],
            "y": [up for _, up in slots],
            "colour": [ORBIT_COLOURS[slot] for slot in slots.values()],
        }
        if starts != self._starts.data:
            self._starts.data = starts
        wanted = {slot: traces.get(start) for start, slot in slots.items()}
        for slot, source in enumerate(self._orbits):
            if (trace := wanted.get(slot)) is not self._traces[slot]:
                self._traces[slot] = trace
                source.data = dict(zip("xy", trace.points if trace else ([], []), strict=True))
        if len(self._sketch.data["x"]):
            self._sketch.data = {"x": [], "y": [], "colour": []}


def _points(name: str) -> ColumnDataSource:
    return ColumnDataSource({"x": [], "y": []}, name=name)


def write(model: Any, attribute: str, words: str) -> None:
    """As plain text. A plot is laid out again for any new text, even an equal one."""
    if getattr(getattr(model, attribute), "text", None) != words:
        setattr(model, attribute, PlainText(words))


def style_axes(plot: figure, size: str) -> None:
    for axis in plot.axis:
        axis.update(axis_label_text_font=FONT, axis_label_text_font_size=size)
        axis.update(major_label_text_font=FONT, major_label_text_font_size="12px")
        axis.update(axis_label_text_font_style="normal", minor_tick_line_color=None)
        axis.update(axis_label_standoff=2, major_tick_in=0, major_tick_out=4)


def _readings(raster: Raster) -> dict[str, list]:
    """For each colour, its name if it has one, and whether that stands for several values."""
    names = [*(raster.names or [""] * len(raster.palette)), *raster.further]
    is_mixed = [False] * len(names)
    for index in np.unique(raster.index[raster.index < len(raster.names)]):
        is_mixed[index] = bool(np.ptp(raster.values[raster.index == index]) > 0)
    return {"name": names, "is_mixed": is_mixed}


def _title(picture: Picture) -> str:
    """It says what a saved picture is of."""
    scene, items = picture.scene, []
    if "observable" in scene.layer.dimensions:
        items.append(f"f = {scene.observable}")
    if "frequency" in scene.layer.dimensions:
        items.append(f"ω = {scene.frequency}")
    items += [f"{name} {label}" for name, label in picture.select.items()]
    for name, value in scene.parameters.items():
        if name not in scene.axes and not isinstance(value, str):
            items.append(f"{symbol(name)} = {value:.6g}")
    fixed = {name: start for name, start in scene.fixed.items() if name not in scene.axes}
    if len(fixed) <= _MOST_IN_TITLE:
        items += [f"{symbol(k)} = {start}" for k, start in fixed.items() if len(start) < 12]
    return ",  ".join([*items, f"T = {picture.length:,.10g}"])
