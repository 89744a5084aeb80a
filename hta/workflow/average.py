"""The `average` job: complete one run file, going on from whatever was saved."""

import contextlib
import itertools
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from hta.errors import RunError
from hta.kernel.passes import Progress
from hta.store import lock
from hta.store.checkpoints import Checkpoints
from hta.store.runs import read_rows, write_run
from hta.store.stamps import canonical, digest
from hta.sweeps import drivers
from hta.sweeps.blocks import Origin, block_size
from hta.sweeps.starts import Block, starts_of
from hta.workflow.plan import Job, Plan, Remainder
from hta.workflow.session import Session


def average(session: Session, job: Job, threads: int, log: Callable[[str], None]) -> None:
    plan = session.plan
    with _alone(plan.state / "locks" / job.sweep / job.name, log):
        left = plan.remainder(job)
        if left is None:
            log("0 map steps: the run file has every value")
            return
        began = time.monotonic()
        sweep, checkpoints = plan.study.sweeps[job.sweep], checkpoints_of(plan, job, left)
        title = " ".join(
            [job.sweep, *(f"{k}={job.parameters[k]:g}" for k in sweep.parameters.swept)]
        )
        count, cost = sweep.points.count, left.work.step_seconds
        reached: dict[Block, int] = {}
        computed: list[int] = []

        def origin(block: Block) -> Origin:
            if saved := checkpoints.load(block):
                note(block, saved.step, fresh=False)
                return saved
            return (
                _continued(job, left, block)
                if left.first
                else starts_of(sweep.points, sweep.system, block)
            )

        def save(block: Block, progress: Progress) -> None:
            checkpoints.save(block, progress)
            note(block, progress.step, fresh=True)

        def note(block: Block, step: int, fresh: bool) -> None:
            steps = (block[1] - block[0]) * (step - reached.get(block, left.first))
            reached[block] = step
            computed.append(steps * fresh)
            advance(steps * cost, fresh)

        with (
            session.connection(threads) as cluster,
            session.meter.job(title, count * left.steps * cost, log) as advance,
        ):
            workers = cluster.threads if cluster else threads
            size = plan.study.cluster.block_size or block_size(
                left.work, left.steps, count, workers
            )
            blocks = checkpoints.blocks(count, size)
            log(
                f"{count:,} starts in {len(blocks):,} block(s), "
                f"steps {left.first:,} to {left.work.iterations:,}"
            )
            assignment = drivers.Assignment(
                left.work, list(job.parameters.values()), blocks, origin, save
            )
            if cluster:
                drivers.on_cluster(assignment, cluster.client, cluster.check)
            else:
                drivers.on_threads(assignment, threads)
        write_run(job.run, job.orbits, left.rows, count, _finished(checkpoints, blocks, left))
        checkpoints.remove()
        log(f"{sum(computed):,} map steps in {time.monotonic() - began:.2f} s")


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
                drivers.check_stopping()
                time.sleep(1)
        yield


def _continued(job: Job, left: Remainder, block: Block) -> Progress:
    rows = read_rows(job.run, left.saved, block)
    progress = left.work.begin(rows[: left.work.variable_count])
    progress.step, progress.sums = left.first, rows[left.work.variable_count :]
    return progress


def _finished(
    checkpoints: Checkpoints, blocks: list[Block], left: Remainder
) -> Iterator[tuple[Block, np.ndarray]]:
    for block in blocks:
        drivers.check_stopping()
        saved = checkpoints.load(block)
        if saved is None or saved.step != left.work.iterations:
            raise RunError(f"a checkpoint in {checkpoints.folder} is damaged; run again to redo it")
        yield block, saved.values
