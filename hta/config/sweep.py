"""A sweep, checked and expanded."""

import functools
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hta import limits
from hta.analysis.base import Analysis, Variable
from hta.analysis.table import AVERAGES
from hta.config.fields import as_list, as_text
from hta.config.models import SweepModel
from hta.config.parameters import Parameters, build_parameters
from hta.config.points import Points, build_points
from hta.config.systems import build_system, built_in
from hta.config.validation import validate_keys
from hta.config.values import each, frequency_values, iteration_values
from hta.dynamics.maps import map_step
from hta.dynamics.step import Step
from hta.errors import ConfigError, Problems, choose
from hta.formulas.constants import Precise
from hta.formulas.system import System
from hta.formulas.tree import Formula, text

_FEW_STARTS = 100_000


@dataclass(frozen=True)
class Sweep:
    system: System
    parameters: Parameters
    points: Points
    observables: dict[str, Formula]  # by label
    frequencies: dict[str, Precise]  # by label
    iterations: list[int]  # ascending
    weighting: str
    analyses: dict[str, Analysis]
    transient: int
    notes: tuple[str, ...] = ()  # readings of its text or its system's that may not be meant

    @functools.cached_property
    def step(self) -> Step:
        return map_step(self.system)

    @property
    def dimension(self) -> int:
        """Of the phase space."""
        return len(self.system.variables)

    @functools.cached_property
    def variables(self) -> dict[str, Variable]:
        """Those of its dataset."""
        further = (one.VARIABLES for one in self.analyses.values())
        return functools.reduce(operator.or_, further, AVERAGES if self.observables else {})

    @functools.cached_property
    def further_labels(self) -> dict[str, tuple[Sequence[Any], str]]:
        """The values and the meaning of each dimension that its analyses add."""
        return {k: v for one in self.analyses.values() for k, v in one.labels(self).items()}

    @property
    def map_steps(self) -> int:
        return self.parameters.count * self.points.count * (self.transient + self.iterations[-1])

    @property
    def has_few_starts(self) -> bool:
        return self.points.count <= _FEW_STARTS

    @property
    def is_wide(self) -> bool:
        """Whether blocks, jobs and run files hold many parameter points each."""
        points, starts = self.parameters.count, self.points.count
        return self.has_few_starts and points > (8 if starts <= _FEW_STARTS // 20 else 200)

    @property
    def in_lanes(self) -> list[str]:
        """The parameters that differ between the orbits of a block."""
        names = self.parameters.names if self.is_wide else []
        return [name for name in names if self.parameters.dimensions_of(name)]

    def describe(self) -> dict[str, Any]:
        """The keys that `hta.sweep` needs to compute this sweep again."""
        return {
            "system": self.system.describe(),
            "parameters": self.parameters.describe(),
            "points": self.points.describe(),
            "observables": {label: text(f) for label, f in self.observables.items()} or [],
            "frequencies": list(self.frequencies),
            "iterations": self.iterations,
            "weighting": self.weighting,
            "analyses": {k: v.model_dump(exclude_none=True) for k, v in self.analyses.items()},
        } | ({"transient": self.transient} if self.transient else {})


class BrokenSweepError(ConfigError):
    """A sweep has problems. Its figures can still be checked against the `parts` that are sound."""

    parts: Mapping[str, Any] = {}


def _observables(
    given: str | list[str] | dict[str, str], system: System, notes: list[str]
) -> dict[str, Formula]:
    sources = list(given.values()) if isinstance(given, dict) else as_list(given)
    labels = list(given) if isinstance(given, dict) else sources
    if not all(label and label.isprintable() for label in map(" ".join, map(str.split, labels))):
        raise ConfigError("a label or a formula is empty, or holds a control character")
    return dict(zip(labels, each(sources, lambda one: system.read(one, notes)), strict=True))


def _parts(
    keys: dict[str, Any], system: System | None, folder: Path, notes: list[str], problems: Problems
) -> dict[str, Any]:
    """The fields of a sweep that are sound, each checked on its own."""
    parts: dict[str, Any] = {
        name: keys[name] for name in ("weighting", "transient") if name in keys
    }
    if "analyses" in keys:
        parts["analyses"] = {name: options for name, options in keys["analyses"] if options}
    builders: dict[str, Callable[[Any], Any]] = {
        "frequencies": frequency_values,
        "iterations": iteration_values,
    }
    if parts.get("analyses", True) and keys.get("observables") == []:
        keys = keys | {"frequencies": keys.get("frequencies") or "0"}
        parts["observables"] = {}
    if system:
        parts["system"] = system
        builders["observables"] = lambda given: _observables(given, system, notes)
        builders["points"] = lambda given: build_points(given, system, folder, notes)
        builders["parameters"] = lambda given: build_parameters(given, system, _read(parts), notes)
    for name, build in builders.items():
        with problems.at(name):
            if keys.get(name) == [] and name not in parts:
                raise ConfigError("this key is required")
            if name in keys and name not in parts:
                parts[name] = build(keys[name])
    return parts


def _read(parts: dict[str, Any]) -> list[Formula]:
    tied = parts["points"].tied if "points" in parts else {}
    return [*parts.get("observables", {}).values(), *tied.values()]


def _with_checked_analyses(sweep: Sweep, notes: list[str]) -> Sweep:
    problems, analyses = Problems(), {}
    own = {*sweep.system.variables, *sweep.parameters.names}
    for name, analysis in sweep.analyses.items():
        with problems.at("analyses", name):
            analyses[name] = analysis = analysis.checked(sweep, notes)
            for clash in sorted(own & {*analysis.VARIABLES, *analysis.labels(sweep)}):
                raise ConfigError(
                    f"this needs the name {clash!r} in the dataset; rename the system's"
                )
            read = (sweep.system.read(source) for source in analysis.formulas())
            for missing in sorted(sweep.system.reads(*read) & set(sweep.system.parameters) - own):
                raise ConfigError(f"this needs a value for the parameter {missing!r}")
    problems.check()
    return replace(sweep, analyses=analyses, notes=tuple(dict.fromkeys(notes)))


def build_sweep(data: Any, systems: Mapping[str, System | None], folder: Path) -> Sweep:
    """Check a sweep. A system that is None has errors of its own, which are not repeated."""
    problems, system = Problems(), None
    keys = validate_keys(SweepModel, data, problems)
    with problems.at("system"):
        if isinstance(keys.get("system"), Mapping):
            system = build_system(keys["system"])
        elif "system" in keys:
            known = {**built_in(), **systems}
            system = known[choose("system", as_text(keys["system"]), known)]
    notes = list(system.notes) if system else []
    parts = _parts(keys, system, folder, notes, problems)
    if system and not problems.found:
        with problems.at():
            sweep = _with_checked_analyses(Sweep(**parts), notes)
    if problems.found or not system:
        error = BrokenSweepError(*problems.found)
        error.parts = parts
        raise error
    if not sweep.is_wide and sweep.parameters.count > limits.JOBS:
        raise ConfigError(
            f"{sweep.parameters.count:,} parameter points with so many starts are a job each, "
            f"which exceeds the limit of {limits.JOBS:,} jobs"
        )
    if (orbits := sweep.parameters.count * sweep.points.count) > limits.STARTS and sweep.is_wide:
        raise ConfigError(f"{orbits:,} orbits exceed the limit of {limits.STARTS:,}")
    values = len(sweep.observables) * len(sweep.frequencies) * len(sweep.iterations)
    if values > limits.VALUES_PER_START:
        raise ConfigError(
            f"observables × frequencies × iteration counts is {values:,}, "
            f"past the limit of {limits.VALUES_PER_START:,}"
        )
    return sweep
