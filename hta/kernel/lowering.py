"""Translate a system's formulas into operations on lanes.

A formula's translation depends on that formula and on the system alone. That is why an orbit or
a sum keeps its bits whatever else shares the pass.
"""

import math
import operator
from collections.abc import Callable

from hta.formulas.constants import Precise, evaluate, mp
from hta.formulas.system import Interval, System
from hta.formulas.tree import Call, Formula, Name, names_in, walk
from hta.kernel import exponential, trigonometry
from hta.kernel.program import Program, Value

_EVERYTHING = (-math.inf, math.inf)


def _ordered(a: Value, b: Value, less: float, equal: float, greater: float) -> Value:
    """One of three constants, or NaN if either operand is."""
    return a.if_less(b, less, a.if_equal(b, equal, b.if_less(a, greater, math.nan)))


def wrap(x: Value, low: float, high: float, known: Interval = _EVERYTHING) -> Value:
    """x brought into [low, high). Rounding can land on an end, which the clamps undo."""
    if (low, high) == (0.0, 1.0):
        fraction = x - x.floor()
        return fraction if known[0] >= 0 else fraction.at_most(math.nextafter(1, 0))
    turns = ((x - low) * (1 / (high - low))).floor()
    return turns.fma(low - high, x).at_least(low).at_most(math.nextafter(high, low))


def _mod(x: Value, divisor: Value) -> Value:
    rest = (x / divisor).floor().fma(-divisor, x)
    # The quotient can round up to a whole number, which leaves a rest of the wrong sign.
    rest = trigonometry.copy_sign(rest, divisor).if_less(0.0, rest + divisor, rest)
    return rest.if_equal(divisor, divisor * math.nextafter(1, 0), rest)


FUNCTIONS: dict[str, Callable[..., Value]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": exponential.power,
    "neg": operator.neg,
    "abs": abs,
    "floor": Value.floor,
    "ceil": lambda x: -(-x).floor(),
    "round": Value.round,
    "trunc": lambda x: trigonometry.copy_sign(abs(x).floor(), x),
    "sqrt": Value.sqrt,
    **{name: getattr(exponential, name) for name in ("exp", "expm1", "cbrt", "log", "log2")},
    **{name: getattr(exponential, name) for name in ("log10", "log1p", "sinh", "cosh", "tanh")},
    **{name: getattr(exponential, name) for name in ("asinh", "acosh", "atanh")},
    **{name: getattr(trigonometry, name) for name in ("asin", "acos", "atan", "atan2", "hypot")},
    "where": lambda test, yes, no: test.if_equal(0.0, no, test.if_equal(test, yes, test)),
    "mod": _mod,
    "sign": lambda x: _ordered(x, x.program.emit("splat", 0.0), -1, 0, 1),
    "min": lambda a, b: b.if_equal(b, a.at_most(b), b),
    "max": lambda a, b: b.if_equal(b, a.at_least(b), b),
    "<": lambda a, b: _ordered(a, b, 1, 0, 0),
    "<=": lambda a, b: _ordered(a, b, 1, 1, 0),
    ">": lambda a, b: _ordered(a, b, 0, 0, 1),
    ">=": lambda a, b: _ordered(a, b, 0, 1, 1),
    "==": lambda a, b: _ordered(a, b, 0, 1, 0),
    "!=": lambda a, b: _ordered(a, b, 1, 0, 1),
}


def _factor(formula: Formula) -> tuple[Precise, Formula]:
    """Pull the constant factors out of a product."""
    match formula:
        case Call("neg", (inner,)):
            constant, rest = _factor(inner)
            return -constant, rest
        case Call("*" | "/" as function, (left, right)) if not names_in(right):
            constant, rest = _factor(left)
            return FUNCTIONS[function](constant, evaluate(right)), rest
        case Call("*", (left, right)) if not names_in(left):
            return _factor(Call("*", (right, left)))
        case Call("*", (left, right)):
            (a, left), (b, right) = _factor(left), _factor(right)
            return a * b, Call("*", (left, right))
    return mp.one, formula


def _half_turns(angle: Formula) -> tuple[Precise, Formula]:
    """An angle as π·factor·rest. The factor is exact for the usual 2πx or 15πx."""
    constant, rest = _factor(angle)
    factor = constant / mp.pi
    return (mp.mpf(float(factor)) if mp.almosteq(factor, float(factor), 1e-60, 0) else factor), rest


