"""Drive a job's blocks to their end in legs, on Dask's threads or on a Dask cluster."""

import functools
import pickle
import queue
import threading
import time
import uuid
from collections import Counter, deque
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import dask.threaded
from dask.task_spec import Task

from hta.errors import RunError
from hta.kernel.passes import Pass, Progress
from hta.sweeps.blocks import Origin, guarded, run_leg
from hta.sweeps.starts import Block

if TYPE_CHECKING:
    from distributed import Client

# A block is saved this often, which bounds the work that a kill can cost.
LEG_SECONDS = 10.0
_MOST_LOSSES = 3

# Set on Ctrl-C or SIGTERM: jobs save what they have, and end.
STOPPING = threading.Event()


@dataclass(frozen=True)
class Assignment:
    """A job's blocks, where each stands, and where its progress goes."""

    work: Pass
    parameters: Sequence[float]
    blocks: list[Block]
    origin: Callable[[Block], Origin]
    save: Callable[[Block, Progress], None]

    def is_done(self, origin: Origin) -> bool:
        return isinstance(origin, Progress) and origin.step == self.work.iterations


def check_stopping() -> None:
    if STOPPING.is_set():
        raise RunError("interrupted; the same command goes on from here")


def on_threads(job: Assignment, threads: int) -> None:
    failed = threading.Event()

    def stopping() -> bool:
        return STOPPING.is_set() or failed.is_set()

    def finish(block: Block) -> None:
        origin = job.origin(block)
        while not (job.is_done(origin) or stopping()):
            origin = run_leg(job.work, job.parameters, origin, LEG_SECONDS, stopping)
            job.save(block, origin)
        check_stopping()

    graph = {("block", i): Task(("block", i), finish, block) for i, block in enumerate(job.blocks)}
    with ThreadPoolExecutor(threads) as pool:
        try:
            dask.threaded.get(graph, list(graph), pool=pool)
        finally:
            failed.set()


def on_cluster(job: Assignment, client: "Client", check: Callable[[], None]) -> None:
    """Keep a few legs per thread in flight, so that memory does not grow with the job."""
    from distributed import KilledWorker

    call = guarded()
    leg = pickle.dumps(functools.partial(run_leg, job.work, job.parameters, seconds=LEG_SECONDS))
    waiting, losses = deque(job.blocks), Counter[Block]()
    running: dict[Any, Block] = {}
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    room, looked = 0, 0.0

    def submit(block: Block, origin: Origin) -> None:
        if not job.is_done(origin):
            future = client.submit(call, leg, pickle.dumps(origin), key=f"leg-{uuid.uuid4().hex}")
            running[future] = block
            future.add_done_callback(finished.put)

    try:
        while waiting or running:
            check_stopping()
            if time.monotonic() > looked + 1:
                check()
                room, looked = 2 * sum(client.nthreads().values()) + 2, time.monotonic()
            if waiting and len(running) < room:
                block = waiting.popleft()
                submit(block, job.origin(block))
                continue
            try:
                future = finished.get(timeout=0.5)
            except queue.Empty:
                continue
            block = running.pop(future)
            try:
                progress = future.result()
            except ImportError as error:
                raise RunError(str(error)) from None
            except KilledWorker as error:
                losses[block] += 1
                if losses[block] > _MOST_LOSSES:
                    raise RunError(
                        f"workers keep dying; do they lack memory or wall-time? {error}"
                    ) from None
                waiting.appendleft(block)
            else:
                job.save(block, progress)
                submit(block, progress)
    except (OSError, CancelledError) as error:
        raise RunError(f"lost the Dask scheduler: {error}") from error
    finally:
        for future in running:
            future.release()
