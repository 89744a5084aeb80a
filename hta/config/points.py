"""A sweep's starts, described without making them."""

import functools
import hashlib
import math
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from hta import limits
from hta.config.fields import refuse_infinity
from hta.config.models import PointsModel
from hta.config.rows import listed_rows, read_rows
from hta.config.systems import in_order
from hta.config.validation import rename
from hta.errors import ConfigError, Problems, quote
from hta.formulas.constants import evaluate
from hta.formulas.parser import parse
from hta.formulas.system import Interval, System
from hta.formulas.tree import Formula, Name, names_in, text

PREVIEW_CUT = 25
SMALL = 1_000  # A preview keeps this many starts whole, and a description lists this many.


@dataclass(frozen=True, eq=False)
class Points:
    """A grid if `grid` is set, listed starts if `rows` is, and otherwise random ones."""

    count: int
    free: list[str]  # the variables that are not fixed, in the system's order
    fixed: dict[str, float]
    windows: dict[str, Interval] = field(default_factory=dict)
    grid: dict[str, int] = field(default_factory=dict)
    seed: int = 0
    rows: np.ndarray | None = None
    tied: dict[str, Formula] = field(default_factory=dict)  # fixed by formulas, in order

    @property
    def shape(self) -> dict[str, int]:
        """The dataset's last dimensions. The first variable runs fastest."""
        return dict(reversed(self.grid.items())) or {"point": self.count}

    def centres(self, name: str, cells: np.ndarray | None = None) -> np.ndarray:
        """The centres of a grid variable's cells."""
        low, high = self.windows[name]
        cells = np.arange(self.grid[name]) if cells is None else cells
        return low + (high - low) * ((cells + 0.5) / self.grid[name])

    @functools.cached_property
    def digest(self) -> str:
        """The hash of listed starts' values, whatever file or format they came from."""
        assert self.rows is not None
        digest = hashlib.sha256()
        for first in range(0, self.count, 2**18):
            digest.update((self.rows[first : first + 2**18].astype("<f8") + 0.0).tobytes())
        return digest.hexdigest()

    def describe(self) -> dict[str, Any]:
        """The points as a config would give them. Many listed ones stand as their hash."""
        result: dict[str, Any]
        if self.rows is None:
            result = {"grid": self.grid} if self.grid else {"random": self.count, "seed": self.seed}
            result["within"] = {name: list(window) for name, window in self.windows.items()}
        elif self.count <= SMALL:
            result = {"list": (self.rows.astype(float) + 0.0).tolist()}
        else:
            result = {"file": f"{self.digest}.npy"}
        fixed = self.fixed | {name: text(formula) for name, formula in self.tied.items()}
        return result | ({"fixed": fixed} if fixed else {})

    def preview(self) -> "Points":
        if self.count <= SMALL:
            return self
        if not self.grid:
            rows = None if self.rows is None else self.rows[::PREVIEW_CUT]
            return replace(self, count=math.ceil(self.count / PREVIEW_CUT), rows=rows)
        # Short axes go first, so that the long ones make up for what those cannot give.
        grid, cut = dict(self.grid), float(PREVIEW_CUT)
        for done, name in enumerate(sorted(grid, key=grid.__getitem__)):
            grid[name] = max(
                min(2, grid[name]), round(grid[name] / cut ** (1 / (len(grid) - done)))
            )
            cut *= grid[name] / self.grid[name]
        return replace(self, count=math.prod(grid.values()), grid=grid)


def _fixed(
    given: dict[str, str], starts: list[str], system: System, notes: list[str], problems: Problems
) -> tuple[dict[str, float], dict[str, Formula]]:
    """The variables that start at a number, and those that start at a formula."""
    numbers, tied = {}, {}
    names = [*starts, *system.parameters]
    for name, source in given.items():
        with problems.at("fixed", name):
            refuse_infinity(source)
            formula = system.written_out(parse(source, [*names, *system.let], notes))
            if unavailable := sorted(names_in(formula) - set(names)):
                raise ConfigError(f"this reads {unavailable[0]}, which a start does not have")
            if names_in(formula):
                tied[name] = formula
            else:
                numbers[name] = float(evaluate(formula))
    with problems.at("fixed"):
        tied = in_order(tied)
    return numbers, tied


def build_points(given: PointsModel, system: System, folder: Path, notes: list[str]) -> Points:
    """Check the points against their system. A file is looked for in `folder`."""
    kinds = [
        kind for kind in ("grid", "random", "list", "file") if getattr(given, kind) is not None
    ]
    if len(kinds) != 1:
        raise ConfigError("give exactly one of grid, random, list and file")
    problems, (kind,) = Problems(), kinds
    names = list(system.variables | system.coordinates)
    fixed = rename("variable", given.fixed, names, problems, "fixed")
    within = rename("variable", given.within, names, problems, "within")
    grid = rename("variable", given.grid or {}, names, problems, "grid")
    # In a network, a bare name stands for every node that is not named otherwise.
    bare = {system.at(k, node): k for k in system.variables for node in system.nodes_of(Name(k))}
    free = [
        name
        for name, variable in bare.items()
        if name not in fixed and (name in grid or name in within or variable not in fixed)
    ]
    if system.graph and grid:
        free = [
            *grid,
            *dict.fromkeys(bare[k] for k in free if k not in grid and bare[k] not in grid),
        ]
    for name in (name for name in (*grid, *fixed) if not re.fullmatch(r"\w+", name, re.ASCII)):
        problems.add(f"{quote(name)} cannot name a coordinate; give that node a plainer label")
    numbers, tied = _fixed(fixed, [*free, *fixed], system, notes, problems)
    if given.seed is not None and kind != "random":
        problems.add("only random points have a seed", "seed")
    if within and kind in ("list", "file"):
        problems.add("only grid and random points can be narrowed", "within")
    for name in fixed:
        if name in grid or name in within:
            problems.add(f"{name!r} is both fixed and varied; keep one", "fixed", name)
    if not free:
        problems.add("every variable is fixed; give one start as a list instead", "fixed")
    problems.check()

    if kind in ("list", "file"):
        with problems.at(kind):
            rows = (
                listed_rows(given.list, free, list(fixed), notes)
                if given.file is None
                else read_rows(folder / given.file, free, list(fixed), notes)
            )
        problems.check()
        return Points(len(rows), free, numbers, rows=rows, tied=tied)

    windows, unbounded = {}, set()
    for name, variable in ((name, bare.get(name, name)) for name in free):
        if kind == "grid" and name not in grid:
            problems.add(f"{name!r} needs a count under grid or a value under fixed", "grid")
        elif window := within.get(name) or within.get(variable) or system.variables[variable]:
            windows[name] = window
        else:
            unbounded.add(name if grid else variable)
    for name in sorted(unbounded):
        problems.add(f"{name!r} is real, so add within: {{{name}: [low, high]}}", "within")
    count = given.random or math.prod(grid.values())
    if count > limits.STARTS:
        problems.add(f"{count:,} starts exceed the limit of {limits.STARTS:,}", kind)
    problems.check()
    return Points(count, free, numbers, windows, grid, given.seed or 0, tied=tied)
