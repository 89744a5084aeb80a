"""Sums at many evenly spaced frequencies, by FFT.

The kernel only adds step k's value to bin k mod N. If all frequencies are multiples of 1/N, the
bins go on filling, and one FFT at the end gives every sum. Otherwise each stretch of N steps is
emptied into the sums by a chirp transform (Bluestein, 1970). Memory does not grow with T.
"""

import functools
import itertools
import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from hta.kernel.factors import TURN, unit_circle

DENSE = 200  # Fewer frequencies are summed directly.
_MOST_BINS = 16  # for each frequency; beyond that a chirp transform is cheaper


@dataclass(frozen=True)
class Folding:
    frequencies: tuple[int, ...]
    bins: int
    empties = False

    def operations(self, steps: int) -> float:
        """Per step, in the kernel's operations."""
        return 12 + 8 * self.bins * math.log2(self.bins) / steps

    @functools.cached_property
    def _picks(self) -> tuple[np.ndarray, np.ndarray]:
        """Where a real FFT has each frequency, and the sign of the imaginary part."""
        whole = np.array([(one * self.bins + TURN // 2) // TURN for one in self.frequencies])
        return np.minimum(whole, self.bins - whole), np.where(2 * whole > self.bins, 1.0, -1.0)

    def transform(self, bins: np.ndarray, first: int) -> tuple[np.ndarray, np.ndarray]:
        """From (bin, orbit) to the real and imaginary parts of (frequency, orbit)."""
        places, signs = self._picks
        spectrum = np.fft.rfft(bins, axis=0)[places]
        return spectrum.real, spectrum.imag * signs[:, None]


@dataclass(frozen=True)
class Chirp:
    frequencies: tuple[int, ...]
    spacing: int
    empties = True

    @property
    def _size(self) -> int:
        return 1 << (4 * len(self.frequencies) - 1).bit_length()

    @property
    def bins(self) -> int:
        return min(self._size - len(self.frequencies) + 1, 8192)

    def operations(self, steps: int) -> float:
        return 12 + 40 * self._size * math.log2(self._size) / min(steps, self.bins)

    @functools.cached_property
    def _chirps(self) -> tuple[np.ndarray, np.ndarray]:
        """With m counted from the middle of the stretch, jm = (j² + m² − (j − m)²)/2."""
        middle, count = self.bins // 2, len(self.frequencies)
        steps = range(-middle, self.bins - middle)
        before = unit_circle(self.frequencies[0] * m + self.spacing * m * m // 2 for m in steps)
        lags = range(1 - self.bins + middle, count + middle)
        between = unit_circle(-self.spacing * lag * lag // 2 for lag in lags)
        return before, np.fft.fft(between, self._size)

    def transform(self, bins: np.ndarray, first: int) -> tuple[np.ndarray, np.ndarray]:
        """Of the stretch that begins at step `first`.

        The middle step's phase is that of each true frequency, so that being rounded off the even
        grid does not add up over the stretches.
        """
        before, between = self._chirps
        after = _afterwards(self, first + self.bins // 2)
        spectrum = _product(np.fft.fft(np.ascontiguousarray(bins.T) * before, self._size), between)
        wanted = np.fft.ifft(spectrum)[:, self.bins - 1 : self.bins - 1 + len(after)]
        sums = _product(wanted, after).T
        return sums.real, sums.imag


@functools.lru_cache(maxsize=8)
def _afterwards(chirp: Chirp, middle: int) -> np.ndarray:
    pairs = enumerate(chirp.frequencies)
    return unit_circle(one * middle + chirp.spacing * j * j // 2 for j, one in pairs)


def _product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """NumPy's complex product is fused on some CPUs; with a part of b zero, that cannot matter."""
    result = a * b.real
    a *= 1j * b.imag
    result += a
    return result


def spectrum_of(frequencies: tuple[int, ...]) -> Folding | Chirp | None:
    """A quick way to these frequencies' sums, if they are many and evenly spaced."""
    if len(frequencies) < DENSE:
        return None
    bins = 1
    for one in frequencies:
        if bins <= _MOST_BINS * len(frequencies) and abs(_signed(one * bins)) > 2**30:
            bins = math.lcm(bins, Fraction(one, TURN).limit_denominator(2**40).denominator)
    if bins <= _MOST_BINS * len(frequencies):
        return Folding(frequencies, bins)
    steps = [0, *itertools.accumulate(_signed(b - a) for a, b in itertools.pairwise(frequencies))]
    spacing = steps[-1] // (len(steps) - 1)
    # Floats below 2 lie this close to the grid that they were rounded from.
    if all(abs(step - j * spacing) <= TURN >> 52 for j, step in enumerate(steps)):
        return Chirp(frequencies, spacing)
    return None


def _signed(phase: int) -> int:
    return (phase + TURN // 2) % TURN - TURN // 2
