"""The running sums of a pass: where each lives, and what the kernel needs to add to it."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from hta.kernel.factors import TURN, factor_table, smooth_weights
from hta.kernel.quantities import Term
from hta.kernel.spectra import Chirp, Folding, spectrum_of


@dataclass(frozen=True)
class _Dense:
    """Terms that differ only in frequency, and are summed by FFT."""

    spectrum: Folding | Chirp
    observable: int
    window: tuple[int, int] | None
    rows: np.ndarray  # of the terms' real parts
    first_bin: int

    def bins(self, tile: np.ndarray) -> np.ndarray:
        return tile[self.first_bin : self.first_bin + self.spectrum.bins]

    def add(self, tile: np.ndarray, step: int, target: np.ndarray) -> None:
        """Add what the bins hold after `step` steps to the terms' rows of `target`."""
        step = min(step, self.window[1]) if self.window else step
        first = (step - 1) // self.spectrum.bins * self.spectrum.bins
        real, imaginary = self.spectrum.transform(self.bins(tile), first)
        target[self.rows] += real
        target[self.rows + 1] += imaginary


class RunningSums:
    """Rows: each term's real and imaginary part, and then the bins of dense ones.

    The arrays that it works on are shaped (tile, row, lane), so that a tile's rows are adjacent.
    """

    def __init__(self, terms: Iterable[Term], iterations: int, nodes: int) -> None:
        self.row_of = {term: 2 * index for index, term in enumerate(dict.fromkeys(terms))}
        groups: dict[tuple[int, tuple[int, int] | None], dict[int, int]] = {}
        self.observables = {term.observable: term.node is not None for term in self.row_of}
        sizes = [nodes if per_node else 1 for per_node in self.observables.values()]
        first_seen = dict(
            zip(self.observables, itertools.accumulate(sizes, initial=0), strict=False)
        )
        self.seen_count = sum(sizes)
        for term, row in self.row_of.items():
            observable = first_seen[term.observable] + (term.node or 0)
            groups.setdefault((observable, term.window), {})[term.frequency] = row
        self.windows = list(dict.fromkeys(window for _, window in groups))
        self.row_count = 2 * len(self.row_of)
        self.dense: list[_Dense] = []
        self.operations = 0.0
        frequencies: dict[int, int] = {}
        direct = []
        for (observable, window), rows in groups.items():
            first, last = window or (0, iterations)
            share = (last - first) / iterations
            if spectrum := spectrum_of(tuple(rows)):
                self.dense.append(
                    _Dense(spectrum, observable, window, np.array([*rows.values()]), self.row_count)
                )
                self.row_count += spectrum.bins
                self.operations += share * spectrum.operations(last - first)
                continue
            self.operations += share * 3 * len(rows)
            for frequency, row in rows.items():
                index = frequencies.setdefault(frequency, len(frequencies))
                direct.append((index, self.windows.index(window), observable, row, first, last))
        self.frequencies = tuple(frequencies)
        self.direct = np.array(direct, np.int64).reshape(-1, 6).T

    def next_stop(self, step: int) -> int:
        """The step at which some bins must next be emptied."""
        ends = (
            step + -(step + 1) % one.spectrum.bins + 1 for one in self.dense if one.spectrum.empties
        )
        return min(ends, default=TURN)

    def tables(self, first: int, last: int, stride: int) -> tuple[np.ndarray, ...]:
        """The kernel's arguments for the sums that these steps add to."""
        active = self.direct[:, (self.direct[4] <= first) & (first < self.direct[5])]
        factors = factor_table(self.frequencies, self.windows, active[:2], first, last, stride)
        dense = [one for one in self.dense if _is_in(one.window, first)]
        weights = np.ones((len(dense), last - first))
        for row, one in zip(weights, dense, strict=True):
            if one.window:
                low, high = one.window
                row[:] = smooth_weights(high - low, first - low, last - low)
        bins = [
            (one.observable, one.first_bin, one.spectrum.bins, first % one.spectrum.bins)
            for one in dense
        ]
        return factors, active[2:4].T.copy(), weights, np.array(bins, np.int64).reshape(-1, 4)

    def settle(self, step: int, sums: np.ndarray) -> None:
        """Empty the bins whose stretch ends here."""
        for one in self.dense:
            if (
                one.spectrum.empties
                and step % one.spectrum.bins == 0
                and _is_in(one.window, step - 1)
            ):
                for tile in sums:
                    one.add(tile, step, tile)
                    one.bins(tile)[:] = 0

    def totals(self, step: int, sums: np.ndarray) -> np.ndarray:
        """The terms' rows after `step` steps, shaped (row, orbit)."""
        result = sums[:, : 2 * len(self.row_of)].swapaxes(0, 1).copy()
        for one in self.dense:
            if one.window is None or one.window[1] <= step:
                for index, tile in enumerate(sums):
                    one.add(tile, step, result[:, index])
        return result.reshape(len(result), sums.shape[0] * sums.shape[2])


def _is_in(window: tuple[int, int] | None, step: int) -> bool:
    return window[0] <= step < window[1] if window else step >= 0
