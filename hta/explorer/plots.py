"""The explorer's two plots: the field, and the spectrum of one start."""

import numpy as np
from bokeh.models import (
    BasicTicker,
    BasicTickFormatter,
    ColorBar,
    ColumnDataSource,
    FixedTicker,
    HoverTool,
    LinearColorMapper,
    LogColorMapper,
    LogTicker,
    LogTickFormatter,
    PlainText,
    Range1d,
    WheelZoomTool,
)
from bokeh.plotting import figure

from hta.explorer.scene import SIZE, Scene
from hta.explorer.start import Orbit
from hta.explorer.worker import Picture

_MISSING = "#d9d9d9"
_BLUE, _RED = "#0072B2", "#D55E00"
SIDE = 380


class Field:
    def __init__(self, scene: Scene) -> None:
        self.ranges = [Range1d(*window) for window in scene.windows]
        wheel = WheelZoomTool(zoom_on_axis=False, speed=1 / 400)
        self.plot = plot = figure(
            frame_width=SIZE,
            frame_height=SIZE,
            x_range=self.ranges[0],
            y_range=self.ranges[1],
            tools=["pan", "box_zoom", wheel, "reset"],
            active_scroll=wheel,
            toolbar_location="above",
            min_border_left=70,
            name="field",
        )
        plot.toolbar.logo, plot.grid.visible = None, False
        plot.background_fill_color = _MISSING
        plot.xaxis.ticker.desired_num_ticks = 4  # Deep down, their labels are long.
        plot.axis.axis_label_text_font_size = "15px"
        empty: dict[str, list[float]] = {
            key: [] for key in ("shown", "value", "x", "y", "dw", "dh")
        }
        self._cells = ColumnDataSource(empty, name="cells")
        self._mapper = LinearColorMapper(["white"], low=0, high=1, nan_color=_MISSING)
        image = plot.image(
            "shown", "x", "y", "dw", "dh", source=self._cells, color_mapper=self._mapper
        )
        self._bars = {
            "linear": ColorBar(ticker=BasicTicker(), formatter=BasicTickFormatter()),
            "log": ColorBar(ticker=LogTicker(), formatter=LogTickFormatter()),
            "names": ColorBar(ticker=FixedTicker()),
        }
        for name, bar in self._bars.items():
            mapper = LogColorMapper if name == "log" else LinearColorMapper
            bar.update(color_mapper=mapper(["white"], low=1, high=10), width=14, visible=False)
            plot.add_layout(bar, "right")
        plot.min_border_right = 125
        self._orbit = ColumnDataSource({"x": [], "y": []}, name="orbit")
        plot.scatter(source=self._orbit, size=2.5, color="#ff3b30", line_color=None)
        self._start = ColumnDataSource({"x": [], "y": []})
        plot.scatter(source=self._start, size=9, fill_color="white", line_color="black")
        tooltips = [("value", "@value{%.6g}"), ("across", "$x{%.9g}"), ("up", "$y{%.9g}")]
        formatters = dict.fromkeys(("@value", "$x", "$y"), "printf")
        plot.add_tools(
            HoverTool(renderers=[image], tooltips=tooltips, formatters=formatters, visible=False)
        )

    def frame(self, scene: Scene) -> None:
        """Turn to the scene's axes."""
        for axis, (span, side) in enumerate(
            zip(self.ranges, (self.plot.xaxis, self.plot.yaxis), strict=True)
        ):
            (start, end), (low, high) = scene.windows[axis], scene.homes[scene.axes[axis]]
            # Just past the end of float64, so that the user gets there and is told.
            span.update(
                start=start,
                end=end,
                reset_start=low,
                reset_end=high,
                min_interval=scene.finest(axis) / 2,
            )
            side.axis_label = PlainText(scene.axes[axis])

    def draw(self, picture: Picture) -> None:
        colours, ((left, right), (low, high)) = picture.colours, picture.scene.windows
        # An image does not notice a new kind of mapper, so it gets the logarithms.
        scale = np.log10 if colours.log else np.asarray
        ends = scale([colours.low, colours.high]).tolist()
        self._mapper.update(palette=colours.palette, low=ends[0], high=ends[1])
        wanted = "names" if colours.names else "log" if colours.log else "linear"
        self._bars[wanted].color_mapper.update(
            palette=colours.palette, low=colours.low, high=colours.high
        )
        for name, bar in self._bars.items():
            bar.visible = name == wanted
        self._bars["names"].ticker.ticks = list(colours.names)
        self._bars["names"].major_label_overrides = colours.names
        self._cells.data = {
            "shown": [scale(colours.shown)],
            "value": [picture.values.astype("float32")],
            "x": [left],
            "y": [low],
            "dw": [right - left],
            "dh": [high - low],
        }

    def trace(self, start: tuple[float, float] | None, orbit: Orbit | None) -> None:
        self._start.data = dict(
            zip("xy", [[at] for at in start] if start else ([], []), strict=True)
        )
        self._orbit.data = dict(zip("xy", orbit.points if orbit else ([], []), strict=True))


class Spectrum:
    def __init__(self) -> None:
        self.plot = plot = figure(
            title="Spectrum: click a peak to use its frequency",
            width=SIDE,
            height=230,
            y_axis_type="log",
            x_range=Range1d(0, 0.5),
            y_range=Range1d(1e-8, 1),
            x_axis_label="ω",
            y_axis_label="h",
            tools="",
            toolbar_location=None,
            name="spectrum",
        )
        plot.title.text_font_style = "normal"
        self._line = ColumnDataSource({"x": [], "y": []})
        plot.line(source=self._line, color=_BLUE)
        self._peaks = ColumnDataSource({"text": [], "x": [], "y": []}, name="peaks")
        dots = plot.scatter(source=self._peaks, size=9, color=_RED)
        plot.add_tools(HoverTool(renderers=[dots], tooltips=[("ω", "@text"), ("h", "@y")]))

    def draw(self, orbit: Orbit | None) -> None:
        peaks = orbit.peaks if orbit else []
        self._peaks.data = {k: [one[i] for one in peaks] for i, k in enumerate(("text", "x", "y"))}
        if not (orbit and peaks):
            self._line.data = {"x": [], "y": []}
            return
        top, last = 3 * orbit.spectrum.max(), orbit.frequencies[-1]
        self._line.data = {"x": orbit.frequencies, "y": orbit.spectrum.clip(top * 1e-9)}
        self.plot.x_range.update(start=-0.02 * last, end=1.02 * last)
        self.plot.y_range.update(start=top * 1e-8, end=top)

    def peak_near(self, x: float, y: float) -> str | None:
        """The frequency of the peak closest to a click, as the eye measures it."""
        peaks = self._peaks.data
        if not len(peaks["x"]):
            return None
        across = (np.array(peaks["x"]) - x) / (self.plot.x_range.end - self.plot.x_range.start)
        up = np.log10(np.array(peaks["y"]) / y) / 8
        return peaks["text"][np.argmin(np.hypot(across, up / 4))]
