"""A leg: the stretch of one block's pass that runs between two chances to save it."""

import math
import time
from collections.abc import Callable, Sequence

import numpy as np

from hta.kernel.passes import Pass, Progress

Block = tuple[int, int]  # its first orbit, and the one after its last

# A block that has not begun is only the recipe for its starts.
Origin = Progress | Callable[[], np.ndarray]


def run_leg(
    work: Pass,
    parameters: Sequence[float],
    origin: Origin,
    seconds: float = math.inf,
    stopping: Callable[[], bool] = bool,
) -> Progress:
    """Advance a block to its end, or for `seconds`, after which it can be saved."""
    deadline = time.monotonic() + seconds
    progress = origin if isinstance(origin, Progress) else work.begin(origin())
    return work.advance(parameters, progress, lambda: stopping() or time.monotonic() > deadline)
