"""Run files: every row of numbers that passes over one set of orbits have given."""

import contextlib
import itertools
import os
import threading
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from hta.errors import RunError
from hta.kernel.legs import Block
from hta.store.atomic import replacing
from hta.version import FORMAT_VERSION, NUMERICS_VERSION, __version__

# Files are replaced, never changed, so HDF5's locks guard nothing; and some file systems have none.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")

import netCDF4

# The NetCDF library is not thread-safe, and jobs can share a process.
NETCDF_LOCK = threading.RLock()
_CHUNK = 8192


class DamagedRunError(RunError):
    """A run file cannot be read."""


class NewerFormatError(RunError):
    """A later release wrote this file."""


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[netCDF4.Dataset]:
    try:
        with NETCDF_LOCK, netCDF4.Dataset(path) as file:
            if file.format_version > FORMAT_VERSION:
                raise NewerFormatError(f"{path} is from hta {file.hta_version}; upgrade to read it")
            file.set_auto_mask(False)
            yield file
    except RunError:
        raise
    except (OSError, RuntimeError, LookupError, AttributeError, UnicodeError) as error:
        # NetCDF's own error numbers are negative. The system's say nothing about the contents.
        if isinstance(error, OSError) and (error.errno or 0) > 0:
            raise RunError(f"cannot read the run file {path}: {error.strerror}") from error
        raise DamagedRunError(f"the run file {path} is damaged: {error}") from error


def stored_rows(path: Path) -> dict[str, int]:
    """Each stored row's position by its label. A missing or truncated file has none."""
    if not path.exists():
        return {}
    try:
        with _opened(path) as file:
            return {label: index for index, label in enumerate(file["row"][:])}
    except DamagedRunError:
        return {}


def read_rows(path: Path, labels: Sequence[str], block: Block) -> np.ndarray:
    """Some rows for some starts. A file that fails its checksums is set aside, to be redone."""
    try:
        with _opened(path) as file:
            position = {label: index for index, label in enumerate(file["row"][:])}
            if not position.keys() >= set(labels):
                raise RunError(f"the run file {path} lacks values that the config asks for")
            parts = []
            # Neighbouring rows are read in one go.
            wanted = enumerate(position[label] for label in labels)
            for _, group in itertools.groupby(wanted, lambda pair: pair[1] - pair[0]):
                rows = [row for _, row in group]
                parts.append(file["values"][rows[0] : rows[-1] + 1, block[0] : block[1]])
            return np.concatenate(parts)
    except DamagedRunError as error:
        with contextlib.suppress(OSError):
            path.replace(path.with_suffix(".damaged"))
        raise DamagedRunError(f"{error}. Run the same command again to recompute it") from error


def write_run(
    path: Path,
    orbits: str,
    labels: list[str],
    count: int,
    blocks: Iterable[tuple[Block, np.ndarray]],
) -> None:
    """Stream blocks of new rows into the file, which keeps the rows that it has."""
    stored = stored_rows(path)
    fresh = [index for index, label in enumerate(labels) if label not in stored]
    labels = [*stored, *(labels[index] for index in fresh)]
    with NETCDF_LOCK, replacing(path) as draft, netCDF4.Dataset(draft, "w") as file:
        file.setncatts(
            {
                "format_version": FORMAT_VERSION,
                "hta_version": __version__,
                "numerics_version": NUMERICS_VERSION,
                "orbits": orbits,
            }
        )
        file.createDimension("row", len(labels))
        file.createDimension("start", count)
        row = file.createVariable("row", str, ("row",))
        row.long_name, row[:] = "what each row holds", np.array(labels, object)
        chunks = (min(len(labels), max(1, _CHUNK // count)), min(count, _CHUNK))
        values = file.createVariable(
            "values", "f8", ("row", "start"), chunksizes=chunks, fletcher32=True, fill_value=False
        )
        values.long_name = "sums, states and results of analyses"
        for (first, last), rows in blocks:
            for index in range(0, len(stored), step := max(1, 2**22 // (last - first))):
                old = labels[index : min(index + step, len(stored))]
                values[index : index + len(old), first:last] = read_rows(path, old, (first, last))
            values[len(stored) :, first:last] = rows[fresh]
