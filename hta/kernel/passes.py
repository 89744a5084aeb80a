"""One pass over a block's orbits: it can stop after any step and go on with the same bits."""

import bisect
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hta.formulas.system import System
from hta.kernel.factors import SEGMENT
from hta.kernel.generator import SIGNATURE, STRIDE, generate
from hta.kernel.processor import operation_seconds
from hta.kernel.quantities import Quantity, Sum, Term
from hta.kernel.sums import RunningSums


@dataclass
class Progress:
    """A block at k = `step`, which is negative during a transient. Each start has a column."""

    step: int
    state: np.ndarray
    sums: np.ndarray  # two rows for each term
    values: np.ndarray  # the quantities' rows; those past `step` are not yet filled


class Pass:
    """The kernel and the sums that give some quantities, for any parameters and starts.

    An orbit's column of state has the system's, then the parameters `in_lanes`, then companions.
    """

    def __init__(
        self,
        system: System,
        parameters: list[str],
        quantities: Sequence[Quantity],
        transient: int = 0,
        in_lanes: Sequence[str] = (),
    ) -> None:
        self.transient, self.iterations = transient, max(one.iterations for one in quantities)
        self.sums = RunningSums((term for one in quantities for term in one.terms), self.iterations)
        # Sums can be many thousands, and are only copied; so they are not reduced one by one.
        self.copies: dict[int, list[tuple[int, int]]] = {}
        self.due: dict[int, list[tuple[int, Quantity]]] = {}
        self.row_count = 0
        for one in quantities:
            if isinstance(one, Sum):
                pair = self.row_count, self.sums.row_of[one.terms[0]]
                self.copies.setdefault(one.iterations, []).append(pair)
            else:
                self.due.setdefault(one.iterations, []).append((self.row_count, one))
            self.row_count += len(one.rows)
        self.companions = list(dict.fromkeys(c for one in quantities for c in one.companions))
        carried = [name for companion in self.companions for name in companion.names]
        self.kernel = generate(system, [*in_lanes, *carried], parameters, self.sums.observables)
        self.variable_count = len(system.state)
        self.given_count = self.variable_count + len(in_lanes)
        self.state_count = self.given_count + len(carried)
        ends = (end for window in self.sums.windows for end in window or ())
        self.stops = sorted({0, *self.due, *self.copies, *ends})
        self.operations = self.kernel.operations + self.sums.operations + 2

    @property
    def step_seconds(self) -> float:
        """An estimate for one orbit on this CPU. It sizes blocks and calls, never a value."""
        return self.operations * operation_seconds()

    @property
    def bytes_per_start(self) -> int:
        return 8 * (self.state_count + self.sums.row_count + self.row_count)

    def begin(self, state: np.ndarray) -> Progress:
        count = state.shape[1]
        state = np.vstack([state, np.zeros((self.state_count - len(state), count))])
        sums, values = np.zeros((self.sums.row_count, count)), np.zeros((self.row_count, count))
        return Progress(-self.transient, state, sums, values)

    def fits(self, progress: Progress) -> bool:
        """Whether this pass can go on from a checkpoint that may be an earlier release's."""
        layout = len(progress.state), len(progress.sums)
        return progress.step == self.iterations or layout == (self.state_count, self.sums.row_count)

    def advance(
        self, parameters: Sequence[float], progress: Progress, pause: Callable[[], bool] = bool
    ) -> Progress:
        """Go on to the last step, or until `pause`, asked about every second or sooner, says so."""
        from hta.kernel import compiler, lanes  # Planning a run must not wait for Numba.

        kernel = compiler.compiled(self.kernel.source, SIGNATURE)
        step, count, values = progress.step, progress.state.shape[1], progress.values.copy()
        tiles, width = math.ceil(count / lanes.WIDTH), lanes.WIDTH
        state = _aligned(self.state_count, tiles * width)
        state[:, :count], state[:, count:] = progress.state, progress.state[:, :1]
        flat = _aligned(tiles * self.sums.row_count, width)
        sums = flat.reshape(tiles, -1, width) if flat.size else np.empty((tiles, 0, width))
        if step > 0:
            padded = np.pad(progress.sums, ((0, 0), (0, tiles * width - count)))
            sums[:] = padded.reshape(len(padded), tiles, width).swapaxes(0, 1)
        seen = _aligned(self.kernel.observables * STRIDE, width)
        arguments = np.array(parameters, dtype=float)
        # A call is bounded in time, and its table in memory.
        longest = min(
            int(0.5 / (tiles * width * self.step_seconds)), 2**19 // (self.sums.direct.shape[1] + 1)
        )
        longest = max(1, longest if longest < STRIDE else longest - longest % STRIDE)

        def ahead(origin: np.ndarray) -> Iterator[np.ndarray]:
            moving, nothing = _aligned(*state.shape), self.sums.tables(-1, 0, STRIDE)
            moving[: self.given_count], moving[: len(origin)] = state[: self.given_count], origin
            while True:
                kernel(1, moving, arguments, *nothing, flat, seen)
                yield moving[: len(origin)].copy()

        with np.errstate(all="ignore"):
            while step < self.iterations:
                if step == 0 and self.companions:
                    own = state[: self.variable_count]
                    state[self.given_count :] = np.vstack(
                        [c.begin(own, ahead) for c in self.companions]
                    )
                stop = self.stops[bisect.bisect_right(self.stops, step)]
                stop = min(
                    stop, step + longest, (step // SEGMENT + 1) * SEGMENT, self.sums.next_stop(step)
                )
                kernel(
                    stop - step, state, arguments, *self.sums.tables(step, stop, STRIDE), flat, seen
                )
                self.sums.settle(step := stop, sums)
                if step in self.due or step in self.copies:
                    self._reduce(
                        step, state[:, :count], self.sums.totals(step, sums)[:, :count], values
                    )
                if pause():
                    break
        if step == self.iterations:
            return Progress(step, np.empty((0, count)), np.empty((0, count)), values)
        rows = sums.swapaxes(0, 1).reshape(-1, tiles * width)
        return Progress(step, state[:, :count].copy(), rows[:, :count].copy(), values)

    def _reduce(self, step: int, state: np.ndarray, sums: np.ndarray, values: np.ndarray) -> None:
        def total(term: Term) -> np.ndarray:
            result, row = np.empty(sums.shape[1], complex), self.sums.row_of[term]
            result.real, result.imag = sums[row : row + 2]
            return result

        escaped = ~np.isfinite(state[: self.variable_count]).all(axis=0)
        for row, quantity in self.due.get(step, ()):
            rows = quantity.reduce(total, state)
            values[row : row + len(rows)] = np.where(escaped, np.nan, rows)
        sums[:, escaped] = np.nan
        targets, sources = np.array(self.copies.get(step, ()), int).reshape(-1, 2).T
        for part in (0, 1):
            values[targets + part] = sums[sources + part]


def _aligned(rows: int, columns: int) -> np.ndarray:
    """Zeros that begin on a cache line, so that no vector straddles two."""
    memory = np.zeros(rows * columns + 8)
    offset = -memory.ctypes.data % 64 // 8
    return memory[offset : offset + rows * columns].reshape(rows, columns)
