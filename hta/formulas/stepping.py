"""One step of a system at 256 bits, for tests of the system itself. It needs no compiler."""

from collections.abc import Mapping

from hta.formulas.constants import Precise, evaluate, mp
from hta.formulas.system import System


def image(system: System, values: Mapping[str, Precise]) -> dict[str, Precise]:
    """Each variable's new value before it wraps, or its rate. `values` has state and parameters."""
    known, result = dict(values), {}
    for name, given in system.formulas.items():
        formula = system.written_out(given)
        for helper, definition in system.helpers_of(formula).items():
            known[helper] = known[helper] if helper in known else evaluate(definition, known)
        result[name] = evaluate(formula, known)
        known[name + "'"] = wrapped(system, name, result[name])
    return {name: result[name] for name in system.variables}


def wrapped(system: System, name: str, value: Precise) -> Precise:
    if interval := system.variables[name]:
        low, high = map(mp.mpf, interval)
        return low + (value - low) % (high - low)
    return value
