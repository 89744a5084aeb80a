"""What the explorer looks at, and the sweeps that compute it."""

import io
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ruamel.yaml import YAML

from hta.explorer.supplies import Equations, Layer, Window
from hta.explorer.words import number

Start = tuple[float, float]  # along the axes
MOST_CELLS = 1000  # along an axis
MOST_STARTS = 8  # Each has a colour.
FEWEST_ITERATIONS = 64  # of a first glance


@dataclass(frozen=True)
class Scene:
    equations: Equations
    parameters: Mapping[str, float | str]
    fixed: Mapping[str, str]  # where a variable starts while it is no axis
    homes: Mapping[str, Window]  # the first window of each coordinate and parameter
    axes: tuple[str, str]
    windows: tuple[Window, Window]
    layer: Layer
    observable: str
    frequency: str
    length: float  # T, or a duration
    transient: float = 0
    weighting: str = "uniform"
    sample: Mapping[str, Any] = field(default_factory=dict)
    options: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # of each analysis
    look: Mapping[str, Any] = field(default_factory=dict)  # a figure's options, such as `limits`
    part: str | None = None  # a node or an angle, if the layer has several
    starts: tuple[Start, ...] = ()  # whose orbits are shown; the last is looked at closely
    name: str = ""
    about: str = ""

    @property
    def sampling(self) -> str | None:
        """The key that says when a flow is looked at."""
        return next((key for key in ("every", "section", "step") if key in self.sample), None)

    @property
    def unit(self) -> float | None:
        """The time of an iteration, if the length is a duration."""
        return number(str(self.sample["step"])) if self.sampling == "step" else None

    @property
    def iterations(self) -> int:
        return max(1, round(self.length / (self.unit or 1)))

    @property
    def reads_data(self) -> bool:
        """A field's data may end soon after the picture's orbits do, so none may be longer."""
        return "fields" in self.equations.keys

    def with_entry(self, mapping: str, key: str, value: Any) -> "Scene":
        """With one entry of one of its mappings changed; None takes it out."""
        entries = {**getattr(self, mapping), key: value}
        changes: dict[str, Any] = {mapping: {k: v for k, v in entries.items() if v is not None}}
        return replace(self, **changes)

    def with_start(self, start: Start) -> "Scene":
        """Looked at closely. The oldest gives way if there are too many."""
        others = [one for one in self.starts if one != start]
        return replace(self, starts=(*others, start)[-MOST_STARTS:])

    def with_axis(self, axis: int, name: str) -> "Scene":
        if name == self.axes[axis]:
            return self
        if name in self.axes:
            starts = tuple(start[::-1] for start in self.starts)
            return replace(self, axes=self.axes[::-1], windows=self.windows[::-1], starts=starts)
        axes, windows = list(self.axes), list(self.windows)
        axes[axis], windows[axis] = name, self.homes[name]
        return replace(self, axes=(axes[0], axes[1]), windows=(windows[0], windows[1]), starts=())

    def with_windows(self, *windows: Window) -> "Scene":
        """None is narrower than float64 allows."""
        scene, wide = replace(self, windows=(windows[0], windows[1])), []
        for axis, (low, high) in enumerate(windows):
            middle, half = (low + high) / 2, scene.finest(axis) / 2
            wide.append((low, high) if high - low >= 2 * half else (middle - half, middle + half))
        return replace(self, windows=(wide[0], wide[1]))

    def finest(self, axis: int) -> float:
        """In a narrower window, neighbouring cells would be one start after a step."""
        ends = (*self.windows[axis], *self.homes[self.axes[axis]])
        return 2 * MOST_CELLS * math.ulp(max(map(abs, ends)))

    @property
    def is_at_finest(self) -> bool:
        widths = (high - low for low, high in self.windows)
        return any(width < 1.5 * self.finest(axis) for axis, width in enumerate(widths))

    def _keys(self, values: Mapping[str, Any], iterations: int, transient: float) -> dict[str, Any]:
        """`values` stand for those of some parameters and fixed variables."""
        fixed: dict[str, Any] = {k: v for k, v in self.fixed.items() if k not in self.axes}
        parameters: dict[str, Any] = dict(self.parameters)
        for name, value in values.items():
            (parameters if name in parameters else fixed)[name] = value
        unit = self.unit
        keys = {
            "system": self.equations.keys,
            "parameters": parameters,
            "points": {"fixed": fixed} if fixed else {},
            "sample": self.sample,
            "transient": transient if unit else round(transient),
            "duration" if unit else "iterations": iterations * (unit or 1),
        }
        return {key: value for key, value in keys.items() if value or key == "points"}

    def picture(self, size: int, share: float = 1) -> dict[str, Any]:
        """The sweep with `size` cells a side, and a share of the length."""
        ranges, within = {}, {}
        for name, (low, high) in zip(self.axes, self.windows, strict=True):
            if name in self.parameters:
                half = (high - low) / size / 2
                ranges[name] = {"from": low + half, "to": high - half, "count": size}
            else:
                within[name] = [low, high]
        whole = self.iterations
        iterations = min(whole, max(math.ceil(whole * share), FEWEST_ITERATIONS))
        keys = self._keys(ranges, iterations, self.transient * share)
        if within:
            keys["points"] = {"grid": dict.fromkeys(within, size), "within": within} | keys[
                "points"
            ]
        return keys | self._asked()

    def _asked(self) -> dict[str, Any]:
        layer, keys = self.layer, dict[str, Any]()
        if "observable" in layer.dimensions:
            keys |= {"observables": [self.observable], "weighting": self.weighting}
        if "frequency" in layer.dimensions:
            keys["frequencies"] = [self.frequency]
        if layer.analyses:
            own, *heeded = layer.analyses
            names = [own, *(name for name in heeded if self.options.get(name))]
            keys["analyses"] = {name: dict(self.options.get(name, {})) for name in names}
        return keys

    def orbit(self, start: Start, iterations: int) -> dict[str, Any]:
        """The keys that all sweeps of one start share."""
        return self._keys(dict(zip(self.axes, start, strict=True)), iterations, self.transient)

    def figure(self) -> dict[str, Any]:
        look = {key: value for key, value in self.look.items() if key in self.layer.looks}
        return {"kind": self.layer.kind, "axes": list(self.axes)} | look

    def config(self, size: int, select: Mapping[str, str]) -> str:
        """A study that draws this picture."""
        yaml, text = YAML(typ="safe"), io.StringIO()
        yaml.width, yaml.sort_base_mapping_type_on_output = 1000, False  # type: ignore[assignment]
        yaml.allow_unicode = True
        yaml.representer.ignore_aliases = lambda data: True
        figure = self.figure() | ({"select": dict(select)} if select else {})
        yaml.dump({"sweeps": {"view": self.picture(size)}, "figures": {"view": figure}}, text)
        return text.getvalue()
