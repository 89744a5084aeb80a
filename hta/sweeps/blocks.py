"""Cut a job's starts into blocks."""

import math

from hta.kernel.legs import Block
from hta.kernel.passes import Pass

BLOCK_SECONDS = 3.0
BLOCK_BYTES = 32_000_000
_SHORTEST_SECONDS = 0.1
_TILE = 64  # a multiple of every CPU's vector width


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
