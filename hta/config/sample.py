"""How a flow is sampled: at equal times, at a section, or at every step."""

import math
from dataclasses import dataclass, replace
from typing import Any

from hta import limits
from hta.config.models import SampleModel
from hta.config.parameters import Parameters
from hta.dynamics.flows import Flow, sampled
from hta.dynamics.sections import Section
from hta.dynamics.splitting import self_dependent
from hta.dynamics.step import Step
from hta.errors import ConfigError, Problems
from hta.formulas.algebra import formula, tree
from hta.formulas.constants import Precise, as_typed, evaluate
from hta.formulas.parser import parse
from hta.formulas.system import System
from hta.formulas.tree import ZERO, Formula, names_in, text

EXAMPLES = (
    "a flow needs one of these: sample: {every: 2*pi/Omega, steps: 16} for a stroboscopic map; "
    "sample: {section: x, direction: up, step: 0.1} for a Poincaré map; or sample: {step: 0.25}, "
    "with duration in place of iterations, for averages over time"
)
_KEYS = {
    "every": ({"every", "steps"}, set()),
    "section": ({"section", "step"}, {"direction", "max_time"}),
    "step": ({"step"}, set()),
}
_RETURN_STEPS = 10_000


@dataclass(frozen=True)
class Sample:
    formulas: dict[str, Formula]  # by key: every, section, step, t0 and max_time, as far as given
    steps: int
    direction: str
    method: str
    most_steps: float = _RETURN_STEPS  # of one return, at any parameter point

    @property
    def is_continuous(self) -> bool:
        return not {"every", "section"} & set(self.formulas)

    @property
    def length(self) -> Formula:
        """Of one step."""
        if "every" in self.formulas:
            return formula("e/n", e=self.formulas["every"], n=self.steps)
        return self.formulas["step"]

    @property
    def unit(self) -> Precise | None:
        """The time between the samples of a continuous average."""
        return evaluate(self.length) if self.is_continuous else None

    def flow(self, system: System) -> Flow:
        return Flow(system, self.method, self.length, self.formulas.get("t0", ZERO))

    def step(self, system: System) -> Step:
        if "section" in self.formulas:
            limit = self.formulas.get("max_time")
            most = formula("t/h", t=limit, h=self.length) if limit else tree(_RETURN_STEPS)
            surface = system.written_out(self.formulas["section"])
            return Section(self.flow(system), surface, self.direction, most, self.most_steps).step()
        step = sampled(self.flow(system), self.steps)
        return replace(step, time_per_sample=self.length) if self.is_continuous else step

    def describe(self) -> dict[str, Any]:
        keys: dict[str, Any] = {name: text(one) for name, one in self.formulas.items()}
        keys |= {"steps": self.steps} if "every" in keys else {}
        keys |= {"direction": self.direction} if "section" in keys else {}
        return keys | {"method": self.method}


def build_sample(given: SampleModel, system: System, notes: list[str]) -> Sample:
    problems, present = Problems(), given.model_fields_set - {"t0", "method"}
    if not (kind := next((key for key in _KEYS if key in present), None)):
        raise ConfigError(EXAMPLES)
    required, optional = _KEYS[kind]
    for key in sorted(required - present):
        problems.add(f"with {kind}, this key is required; {EXAMPLES}", key)
    for key in sorted(present - required - optional):
        problems.add(f"this does not go with {kind}; {EXAMPLES}", key)
    formulas = {}
    for key in ("every", "section", "step", "t0", "max_time"):
        with problems.at(key):
            if (source := getattr(given, key)) and key == "section":
                formulas[key] = _surface(source, system, notes)
            elif source:
                formulas[key] = parse(source, system.parameters, notes)
    if kind == "step" and names_in(formulas.get("step", ZERO)):
        problems.add(
            "for averages over time this must be a number, not a formula of parameters", "step"
        )
    obstacles = self_dependent(system)
    if given.method == "splitting" and obstacles:
        cause = (
            f"splitting needs rates that do not read their own variable, but {obstacles[0]}'s does"
        )
        problems.add(cause, "method")
    problems.check()
    method = given.method if given.method != "auto" else "dop853" if obstacles else "splitting"
    sample = Sample(formulas, given.steps or 1, given.direction, method)
    if sample.unit is not None and sample.unit <= 0:
        problems.add("this must be positive", "step")
    problems.check()
    return sample


def _surface(source: str, system: System, notes: list[str]) -> Formula:
    left, equals, right = source.replace("==", "=").partition("=")
    surface = system.read(
        f"{left} - ({right})" if equals and left[-1:] not in "<>!" else source, notes
    )
    system.now_and_next(surface)
    if system.scope(surface):
        raise ConfigError("a network has one section: name a node, as in x_0, or take a mean")
    if not system.reads(surface) & set(system.state):
        raise ConfigError("a section is the zero of a formula of the variables, such as x or y - 1")
    if getattr(surface, "function", "") in ("<", "<=", ">", ">=", "!="):
        raise ConfigError(
            "a section is the zero of a formula, not a condition: for x > 1 write x - 1"
        )
    return surface


def with_parameters(sample: Sample, parameters: Parameters) -> Sample:
    """Check the times at some of the parameter points, the first and the last among them."""
    problems, most = Problems(), 0.0
    for index in {i * (parameters.count - 1) // 16 for i in range(17)}:
        values = {name: as_typed(value) for name, value in parameters.point(index).items()}
        times = {}
        for key in sorted(set(sample.formulas) - {"section", "t0"}):
            with problems.at(key):
                times[key] = evaluate(sample.formulas[key], values)
                if times[key] <= 0:
                    raise ConfigError(f"this must be positive, but is {float(times[key]):g}")
        problems.check()
        most = max(
            most, times["max_time"] / times["step"] if "max_time" in times else _RETURN_STEPS
        )
    if most > limits.RETURN_STEPS:
        problems.add(
            f"this is {math.ceil(most):,} steps, past the limit of {limits.RETURN_STEPS:,}",
            "max_time",
        )
    problems.check()
    return replace(sample, most_steps=float(most))
