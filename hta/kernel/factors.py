"""Phase factors and weights for a stretch of steps.

Each is a function of the step's number alone, so nothing drifts and no table grows with T. Only
NumPy's correctly rounded arithmetic is used: its sine and exponential vary with the CPU.
"""

import functools
import math
from collections.abc import Iterable

import numpy as np
from numpy.polynomial.polynomial import polyval

from hta.formulas.constants import Precise, mp
from hta.kernel.exponential import EXPM1, LN2_HIGH, LN2_LOW, LOG2_E
from hta.kernel.trigonometry import COSINE, SINE

# A frequency is an integer, in units of 1/TURN cycles per step. Even after 10¹⁵ steps the phase
# is then right to more bits than a float has.
TURN = 2**128
PAGE = 256
SEGMENT = 4096  # No table crosses a multiple of this, which divides PAGE².


def fixed_point(omega: Precise) -> int:
    return int(mp.nint(omega * TURN)) % TURN


def _unit_circle(phases: Iterable[int]) -> tuple[np.ndarray, np.ndarray]:
    """Cosines and sines, exact at quarter turns."""
    half = TURN // 2
    split = [divmod(phase + half // 2, half) for phase in phases]
    sign = np.array([1 - 2 * (count % 2) for count, _ in split])
    rest = np.array([((rest - half // 2 + 2**63) >> 64) / 2**63 for _, rest in split])
    quarter = np.abs(rest) == 0.5
    cosine = np.where(quarter, 0, polyval(rest * rest, COSINE))
    return sign * cosine, sign * np.where(quarter, 2 * rest, rest * polyval(rest * rest, SINE))


@functools.lru_cache(maxsize=4096)
def _anchors(frequency: int, spacing: int, group: int) -> tuple[np.ndarray, np.ndarray]:
    steps = range(group * PAGE * spacing, (group + 1) * PAGE * spacing, spacing)
    return _unit_circle(frequency * step for step in steps)


def phase_factors(frequency: int, first: int, last: int) -> tuple[np.ndarray, np.ndarray]:
    """The real and imaginary parts of exp(2πi·k·ω) for first ≤ k < last, within one SEGMENT.

    Each is the product of two exact ones: that of its page's first step, and that of the rest.
    """
    cosine, sine = _anchors(frequency, 1, 0)
    group, page = divmod(first // PAGE, PAGE)
    pages = slice(page, page + (last - 1) // PAGE - first // PAGE + 1)
    a, b = (part[pages, None] for part in _anchors(frequency, PAGE, group))
    wanted = slice(first % PAGE, first % PAGE + last - first)
    return (a * cosine - b * sine).ravel()[wanted], (a * sine + b * cosine).ravel()[wanted]


def smooth_weights(length: int, first: int, last: int) -> np.ndarray:
    """exp(−1/(t(1 − t))) at t = (k + ½)/length, for first ≤ k < last."""
    t = (np.arange(first, last) + 0.5) / length
    # The floor changes no sum, and keeps slow subnormal numbers out of them.
    x = np.maximum(-1 / (t * (1 - t)), -300)
    n = np.rint(x * LOG2_E)
    rest = x - n * LN2_HIGH - n * LN2_LOW
    return np.ldexp(1 + rest * polyval(rest, EXPM1), n.astype(np.int32))


@functools.cache
def smooth_total(length: int) -> float:
    """The sum of all weights. Long before 4,096 steps the midpoint rule is exact to rounding."""
    sample = min(length, 4096)
    return math.fsum(smooth_weights(sample, 0, sample)) * (length / sample)
