"""Collect a sweep's run files into its NetCDF dataset, a few megabytes at a time."""

import uuid
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import dask
import dask.array as da
import numpy as np
from dask.task_spec import Task

from hta.cluster.stopping import check_stopping
from hta.config.sweep import Sweep
from hta.kernel.legs import Block
from hta.store.atomic import replacing
from hta.store.runs import NETCDF_LOCK, read_rows
from hta.sweeps.blocks import BLOCK_BYTES
from hta.sweeps.dataset import absent_starts, block_array, label, whole_lines


def _read(path: Path, labels: list[str], block: Block) -> np.ndarray:
    check_stopping()
    return read_rows(path, labels, block)


def write_dataset(path: Path, sweep: Sweep, runs: Sequence[Path]) -> tuple[int, int]:
    """Write the dataset; give how many of its orbits escaped, and how many it has."""

    def rows(labels: list[str]) -> da.Array:
        def task(key: Any, point: int, block: Block) -> Task:
            return Task(key, _read, runs[point], labels, block)

        size = whole_lines(sweep.points, max(1, BLOCK_BYTES // 16 // len(labels)))
        # A name of its own for each reading, or Dask would hold every chunk for the second.
        return block_array(f"read-{uuid.uuid4().hex}", sweep, len(labels), size, task)

    dataset = label(sweep, rows)
    escaped = dataset.h.isel(iterations=-1).isnull().any(["observable", "frequency"])
    encoding = {name: {"_FillValue": None} for name in map(str, dataset.coords)}
    with NETCDF_LOCK, replacing(path) as draft:
        writing = dataset.to_netcdf(draft, engine="netcdf4", encoding=encoding, compute=False)
        counts = escaped.data.sum(), absent_starts(sweep).sum()
        _, lost, absent = dask.compute(writing, *counts, scheduler="synchronous")
    return int(lost - absent), escaped.size - int(absent)
