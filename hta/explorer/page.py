"""One browser tab: it turns input into scenes, scenes into work, and results into pictures."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from bokeh.document import Document
from bokeh.layouts import row
from bokeh.models import CustomJS, TextAreaInput

import hta
from hta.explorer import widgets
from hta.explorer.field import Field
from hta.explorer.history import History
from hta.explorer.openings import scene_of, with_equations
from hta.explorer.orbit_panel import OrbitPanel, clicked
from hta.explorer.pictures import USUAL_CELLS, Picture, Pictures, Progress
from hta.explorer.scene import MOST_CELLS, Scene
from hta.explorer.status import Status
from hta.explorer.supplies import Opening, Reading, Supplies
from hta.explorer.system_panel import SystemPanel
from hta.explorer.view_panel import ViewPanel
from hta.explorer.worker import Failure, Task, Worker

_END = "This is where float64 ends: neighbouring cells would be the same start. Zoom out to go on."
_LARGE = 800  # pixels of the picture's longer side, beyond which the usual cells would show
_MOMENT = 350  # milliseconds
_CONFIG = "textarea.bk-input { font: 11px ui-monospace, monospace; white-space: pre }"


class Page:
    def __init__(self, document: Document, supplies: Supplies, history: History) -> None:
        self._document, self._supplies, self._history = document, supplies, history
        self._is_deaf = self._is_painting = self._is_stopped = self._is_opening = False
        self._asked: Scene | None = None  # of the picture that is under way
        self._drawn: Scene | None = None
        self._most = USUAL_CELLS
        self._workers: list[Worker] = []
        self._pictures, self._painter = Pictures(supplies), self._hire(self._show_picture)
        self._opener = self._hire(self._show_opened)

        self._field, self._status = Field(), Status(self._toggle)
        self._system = SystemPanel(supplies, self._edit, self._open, self._read)
        self._view = ViewPanel(supplies.layers, self._edit)
        average = supplies.layers["map"]
        self._orbits = OrbitPanel(self._field, average, self._edit, self._hire, self._later)
        self._config = TextAreaInput(rows=12, max_length=None, name="config", **widgets.WIDE)
        self._config.update(margin=(4, 0), stylesheets=[_CONFIG])
        plot = self._field.plot
        plot.on_event("rangesupdate", self._moved)
        plot.on_event("tap", lambda event: self._edit(lambda now: clicked(now, event.x, event.y)))
        plot.on_change("inner_width", self._resized)
        plot.on_change("inner_height", self._resized)
        panels = self._system, self._view, self._orbits, self._status
        parts = self._buttons(), plot, self._config, self._view.starts, self._system.editor
        for root in (*parts, *self._orbits.details, *(one.layout for one in panels)):
            document.add_root(root)
        self._style_by_tags(plot, "field")
        self._style_by_tags(self._orbits.layout, "details")
        self._follow()

    def close(self) -> None:
        for worker in self._workers:
            worker.close()

    def _style_by_tags(self, model: Any, element: str) -> None:
        """They become an element's classes. Classes of its own would have it laid out again."""
        code = "document.getElementById(element).className = model.tags.join(' ')"
        restyle = CustomJS(args={"model": model, "element": element}, code=code)
        model.js_on_change("tags", restyle)
        self._document.js_on_event("document_ready", restyle)

    def _buttons(self) -> Any:
        self._undo, self._redo = widgets.button("undo", "Undo"), widgets.button("redo", "Redo")
        self._undo.on_click(lambda: self._travel(self._history.undo))
        self._redo.on_click(lambda: self._travel(self._history.redo))
        whole = widgets.button("whole", "Whole view")
        whole.on_click(
            lambda: self._edit(lambda s: s.with_windows(*map(s.homes.__getitem__, s.axes)))
        )
        save = widgets.button("save", "Save PNG")
        save.js_on_click(CustomJS(args={"tool": self._field.saver}, code="tool.do.emit('save')"))
        self._copy = copy = widgets.button("copy", "Copy config", button_type="primary")
        code = "navigator.clipboard.writeText(box.value)"
        copy.js_on_click(CustomJS(args={"box": self._config}, code=code))
        return row(self._undo, self._redo, whole, save, copy, spacing=6, name="buttons")

    def _hire(self, show: Callable[[Task, Any], None]) -> Worker:
        """A worker whose results reach `show` on the server's thread."""

        def on_the_server(task: Task, result: Any) -> None:
            with self._deaf():
                show(task, result)
                self._offer()

        def deliver(task: Task, result: Any) -> None:
            self._document.add_next_tick_callback(functools.partial(on_the_server, task, result))

        self._workers.append(Worker(deliver))
        return self._workers[-1]

    def _later(self, call: Callable[[], None]) -> None:
        self._document.add_timeout_callback(call, _MOMENT)

    @contextlib.contextmanager
    def _deaf(self) -> Iterator[None]:
        """A widget cannot tell our changes from the user's."""
        before, self._is_deaf = self._is_deaf, True
        try:
            yield
        finally:
            self._is_deaf = before

    def _edit(self, change: Callable[[Scene], Scene], move: str | None = None) -> None:
        if not self._is_deaf:
            self._history.go(change(self._history.now), move)
            self._follow(is_framed=move == "window")

    def _travel(self, step: Callable[[], None]) -> None:
        step()
        self._follow()

    def _moved(self, event: Any) -> None:
        windows = (event.x0, event.x1), (event.y0, event.y1)
        self._edit(lambda now: now.with_windows(*windows), "window")

    def _resized(self, attr: str, old: int, new: int) -> None:
        if new > _LARGE and self._most < MOST_CELLS:
            self._most = MOST_CELLS
            if not self._is_stopped:
                self._paint()

    def _follow(self, is_framed: bool = False) -> None:
        """Bring everything into line with the present scene. The mouse may have `is_framed` it."""
        scene, asked = self._history.now, self._asked
        with self._deaf():
            self._undo.disabled = not self._history.past
            self._redo.disabled = not self._history.future
            self._status.meaning.text = f"{scene.layer.title}. {scene.layer.about}"
            for panel in (self._system, self._view, self._orbits):
                panel.follow(scene)
            if replace(scene, starts=()) != asked:
                # While the mouse moves it, the frame is ahead of the scene.
                if not (is_framed or (asked and _frame(asked) == _frame(scene))):
                    self._field.frame(scene)
                if self._drawn and self._drawn.axes != scene.axes:
                    self._field.clear()
                self._mark_stale()
                self._copy.disabled = self._config.disabled = True
                self._status.begin("Computing…")
                self._status.tell(_END if scene.is_at_finest else "")
                self._paint()
            self._offer()

    def _mark_stale(self) -> None:
        """A picture of another window is still right where it lies."""
        now, drawn = self._history.now, self._drawn
        is_right = drawn and replace(drawn, windows=now.windows, starts=now.starts) == now
        self._field.mark_stale(not is_right)

    def _paint(self) -> None:
        self._asked = replace(self._history.now, starts=())
        self._painter.run(functools.partial(self._pictures.refine, self._asked, self._most))
        self._is_painting = True
        if self._is_stopped:
            self._is_stopped = False
            if not self._orbits.is_busy:
                self._orbits.go_on()

    @property
    def _is_busy(self) -> bool:
        return self._is_painting or self._is_opening or self._orbits.is_busy

    def _offer(self) -> None:
        self._status.offer("Stop" if self._is_busy else "Go on" if self._is_stopped else None)

    def _toggle(self) -> None:
        if self._is_busy:
            self._stop()
        elif self._is_stopped:
            self._paint()
        self._offer()

    def _stop(self) -> None:
        self._painter.stop()
        self._opener.stop()
        self._is_stopped, self._is_painting, self._is_opening = True, False, False
        self._status.halt("Stopped")
        self._orbits.stop()
        with self._deaf():  # The menu may name an example that has not opened.
            self._system.follow(self._history.now)
            self._system.answer(())

    def _show_picture(self, task: Task, result: Picture | Progress | Failure) -> None:
        scene = self._history.now
        # A glance that was left still shows where a drag has got to.
        if isinstance(result, Picture) and result.scene.axes == scene.axes and not self._is_stopped:
            self._field.draw(result)
            self._drawn = result.scene
            self._mark_stale()
        if task.is_left:
            return
        match result:
            case Progress():
                self._status.advance(result)
            case Failure(message):
                self._is_painting = False
                self._status.halt("Failed")
                self._status.tell(message, is_error=True)
            case Picture():
                self._is_painting = not result.is_final
                self._status.show(result)
                self._status.tell(_END if scene.is_at_finest else "\n".join(result.notes))
                self._view.show(result)
                self._config.update(value=result.config, disabled=False)
                self._copy.disabled = False
                if result.is_final:
                    self._orbits.warm_up(scene)

    def _open(self, name: str) -> None:
        groups = self._supplies.gallery.values()
        if not self._is_deaf:
            self._begin_opening(next(group[name] for group in groups if name in group))

    def _read(self, text: str) -> None:
        self._begin_opening(
            functools.partial(self._supplies.read, text, self._history.now.equations)
        )

    def _begin_opening(self, load: Callable[[], Opening | Reading]) -> None:
        self._is_opening = True
        self._opener.run(lambda task: iter([load()]))
        self._system.answer(["Reading…"])
        self._offer()

    def _show_opened(self, task: Task, result: Opening | Reading | Failure) -> None:
        """Equations edit the scene as it is now, which may have changed while they were read."""
        if task.is_left:
            return
        self._is_opening, layers = False, self._supplies.layers
        try:
            if isinstance(result, Opening):
                self._history.go(scene_of(result, layers))
            elif isinstance(result, Reading):
                self._history.go(with_equations(self._history.now, result.equations, layers))
        except hta.ConfigError as error:
            result = Failure(str(error))
        self._follow()
        if isinstance(result, Failure):
            self._system.answer([result.message], is_error=True)
        else:
            self._system.answer(result.notes if isinstance(result, Reading) else ())


def _frame(scene: Scene) -> object:
    return scene.axes, scene.windows
