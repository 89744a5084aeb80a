"""One pass over a block's orbits: it can stop after any step and go on with the same bits."""

import bisect
import functools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hta.formulas.system import System
from hta.kernel.factors import SEGMENT, phase_factors, smooth_weights
from hta.kernel.generator import SIGNATURE, STRIDE, generate
from hta.kernel.processor import operation_seconds
from hta.kernel.quantities import Quantity, Term


@dataclass
class Progress:
    """A block at k = `step`, which is negative during a transient. Each start has a column."""

    step: int
    state: np.ndarray
    sums: np.ndarray  # two rows for each term
    values: np.ndarray  # the quantities' rows; those past `step` are not yet filled


class Pass:
    """The kernel and the sums that give some quantities, for any parameters and starts."""

    def __init__(
        self,
        system: System,
        parameters: list[str],
        quantities: Sequence[Quantity],
        transient: int = 0,
    ) -> None:
        self.due: dict[int, list[tuple[int, Quantity]]] = {}
        self.row_count = 0
        for quantity in quantities:
            self.due.setdefault(quantity.iterations, []).append((self.row_count, quantity))
            self.row_count += len(quantity.rows)
        terms = dict.fromkeys(term for quantity in quantities for term in quantity.terms)
        self.terms = {term: 2 * index for index, term in enumerate(terms)}
        observables = list(dict.fromkeys(term.observable for term in terms))
        self.observable_of = [observables.index(term.observable) for term in terms]
        self.companions = list(dict.fromkeys(c for one in quantities for c in one.companions))
        constants = [name for companion in self.companions for name in companion.names]
        self.kernel = generate(system, constants, parameters, observables)
        self.variable_count = len(system.state)
        self.state_count = self.variable_count + len(constants)
        self.transient = transient
        self.stops = sorted({0, *self.due, *(end for term in terms for end in term.window or ())})
        self.iterations = self.stops[-1]
        spans = [term.window or (0, self.iterations) for term in terms]
        columns = 2 * sum(last - first for first, last in spans) / self.iterations
        self.operations = self.kernel.operations + columns + 2

    @property
    def step_seconds(self) -> float:
        """An estimate for one orbit on this CPU. It sizes blocks and calls, never a value."""
        return self.operations * operation_seconds()

    @property
    def bytes_per_start(self) -> int:
        return 8 * (self.state_count + 2 * len(self.terms) + self.row_count)

    def begin(self, state: np.ndarray) -> Progress:
        count = state.shape[1]
        state = np.vstack([state, np.zeros((self.state_count - len(state), count))])
        sums, values = np.zeros((2 * len(self.terms), count)), np.zeros((self.row_count, count))
        return Progress(-self.transient, state, sums, values)

    def advance(
        self, parameters: Sequence[float], progress: Progress, pause: Callable[[], bool] = bool
    ) -> Progress:
        """Go on to the last step, or until `pause`, asked about every second or sooner, says so."""
        from hta.kernel import compiler, lanes  # Planning a run must not wait for Numba.

        kernel = compiler.compiled(self.kernel.source, SIGNATURE)
        step, count, values = progress.step, progress.state.shape[1], progress.values.copy()
        padded = math.ceil(count / lanes.WIDTH) * lanes.WIDTH
        state, sums = _aligned(self.state_count, padded), _aligned(len(progress.sums), padded)
        state[:, :count], state[:, count:] = progress.state, progress.state[:, :1]
        sums[:, :count] = progress.sums
        seen = _aligned(self.kernel.observables * STRIDE, lanes.WIDTH)
        arguments = np.array(parameters, dtype=float)
        # A call is bounded in time, and its table in memory.
        longest = max(
            STRIDE, min(int(0.5 / (padded * self.step_seconds)), 2**21 // (len(sums) + 1))
        )

        def ahead(origin: np.ndarray) -> Iterator[np.ndarray]:
            moving, nothing = _aligned(*state.shape), self._table(-1, 0)
            moving[: len(origin)] = origin
            while True:
                kernel(1, moving, arguments, *nothing, sums, seen)
                yield moving[: len(origin)].copy()

        while step < self.iterations:
            if step == 0 and self.companions:
                own = state[: self.variable_count]
                with np.errstate(all="ignore"):
                    rows = [companion.begin(own, ahead) for companion in self.companions]
                state[self.variable_count :] = np.vstack(rows)
            stop = self.stops[bisect.bisect_right(self.stops, step)]
            stop = min(stop, step + longest, (step // SEGMENT + 1) * SEGMENT)
            kernel(stop - step, state, arguments, *self._table(step, stop), sums, seen)
            step = stop
            if step in self.due:
                self._reduce(step, state[:, :count], sums[:, :count], values)
            if pause():
                break
        if step == self.iterations:
            return Progress(step, np.empty((0, count)), np.empty((0, count)), values)
        return Progress(step, state[:, :count].copy(), sums[:, :count].copy(), values)

    def _table(self, first: int, last: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each sum that these steps add to: its factors, its observable and its row."""
        active = [
            (term, row, observable)
            for (term, row), observable in zip(self.terms.items(), self.observable_of, strict=True)
            if (term.window or (0, math.inf))[0] <= first < (term.window or (0, math.inf))[1]
        ]
        phases = functools.cache(lambda frequency: phase_factors(frequency, first, last))
        weights = functools.cache(
            lambda low, high: smooth_weights(high - low, first - low, last - low)
        )
        strides = math.ceil((last - first) / STRIDE)
        table = np.zeros((len(active), 2, strides * STRIDE))
        for factors, (term, _, _) in zip(table[..., : last - first], active, strict=True):
            factors[:] = phases(term.frequency)
            if term.window:
                factors *= weights(*term.window)
        by_stride = table.reshape(len(active), 2, strides, STRIDE).transpose(2, 0, 1, 3).copy()
        sum_of, observable_of = (np.array([one[i] for one in active], np.int64) for i in (1, 2))
        return by_stride, observable_of, sum_of

    def _reduce(self, step: int, state: np.ndarray, sums: np.ndarray, values: np.ndarray) -> None:
        def total(term: Term) -> np.ndarray:
            result = np.empty(sums.shape[1], complex)
            result.real, result.imag = sums[self.terms[term] : self.terms[term] + 2]
            return result

        escaped = ~np.isfinite(state[: self.variable_count]).all(axis=0)
        with np.errstate(all="ignore"):
            for row, quantity in self.due[step]:
                rows = quantity.reduce(total, state)
                values[row : row + len(rows)] = np.where(escaped, np.nan, rows)


def _aligned(rows: int, columns: int) -> np.ndarray:
    """Zeros that begin on a cache line, so that no vector straddles two."""
    memory = np.zeros(rows * columns + 8)
    offset = -memory.ctypes.data % 64 // 8
    return memory[offset : offset + rows * columns].reshape(rows, columns)
