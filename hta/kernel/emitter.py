"""Write a program's statements as lines of a Numba function."""

import itertools
from collections.abc import Sequence

from hta.kernel.program import Operation, Repeat, Statement, is_name, needed

PREAMBLE = "from hta.kernel.fusion import fused\nfrom hta.kernel.lanes import *\n"


def indented(depth: int, lines: Sequence[str]) -> str:
    return ("\n" + "    " * depth).join(lines)


def block(header: str, lines: Sequence[str]) -> list[str]:
    return [header, *(f"    {line}" for line in lines or ["pass"])]


class Emitter:
    """`parts` gains the definitions that the lines use."""

    graph: Sequence[str] = ()  # the function's arguments beyond the usual ones
    types = ""  # of those
    prologue: Sequence[str] = ()

    def __init__(self) -> None:
        self.parts: list[str] = []
        self.slots: dict[str, int] = {}  # of the values that are not locals

    def scope(self, name: str) -> int:
        return 0

    def load(self, name: str, row: str) -> list[str]:
        return [f"{name} = load(state, {row}, tile)"]

    def store(self, array: str, row: str, column: str, name: str, apart: int) -> list[str]:
        """If the value has a row for each node, those are `apart`."""
        return [f"store({array}, {row}, {column}, {name})"]

    def module(self, function: str) -> str:
        return "\n".join([PREAMBLE, *self.parts, "", function])

    def lines(self, statements: Sequence[Statement], results: Sequence[str]) -> list[str]:
        """What it takes to give `results`."""
        statements, lines = needed(statements, results), []
        runs = [list(run) for _, run in itertools.groupby(statements, type)]
        for index, run in enumerate(runs):
            later = {
                *results,
                *(name for run in runs[index + 1 :] for one in run for name in one.reads),
            }
            operations = [one for one in run if isinstance(one, Operation)]
            lines += self.straight(operations, later) if operations else []
            lines += [line for one in run if isinstance(one, Repeat) for line in self.loop(one)]
        return lines

    def straight(self, operations: list[Operation], later: set[str]) -> list[str]:
        return self.fuse(operations, [self.line(one) for one in operations], later)

    def line(self, one: Operation) -> str:
        return f"{one.name} = {one.function}({', '.join(one.arguments)})"

    def fuse(self, operations: list[Operation], lines: list[str], later: set[str]) -> list[str]:
        """The call of a part that is made of `lines`. Only locals go in and out."""
        own = {one.name for one in operations}
        read = (name for one in operations for name in one.arguments if not self.scope(name))
        inputs = list(dict.fromkeys(name for name in read if is_name(name) and name not in own))
        outputs = [o.name for o in operations if o.name in later and not self.scope(o.name)]
        part, text = f"part{len(self.parts)}", "".join(f"    {line}\n" for line in lines)
        self.parts.append(
            f'{part} = fused("{" ".join(inputs)}", """\n{text}""", "{" ".join(outputs)}")'
        )
        call = f"{part}({_tuple(inputs)}, {_tuple(self.graph)})"
        return [f"{_tuple(outputs)} = {call}" if outputs else call]

    def copy(self, targets: Sequence[str], sources: Sequence[str]) -> list[str]:
        return [f"{_tuple(targets)} = {_tuple(sources)}"] if targets else []

    def loop(self, loop: Repeat) -> list[str]:
        body = [*self.lines(loop.body, loop.new), *self.copy(loop.names, loop.new)]
        return [*self.copy(loop.names, loop.first), *block(f"while any_lane({loop.going}):", body)]


def _tuple(names: Sequence[str]) -> str:
    return f"({''.join(name + ', ' for name in names)})"
