"""One orbit's time series, and its spectrum."""

import numpy as np
from bokeh.models import ColumnDataSource, FixedTicker, HoverTool, Range1d
from bokeh.plotting import figure

from hta.explorer.field import FONT, style_axes, write
from hta.explorer.orbits import Spectrum, Trace
from hta.explorer.words import symbol

_BLUE, _RED = "#0072B2", "#D55E00"
_SERIES = 150  # points; more would run together
_DECADES = 8
_REACH = 12  # pixels, from a click to its peak


def _chart(name: str, **options: object) -> figure:
    plot = figure(
        sizing_mode="stretch_width",
        height=160,
        tools="",
        toolbar_location=None,
        min_border_left=52,
        min_border_right=10,
        name=name,
        **options,
    )
    style_axes(plot, "13px")
    plot.xaxis.ticker.desired_num_ticks = plot.yaxis.ticker.desired_num_ticks = 4
    plot.title.update(text_font=FONT, text_font_style="normal", text_font_size="12px")
    return plot


class SeriesChart:
    def __init__(self) -> None:
        self.plot = _chart("series", title="Time series", x_axis_label="iteration")
        self._points = ColumnDataSource({"x": [], "y": []}, name="series.points")
        self._trace: Trace | None = None
        self.plot.line(source=self._points, color=_BLUE, alpha=0.25)
        self.plot.scatter(source=self._points, color=_BLUE, size=2.5)

    def draw(self, trace: Trace | None, is_timed: bool) -> None:
        self.plot.xaxis.axis_label = "time" if is_timed else "iteration"
        if trace is self._trace:
            return
        self._trace = trace
        if not trace:
            self._points.data = {"x": [], "y": []}
            return
        self._points.data = {"x": trace.times[:_SERIES], "y": trace.series[:_SERIES]}
        write(self.plot.yaxis[0], "axis_label", symbol(trace.name))


class SpectrumChart:
    def __init__(self) -> None:
        self.plot = plot = _chart(
            "spectrum",
            title="Spectrum. Click a peak to use it.",
            y_axis_type="log",
            x_range=Range1d(0, 0.5),
            y_range=Range1d(10**-_DECADES, 1),
            x_axis_label="ω",
            y_axis_label="h",
        )
        plot.yaxis.ticker = self._ticker = FixedTicker()
        self._line = ColumnDataSource({"x": [], "y": []})
        plot.line(source=self._line, color=_BLUE)
        self._peaks = ColumnDataSource({"text": [], "x": [], "y": []}, name="peaks")
        dots = plot.scatter(source=self._peaks, size=8, color=_RED)
        plot.add_tools(HoverTool(renderers=[dots], tooltips=[("ω", "@text"), ("h", "@y")]))

    def draw(self, spectrum: Spectrum | None) -> None:
        peaks = spectrum.peaks if spectrum else []
        self._peaks.data = {
            "text": [peak.text for peak in peaks],
            "x": [peak.frequency for peak in peaks],
            "y": [peak.h for peak in peaks],
        }
        if not (spectrum and peaks):
            self._line.data = {"x": [], "y": []}
            return
        top, last = 4 * spectrum.h.max(), spectrum.frequencies[-1]
        bottom = top / 10**_DECADES
        self._line.data = {"x": spectrum.frequencies, "y": spectrum.h.clip(bottom / 10)}
        self.plot.x_range.update(start=-0.03 * last, end=1.03 * last)
        self.plot.y_range.update(start=bottom, end=top)
        self._ticker.ticks = (
            10.0 ** (np.floor(np.log10(top)) - np.arange(0, _DECADES, 3))
        ).tolist()

    def peak_at(self, x: float, y: float) -> str | None:
        """The frequency of the peak under a click."""
        peaks, plot = self._peaks.data, self.plot
        if not peaks["x"]:
            return None
        across = (np.array(peaks["x"]) - x) / (plot.x_range.end - plot.x_range.start)
        up = np.log10(np.array(peaks["y"]) / y) / _DECADES
        pixels = np.hypot(across * plot.inner_width, up * plot.inner_height)
        return peaks["text"][pixels.argmin()] if pixels.min() <= _REACH else None
