"""One file or array of stored orbits: which dimension is time, and where its variables are."""

import contextlib
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from hta.errors import ConfigError, Problem, match, quote, unknown
from hta.reading.datasets import RAGGED, mapped, opened
from hta.reading.files import check_unchanged, marks

_OF_TIME = r"(?i)t|obs|(time|step|turn|record|iteration|frame)s?|time_\w+|\w+_time"
_OF_RAGGED = ("sample_dimension", "instance_dimension", "ragged_row_count")
POINT, _STEP = "point", "each step"  # a bare array's dimensions, which no variable can be named


@dataclass(frozen=True, eq=False)
class OrbitFile:
    source: Any  # a path, a Dataset or an array
    variables: tuple[str, ...]  # the system's
    along: str
    names: tuple[str, ...] = ()  # its own for those
    mark: Any = None

    @contextlib.contextmanager
    def open(self) -> Iterator[xr.Dataset]:
        """For each piece anew, so that no file stays mapped, or locked against its writer."""
        if not isinstance(self.source, Path):
            yield self.source
            return
        check_unchanged(self.source, self.mark)
        if self.source.suffix.lower() in (".npy", ".npz"):
            yield _of_arrays(mapped(self.source), self.variables, self.along)
        else:
            with opened(self.source, may_be_unfinished=True) as dataset:
                yield dataset

    @classmethod
    def of(cls, source: Any, variables: Sequence[str], along: str | None) -> "OrbitFile":
        mark = marks([source]) if isinstance(source, Path) else None
        if not isinstance(source, Path | xr.Dataset):
            source = _in_memory(source, variables, along or "")
        with cls(source, tuple(variables), along or "").open() as dataset:
            names = tuple(_name_in(dataset, variable) for variable in variables)
            _check_shapes(dataset, names)
            is_bare = dataset.attrs.get("is bare")
            time = (along or "") if is_bare else _time_of(dataset, names[0], along)
        return cls(source, tuple(variables), time, names, mark)

    def time_in(self, dataset: xr.Dataset) -> str:
        return _STEP if dataset.attrs.get("is bare") else self.along

    def read(self, starts: Mapping[str, slice], records: slice) -> list[np.ndarray]:
        """Each variable's values, shaped (record, start), in the file's own type and order."""
        with self.open() as dataset:
            time = self.time_in(dataset)
            found = []
            for name in self.names:
                part = dataset.variables[name].isel({**starts, time: records})
                part = part.compute(scheduler="synchronous")
                values = part.transpose(time, *starts).values
                found.append(values.reshape(len(values), math.prod(values.shape[1:])))
            return found


def _name_in(dataset: xr.Dataset, variable: str) -> str:
    names = [str(name) for name, one in dataset.variables.items() if one.dims != (name,)]
    if found := match(variable, names):
        return found
    hint = "name the system's variables as the file does"
    raise ConfigError(f"{unknown('variable', variable, names)}; {hint}")


def _check_shapes(dataset: xr.Dataset, names: Sequence[str]) -> None:
    first, *others = (dataset.variables[name] for name in names)
    has_counts = any(
        set(_OF_RAGGED) & set(one.attrs) or str(name).lower() in ("rowsize", "row_size")
        for name, one in dataset.variables.items()
    )
    # A lone orbit lies along the file's time. Many, laid end to end, do not.
    timed = {str(one) for one in dataset.dims if _has_dates(dataset, str(one))}
    has_counts |= any(dataset.sizes[one] > 1 for one in timed) and not timed & set(first.dims)
    if (first.ndim == 1 and has_counts) or first.dtype.kind == "O":
        raise ConfigError(f"this {RAGGED}")
    for name, one in zip(names, (first, *others), strict=True):
        if one.dtype.kind not in "fiu":
            raise ConfigError(f"{quote(name)} holds no real numbers, but {one.dtype}")
        if set(one.dims) != set(first.dims):
            dimensions = (
                f"({', '.join(map(str, one.dims))}) and ({', '.join(map(str, first.dims))})"
            )
            raise ConfigError(f"{quote(name)} and {quote(names[0])} lie along {dimensions}")
    if not (first.ndim and first.size):
        raise ConfigError(f"{quote(names[0])} has no records")


