"""One pass over a block's orbits: it can stop after any step and go on with the same bits."""

import bisect
import itertools
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from hta.dynamics.step import BEAT, Step
from hta.kernel.factors import SEGMENT
from hta.kernel.generator import STRIDE, generate
from hta.kernel.processor import operation_seconds
from hta.kernel.quantities import Orbits, Quantity, Sum, Term, settler_of
from hta.kernel.sums import RunningSums

if TYPE_CHECKING:
    from hta.kernel.tiles import Tiles

_CALL_SECONDS = 0.4


@dataclass
class Progress:
    """A block at k = `step`, which is negative during a transient. Each start has a column."""

    step: int
    state: np.ndarray
    sums: np.ndarray  # two rows for each term, and then the bins of dense spectra
    values: np.ndarray  # the quantities' rows; those past `step` are not yet filled


class Pass:
    """The kernel and the sums that give some quantities, for any parameters and starts.

    An orbit's column of state has the system's, then the parameters `in_lanes`, then companions.
    """

    def __init__(
        self,
        step: Step,
        parameters: list[str],
        quantities: Sequence[Quantity],
        transient: int = 0,
        in_lanes: Sequence[str] = (),
    ) -> None:
        self.first, self.iterations = -transient - step.lead, max(q.iterations for q in quantities)
        terms = (term for one in quantities for term in one.terms)
        self.sums = RunningSums(terms, max(1, self.iterations), len(step.graph or ()))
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
        whole = step.extended(list(in_lanes))
        self.given_count = sum(len(whole.nodes_of(name)) for name in whole.state)
        for companion in self.companions:
            whole = companion.extend(whole)
        self.kernel = generate(whole, parameters, self.sums.observables)
        edges = [0, *itertools.accumulate(len(whole.nodes_of(name)) for name in whole.state)]
        self.rows = dict(zip(whole.state, map(slice, edges, edges[1:]), strict=False))
        self.state_count, self.variable_count = edges[-1], edges[len(step.variables)]
        self.lost_for_good, self.beats = step.lost_for_good, step.beats
        self.survey = max(8, 2**18 // step.substeps)  # A look ahead cannot pause, so it is bounded.
        self.settled_by = settler_of(quantities)
        ends = (end for window in self.sums.windows for end in window or ())
        self.stops = sorted({0, *self.due, *self.copies, *ends})
        self.operations = self.kernel.operations * step.beats + self.sums.operations + 2

    @property
    def step_seconds(self) -> float:
        """An estimate for one orbit on this CPU. It sizes blocks and calls, never a value."""
        return self.operations * operation_seconds()

    @property
    def bytes_per_start(self) -> int:
        return 8 * (self.state_count + self.sums.row_count + self.row_count)

    def named(self, state: np.ndarray) -> Orbits:
        return {name: state[rows] for name, rows in self.rows.items()}

    def begin(self, state: np.ndarray) -> Progress:
        count = state.shape[1]
        state = np.vstack([state, np.zeros((self.state_count - len(state), count))])
        sums, values = np.zeros((self.sums.row_count, count)), np.zeros((self.row_count, count))
        return Progress(self.first, state, sums, values)

    def fits(self, progress: Progress) -> bool:
        """Whether this pass can go on from a checkpoint that may be an earlier release's."""
        layout = len(progress.state), len(progress.sums)
        return self.is_done(progress) or layout == (self.state_count, self.sums.row_count)

    def is_done(self, progress: Progress) -> bool:
        return not len(progress.state)

    def advance(
        self, parameters: Sequence[float], progress: Progress, pause: Callable[[], bool] = bool
    ) -> Progress:
        """Go on to the last step, or until `pause`, asked about every second or sooner, says so."""
        from hta.kernel.tiles import Tiles  # Planning a run must not wait for Numba.

        def tiles_of(state: np.ndarray, sums: np.ndarray | None = None) -> Tiles:
            return Tiles(self.kernel, parameters, self.sums, state, sums)

        now = Progress(progress.step, progress.state.copy(), progress.sums, progress.values.copy())
        paused = False
        with np.errstate(all="ignore"):
            while not paused and (now.step < self.iterations or now.step == 0):
                if now.step == 0 and not self._is_within_an_iteration(now.state):
                    self._begin_companions(now.state, tiles_of)
                    self._reduce(now, None, slice(None))
                    if not self.iterations:
                        break
                # Orbits that have no more to say are left behind, where they cost nothing.
                running = self._running(now.state, now.step)
                columns = slice(None) if running.all() else np.flatnonzero(running)
                tiles = tiles_of(
                    now.state[:, columns], now.sums[:, columns] if now.step > 0 else None
                )
                paused = self._stint(now, tiles, columns, pause)
                if now.step < self.iterations:
                    now.sums = now.sums.copy()
                    now.state[:, columns], now.sums[:, columns] = tiles.rows()
        if now.step == self.iterations and not (paused and now.step == 0):
            now.state = now.sums = np.empty((0, now.values.shape[1]))
        return now

    def _is_within_an_iteration(self, state: np.ndarray) -> bool:
        return self.beats > 1 and bool(np.nanmax(state[self.rows[BEAT]], initial=0))

    def _running(self, state: np.ndarray, step: int) -> np.ndarray:
        running = np.ones(state.shape[1], bool)
        for name in self.lost_for_good:
            running &= ~np.isnan(state[self.rows[name]]).any(axis=0)
        if self.settled_by and step >= 0:
            running &= state[self.rows[self.settled_by]][0] != 0
        return running

    def _begin_companions(
        self, state: np.ndarray, tiles_of: Callable[[np.ndarray], "Tiles"]
    ) -> None:
        def ahead(changes: Orbits) -> Iterator[Orbits]:
            tiles = tiles_of(state)
            for name, values in changes.items():
                tiles.state[self.rows[name], : tiles.count] = values
            for _ in range(self.survey):
                tiles.run(-self.beats, 0)
                yield self.named(tiles.state[:, : tiles.count].copy())

        state[self.given_count :] = 0
        for companion in self.companions:
            companion.begin(self.named(state), ahead)

    def _stint(
        self, now: Progress, tiles: "Tiles", columns: slice | np.ndarray, pause: Callable[[], bool]
    ) -> bool:
        """Run until the end, k = 0, a pause, or until enough orbits can be left; tell if paused."""
        worst = (self.kernel.most_operations + self.sums.operations) * operation_seconds()
        # A call is bounded in time, and its table in memory.
        allowed = max(1, int(_CALL_SECONDS / worst / tiles.count)) if tiles.count else 2**62
        most = max(STRIDE, 2**19 // (self.sums.direct.shape[1] + 1))
        while True:
            stop = self.stops[bisect.bisect_right(self.stops, now.step)]
            if tiles.count:
                # Most orbits that leave do so early, so the first calls are short.
                length = min(allowed, most, max(4 * STRIDE, 3 * (now.step - self.first)))
                length -= length % STRIDE if length > STRIDE else 0
                edges = (now.step // SEGMENT + 1) * SEGMENT, self.sums.next_stop(now.step)
                stop, began = min(stop, now.step + length, *edges), time.monotonic()
                if self.beats > 1:
                    stop = now.step + 1
                    while tiles.state[self.rows[BEAT]][0, 0] < self.beats - 1:
                        tiles.run(-1, 0)
                        if pause():
                            return True
                tiles.run(now.step, stop)
                rate = (stop - now.step) / max(time.monotonic() - began, 1e-6)
                allowed = max(1, min(4 * allowed, int(_CALL_SECONDS * rate)))
            now.step = stop
            if stop and (stop in self.due or stop in self.copies):
                self._reduce(now, tiles, columns)
            if (paused := pause()) or stop in (0, self.iterations):
                return paused
            if tiles.is_worth_packing(self._running(tiles.state[:, : tiles.count], stop).sum()):
                return False

    def _reduce(self, now: Progress, tiles: "Tiles | None", columns: slice | np.ndarray) -> None:
        due, copies = self.due.get(now.step, []), self.copies.get(now.step, [])
        sums = np.empty((0, now.state.shape[1]))
        if tiles:
            now.state[:, columns] = tiles.state[:, : tiles.count]
            if copies or any(quantity.terms for _, quantity in due):
                sums = self.sums.totals(now.step, tiles.sums)[:, : tiles.count]
                if isinstance(columns, np.ndarray):
                    sums, own = np.full((len(sums), now.state.shape[1]), np.nan), sums
                    sums[:, columns] = own

        def total(term: Term) -> np.ndarray:
            result, row = np.empty(sums.shape[1], complex), self.sums.row_of[term]
            result.real, result.imag = sums[row : row + 2]
            return result

        escaped = ~np.isfinite(now.state[: self.variable_count]).all(axis=0)
        for row, quantity in due:
            rows = quantity.reduce(total, self.named(now.state))
            now.values[row : row + len(rows)] = (
                rows if quantity.outlives else np.where(escaped, np.nan, rows)
            )
        sums[:, escaped] = np.nan
        targets, sources = np.array(copies, int).reshape(-1, 2).T
        for part in (0, 1):
            now.values[targets + part] = sums[sources + part]
