"""Expression trees, and their one canonical spelling."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Context, Decimal

from hta.limits import FORMULA_LENGTH

CONSTANTS = ("pi", "golden")
FUNCTIONS = {
    "sin": 1, "cos": 1, "tan": 1, "exp": 1, "log": 1, "sqrt": 1, "abs": 1, "sign": 1,
    "floor": 1, "tanh": 1, "mod": 2, "min": 2, "max": 2, "atan2": 2,
}  # fmt: skip
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
PRECEDENCE = dict.fromkeys(COMPARISONS, 1) | {"+": 2, "-": 2, "*": 3, "/": 3, "neg": 4, "^": 5}
ATOM = 6


@dataclass(frozen=True)
class Number:
    """A non-negative literal, exactly as typed."""

    value: Decimal


@dataclass(frozen=True)
class Name:
    """A constant, a parameter or a variable; a new value ends in a prime."""

    name: str


@dataclass(frozen=True)
class Call:
    """A function or an operator."""

    function: str
    arguments: tuple["Formula", ...]


Formula = Number | Name | Call


def walk(formula: Formula) -> Iterator[Formula]:
    """Every node, children first."""
    if isinstance(formula, Call):
        for argument in formula.arguments:
            yield from walk(argument)
    yield formula


def names_in(formula: Formula) -> set[str]:
    """The variables and parameters that a formula reads."""
    return {node.name for node in walk(formula) if isinstance(node, Name)} - set(CONSTANTS)


def precedence(formula: Formula) -> int:
    return PRECEDENCE.get(formula.function, ATOM) if isinstance(formula, Call) else ATOM


def needs_brackets(call: Call, position: int) -> bool:
    """Whether an operand must be bracketed for the text to parse back to this very tree."""
    inner, outer = precedence(call.arguments[position]), precedence(call)
    if inner != outer:
        return inner < outer
    return call.function in COMPARISONS or position == (0 if call.function == "^" else 1)


def text(formula: Formula) -> str:
    """The canonical spelling: equal trees, and only they, give equal text."""
    if isinstance(formula, Number):
        value = formula.value.normalize(Context(prec=FORMULA_LENGTH))
        return format(value, "f" if -5 < value.adjusted() < 16 else "e")
    if isinstance(formula, Name):
        return formula.name
    parts = [text(argument) for argument in formula.arguments]
    if formula.function in FUNCTIONS:
        return f"{formula.function}({', '.join(parts)})"
    parts = [f"({part})" if needs_brackets(formula, i) else part for i, part in enumerate(parts)]
    if formula.function == "neg":
        return f"-{parts[0]}"
    return (f" {formula.function} " if precedence(formula) <= 2 else formula.function).join(parts)
