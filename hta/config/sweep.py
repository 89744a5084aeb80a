"""A sweep, checked and expanded."""

import importlib.util
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hta import limits
from hta.config.fields import as_list, as_text
from hta.config.models import AnalysesModel, SweepModel
from hta.config.parameters import Parameters, build_parameters
from hta.config.points import Points, build_points
from hta.config.systems import build_system, built_in
from hta.config.validation import validate_keys
from hta.config.values import each, frequency_values, iteration_values
from hta.errors import ConfigError, Problems, choose
from hta.formulas.constants import Precise, check_constants
from hta.formulas.parser import parse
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
    analyses: AnalysesModel
    transient: int
    notes: tuple[str, ...]  # readings of its text, and its system's, that may not be those meant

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
            "observables": {label: text(formula) for label, formula in self.observables.items()},
            "frequencies": list(self.frequencies),
            "iterations": self.iterations,
            "weighting": self.weighting,
            "analyses": self.analyses.model_dump(exclude_none=True),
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
    names = [*system.state, *system.parameters, *system.let]

    def read(source: str) -> Formula:
        check_constants(system.written_out(formula := parse(source, names, notes, system.time)))
        return formula

    return dict(zip(labels, each(sources, read), strict=True))


def build_sweep(data: Any, systems: Mapping[str, System | None], folder: Path) -> Sweep:
    """Check a sweep. A system that is None has errors of its own, which are not repeated."""
    problems = Problems()
    keys = validate_keys(SweepModel, data, problems)
    parts: dict[str, Any] = {
        name: keys.get(name) for name in ("weighting", "analyses", "transient")
    }
    for name, expand in (("frequencies", frequency_values), ("iterations", iteration_values)):
        with problems.at(name):
            parts[name] = expand(keys[name]) if name in keys else None
    if parts["analyses"] and parts["analyses"].model_dump(exclude_none=True):
        if min(parts.get("iterations") or [2]) < 2:
            problems.add("analyses compare an orbit's halves, so they need 2 or more", "iterations")
        if parts["analyses"].partition and not importlib.util.find_spec("sklearn"):
            problems.add(
                "partition needs scikit-learn: install hta with its partition extra", "analyses"
            )
    system = None
    with problems.at("system"):
        if isinstance(keys.get("system"), Mapping):
            system = build_system(keys["system"])
        elif "system" in keys:
            known = {**built_in(), **systems}
            system = known[choose("system", as_text(keys["system"]), known)]
    notes = list(system.notes) if system else []
    if system:
        parts["system"] = system
        with problems.at("observables"):
            if "observables" in keys:
                parts["observables"] = _observables(keys["observables"], system, notes)
        with problems.at("points"):
            if "points" in keys:
                parts["points"] = build_points(keys["points"], system, folder, notes)
        with problems.at("parameters"):
            read = list(parts.get("observables", {}).values())
            read += parts["points"].tied.values() if "points" in parts else []
            if "parameters" in keys:
                parts["parameters"] = build_parameters(keys["parameters"], system, read, notes)
    if problems.found or not system:
        error = BrokenSweepError(*problems.found)
        error.parts = {name: part for name, part in parts.items() if part is not None}
        raise error
    sweep = Sweep(**parts, notes=tuple(dict.fromkeys(notes)))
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
