"""The orbits of the chosen starts, and the spectrum of the last."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from hta.explorer.scene import Scene, Start
from hta.explorer.worker import Task

# Each point and each frequency costs some Python, so a short look comes before the long one.
_POINTS = (150, 2000)
_SAMPLES = (256, 4096)
_MOST_VALUES = 2_000_000  # of an orbit
_PEAKS = 8
_DENOMINATOR = 64
_DATA = ("network", "fields")  # keys of a system that hold no formulas of its names
_AT_A_NODE = "observable_of_the_explorer"


@dataclass(frozen=True)
class Trace:
    start: Start
    points: tuple[np.ndarray, np.ndarray]  # along the scene's axes
    name: str  # of the variable in the series
    times: np.ndarray
    series: np.ndarray


@dataclass(frozen=True)
class Peak:
    text: str  # as it would be typed
    frequency: float
    h: float


@dataclass(frozen=True)
class Spectrum:
    frequencies: np.ndarray
    h: np.ndarray
    peaks: list[Peak]
    is_final: bool


def trace_keys(scene: Scene, start: Start) -> Any:
    """All that decides its trace."""
    return scene.orbit(start, _longest(scene, _POINTS[-1])), scene.axes


def spectrum_keys(scene: Scene) -> Any:
    return scene.starts and (trace_keys(scene, scene.starts[-1]), scene.observable, scene.part)


def follow(scene: Scene, starts: list[Start], task: Task) -> Iterator[Trace | Spectrum]:
    """The traces of `starts`, and the spectrum of the scene's last."""
    for points, samples in zip(_POINTS, _SAMPLES, strict=True):
        for start in reversed(starts):
            yield _trace(scene, start, points, task)
        yield _spectrum(scene, samples, task)
        task.breathe()


def warm_up(scene: Scene, task: Task) -> Iterator[None]:
    """Compile what a click will need."""
    middle = sum(scene.windows[0]) / 2, sum(scene.windows[1]) / 2
    _trace(scene, middle, 2, task)
    _spectrum(scene.with_start(middle), _SAMPLES[0], task)
    yield from ()


def _longest(scene: Scene, iterations: int) -> int:
    return min(iterations, scene.iterations) if scene.reads_data else iterations


def _trace(scene: Scene, start: Start, points: int, task: Task) -> Trace:
    coordinates = scene.equations.coordinates
    length = _longest(scene, min(points, _MOST_VALUES // len(coordinates)))
    keys = scene.orbit(start, length) | {"analyses": {"orbit": {"length": length}}}
    has_k = "k" in {*coordinates, *scene.equations.keys["parameters"]}
    orbit = task.compute(_without_k(keys) if has_k else keys).dataset["orbit"]

    def along(name: str) -> np.ndarray:
        return orbit.sel(variable=_without_k(name) if has_k else name).values.ravel()

    across, up = (
        along(name) if name in coordinates else np.full(length, at)
        for name, at in zip(scene.axes, start, strict=True)
    )
    name = next(one for one in (*scene.axes, *coordinates) if one in coordinates)
    return Trace(start, (across, up), name, np.arange(length) * (scene.unit or 1), along(name))


def _without_k(keys: Any) -> Any:
    """A dataset of orbits needs that name for their steps, but many papers use it too."""
    if isinstance(keys, str):
        return re.sub(r"(?<![A-Za-z_\\])k(?!\w)", "k_of_the_system", keys)
    if isinstance(keys, list):
        return list(map(_without_k, keys))
    if isinstance(keys, Mapping):
        own = {_without_k(key): _without_k(v) for key, v in keys.items() if key not in _DATA}
        return own | {key: keys[key] for key in _DATA if key in keys}
    return keys


def _spectrum(scene: Scene, samples: int, task: Task) -> Spectrum:
    count, unit = _longest(scene, samples), scene.unit
    keys = scene.orbit(scene.starts[-1], count) | _observed(scene, task) | {"weighting": "smooth"}
    # A continuous flow's samples cannot tell the last frequency from its mirror image.
    last = Fraction(count - 1, 2 * count) / Fraction(repr(unit)) if unit else Fraction(1, 2)
    keys["frequencies"] = {"from": 0, "to": str(last), "count": max(2, count + (not unit))}
    h = task.compute(keys).dataset.h
    omega, values = h.omega.values, h.values.ravel()
    peaks = _peaks(omega, values, not unit) if np.isfinite(values).all() and values.any() else []
    return Spectrum(omega, values, peaks, samples == _SAMPLES[-1])


def _observed(scene: Scene, task: Task) -> dict[str, Any]:
    """In a network, at one node: all of them would be too many values."""
    system, keys = scene.equations.keys, {"observables": [scene.observable], "frequencies": 0}
    if "network" not in system:
        return keys
    h = task.compute(scene.orbit(scene.starts[-1], 1) | keys | {"transient": 0}).dataset.h
    if "node" not in h.dims:
        return keys
    nodes = list(map(str, h.node.values))
    node = scene.part if scene.part in nodes else nodes[0]
    system = {**system, "let": {**system.get("let", {}), _AT_A_NODE: scene.observable}}
    return {"system": system, "observables": [f"{_AT_A_NODE}_{{{node}}}"]}


def _peaks(frequencies: np.ndarray, h: np.ndarray, as_fractions: bool) -> list[Peak]:
    spacing = frequencies[1]
    around = np.log(np.pad(h, 1, mode="reflect") + 1e-300)
    left, middle, right = around[:-2], around[1:-1], around[2:]
    # The weights give each line small ones beside it; a peak must be the highest for some way.
    highest = np.lib.stride_tricks.sliding_window_view(np.pad(h, 12), 25).max(axis=1)
    found = np.flatnonzero((h == highest) & (middle > left) & (h > 1e-4 * h.max()))
    peaks = []
    for i in found[np.argsort(-h[found])][:_PEAKS]:
        shift = (left[i] - right[i]) / (left[i] - 2 * middle[i] + right[i]) / 2
        omega = float(frequencies[i] + shift * spacing)
        simple = Fraction(omega).limit_denominator(_DENOMINATOR)
        is_simple = as_fractions and abs(simple - omega) < min(spacing / 50, 1e-5)
        peaks.append(Peak(str(simple) if is_simple else f"{omega:.7g}", omega, float(h[i])))
    return peaks
