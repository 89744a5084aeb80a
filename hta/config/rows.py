"""Listed starts: from the config, from an array, or from a file as a spreadsheet saves it."""

import array
import csv
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from hta import limits
from hta.config.encoding import read_text
from hta.config.fields import as_list, as_number
from hta.errors import ConfigError, Problems, match, quote

_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
# A spreadsheet's errors, such as #N/A and ####, begin as a remark does but must not be skipped.
_REMARK = re.compile(r"\s*#(?![A-Z]{2}|N/|#+[,;\t|])")
_TITLE_LINES = 100


def listed_rows(given: Any, names: list[str]) -> np.ndarray:
    """One row per start, and one column per name."""
    if isinstance(given, np.ndarray) and given.dtype.kind in "fiu":
        return _checked(given.astype(float), names)
    rows = as_list(given)
    if len(names) > 1 and rows and all(as_list(row) == [row] for row in rows):
        rows = [rows]
    problems, values = Problems(), []
    for index, row in enumerate(map(as_list, rows)):
        with problems.at(index):
            values.append(list(map(as_number, row)))
            if len(row) != len(names):
                raise ConfigError(f"expected values for {', '.join(names)}, but found {len(row)}")
    problems.check()
    return _checked(np.array(values, dtype=float), names)


def _checked(rows: np.ndarray, names: list[str]) -> np.ndarray:
    if rows.size == 0:
        raise ConfigError("there are no starts")
    if rows.ndim == 1 and len(names) in (1, len(rows)):
        rows = rows.reshape(-1, len(names))
    if rows.ndim != 2 or rows.shape[1] != len(names):
        raise ConfigError(f"expected rows of {', '.join(names)}, but found the shape {rows.shape}")
    for first in range(0, len(rows), 2**18):
        bad = np.flatnonzero(~np.isfinite(rows[first : first + 2**18]).all(axis=1))
        if bad.size:
            raise ConfigError(f"row {first + bad[0] + 1} holds a number that is not finite")
    return rows


def read_rows(path: Path, names: list[str], fixed: list[str]) -> np.ndarray:
    """Read a CSV file, or map a `.npy` file into memory."""
    if path.suffix.lower() != ".npy":
        return _checked(_read_csv(path, names, fixed), names)
    try:
        rows = np.lib.format.open_memmap(path, mode="r")
    except (OSError, ValueError, EOFError, SyntaxError) as error:
        raise ConfigError(f"cannot read {quote(path.name)} as an array: {error}") from None
    if rows.dtype.kind not in "fiu":
        raise ConfigError(f"{quote(path.name)} must hold plain real numbers, not {rows.dtype}")
    return _checked(rows, names)


def _cells(line: str, separator: str) -> list[str]:
    line = " ".join(line.split()) if separator == " " else line
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    return [cell.strip().strip("'") for cell in cells]


def _header(lines: list[str], names: list[str]) -> tuple[int, str, list[str]]:
    """The first line that names every variable: its index, its separator and its cells."""
    found = []
    for index, line in enumerate(lines[:_TITLE_LINES]):
        for separator in ";\t,| ":
            cells = _cells(line.lstrip("#"), separator)
            if set(names) <= {match(cell, names) for cell in cells}:
                found.append((index, separator, cells))
                break
        else:
            # A title can name the variables too, so the last such line before the data counts.
            if found and re.match(r"""[\s"']*[-+−]?[.,]?[0-9]""", line):
                break
    if not found:
        raise ConfigError(f"no header line names the columns {', '.join(names)}; add one")
    return found[-1]


def _records(path: Path, names: list[str], fixed: list[str]) -> Iterator[tuple[int, list[str]]]:
    """Each row's line number, and its cells in the order of `names`."""
    lines = read_text(path, limits.CSV_BYTES).split("\n")
    start, separator, header = _header(lines, names)
    header = [match(cell, names + fixed) or cell for cell in header]
    for name in names + fixed:
        if header.count(name) > (name in names):
            clash = "twice" if name in names else "although it is fixed"
            raise ConfigError(f"line {start + 1}: the header names {name!r} {clash}; keep one")
    columns = [header.index(name) for name in names]
    for number, line in enumerate(lines[start + 1 :], start + 2):
        cells = _cells(line, separator)
        if not any(cells) or _REMARK.match(line):
            continue
        if len(cells) <= max(columns) or any(cells[len(header) :]):
            counts = f"line {number} has {len(cells)} value(s), but the header has {len(header)}"
            hint = "; decimal commas need semicolons between the columns"
            raise ConfigError(counts + (hint if len(cells) > len(header) else ""))
        yield number, [cells[column].replace("−", "-") for column in columns]


def _read_csv(path: Path, names: list[str], fixed: list[str]) -> np.ndarray:
    values = array.array("d")
    marks: dict[str, str] = {}  # where each decimal mark was first seen
    surely_decimal = False
    try:
        for number, cells in _records(path, names, fixed):
            for cell in cells:
                pointed = cell.replace(",", ".")
                if not _NUMBER.fullmatch(pointed) or math.isinf(float(pointed)):
                    raise ConfigError(f"line {number}: {quote(cell)} is not a finite number")
                values.append(float(pointed))
                if "." in pointed:
                    marks.setdefault("," if "," in cell else ".", f"{cell!r} on line {number}")
                    surely_decimal = surely_decimal or not _GROUPED.fullmatch(cell)
        if len(marks) == 2:
            raise ConfigError(f"{marks['.']} and {marks[',']} mix decimal marks; use one")
        if "," in marks and not surely_decimal:
            raise ConfigError(
                f"{marks[',']} may hold a decimal comma or a thousands separator; use a point"
            )
    except ConfigError as error:
        raise ConfigError(f"{path.name}: {error}") from None
    return np.array(values).reshape(-1, len(names))
