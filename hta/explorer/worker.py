"""Compute the newest scene on a thread: coarse at once, then finer and longer."""

import gc
import itertools
import math
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

import hta
from hta.explorer.layers import LAYERS, Colours
from hta.explorer.scene import SIZE, Scene
from hta.explorer.start import Orbit, orbit_of

# Cells a side, and the share of the length.
_STAGES = [
    (12, 1 / 8),
    (24, 1 / 8),
    (48, 1 / 8),
    (96, 1 / 4),
    (160, 1 / 3),
    (250, 1 / 2),
    (SIZE, 1),
]
_FIRST_SECONDS = 0.1
_GROWTH = 12  # of the time from one picture to the next
_BLOCK_SECONDS = 0.06  # the longest that work for a view goes on once it is left
_DROPS = 32  # between two collections of garbage
# A sweep takes all the cores anyway, and the catching of warnings is global.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Picture:
    scene: Scene
    values: np.ndarray
    colours: Colours
    length: float
    parts: list[str]
    select: dict[str, str]  # the part that is shown, under the name of its dimension
    notes: list[str]
    is_final: bool


@dataclass(frozen=True)
class Failure:
    message: str


Result = Picture | Orbit | Failure


class _LeftError(Exception):
    pass


def _cost(stage: int) -> float:
    size, share = _STAGES[stage]
    return size**2 * share


class Worker:
    """`deliver` is called on the worker's thread."""

    def __init__(self, deliver: Callable[[Result], None]) -> None:
        self._deliver = deliver
        self._changed = threading.Condition()
        self._waiting: Scene | None = None
        self._closed = False
        self._drawn: tuple[Scene | None, int] = (None, -1)  # and its stage
        self._traced: Any = None
        self._seconds: dict[str, float] = {}  # for an orbit of length 1, by layer
        threading.Thread(target=self._serve, name="explorer", daemon=True).start()

    def show(self, scene: Scene) -> None:
        with self._changed:
            self._waiting = scene
            self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()

    def _serve(self) -> None:
        drops = itertools.count(1)
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._closed)
                scene, self._waiting = self._waiting, None
            if self._closed or not scene:
                return
            try:
                for result in self._results(scene):
                    self._deliver(result)
            except _LeftError:
                # Dask leaves dropped blocks in cycles, which Python collects only rarely.
                if next(drops) % _DROPS == 0:
                    gc.collect()
            except Exception as error:  # The page is the only place where the user looks.
                is_plain = isinstance(error, hta.ConfigError)
                self._drawn = (None, -1)
                self._deliver(Failure(str(error) if is_plain else repr(error)))

    def _results(self, scene: Scene) -> Iterator[Result]:
        field = replace(scene, start=None)
        if self._drawn[0] != field:
            # This one is never dropped, or a long drag would show nothing until it ended.
            yield self._picture(field, self._stage(field, _FIRST_SECONDS, 0), lambda *_: None)
        traced = scene.start and (scene.orbit(), scene.texts, scene.part)
        if traced and traced != self._traced:
            yield orbit_of(scene, lambda keys: self._compute(keys, self._stop_if_left)[0])
        self._traced = traced
        while (stage := self._drawn[1]) < len(_STAGES) - 1:
            seconds = _GROWTH * max(_FIRST_SECONDS, self._estimate(field, stage))
            yield self._picture(field, self._stage(field, seconds, stage + 1), self._stop_if_left)

    def _estimate(self, scene: Scene, stage: int) -> float:
        return self._seconds.get(scene.layer, math.inf) * scene.length * _cost(stage)

    def _stage(self, scene: Scene, seconds: float, lowest: int) -> int:
        stages = range(lowest, len(_STAGES))
        return max((s for s in stages if self._estimate(scene, s) <= seconds), default=lowest)

    def _stop_if_left(self, *_: Any) -> None:
        if self._waiting or self._closed:
            raise _LeftError

    def _compute(
        self, keys: dict[str, Any], check: Callable[..., None]
    ) -> tuple[xr.Dataset, list[str], float]:
        """The dataset, the warnings that it gave, and the seconds of its computing."""
        with _ONE_AT_A_TIME, warnings.catch_warnings(record=True, action="always") as caught:
            check()
            lazy, began = hta.sweep(**keys), time.perf_counter()
            # Dask calls the third of these before each task.
            ds = lazy.compute(scheduler="threads", callbacks=[(None, None, check, None, None)])
        notes = [str(one.message) for one in caught if issubclass(one.category, UserWarning)]
        return ds, list(dict.fromkeys(notes)), time.perf_counter() - began

    def _picture(self, scene: Scene, stage: int, check: Callable[..., None]) -> Picture:
        size, share = _STAGES[stage]
        keys = scene.field(size, share)
        blocks = max(2, min(self._estimate(scene, stage) / _BLOCK_SECONDS, 1000))
        block_size = max(64, size * math.ceil(size / blocks))
        ds, notes, seconds = self._compute(keys | {"block_size": block_size}, check)
        self._seconds[scene.layer] = seconds / (scene.length * _cost(stage))
        self._drawn = (scene, stage)

        values, parts, select = ds[scene.layer], [], {}
        for name in (name for name in values.dims if name not in scene.axes and ds.sizes[name] > 1):
            parts = ds[name].values.tolist()
            select = {str(name): str(scene.part if scene.part in parts else parts[0])}
        array = values.sel(select).squeeze().transpose(*scene.axes[::-1]).values.astype(float)
        length = keys["duration" if scene.unit else "iterations"]
        colours = LAYERS[scene.layer].colours(array)
        return Picture(scene, array, colours, length, parts, select, notes, size == SIZE)
