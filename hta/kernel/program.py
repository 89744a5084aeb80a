"""Straight-line code over lanes, built with Python's operators."""

from dataclasses import dataclass


class Program:
    """Assignments in order. An operation that is asked for twice is emitted once."""

    def __init__(self) -> None:
        self.operations: dict[tuple[str, ...], str] = {}

    def emit(self, operation: str, *arguments: "Operand") -> "Value":
        key = (operation, *map(spelling, arguments))
        return Value(self, self.operations.setdefault(key, f"t{len(self.operations)}"))

    def lines(self, results: list["Value"]) -> list[str]:
        """The assignments that `results` need."""
        needed = {result.name for result in results}
        lines = []
        for (operation, *arguments), name in reversed(self.operations.items()):
            if name in needed:
                needed.update(arguments)
                lines.append(f"{name} = {operation}({', '.join(arguments)})")
        return lines[::-1]


@dataclass(frozen=True)
class Value:
    """A local variable of the kernel. Methods are named as in `hta.kernel.lanes`."""

    program: Program
    name: str

    def apply(self, operation: str, *others: "Operand") -> "Value":
        return self.program.emit(operation, self, *others)

    def __add__(self, other: "Operand") -> "Value":
        return self.apply("add", other)

    def __sub__(self, other: "Operand") -> "Value":
        return self.apply("subtract", other)

    def __rsub__(self, other: float) -> "Value":
        return self.program.emit("subtract", other, self)

    def __mul__(self, other: "Operand") -> "Value":
        return self if other == 1.0 else self.apply("multiply", other)

    def __truediv__(self, other: "Operand") -> "Value":
        return self.apply("divide", other)

    def __rtruediv__(self, other: float) -> "Value":
        return self.program.emit("divide", other, self)

    def __neg__(self) -> "Value":
        return self.apply("negate")

    def __abs__(self) -> "Value":
        return self.apply("fabs")

    def fma(self, factor: "Operand", addend: "Operand") -> "Value":
        """self·factor + addend, rounded once."""
        return self.apply("fma", factor, addend)

    def floor(self) -> "Value":
        return self.apply("floor")

    def round(self) -> "Value":
        """The nearest whole number, and of two the even one."""
        return self.apply("rint")

    def sqrt(self) -> "Value":
        return self.apply("sqrt")

    def if_less(self, other: "Operand", yes: "Operand", no: "Operand") -> "Value":
        return self.apply("if_less", other, yes, no)

    def if_equal(self, other: "Operand", yes: "Operand", no: "Operand") -> "Value":
        return self.apply("if_equal", other, yes, no)

    def at_most(self, bound: "Operand") -> "Value":
        """The smaller of the two; NaN if self is."""
        return self.program.emit("if_less", bound, self, bound, self)

    def at_least(self, bound: "Operand") -> "Value":
        """The larger of the two; NaN if self is."""
        return self.if_less(bound, bound, self)


Operand = Value | float


def spelling(operand: Operand) -> str:
    return operand.name if isinstance(operand, Value) else repr(float(operand))
