"""`hta.sweep`: a dataset whose chunks are blocks of orbits, computed when they are needed."""

import functools
import pickle
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.base import tokenize
from dask.system import CPU_COUNT
from dask.task_spec import DataNode, Task

from hta.config.fields import as_whole
from hta.config.sweep import Sweep, build_sweep
from hta.errors import Problems
from hta.kernel.passes import Pass
from hta.kernel.quantities import rows_of
from hta.sweeps import blocks
from hta.sweeps.dataset import block_array, escape_message, label, whole_lines
from hta.sweeps.request import distinct_quantities, pass_for
from hta.sweeps.starts import Block, starts_of
from hta.version import NUMERICS_VERSION

_COUNTED_BYTES = 256_000_000


def sweep(*, block_size: int | None = None, **keys: Any) -> xr.Dataset:
    """Harmonic time averages over a set of starts, as a lazy dataset.

    For a map M the average of an observable f at the frequency ω is
    f* = (1/T) Σₖ exp(2πi·k·ω) f(Mᵏx), for k from 0 to T − 1 (Levnajić and Mezić, Chaos 25,
    053105, 2015). Nothing is computed until values are asked for; blocks then run on the active
    Dask client, or else on threads. Call ``.compute()`` once to keep them.

    Parameters
    ----------
    system : str or mapping
        A built-in system's name, or a mapping of ``variables``, ``parameters`` and ``map``.
    parameters : mapping, optional
        A number is fixed, a list or a range is swept, and a formula of others is tied.
    points : mapping
        One of ``grid``, ``random``, ``list`` and ``file``, with ``fixed``, ``within`` or ``seed``.
    observables : str, list or mapping
        Formulas, or labels with their formulas.
    frequencies : number, str, list or mapping
        Cycles per iteration. ``"1/3"`` and ``Fraction(1, 3)`` are exact.
    iterations : int, list or mapping
        T. Several are snapshots of one pass.
    weighting : {"uniform", "smooth"}, optional
    analyses : list or mapping, optional
        Any of ``regime``, ``period`` and ``partition``.
    block_size : int, optional
        Starts per block. It never affects a value.

    Returns
    -------
    xarray.Dataset
        ``h`` and ``phase``, with f* = h·exp(i·phase), and the analyses' variables.

    Raises
    ------
    ConfigError
        With every problem that the keys have.

    Examples
    --------
    The centre of the standard map's period-2 islands resonates at ω = 1/2:

    >>> import hta
    >>> ds = hta.sweep(system="standard", parameters={"eps": 0.12}, points={"list": [[0.5, 0.5]]},
    ...                observables="sin(pi*x)", frequencies=["1/2", "1/4"], iterations=1000)
    >>> ds.h.values.ravel().tolist()
    [0.5, 0.0]
    """
    problems = Problems()
    with problems.at():
        checked = build_sweep(keys, {}, Path())
    with problems.at("block_size"):
        size = None if block_size is None else as_whole(block_size)
    problems.check()

    quantities = distinct_quantities(checked)
    position = {row: index for index, row in enumerate(rows_of(quantities))}
    values = _values(checked, pass_for(checked, quantities), size)
    if None in checked.system.variables.values():
        last = next(one for one in quantities if one.iterations == checked.iterations[-1])
        values = _warning_of_escapes(values, position[last.rows[0]])

    def rows(labels: list[str]) -> da.Array:
        chunks = (*values.chunks[:-2], (len(labels),), values.chunks[-1])
        wanted = np.array([position[row] for row in labels])
        return values.map_blocks(np.take, wanted, axis=-2, chunks=chunks, meta=values._meta)

    return label(checked, rows)


def _workers() -> int:
    if distributed := sys.modules.get("distributed"):
        try:
            return sum(distributed.default_client().nthreads().values()) or CPU_COUNT
        except ValueError:  # There is no client.
            pass
    return CPU_COUNT


def _block_values(work: Pass, parameters: Sequence[float], origin: blocks.Origin) -> np.ndarray:
    return blocks.run_leg(work, parameters, origin).values


def _values(sweep: Sweep, work: Pass, size: int | None) -> da.Array:
    points, system = sweep.points, sweep.system
    size = size or whole_lines(
        points, blocks.block_size(work, work.iterations, points.count, _workers())
    )
    name = "orbits-" + tokenize(repr(sweep.describe()), size, NUMERICS_VERSION)
    function = DataNode(f"pass-{name}", pickle.dumps(functools.partial(_block_values, work)))
    call = blocks.guarded()
    origin = functools.cache(lambda block: pickle.dumps(starts_of(points, system, block)))

    def task(key: Any, point: int, block: Block) -> Task:
        parameters = pickle.dumps(list(sweep.parameters.points[point].values()))
        return Task(key, call, function.ref(), parameters, origin(block))

    return block_array(name, sweep, work.row_count, size, task, {function.key: function})


def _warning_of_escapes(values: da.Array, row: int) -> da.Array:
    """The same array, whose computing warns once of how many orbits escaped.

    One count makes each chunk wait for all the others, so a large array warns block by block.
    """
    if values.nbytes > _COUNTED_BYTES:
        return values.map_blocks(_warn_of_block, row, meta=values._meta)
    escaped = da.isnan(values[..., row, :])

    def total(counts: np.ndarray, **options: Any) -> int:
        return _warn(counts.sum(), orbits)

    # A reduction's last step runs once; a function mapped over a sum would fuse into each chunk.
    orbits = escaped.size
    warned = da.reduction(escaped, np.sum, total, combine=np.sum, dtype=int, meta=np.array(0))
    return values.map_blocks(_after, warned, meta=values._meta)


def _after(chunk: np.ndarray, _: Any) -> np.ndarray:
    return chunk


def _warn_of_block(chunk: np.ndarray, row: int) -> np.ndarray:
    _warn(np.isnan(chunk[..., row, :]).sum(), chunk.shape[-1])
    return chunk


def _warn(escaped: int, orbits: int) -> int:
    if escaped:
        # On a worker, only distributed's own warning reaches the client.
        warn = getattr(sys.modules.get("distributed"), "warn", warnings.warn)
        warn(escape_message(escaped, orbits), RuntimeWarning)
    return escaped
