"""Cut a job's starts into blocks, and run one of them, here or on a worker."""

import math
import pickle
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from hta.kernel.passes import Pass, Progress
from hta.sweeps.starts import Block
from hta.version import NUMERICS_VERSION, __version__

BLOCK_SECONDS = 3.0
BLOCK_BYTES = 32_000_000
_SHORTEST_SECONDS = 0.1
_TILE = 64  # a multiple of every CPU's vector width

# A block that has not begun is only the recipe for its starts.
Origin = Progress | Callable[[], np.ndarray]


def block_size(work: Pass, steps: int, count: int, workers: int) -> int:
    """Starts per block: seconds of work, little memory, and as many blocks for each worker."""
    seconds = count * (steps + 50) * work.step_seconds
    # Under about 1,000 starts, making the phase factors begins to cost.
    blocks = min(seconds / BLOCK_SECONDS, count / 1024)
    blocks = max(blocks, min(workers, seconds / _SHORTEST_SECONDS))
    blocks = math.ceil(max(blocks, count * work.bytes_per_start / BLOCK_BYTES))
    if blocks > workers:
        blocks = math.ceil(blocks / workers) * workers
    return math.ceil(count / blocks / _TILE) * _TILE


def cut(first: int, last: int, size: int) -> list[Block]:
    return [(start, min(start + size, last)) for start in range(first, last, size)]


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


def guarded() -> Callable[..., Any]:
    """A function that calls a pickled function, but only on a worker with this version of hta.

    It is a closure, so it travels by value and runs even where our modules differ or are missing.
    """
    expected = f"{__version__} (numerics {NUMERICS_VERSION})"

    def call(function: bytes, *arguments: bytes) -> Any:
        try:
            from hta import version

            found = f"{version.__version__} (numerics {version.NUMERICS_VERSION})"
        except ImportError:
            found = "missing"
        if found != expected:
            from distributed import get_worker

            worker = get_worker()
            raise ImportError(
                f"worker {worker.name!r} at {worker.address} is refused: its hta is {found}, "
                f"but this is {expected}; install the same version on both"
            )
        return pickle.loads(function)(*map(pickle.loads, arguments))

    return call
