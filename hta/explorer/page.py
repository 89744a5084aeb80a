"""One browser tab: its widgets and plots, and the worker that feeds them."""

import functools
from dataclasses import replace
from typing import Any

from bokeh.document import Document
from bokeh.layouts import column, row
from bokeh.models import Button, CustomJS, Div, TextAreaInput

from hta.explorer.controls import Controls, Edit
from hta.explorer.layers import LAYERS
from hta.explorer.plots import SIDE, Field, Spectrum
from hta.explorer.scene import SIZE, Scene
from hta.explorer.start import Orbit
from hta.explorer.worker import Failure, Picture, Result, Worker

_HINT = "Drag to pan, and scroll to zoom. Click a start to see its orbit."
_END = "This is where float64 ends: neighbouring cells would be the same start. Zoom out to go on."


def _text(name: str, width: int, text: str = "", **styles: str) -> Div:
    """Whatever it is given stays text."""
    styles |= {"white-space": "pre-wrap", "overflow-wrap": "anywhere"}
    return Div(
        text=text, render_as_text=True, disable_math=True, width=width, styles=styles, name=name
    )


class Page:
    def __init__(self, document: Document, scene: Scene) -> None:
        self._scene, self._is_editing = scene, False
        self._controls, self._field, self._spectrum = (
            Controls(scene, self._edit),
            Field(scene),
            Spectrum(),
        )
        self._status = _text("status", SIZE + 100, "Compiling…", color="#555", padding="0 0 0 65px")
        self._message = _text("message", SIZE + 100, color="#b3261e", padding="0 0 0 65px")
        self._numbers = _text("numbers", SIDE, _HINT, **{"min-height": "100px"})
        self._config = TextAreaInput(
            title="This view as a config for hta run",
            rows=11,
            width=SIDE,
            max_length=None,
            name="config",
            stylesheets=["textarea {font: 11px monospace; white-space: pre}"],
        )
        copy = Button(label="Copy config", button_type="primary", name="copy")
        copy.js_on_click(
            CustomJS(args={"box": self._config}, code="navigator.clipboard.writeText(box.value)")
        )
        for span in self._field.ranges:
            span.on_change("start", self._moved)
            span.on_change("end", self._moved)
        self._field.plot.on_event("tap", self._clicked)
        self._spectrum.plot.on_event("tap", self._chose_peak)
        document.title = "hta explorer"
        document.add_root(
            row(
                self._controls.layout,
                column(self._field.plot, self._status, self._message),
                column(self._numbers, self._spectrum.plot, self._config, copy),
                margin=12,
            )
        )
        self._worker = worker = Worker(
            lambda result: document.add_next_tick_callback(functools.partial(self._show, result))
        )
        document.on_session_destroyed(lambda context: worker.close())
        self._field.frame(scene)
        self._controls.follow(scene)
        worker.show(scene)

    def _edit(self, edit: Edit) -> None:
        # Bringing the widgets into line calls this again.
        if self._is_editing:
            return
        self._is_editing = True
        try:
            old, new = self._scene, edit(self._scene)
            self._scene = new
            self._controls.follow(new)
            if new.axes != old.axes:
                self._field.frame(new)
            if new.start != old.start:
                self._field.trace(new.start, None)
                self._spectrum.draw(None)
                self._numbers.text = "Following the orbit…" if new.start else _HINT
        finally:
            self._is_editing = False
        if new.is_past_float64:
            self._message.text = _END
        elif new != old:
            self._worker.show(new)

    def _moved(self, attr: str, old: float, new: float) -> None:
        across, up = ((float(span.start), float(span.end)) for span in self._field.ranges)
        # The ends of a range come one at a time.
        if across[0] < across[1] and up[0] < up[1]:
            self._edit(lambda scene: replace(scene, windows=(across, up)))

    def _clicked(self, event: Any) -> None:
        self._edit(lambda scene: replace(scene, start=(float(event.x), float(event.y))))

    def _chose_peak(self, event: Any) -> None:
        def tuned(scene: Scene) -> Scene:
            layer = scene.layer if "frequency" in LAYERS[scene.layer].texts else "h"
            return replace(scene, layer=layer, texts={**scene.texts, "frequency": frequency})

        if frequency := self._spectrum.peak_near(event.x, event.y) or "":
            self._edit(tuned)

    def _show(self, result: Result) -> None:
        match result:
            case Failure(message):
                self._message.text = message
            case Orbit() if self._scene.start:
                self._field.trace(self._scene.start, result)
                self._spectrum.draw(result)
                start = zip(self._scene.axes, self._scene.start, strict=True)
                lines = [", ".join(f"{name} = {at:.10g}" for name, at in start)]
                lines += [f"{name}: {value}" for name, value in result.numbers.items()]
                self._numbers.text = "\n".join(lines)
            case Picture() if result.scene.axes == self._scene.axes:
                self._draw(result)

    def _draw(self, picture: Picture) -> None:
        self._field.draw(picture)
        size = len(picture.values)
        self._status.text = f"{size} × {size} starts, T = {picture.length:,g}" + (
            "" if picture.is_final else ", refining…"
        )
        self._message.text = _END if self._scene.is_past_float64 else "\n".join(picture.notes)
        self._config.value = picture.scene.config(picture.select)
        self._is_editing, part = True, self._controls.part
        part.update(visible=bool(picture.parts), options=picture.parts)
        for name, label in picture.select.items():
            part.update(title=name.capitalize(), value=label)
        self._is_editing = False
