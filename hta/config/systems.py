"""Check a system's names and formulas."""

import functools
import graphlib
import re
from collections.abc import Mapping
from typing import Any

from hta.config.fields import as_list
from hta.config.models import SystemModel
from hta.config.validation import rename, validate_keys
from hta.errors import ConfigError, Problems, quote, spell
from hta.formulas.parser import parse
from hta.formulas.system import BUILT_IN, System
from hta.formulas.tree import CONSTANTS, FUNCTIONS, Formula, names_in

# A dataset needs these for its own variables and coordinates.
_DATASET_NAMES = (
    "h", "phase", "regime", "period", "part", "piece",
    "observable", "formula", "frequency", "omega", "iterations", "point",
)  # fmt: skip


def in_order(formulas: Mapping[str, Formula], suffix: str = "") -> dict[str, Formula]:
    """Sort formulas so that each comes after those whose name, with `suffix`, it reads."""
    needs = {
        name: [other for other in sorted(formulas) if other + suffix in names_in(formulas[name])]
        for name in sorted(formulas)
    }
    try:
        return {name: formulas[name] for name in graphlib.TopologicalSorter(needs).static_order()}
    except graphlib.CycleError as error:
        circle = " → ".join(name + suffix for name in error.args[1])
        raise ConfigError(f"these depend on each other in a circle: {circle}") from None


def _declare(name: str, taken: list[str]) -> str:
    name = spell(name)
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", name):
        raise ConfigError(f"{quote(name)} is no name: use a letter, then letters, digits or _")
    if name in (*CONSTANTS, *FUNCTIONS, *_DATASET_NAMES):
        raise ConfigError(f"{name!r} is reserved; choose another name, such as {name + '0'!r}")
    if name in taken:
        raise ConfigError(f"{name!r} is declared twice")
    taken.append(name)
    return name


def build_system(data: Any) -> System:
    """The system that a mapping under `systems` defines."""
    problems = Problems()
    keys = validate_keys(SystemModel, data, problems)
    if "variables" not in keys or "parameters" not in keys:
        problems.check()
    taken: list[str] = []
    variables, defaults = {}, {}
    for name, domain in keys["variables"].items():
        with problems.at("variables", name):
            variables[_declare(name, taken)] = domain
    given = keys["parameters"]
    for name, default in (
        given.items() if isinstance(given, dict) else ((n, None) for n in as_list(given))
    ):
        with problems.at("parameters", name):
            defaults[_declare(name, taken)] = default
    parameters: dict[str, Formula | None] = {}
    for name, default in defaults.items():
        with problems.at("parameters", name):
            parameters[name] = None if default is None else parse(default, defaults)

    formulas = {}
    if "map" in keys:
        primed = [name + "'" for name in variables]
        # People write the left side as x or as x'.
        given = {re.sub("['′’]$", "", name): source for name, source in keys["map"].items()}
        if len(given) < len(keys["map"]):
            problems.add("a variable is given twice, with and without a prime", "map")
        given = rename("variable", given, list(variables), problems, "map")
        for name in variables:
            with problems.at("map", name):
                if name not in given:
                    raise ConfigError(f"the map needs a formula for {name!r}")
                formulas[name] = parse(given[name], [*taken, *primed])
        with problems.at("map"):
            formulas = in_order(formulas, "'")
    problems.check()
    return System(variables, parameters, formulas)


@functools.cache
def built_in() -> dict[str, System]:
    return {name: build_system(data) for name, data in BUILT_IN.items()}