def _time_of(dataset: xr.Dataset, name: str, along: str | None) -> str:
    dimensions = list(map(str, dataset.variables[name].dims))
    if along:
        if not (found := match(along, dimensions)):
            raise ConfigError(Problem(unknown("dimension", along, dimensions), ("along",)))
        return found
    likely = [one for one in dimensions if re.fullmatch(_OF_TIME, one) or _has_dates(dataset, one)]
    if len(likely := likely or dimensions) > 1:
        raise ConfigError(
            f"time may be {' or '.join(likely)}; say which, as in along: {likely[-1]}"
        )
    return likely[0]


def _has_dates(dataset: xr.Dataset, dimension: str) -> bool:
    one = dataset.variables.get(dimension)
    return one is not None and (one.dtype.kind in "mM" or " since " in str(one.attrs.get("units")))


def _in_memory(given: Any, variables: Sequence[str], along: str) -> xr.Dataset:
    if isinstance(given, xr.DataArray):
        for name in (name for name in map(str, given.dims) if name in given.coords):
            if all(match(one, list(map(str, given[name].values[:100]))) for one in variables):
                return given.to_dataset(name)
        if len(variables) == 1:
            return given.to_dataset(name=variables[0])
        raise ConfigError(f"give a Dataset, or a dimension with the labels {', '.join(variables)}")
    arrays = given if isinstance(given, Mapping) else {"": given}
    try:
        arrays = {k: v if hasattr(v, "dask") else _filled(v) for k, v in arrays.items()}
    except ValueError:
        raise ConfigError(f"this {RAGGED}") from None
    return _of_arrays(arrays, variables, along)


def _filled(array: Any) -> np.ndarray:
    return np.ma.filled(array.astype(float), np.nan) if np.ma.isMA(array) else np.asarray(array)


def _of_arrays(arrays: Mapping[str, Any], variables: Sequence[str], along: str) -> xr.Dataset:
    """One array (start, step, variable), or a named one (start, step) for each variable."""
    own = {name: arrays[found] for name in variables if (found := match(name, list(arrays)))}
    if not own and len(arrays) == 1:
        (array,) = arrays.values()
        if array.ndim == 2 and len(variables) == 1:
            array = array[..., None]
        if array.ndim < 3 or array.shape[-1] != len(variables):
            wanted = f"(start, step, {len(variables)}), for {', '.join(variables)}"
            raise ConfigError(f"expected the shape {wanted}, but found {array.shape}")
        own = {name: array[..., index] for index, name in enumerate(variables)}
    if len(own) < len(variables):
        missing = next(name for name in variables if name not in own)
        raise ConfigError(unknown("array", missing, arrays))
    if len(shapes := {array.shape for array in own.values()}) > 1:
        raise ConfigError(f"the variables' shapes differ: {' and '.join(map(str, sorted(shapes)))}")
    dimensions = _bare_dimensions(len(shapes.pop()), along)
    orbits = xr.Dataset({k: (dimensions, v) for k, v in own.items()}, attrs={"is bare": True})
    others = [name for name in arrays if not match(name, variables)]
    name = match("time", others) or match("t", others)
    return _with_times(orbits, name, arrays[name]) if name and arrays[name].ndim else orbits


def _with_times(orbits: xr.Dataset, name: str, times: Any) -> xr.Dataset:
    first = next(iter(orbits.variables.values()))
    if times.shape == (orbits.sizes[_STEP],):
        return orbits.assign_coords({_STEP: np.array(times)})
    if times.shape == first.shape:
        return orbits.assign({name: (first.dims, times)})
    cause = f"the times are shaped {times.shape}, but the orbits have {orbits.sizes[_STEP]:,} steps"
    if times.ndim == 1 and len(times) in first.shape:
        cause += (
            f"; if time lies along another dimension, add along: {first.shape.index(len(times))}"
        )
    raise ConfigError(cause)


def _bare_dimensions(count: int, along: str) -> list[str]:
    if along not in ("", *map(str, range(count))):
        cause = f"an array's dimensions have numbers, so give one from 0 to {count - 1}"
        raise ConfigError(Problem(cause, ("along",)))
    names = [POINT] if count == 2 else [f"axis{index}" for index in range(count - 1)]
    names.insert(int(along) if along else count - 1, _STEP)
    return names
