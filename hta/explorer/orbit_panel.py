"""The chosen starts: their list, the last one's numbers and charts, and the work behind those."""

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from bokeh.layouts import column, row
from bokeh.models import TextInput

import hta
from hta.explorer import orbits, verdicts, widgets
from hta.explorer.charts import SeriesChart, SpectrumChart
from hta.explorer.field import ORBIT_COLOURS, Field
from hta.explorer.orbits import Spectrum, Trace
from hta.explorer.scene import Scene, Start
from hta.explorer.supplies import Layer
from hta.explorer.verdicts import Verdict
from hta.explorer.widgets import GREY, LOOK, RED, WIDE, Box, Edit, say
from hta.explorer.words import exact, number, symbol
from hta.explorer.worker import Failure, Task, Worker

_HINT = "Click a start in the picture, or type one."
_FOLLOWING, _STOPPED = "Following the orbit…", "Stopped"
_CHIP = """
.bk-btn.bk-btn-default {{ background: {colour}; padding: 2px 8px; font-size: 12px }}
:host(.chosen) .bk-btn.bk-btn-default {{ box-shadow: 0 0 0 2px black }}
"""


class OrbitPanel:
    """`hire` gives a worker whose results go to a function, and `later` calls one in a moment.

    A click on a peak turns to the layer `average`.
    """

    def __init__(
        self,
        field: Field,
        average: Layer,
        edit: Edit,
        hire: Callable[[Callable[[Task, Any], None]], Worker],
        later: Callable[[Callable[[], None]], object],
    ) -> None:
        self._field, self._average, self._edit, self._later = field, average, edit, later
        self._follower, self._judge = hire(self._show), hire(self._show_verdict)
        self._scene: Scene | None = None
        self._slots: dict[Start, int] = {}  # of its colour and its label
        self._traces: dict[Start, Trace] = {}
        self._keys: dict[Any, Any] = {}  # of what is shown or under way: a start, or a word
        self._unfinished: set[Any] = set()
        self._warmed: Any = None
        self._is_stopped = False
        self._is_fresh = False  # The starts have changed, and are not marked yet.

        self._boxes = [TextInput(name=f"start.{axis}", **LOOK, **WIDE) for axis in range(2)]
        add = widgets.button("follow", "Follow", align="end")
        add.on_click(self._follow_typed_start)
        self._chips = [self._chip(slot) for slot in range(len(ORBIT_COLOURS))]
        clear = widgets.button("clear", "Clear", stylesheets=[_CHIP.format(colour="none")])
        clear.on_click(lambda: edit(lambda now: replace(now, starts=())))
        chips = row(*self._chips, clear, styles={"flex-wrap": "wrap", "gap": "0 6px"}, **WIDE)
        chips.name = "chips"
        self._complaint = widgets.text("complaint.start", color=RED)
        self._complaint.visible = False
        self._hint = widgets.text("orbit.hint", _HINT, color=GREY)
        self._headline = widgets.text("verdict", font_weight="600")
        self._numbers = widgets.text("numbers", color=GREY, min_height="4.2em")
        self._series, self._spectrum = SeriesChart(), SpectrumChart()
        self._spectrum.plot.on_event("tap", self._chose_peak)
        self._observable = Box(
            "spectrum.observable",
            "The spectrum is of",
            lambda scene: scene.observable,
            lambda scene, typed: replace(scene, observable=typed),
            edit,
        )
        self._observable.layout.name = "observed"
        # Roots of their own, since any change in a root has a browser lay out all of it again.
        self.details = (
            chips,
            column(self._headline, self._numbers, name="findings", **WIDE),
            self._spectrum.plot,
            self._series.plot,
            self._observable.layout,
        )
        self.layout = column(
            widgets.heading("Orbits"),
            self._hint,
            widgets.side_by_side(*self._boxes, add),
            self._complaint,
            name="orbit",
            **WIDE,
        )

    @property
    def is_busy(self) -> bool:
        return bool(self._unfinished) and not self._is_stopped

    def follow(self, scene: Scene) -> None:
        """Whatever has become wrong goes at once, and is computed anew."""
        old, self._scene = self._scene, scene
        self._observable.follow(scene)
        is_one_more = bool(old and scene.starts and scene == old.with_start(scene.starts[-1]))
        if old and old.axes == scene.axes[::-1]:
            self._slots = {start[::-1]: slot for start, slot in self._slots.items()}
        if not old or (old.starts, old.axes) != (scene.starts, scene.axes):
            self._list(scene)
        keys: dict[Any, Any] = {start: orbits.trace_keys(scene, start) for start in scene.starts}
        if scene.starts:
            keys |= {Spectrum: orbits.spectrum_keys(scene), Verdict: verdicts.verdict_keys(scene)}
        stale = {name for name, own in keys.items() if own != self._keys.get(name)}
        is_changed = bool(stale) or keys.keys() != self._keys.keys()
        self._keys, self._unfinished = keys, (self._unfinished & keys.keys()) | stale
        if not is_changed:
            return
        self._traces = {k: v for k, v in self._traces.items() if k in keys and k not in stale}
        self._series.draw(self._chosen_trace(scene), bool(scene.unit))
        if not is_one_more:
            self._field.draw_orbits(self._slots, self._traces)
        if Spectrum in stale:
            self._spectrum.draw(None)
        if Verdict in stale:
            self._judge.stop()
            self._headline.text, self._numbers.text = _FOLLOWING, ""
        say(self._complaint, "")
        self.go_on()

    def go_on(self) -> None:
        """The verdict waits for the first spectrum, which it would slow down."""
        scene, unfinished = self._scene, self._unfinished
        self._is_stopped = False
        if self._headline.text == _STOPPED:
            self._headline.text = _FOLLOWING
        if not (scene and scene.starts):
            self.stop()
        elif unfinished - {Verdict}:
            starts = [start for start in scene.starts if start in unfinished]
            self._follower.run(functools.partial(orbits.follow, scene, starts))
        elif unfinished:
            self._judge.run(functools.partial(verdicts.judge, scene))

    def stop(self) -> None:
        self._is_stopped = True
        self._follower.stop()
        self._judge.stop()
        if self._headline.text == _FOLLOWING:
            self._headline.text = _STOPPED

    def warm_up(self, scene: Scene) -> None:
        """While nothing else is to be done."""
        kernels = scene.equations.text, scene.observable, scene.sampling
        if not scene.starts and kernels != self._warmed:
            self._warmed = kernels
            self._follower.run(functools.partial(orbits.warm_up, scene))

    def _list(self, scene: Scene) -> None:
        self._slots = {k: v for k, v in self._slots.items() if k in scene.starts}
        for start in (one for one in scene.starts if one not in self._slots):
            self._slots[start] = min(set(range(len(self._chips))) - {*self._slots.values()})
        for axis, box in enumerate(self._boxes):
            box.title = symbol(scene.axes[axis])
            box.value = exact(scene.starts[-1][axis]) if scene.starts else ""
        self._hint.visible = not scene.starts
        self.layout.tags = ["shown"] if scene.starts else []
        self._is_fresh = True
        self._later(self._mark)

    def _mark(self) -> None:
        """A browser takes long over these, so they come a moment after the click."""
        assert self._scene
        self._is_fresh = False
        self._field.draw_orbits(self._slots, self._traces)
        for slot, chip in enumerate(self._chips):
            chip.visible = slot in self._slots.values()
        for start, slot in self._slots.items():
            marks = ["chosen"] if start == self._scene.starts[-1] else []
            self._chips[slot].update(label=f"{start[0]:.4g}, {start[1]:.4g}", css_classes=marks)

    def _chip(self, slot: int) -> Any:
        """The label of a kept start, which chooses it."""

        def choose(scene: Scene) -> Scene:
            starts = [start for start, own in self._slots.items() if own == slot]
            return scene.with_start(starts[0]) if starts else scene

        sheets = [_CHIP.format(colour=ORBIT_COLOURS[slot])]
        chip = widgets.button(f"chip.{slot}", "", stylesheets=sheets, visible=False)
        chip.on_click(lambda: self._edit(choose))
        return chip

    def _chosen_trace(self, scene: Scene) -> Trace | None:
        return self._traces.get(scene.starts[-1]) if scene.starts else None

    def _show(self, task: Task, result: Any) -> None:
        scene = self._scene
        if task.is_left or not (scene and scene.starts):
            return
        match result:
            case Trace():
                self._traces[result.start] = result
                self._series.draw(self._chosen_trace(scene), bool(scene.unit))
                if self._is_fresh and result.start == scene.starts[-1]:
                    self._field.sketch(result, self._slots[result.start])
                else:
                    self._field.draw_orbits(self._slots, self._traces)
            case Spectrum():
                self._spectrum.draw(result)
                if result.is_final:
                    self._unfinished &= {Verdict}
                elif Verdict in self._unfinished:
                    self._judge.run(functools.partial(verdicts.judge, scene))
            case Failure(message):
                say(self._complaint, message)
                self._keys |= dict.fromkeys(self._unfinished - {Verdict})  # to be tried again
                self._unfinished &= {Verdict}
                self.go_on()

    def _show_verdict(self, task: Task, result: Verdict | Failure) -> None:
        if task.is_left:
            return
        if isinstance(result, Failure):
            result = Verdict(["No verdict", result.message], is_final=True)
        self._headline.text, self._numbers.text = result.lines[0], "\n".join(result.lines[1:])
        if result.is_final:
            self._unfinished.discard(Verdict)

    def _follow_typed_start(self) -> None:
        before = self._scene
        self._edit(self._with_typed_start)
        if self._scene == before:  # It is the chosen one, whose work may have been stopped.
            self.go_on()
            self._edit(lambda now: now)  # so that the page offers to stop it

    def _with_typed_start(self, scene: Scene) -> Scene:
        try:
            across, up = (number(box.value.strip()) for box in self._boxes)
        except hta.ConfigError as error:
            say(self._complaint, str(error))
            return scene
        say(self._complaint, "")
        return scene.with_start((across, up))

    def _chose_peak(self, event: Any) -> None:
        def tuned(scene: Scene) -> Scene:
            if "frequency" not in scene.layer.dimensions:
                scene = replace(scene, layer=self._average, look={})
            return replace(scene, frequency=frequency)

        if frequency := self._spectrum.peak_at(event.x, event.y) or "":
            self._edit(tuned)


def clicked(scene: Scene, x: float, y: float) -> Scene:
    """With the start under the mouse, to as many digits as its pixel has."""
    digits = (4 - math.ceil(math.log10(high - low)) for low, high in scene.windows)
    across, up = map(round, (x, y), digits)
    return scene.with_start((across, up))