class Lowering:
    """One step of a system. State i is `x<i>` and parameter i is `p<i>`: no user's name."""

    def __init__(self, system: System, state: list[str], parameters: list[str]) -> None:
        self.system = system
        self.program = Program()
        self.values = {name: Value(self.program, f"x{i}") for i, name in enumerate(state)}
        self.values |= {name: Value(self.program, f"p{i}") for i, name in enumerate(parameters)}
        self.known_sines: list[tuple[Precise, Formula]] = []
        formulas = {name: system.written_out(formula) for name, formula in system.map.items()}
        for name, formula in formulas.items():
            new, interval = self.with_helpers(formula), system.variables[name]
            # ∞·0 is NaN, and NaN cannot turn finite again as 1/∞ can.
            new = wrap(new, *interval, self.bounds(formula)) if interval else new.fma(0.0, new)
            self.values[name + "'"] = new
        if system.time:
            self.values[system.time + "'"] = self.values[system.time] + 1.0
        # Set only now, so that the map's own arithmetic takes no short cut.
        self.known_sines = [
            _half_turns(node.arguments[0])
            for name in sorted(formulas)
            for node in walk(formulas[name])
            if isinstance(node, Call) and node.function == "sin" and names_in(node)
        ]

    def with_helpers(self, formula: Formula) -> Value:
        """Lower a written-out formula, after the helpers that it still names."""
        for name, helper in self.system.helpers_of(formula).items():
            if name not in self.values:
                self.values[name] = self.lower(helper)
        return self.lower(formula)

    def bounds(self, formula: Formula) -> Interval:
        """An interval that holds the formula's value, where one is plain to see."""
        match formula:
            case _ if not names_in(formula):
                return (float(evaluate(formula)),) * 2
            case Name(name):
                return self.system.variables.get(name.rstrip("'")) or _EVERYTHING
            case Call("+" | "-" as function, (left, right)):
                (a, b), (c, d) = self.bounds(left), self.bounds(right)
                return (a + c, b + d) if function == "+" else (a - d, b - c)
        return _EVERYTHING

    def lower(self, formula: Formula) -> Value:
        if not names_in(formula):
            return self.program.emit("splat", float(evaluate(formula)))
        match formula:
            case Name(name):
                return self.values[name]
            case Call("sin" | "cos" as function, (angle,)):
                return self._circular(function, *_half_turns(angle))
            case Call("tan", arguments):
                return self.lower(Call("sin", arguments)) / self.lower(Call("cos", arguments))
            case Call("+" | "-" as function, (left, Call("*", (a, b)) as product)) if names_in(
                product
            ):
                factor = self.lower(a) if function == "+" else -self.lower(a)
                return factor.fma(self.lower(b), self.lower(left))
            case Call("+" | "-" as function, (Call("*", (a, b)) as product, right)) if names_in(
                product
            ):
                addend = self.lower(right) if function == "+" else -self.lower(right)
                return self.lower(a).fma(self.lower(b), addend)
            case Call("^", (base, exponent)) if not names_in(exponent):
                count = evaluate(exponent)
                if mp.isint(count) and 1 <= abs(count) <= 1024:
                    power = exponential.whole_power(self.lower(base), abs(int(count)))
                    return power if count > 0 else 1.0 / power
        assert isinstance(formula, Call)
        return FUNCTIONS[formula.function](*map(self.lower, formula.arguments))

    def _circular(self, function: str, factor: Precise, rest: Formula) -> Value:
        x, (low, high) = self.lower(rest), self.bounds(rest)
        bounded = float(abs(factor)) * max(-low, high) < 2**40
        if function == "sin":
            if factor == 1 and low >= 0 and high <= 1:
                return trigonometry.sin_of_half_turn(x)
            return trigonometry.sin_pi(x, factor, bounded)
        for known, same in self.known_sines:
            for multiple in (2, 4, 6):
                if same == rest and known * multiple == factor:
                    return trigonometry.cos_of_multiple(
                        self._circular("sin", known, rest), multiple
                    )
        return trigonometry.cos_pi(x, factor, bounded)
