"""Make the starts of one block, without those of any other."""

import contextlib
import functools
import random
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hta.config.points import Points
from hta.config.sweep import Sweep
from hta.errors import ConfigError
from hta.formulas.constants import Precise, evaluate, mp
from hta.formulas.system import System
from hta.kernel.legs import Block
from hta.kernel.pointwise import Pointwise


def free_values(points: Points, block: Block) -> np.ndarray:
    """One row for each variable that is not fixed, as given: not yet wrapped."""
    first, last = block
    if points.rows is not None:
        return np.array(points.rows[first:last].T, dtype=float)
    if points.grid:
        cells = np.unravel_index(np.arange(first, last), tuple(points.grid.values()), order="F")
        return np.array([points.centres(*axis) for axis in zip(points.grid, cells, strict=True)])
    # NumPy promises a stable raw stream, but not stable Generator methods.
    stream = np.random.PCG64(points.seed).advance(first * len(points.free))
    unit = (stream.random_raw((last - first, len(points.free))).T >> np.uint64(11)) * 2.0**-53
    low, high = np.array([points.windows[name] for name in points.free]).T[:, :, None]
    return low + (high - low) * unit


def start_values(
    points: Points, parameters: Mapping[str, Any], block: Block
) -> dict[str, np.ndarray | float]:
    """Each variable's starts, as given. One that a formula fixes is NaN where that has no value."""
    values: dict[str, Any] = dict(zip(points.free, free_values(points, block), strict=True))
    values |= points.fixed
    for name, formula in points.tied.items():
        values[name] = Pointwise([formula])({**parameters, **values})[0]
    return values


def _state(
    points: Points, system: System, parameters: Mapping[str, float], block: Block
) -> np.ndarray:
    values = start_values(points, parameters, block)
    state = np.empty((len(system.state), block[1] - block[0]))
    for row, (name, interval) in zip(state, system.state.items(), strict=True):
        row[:] = values.get(name, 0)
        if interval:
            low, high = interval
            outside = (row < low) | (row >= high)
            row[outside] = np.minimum(
                low + (row[outside] - low) % (high - low), np.nextafter(high, low)
            )
    # A map may forget a variable, and with it that there was no start.
    state[:, np.isnan(state).any(axis=0)] = np.nan
    return state + 0.0


def starts_of(
    points: Points, system: System, parameters: Mapping[str, float], block: Block
) -> Callable[[], np.ndarray]:
    """A recipe for a block's wrapped starts that is small enough to send to a worker."""
    if points.rows is not None:
        points = replace(points, rows=np.asarray(points.rows[block[0] : block[1]]))
        block = (0, block[1] - block[0])
    return functools.partial(_state, points, system, parameters, block)


def sample_starts(sweep: Sweep, count: int, draw: random.Random) -> Iterator[dict[str, Precise]]:
    """Some of a sweep's starts, each with its parameters, which go from the first to the last."""
    points, cases = sweep.points, sweep.parameters.points
    for sample in range(count):
        index = draw.randrange(points.count)
        given = dict(zip(points.free, free_values(points, (index, index + 1))[:, 0], strict=True))
        given |= cases[sample * (len(cases) - 1) // (count - 1)] | points.fixed
        values = dict.fromkeys(sweep.system.state, mp.zero)
        values |= {name: mp.mpf(float(value)) for name, value in given.items()}
        with contextlib.suppress(ConfigError):  # There is no such start.
            for name, formula in points.tied.items():
                values[name] = mp.mpf(float(evaluate(formula, values)))
            yield values
