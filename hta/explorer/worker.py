"""Run the newest job on a thread, and drop the one before it."""

import gc
import itertools
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import xarray as xr
from dask.system import CPU_COUNT

import hta
from hta.explorer.notices import listen, noticed
from hta.explorer.words import complaint

_BREATH = 0.15  # seconds
_DROPS = 32  # between two collections of garbage


@dataclass(frozen=True)
class Failure:
    message: str


@dataclass(frozen=True)
class Computed:
    dataset: xr.Dataset
    notes: list[str]
    seconds: float


class _LeftError(Exception):
    pass


class Task:
    """One run of a job. It is left when a newer one is asked for."""

    def __init__(self, job: "Job", deliver: Callable[["Task", Any], None]) -> None:
        self.job, self._deliver, self.is_left = job, deliver, False

    def report(self, result: Any) -> None:
        self._deliver(self, result)

    def breathe(self) -> None:
        """After a first answer. The server and a browser on this machine need cores to show it."""
        time.sleep(_BREATH)

    def compute(
        self,
        keys: Mapping[str, Any],
        progress: Callable[[float], None] = lambda share: None,
        to_the_end: bool = False,
    ) -> Computed:
        """A sweep. It ends at the next block if the task is left, unless it goes `to_the_end`."""

        def before_each(key: Any = None, graph: Any = None, state: Any = None) -> None:
            if self.is_left and not to_the_end:
                raise _LeftError
            if state:
                progress(len(state["finished"]) / len(graph))

        before_each()
        notes: list[str] = []
        threads = ThreadPoolExecutor(CPU_COUNT, "explorer", listen, (notes,))
        try:
            with noticed(notes):
                lazy, began = hta.sweep(**keys), time.perf_counter()
                callbacks = [(None, None, before_each, None, None)]
                dataset = lazy.compute(scheduler="threads", pool=threads, callbacks=callbacks)
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
        return Computed(dataset, notes, time.perf_counter() - began)


Job = Callable[[Task], Iterator[Any]]


class Worker:
    """`deliver` is called on the worker's thread, with each result or a `Failure`."""

    def __init__(self, deliver: Callable[[Task, Any], None]) -> None:
        self._deliver, self._changed = deliver, threading.Condition()
        self._newest: Task | None = None
        self._is_waiting = self._is_closed = False
        threading.Thread(target=self._serve, name="explorer", daemon=True).start()

    def run(self, job: Job) -> None:
        with self._changed:
            self.stop()
            self._newest, self._is_waiting = Task(job, self._deliver), True
            self._changed.notify()

    def stop(self) -> None:
        with self._changed:
            if self._newest:
                self._newest.is_left, self._is_waiting = True, False

    def close(self) -> None:
        with self._changed:
            self.stop()
            self._is_closed = True
            self._changed.notify()

    def _serve(self) -> None:
        listen([])  # Those of a sweep are shown; NumPy's, over an empty picture, are not.
        drops = itertools.count(1)
        while task := self._next():
            try:
                for result in task.job(task):
                    task.report(result)
            except _LeftError:
                # Dask leaves dropped blocks in cycles, which Python collects only rarely.
                if next(drops) % _DROPS == 0:
                    gc.collect()
            except Exception as error:
                task.report(Failure(complaint(error)))

    def _next(self) -> Task | None:
        with self._changed:
            self._changed.wait_for(lambda: self._is_waiting or self._is_closed)
            self._is_waiting = False
            return None if self._is_closed else self._newest
