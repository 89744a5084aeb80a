"""Whether one orbit is chaotic, and its period. It is followed until the answer stays the same."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import xarray as xr

from hta.explorer.scene import Scene
from hta.explorer.words import symbol
from hta.explorer.worker import Task

_LENGTHS = (3_000, 30_000, 300_000, 3_000_000)
_ENOUGH = 300_000  # iterations. Short orbits hide long periods, and chaos may be a transient.
_MOST_SECONDS = 20  # for one length
_LONGEST_PERIOD = 1024
_TURNS = 100  # of the longest period that is looked for
_FAR = 1e6  # times the size of the first window
_ESCAPED, _CHAOTIC = -1, 0


@dataclass(frozen=True)
class Verdict:
    lines: list[str]
    is_final: bool


def verdict_keys(scene: Scene) -> Any:
    """All that decides it."""
    length = scene.iterations if scene.reads_data else 1
    return scene.starts and (scene.orbit(scene.starts[-1], length), scene.options.get("rotation"))


def judge(scene: Scene, task: Task) -> Iterator[Verdict]:
    lengths = [max(2, scene.iterations)] if scene.reads_data else _LENGTHS
    task.breathe()
    task.compute(_keys(scene, 2) | {"transient": 0})  # to compile, which must not be timed
    before = None
    for length in lengths:
        computed = task.compute(_keys(scene, length))
        period = _period(computed.dataset)
        is_settled = period == _ESCAPED or (period == before and length >= _ENOUGH)
        is_last = is_settled or length == lengths[-1] or 10 * computed.seconds > _MOST_SECONDS
        doubt = "" if is_settled else ", and not settled" if is_last else " so far…"
        over = f"a time of {length * scene.unit:,.10g}" if scene.unit else f"{length:,} iterations"
        lines = [
            _headline(scene, computed.dataset, length),
            *_numbers(scene, computed.dataset, period),
        ]
        yield Verdict([*lines, f"Over {over}{doubt}"], is_last)
        if is_last:
            return
        before = period


def _longest(length: int) -> int:
    return max(1, min(length // _TURNS, _LONGEST_PERIOD))


def _keys(scene: Scene, length: int) -> dict[str, Any]:
    analyses: dict[str, Any] = {"lyapunov": {}, "extent": {}, "regime": {"by": "lyapunov"}}
    if not scene.unit:
        analyses["period"] = {"max": _longest(length)}
    rotation, variables = scene.options.get("rotation", {}), scene.equations.keys["variables"]
    if rotation.get("angles") or any(one != "real" for one in variables.values()):
        analyses["rotation"] = rotation
    return scene.orbit(scene.starts[-1], length) | {"analyses": analyses}


def _period(dataset: xr.Dataset) -> int:
    """1 for any regular orbit of a continuous flow."""
    if "period" in dataset.data_vars:
        return int(dataset["period"].item())
    regime = dataset["regime"]
    chaotic = regime.attrs["flag_meanings"].split().index("chaotic")
    return {-1: _ESCAPED, chaotic: _CHAOTIC}.get(regime.item(), 1)


def _headline(scene: Scene, dataset: xr.Dataset, length: int) -> str:
    period = _period(dataset)
    if period == _ESCAPED:
        tied = (one for one in dataset.coords.values() if "formula" in one.attrs)
        return "No orbit starts here" if any(one.isnull().any() for one in tied) else "It escapes"
    reach = float((dataset["maximum"] - dataset["minimum"]).max())
    if reach > _FAR * max(abs(end) for k in scene.equations.coordinates for end in scene.homes[k]):
        return f"It runs away, as far as {reach:.1e}"  # Its tangent vector may grow as in chaos.
    if period == _CHAOTIC:
        return "Chaotic"
    if scene.unit:
        return "Regular"
    if period == 1:
        return f"Regular: a fixed point, or no period up to {_longest(length):,}"
    return f"Regular, with period {period}"


def _numbers(scene: Scene, dataset: xr.Dataset, period: int) -> list[str]:
    if period == _ESCAPED:
        return []
    unit = " per unit of time" if scene.equations.is_flow else ""
    lines = [f"Lyapunov exponent {dataset['lyapunov'].item():.3g}{unit}"]
    if "rotation" in dataset.data_vars:
        angles, values = dataset["angle"].values, dataset["rotation"].values.ravel()
        pairs = sorted(zip(angles, values, strict=True), key=lambda one: one[0] not in scene.axes)
        digits = 3 if period == _CHAOTIC else 8
        shown = (f"{symbol(name)}: {round(value, digits):z.10g}" for name, value in pairs[:3])
        lines.append("Rotation of " + ", ".join(shown))
    return lines
