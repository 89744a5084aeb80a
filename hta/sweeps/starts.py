"""Make the starts of one block, without those of any other."""

import functools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hta.config.points import Points
from hta.formulas.system import System

Block = tuple[int, int]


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


def _state(points: Points, system: System, block: Block) -> np.ndarray:
    values = dict(zip(points.free, free_values(points, block), strict=True))
    state = np.empty((len(system.variables), block[1] - block[0]))
    for row, (name, interval) in zip(state, system.variables.items(), strict=True):
        row[:] = values[name] if name in values else points.fixed[name]
        if interval:
            low, high = interval
            outside = (row < low) | (row >= high)
            row[outside] = np.minimum(
                low + (row[outside] - low) % (high - low), np.nextafter(high, low)
            )
    return state + 0.0


def starts_of(points: Points, system: System, block: Block) -> Callable[[], np.ndarray]:
    """A recipe for a block's wrapped starts that is small enough to send to a worker."""
    if points.rows is not None:
        points = replace(points, rows=np.asarray(points.rows[block[0] : block[1]]))
        block = (0, block[1] - block[0])
    return functools.partial(_state, points, system, block)
