"""The partition as a Dask graph: unlike any other value, a start's part depends on all starts."""

from collections.abc import Callable
from typing import Any

import dask.array as da
import numpy as np
from dask.base import tokenize
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import Task, TaskRef

from hta.analysis.partition import Partition, Signature
from hta.config.models import PartitionModel
from hta.kernel.quantities import Quantity


def partitioned(
    signature: Quantity, options: PartitionModel, rows: Callable[[list[str]], da.Array]
) -> da.Array:
    """Two rows, part and piece, clustered for each parameter point on its own."""
    assert isinstance(signature, Signature)
    partition = Partition(signature.frequency, options)
    # Two readings, so that rows on disk need not stay in memory until the clusters are known.
    first, second = rows(signature.rows), rows(signature.rows)
    if count := len(signature.real):
        low, extent = _extent(rows(signature.rows[: 2 * count]), count)
        first, second = (_in_common_units(one, low, extent, count) for one in (first, second))
    chunks = (*first.chunks[:-2], (2,), first.chunks[-1])
    if first.numblocks[-1] == 1:
        return first.map_blocks(
            _of_whole_points, partition, chunks=chunks, meta=np.empty((0,) * first.ndim, np.int32)
        )
    name = "parts-" + tokenize(first.name, options.model_dump())
    graph: dict[Any, Task] = {}
    for point in np.ndindex(first.shape[:-2]):
        blocks = [(*point, 0, index) for index in range(first.numblocks[-1])]
        cells = [
            Task((f"cells-{name}", *b), partition.occupy, TaskRef((first.name, *b))) for b in blocks
        ]
        fitted = Task((f"fit-{name}", *point), partition.fit, *(task.ref() for task in cells))
        graph |= {task.key: task for task in (*cells, fitted)}
        for block in blocks:
            key = (name, *block)
            graph[key] = Task(key, _assign, partition, TaskRef((second.name, *block)), fitted.ref())
    readings: list[Any] = [first, second]
    layers = HighLevelGraph.from_collections(name, graph, dependencies=readings)
    return da.Array(layers, name, chunks, meta=np.empty((0,) * first.ndim, np.int32))


def _extent(rows: da.Array, count: int) -> tuple[da.Array, da.Array]:
    """Where the resonating orbits begin in each real variable, and how far they reach."""
    centre, spread = rows[..., :count, :], rows[..., count:, :]
    low = da.where(da.isnan(centre), np.inf, centre - spread).min(axis=-1, keepdims=True)
    high = da.where(da.isnan(centre), -np.inf, centre + spread).max(axis=-1, keepdims=True)
    return low, da.where(high > low, high - low, 1)


def _in_common_units(rows: da.Array, low: da.Array, extent: da.Array, count: int) -> da.Array:
    centre, spread, rest = (
        rows[..., a:b, :] for a, b in ((0, count), (count, 2 * count), (2 * count, None))
    )
    return da.concatenate([(centre - low) / extent, spread / extent, rest], axis=-2).rechunk(
        {-2: -1}
    )


def _of_whole_points(signatures: np.ndarray, partition: Partition) -> np.ndarray:
    points = signatures.reshape(-1, *signatures.shape[-2:])
    parts = [partition.assign(one, partition.fit(partition.occupy(one))) for one in points]
    return np.reshape(parts, (*signatures.shape[:-2], 2, -1))


def _assign(partition: Partition, signatures: np.ndarray, fitted: Any) -> np.ndarray:
    return partition.assign(signatures, fitted).reshape(*signatures.shape[:-2], 2, -1)
