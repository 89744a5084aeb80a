"""Check a sweep's keys, each on its own and then against the others."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from hta import limits
from hta.config.fields import as_list, as_text, as_whole, precise
from hta.config.models import SweepModel
from hta.config.parameters import build_parameters
from hta.config.points import build_points
from hta.config.sample import EXAMPLES, build_sample, with_parameters
from hta.config.sweep import Sweep
from hta.config.systems import build_system, built_in
from hta.config.validation import validate_keys
from hta.config.values import each, frequency_values, iteration_values, sample_counts
from hta.errors import ConfigError, Problems, choose, match
from hta.formulas.built_in import RESERVED_SYSTEMS
from hta.formulas.constants import mp
from hta.formulas.system import System
from hta.formulas.tree import Formula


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
    """The fields of a sweep that are sound."""
    parts: dict[str, Any] = {"system": system} if system else {}

    def build(name: str, builder: Callable[[Any], Any], into: str | None = None) -> None:
        with problems.at(name):
            if keys.get(name) == []:
                raise ConfigError("this key is required")
            if keys.get(name) is not None:
                parts[into or name] = builder(keys[name])

    build("weighting", str)
    build("analyses", lambda given: {name: options for name, options in given if options})
    if parts.get("analyses", True) and keys.get("observables") == []:
        keys = keys | {"observables": None, "frequencies": keys.get("frequencies") or "0"}
        parts["observables"] = {}
    build("frequencies", frequency_values)
    if system:
        if "sample" in keys and bool(keys["sample"]) != bool(system.flow):
            problems.add(
                EXAMPLES if system.flow else "only a flow is sampled, and this is a map", "sample"
            )
        else:
            build("sample", lambda given: build_sample(given, system, notes))
        build("observables", lambda given: _observables(given, system, notes))
        build("points", lambda given: build_points(given, system, folder, notes))
        build("parameters", lambda given: build_parameters(given, system, _read(parts), notes))
    if unit := "sample" in parts and parts["sample"].unit:
        if keys.get("iterations"):
            problems.add(
                "with step alone, give duration; or else sample with every or section", "iterations"
            )
        else:
            build("duration", lambda given: sample_counts(given, unit), into="iterations")
        build("transient", lambda given: as_whole(int(mp.nint(precise(given) / unit)), 0))
    elif not keys.get("duration"):
        build("iterations", iteration_values)
        build("transient", lambda given: as_whole(given, 0))
    elif "sample" in parts or (system and system.map):
        problems.add(
            "only a flow with sample: {step: …} alone has a duration; give iterations", "duration"
        )
    return parts


def _read(parts: dict[str, Any]) -> list[Formula]:
    tied = parts["points"].tied if "points" in parts else {}
    times = parts["sample"].formulas if "sample" in parts else {}
    return [*parts.get("observables", {}).values(), *tied.values(), *times.values()]


def _with_checked_sample(sweep: Sweep) -> Sweep:
    problems = Problems()
    if unit := sweep.unit:
        for label in [k for k, omega in sweep.frequencies.items() if abs(omega * unit) >= 0.5][:1]:
            cause = (
                f"samples {float(unit):g} apart would alias {label}: they tell only frequencies "
                f"below {float(0.5 / unit):g} apart. Use a smaller step"
            )
            problems.add(cause, "frequencies")
        if "time" in (*sweep.system.variables, *sweep.parameters.names):
            problems.add(
                "this needs the name 'time' in the dataset; rename the system's", "duration"
            )
    with problems.at("sample"):
        sweep = replace(
            sweep, sample=sweep.sample and with_parameters(sweep.sample, sweep.parameters)
        )
    problems.check()
    return sweep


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
            system = build_system(keys["system"], folder)
        elif "system" in keys:
            known = {**built_in(), **systems}
            name = as_text(keys["system"])
            system = known[
                match(name, [*RESERVED_SYSTEMS, *systems]) or choose("system", name, known)
            ]
    notes = list(system.notes) if system else []
    parts = _parts(keys, system, folder, notes, problems)
    if system and not problems.found:
        with problems.at():
            sweep = _with_checked_analyses(_with_checked_sample(Sweep(**parts)), notes)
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
    values = (
        len(sweep.observables) * len(sweep.frequencies) * len(sweep.iterations) * len(sweep.nodes)
    )
    if values > limits.VALUES_PER_START:
        nodes = " × nodes" if len(sweep.nodes) > 1 else ""
        raise ConfigError(
            f"observables × frequencies × iteration counts{nodes} is {values:,}, "
            f"past the limit of {limits.VALUES_PER_START:,}"
        )
    return sweep
