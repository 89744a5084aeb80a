"""Run files: every row of numbers that passes over one set of orbits have given.

Format 1 holds one parameter point. Format 2 holds several, and has a table of their parameters.
"""

import contextlib
import itertools
import json
import os
import threading
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hta.errors import RunError
from hta.kernel.legs import Block
from hta.store.atomic import replacing
from hta.version import NUMERICS_VERSION, RUN_FORMAT_VERSION, __version__

# Files are replaced, never changed, so HDF5's locks guard nothing; and some file systems have none.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")

import netCDF4

# The NetCDF library is not thread-safe, and jobs can share a process.
NETCDF_LOCK = threading.RLock()
_CHUNK = 8192
_MOST_VALUES = 2**22  # in one read


class DamagedRunError(RunError):
    """A run file cannot be read."""


class NewerFormatError(RunError):
    """A later release wrote this file."""


@dataclass(frozen=True, eq=False)
class Run:
    """What a run file holds."""

    path: Path
    orbits: dict[str, object]  # all that decides them, but for the parameters' values
    table: np.ndarray  # a row for each parameter point
    rows: frozenset[str]


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[netCDF4.Dataset]:
    try:
        with NETCDF_LOCK, netCDF4.Dataset(path) as file:
            if file.format_version > RUN_FORMAT_VERSION:
                raise NewerFormatError(f"{path} is from hta {file.hta_version}; upgrade to read it")
            file.set_auto_mask(False)
            yield file
    except RunError:
        raise
    except (OSError, RuntimeError, LookupError, AttributeError, ValueError) as error:
        # NetCDF's own error numbers are negative. The system's say nothing about the contents.
        if isinstance(error, OSError) and (error.errno or 0) > 0:
            raise RunError(f"cannot read the run file {path}: {error.strerror}") from error
        raise DamagedRunError(f"the run file {path} is damaged: {error}") from error


def inspect(path: Path) -> Run | None:
    """None if the file is missing or truncated."""
    if not path.exists():
        return None
    try:
        with _opened(path) as file:
            orbits = json.loads(file.orbits)
            if file.format_version == 1:
                table = np.array([list(orbits["parameters"].values())], float)
            else:
                table = file["parameters"][:]
            orbits["parameters"] = list(orbits["parameters"])
            return Run(path, orbits, table, frozenset(file["row"][:]))
    except DamagedRunError:
        return None


def read_rows(path: Path, labels: Sequence[str], orbits: Block | np.ndarray) -> np.ndarray:
    """Some rows for some orbits. A file that fails its checksums is set aside, to be redone."""
    listed = isinstance(orbits, np.ndarray)
    first, last = (int(np.min(orbits)), int(np.max(orbits)) + 1) if listed else orbits
    picks, most = (
        np.subtract(orbits, first) if listed else slice(None),
        max(1, _MOST_VALUES // (last - first)),
    )
    try:
        with _opened(path) as file:
            position = {label: index for index, label in enumerate(file["row"][:])}
            if not position.keys() >= set(labels):
                raise RunError(f"the run file {path} lacks values that the config asks for")
            parts = []
            # Neighbouring rows are read in one go.
            wanted = enumerate(position[label] for label in labels)
            for _, group in itertools.groupby(wanted, lambda at: (at[1] - at[0], at[0] // most)):
                rows = [row for _, row in group]
                parts.append(file["values"][rows[0] : rows[-1] + 1, first:last][:, picks])
            return np.concatenate(parts)
    except DamagedRunError as error:
        with contextlib.suppress(OSError):
            path.replace(path.with_suffix(".damaged"))
        raise DamagedRunError(f"{error}. Run the same command again to recompute it") from error


def write_run(
    path: Path,
    orbits: str,
    table: np.ndarray,
    labels: list[str],
    count: int,
    pieces: Iterable[tuple[int, Block, np.ndarray]],
) -> None:
    """Stream the file from pieces, each given with its first row and its orbits."""
    with NETCDF_LOCK, replacing(path) as draft, netCDF4.Dataset(draft, "w") as file:
        file.setncatts(
            {
                "format_version": 1 if len(table) == 1 else 2,
                "hta_version": __version__,
                "numerics_version": NUMERICS_VERSION,
                "orbits": orbits,
            }
        )
        file.createDimension("row", len(labels))
        file.createDimension("start", count)
        if len(table) > 1:
            for name, size in zip(("point", "parameter"), table.shape, strict=True):
                file.createDimension(name, size)
            points = file.createVariable(
                "parameters", "f8", ("point", "parameter"), fletcher32=True
            )
            points.long_name, points[:] = "the parameters, in the order that `orbits` has", table
        row = file.createVariable("row", str, ("row",))
        row.long_name, row[:] = "what each row holds", np.array(labels, object)
        # With many rows a block has few orbits, and should not have to rewrite wide chunks.
        across = min(count, max(64, min(_CHUNK, 2**19 // len(labels))))
        chunks = (min(len(labels), max(1, _CHUNK // across)), across)
        values = file.createVariable(
            "values", "f8", ("row", "start"), chunksizes=chunks, fletcher32=True, fill_value=False
        )
        values.long_name = "sums, states and results of analyses"
        for index, (first, last), rows in pieces:
            values[index : index + len(rows), first:last] = rows
