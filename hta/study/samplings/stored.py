"""Orbits that are stored already: each record is an iteration."""

import functools
import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, WithJsonSchema

from hta.dynamics.records import Records
from hta.dynamics.step import Step
from hta.errors import ConfigError, Problems, quote
from hta.formulas.system import System
from hta.formulas.tree import Formula, number, text
from hta.reading.fields import Text
from hta.reading.files import files_named, fingerprint
from hta.study.points import Points
from hta.study.samplings.base import Sampling

_TRAJECTORIES = (
    "[Stored orbits](own-code.md#stored-orbits) in place of `map`: NetCDF, Zarr, `.npy`, `.npz` or "
    "a pattern; in Python, a Dataset or an array."
)
_ALONG = "Their dimension of time, if its name leaves doubt; for an array, its number."


@dataclass(frozen=True, eq=False)
class StoredOrbits:
    records: Records
    paths: list[Path]
    keys: dict[str, Any]
    kind = "trajectories"
    runs_python = False

    def describe(self) -> dict[str, Any]:
        return self.keys

    @functools.cached_property
    def _fingerprint(self) -> str:
        return fingerprint(self.paths)

    def identity(self) -> Any:
        table = self.records.table
        file, is_npz = table.parts[0].file, any(p.suffix.lower() == ".npz" for p in self.paths)
        # Without its mark, a run took such files for further starts, or read t for the variable.
        marks = {
            "joined by dates": table.follow_by_dates,
            "own time": is_npz and "time" in file.variables,
        }
        return [self._fingerprint, file.along, *filter(marks.get, marks)]

    def summary(self) -> str:
        stored = self.records.table
        starts = " × ".join(f"{size:,} {name}" for name, size in stored.shape.items())
        joined = "one after the other" if stored.follow_in_time else "each with starts of its own"
        files = f", in {len(self.paths):,} files, {joined}" if len(self.paths) > 1 else ""
        return (
            f"read from {self.keys['trajectories']}: {stored.records:,} records of {starts}{files}"
        )


@dataclass(frozen=True)
class Recorded(Sampling):
    OF = "trajectories"
    SYSTEM_KEYS: ClassVar = {
        "trajectories": (
            Annotated[Any, WithJsonSchema({"type": "string"})],
            Field(None, description=_TRAJECTORIES),
        ),
        "along": (Text | None, Field(None, description=_ALONG)),
    }

    records: Records
    time_step: Formula | None = None  # if the sweep has a duration

    @classmethod
    def engine(
        cls, keys: Mapping[str, Any], variables: list[str], folder: Path, may_run_code: bool
    ) -> StoredOrbits:
        from hta.reading.trajectories import Trajectories  # xarray is slow to import.

        given, along = keys["trajectories"], keys["along"]
        is_file = isinstance(given, str | os.PathLike)
        paths = files_named(os.fspath(given), folder) if is_file else []
        stored = Trajectories.of(paths or [given], variables, along)
        described = {"trajectories": os.fspath(given) if is_file else "<in memory>"}
        return StoredOrbits(
            Records(stored, variables), paths, described | ({"along": along} if along else {})
        )

    @classmethod
    def read(cls, given: Any, system: System, notes: list[str], problems: Problems) -> Self:
        assert isinstance(system.engine, StoredOrbits)
        if system.engine.records.table.repeats_starts:
            notes.append(
                "the files give their orbits the same labels, yet each is read as further starts. "
                "If they continue each other, join them first, as xarray.concat does"
            )
        return cls(system.engine.records)

    def timed(self, has_duration: bool, notes: list[str]) -> Self:
        times = self.records.table.times
        try:
            spacings = sorted({one.spacing() for one in times})
            if spacings[1:] and spacings[-1] > spacings[0] * (1 + 1e-6):
                raise ValueError(
                    f"the files' records are {spacings[0]:g} and {spacings[-1]:g} apart"
                )
        except ValueError as error:
            if has_duration:
                raise ConfigError(f"{error}. Resample them, or count iterations") from None
            notes.append(f"{error}. Frequencies are per record, and so are not those in time")
        if has_duration and not times:
            raise ConfigError("the orbits have no times, so count iterations")
        return replace(self, time_step=number(spacings[0])) if has_duration else self

    def step(self, system: System) -> Step:
        return self.records.step(system, self.time_step)

    def starts(self, system: System) -> Points:
        shape = self.records.table.shape
        for name in shape:
            if not re.fullmatch(r"[A-Za-z]\w{0,39}", name, re.ASCII):
                raise ConfigError(f"the orbits' dimension {quote(name)} needs a plainer name")
        count = math.prod(shape.values())
        return Points(count, list(system.variables), {}, stored=self.records)

    @property
    def most_iterations(self) -> int:
        return self.records.table.records

    @property
    def interval(self) -> Formula | None:
        return self.time_step

    @property
    def spacing(self) -> Formula | None:
        return self.time_step

    def escape_hint(self, system: System) -> str:
        return ". That counts those whose records end early, or begin after the file's first"

    def identity(self, system: System) -> dict[str, Any]:
        return {"step": text(self.time_step)} if self.time_step else {}
