"""One start, looked at closely: its orbit, its spectrum and its numbers."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import xarray as xr

from hta.explorer.layers import LAYERS
from hta.explorer.scene import Scene

Compute = Callable[[dict[str, Any]], xr.Dataset]
_POINTS = 3000
_SAMPLES = 4096  # of the spectrum, at most
_PEAKS = 8
_DENOMINATOR = 64


@dataclass(frozen=True)
class Orbit:
    points: tuple[np.ndarray, np.ndarray]  # along the scene's axes
    frequencies: np.ndarray
    spectrum: np.ndarray
    peaks: list[tuple[str, float, float]]  # each as it would be typed, its frequency and its h
    numbers: dict[str, str]


def _peaks(frequencies: np.ndarray, h: np.ndarray) -> list[tuple[str, float, float]]:
    spacing = frequencies[1]
    around = np.log(np.pad(h, 1, mode="reflect") + 1e-300)
    left, middle, right = around[:-2], around[1:-1], around[2:]
    # The weights give each line small ones beside it; a peak must be the highest for some way.
    highest = np.lib.stride_tricks.sliding_window_view(np.pad(h, 24), 49).max(axis=1)
    found = np.flatnonzero((h == highest) & (middle > left) & (h > 1e-4 * h.max()))
    peaks = []
    for i in found[np.argsort(-h[found])][:_PEAKS]:
        shift = (left[i] - right[i]) / (left[i] - 2 * middle[i] + right[i]) / 2
        omega = float(frequencies[i] + shift * spacing)
        simple = Fraction(omega).limit_denominator(_DENOMINATOR)
        text = str(simple) if abs(simple - omega) < spacing / 50 else f"{omega:.9g}"
        peaks.append((text, omega, float(h[i])))
    return peaks


def _numbers(ds: xr.Dataset, axes: tuple[str, str]) -> dict[str, str]:
    numbers = {}
    if "period" in ds:
        period = ds.period.item()
        numbers["Period"] = {-1: "none: no orbit, or it escapes", 0: "none: chaotic"}.get(
            period, str(period)
        )
    numbers["Lyapunov exponent"] = f"{ds.lyapunov.item():.3g}"
    if "rotation" in ds:
        pairs = list(zip(ds.angle.values, ds.rotation.values.ravel(), strict=True))
        pairs = sorted(pairs, key=lambda pair: pair[0] not in axes)[:3]
        numbers |= {f"Rotation of {angle}": f"{value:z.8f}" for angle, value in pairs}
    return numbers


def orbit_of(scene: Scene, compute: Compute) -> Orbit:
    assert scene.start
    variables = scene.kept["system"]["variables"]
    analyses = {"lyapunov": {}, "orbit": {"length": min(_POINTS, 2_000_000 // len(scene.homes))}}
    if not scene.unit:
        analyses |= LAYERS["period"].keys(scene.texts, scene.options)["analyses"]
    rotation = LAYERS["rotation"].keys(scene.texts, scene.options)["analyses"]
    if rotation["rotation"].get("angles") or any(one != "real" for one in variables.values()):
        analyses |= rotation
    ds = compute(scene.orbit() | {"analyses": analyses})
    across, up = (
        ds.orbit.sel(variable=name).values.ravel()
        if name not in scene.parameters
        else np.full(ds.sizes["k"], at)
        for name, at in zip(scene.axes, scene.start, strict=True)
    )

    count = ds.iterations.item()
    share, steps = min(1, _SAMPLES / count), 2 * min(count, _SAMPLES)
    # A continuous flow's samples cannot tell the last frequency from its mirror image.
    last = (
        Fraction(steps - 1, 2 * steps) / Fraction(repr(scene.unit))
        if scene.unit
        else Fraction(1, 2)
    )
    frequencies = {"from": 0, "to": str(last), "count": steps + (not scene.unit)}
    asked = {"observables": [scene.texts["observable"]], "frequencies": frequencies}
    h = compute(scene.orbit(share) | asked | {"weighting": "smooth"}).h
    if "node" in h.dims:
        h = h.sel(node=scene.part) if scene.part in h.node else h.isel(node=0)
    omega, values = h.omega.values, h.values.ravel()
    peaks = _peaks(omega, values) if np.isfinite(values).all() else []
    return Orbit((across, up), omega, values, peaks, _numbers(ds, scene.axes))
