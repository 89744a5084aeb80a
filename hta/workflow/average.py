"""The `average` job: complete one run file, going on from whatever was saved."""

import contextlib
import itertools
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from hta.cluster import drivers
from hta.cluster.stopping import check_stopping
from hta.config.sweep import Sweep
from hta.errors import RunError
from hta.kernel.legs import Block, Origin
from hta.kernel.passes import Progress
from hta.store import lock
from hta.store.checkpoints import Checkpoints
from hta.store.runs import read_rows, write_run
from hta.store.stamps import canonical, digest
from hta.sweeps.blocks import block_size
from hta.sweeps.starts import starts_of
from hta.workflow.plan import Job, Plan, Remainder
from hta.workflow.session import Session


def average(session: Session, job: Job, threads: int, log: Callable[[str], None]) -> None:
    plan, began = session.plan, time.monotonic()
    with _alone(plan.state / "locks" / job.sweep / job.name, log):
        left = plan.remainder(job)
        steps = _complete(session, job, left, threads, log) if left else 0
    log(f"{steps:,} map steps in {time.monotonic() - began:.2f} s")


def _complete(
    session: Session, job: Job, left: Remainder, threads: int, log: Callable[[str], None]
) -> int:
    """Run the pass and store it; give the map steps that this took."""
    study = session.plan.study
    sweep, checkpoints = study.sweeps[job.sweep], checkpoints_of(session.plan, job, left)
    count = sweep.points.count
    swept = [f"{name}={job.parameters[name]:g}" for name in sweep.parameters.swept]
    total = count * left.steps * left.work.step_seconds
    with (
        session.connection(threads) as cluster,
        session.meter.job(" ".join([job.sweep, *swept]), total, log) as report,
    ):
        workers = cluster.threads if cluster else threads
        size = study.cluster.block_size or block_size(left.work, left.steps, count, workers)
        blocks = checkpoints.blocks(count, size)
        log(f"{count:,} starts in {len(blocks):,} block(s), from step {left.first:,}")
        ledger = _Ledger(sweep, job, left, checkpoints, report)
        parameters = list(job.parameters.values())
        assignment = drivers.Assignment(left.work, parameters, blocks, ledger.origin, ledger.save)
        if cluster:
            drivers.on_cluster(assignment, cluster)
        else:
            drivers.on_threads(assignment, threads)
    write_run(job.run, job.orbits, left.rows, count, map(ledger.finished, blocks))
    checkpoints.remove()
    return sum(ledger.computed.values())


@dataclass
class _Ledger:
    """Where each block stands. Threads may share it, since no two work on one block."""

    sweep: Sweep
    job: Job
    left: Remainder
    checkpoints: Checkpoints
    report: Callable[[float, bool], None]
    reached: dict[Block, int] = field(default_factory=dict)
    computed: dict[Block, int] = field(default_factory=dict)

    def origin(self, block: Block) -> Origin:
        """A checkpoint; or else the end of an earlier pass; or else the starts."""
        if saved := self.checkpoints.load(block):
            self._note(block, saved.step, fresh=False)
            return saved
        if not self.left.saved:
            return starts_of(self.sweep.points, self.sweep.system, self.job.parameters, block)
        rows = read_rows(self.job.run, self.left.saved, block)
        state, sums = np.split(rows, [self.left.work.variable_count])
        return replace(self.left.work.begin(state), step=self.left.first, sums=sums)

    def save(self, block: Block, progress: Progress) -> None:
        self.checkpoints.save(block, progress)
        self._note(block, progress.step, fresh=True)

    def finished(self, block: Block) -> tuple[Block, np.ndarray]:
        check_stopping()
        saved = self.checkpoints.load(block)
        if saved is None or saved.step != self.left.work.iterations:
            folder = self.checkpoints.folder
            raise RunError(f"a checkpoint in {folder} is damaged; run again to redo it")
        return block, saved.values

    def _note(self, block: Block, step: int, fresh: bool) -> None:
        steps = (block[1] - block[0]) * (step - self.reached.get(block, self.left.first))
        self.reached[block] = step
        self.computed[block] = self.computed.get(block, 0) + steps * fresh
        self.report(steps * self.left.work.step_seconds, fresh)


def checkpoints_of(plan: Plan, job: Job, left: Remainder) -> Checkpoints:
    """Each pass has its own folder, so an edit between runs cannot mix blocks of two."""
    key = digest(canonical([left.first, left.rows]))
    return Checkpoints(plan.state / "checkpoints" / job.sweep / job.name / key)


@contextlib.contextmanager
def _alone(path: Path, log: Callable[[str], None]) -> Iterator[None]:
    """Wait for a queue job that outlived a killed run and is still at this work."""
    with contextlib.ExitStack() as stack:
        for attempt in itertools.count():
            try:
                stack.enter_context(lock.holding(path))
                break
            except lock.LockedError as error:
                if attempt == 0:
                    log(f"waiting: {error}")
                check_stopping()
                time.sleep(1)
        yield
