"""Make the starts of one block, without those of any other."""

import contextlib
import random
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from hta.config.points import Points
from hta.config.sweep import Sweep
from hta.errors import ConfigError
from hta.formulas.constants import Precise, evaluate, mp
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
    points: Points, parameters: Mapping[str, Any], block: Block, picks: Any = slice(None)
) -> dict[str, Any]:
    """Each variable's starts, as given. One that a formula fixes is NaN where that has no value."""
    values = (
        dict(zip(points.free, free_values(points, block)[:, picks], strict=True)) | points.fixed
    )
    for name, formula in points.tied.items():
        values[name] = Pointwise([formula])({**parameters, **values})[0]
    return values


def sample_starts(sweep: Sweep, count: int, draw: random.Random) -> Iterator[dict[str, Precise]]:
    """Some of a sweep's starts, each with its parameters, which go from the first to the last."""
    points, parameters = sweep.points, sweep.parameters
    for sample in range(count):
        index = draw.randrange(points.count)
        given = dict(zip(points.free, free_values(points, (index, index + 1))[:, 0], strict=True))
        given |= parameters.point(sample * (parameters.count - 1) // (count - 1)) | points.fixed
        values = dict.fromkeys(sweep.system.state, mp.zero)
        values |= {name: mp.mpf(float(value)) for name, value in given.items()}
        with contextlib.suppress(ConfigError):  # There is no such start.
            for name, formula in points.tied.items():
                values[name] = mp.mpf(float(evaluate(formula, values)))
            yield values
