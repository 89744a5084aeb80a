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

    arguments = types = ""  # that the function needs beyond the usual ones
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
        own = {one.name for one in operations}
        read = (name for one in operations for name in one.arguments)
        inputs = list(dict.fromkeys(name for name in read if is_name(name) and name not in own))
        outputs = [one.name for one in operations if one.name in later]
        if not outputs:
            return []
        text = "".join(
            f"    {one.name} = {one.function}({', '.join(one.arguments)})\n" for one in operations
        )
        part = f"part{len(self.parts)}"
        self.parts.append(
            f'{part} = fused("{" ".join(inputs)}", """\n{text}""", "{" ".join(outputs)}")'
        )
        return [f"{_tuple(outputs)} = {part}({_tuple(inputs)})"]

    def copy(self, targets: Sequence[str], sources: Sequence[str]) -> list[str]:
        return [f"{_tuple(targets)} = {_tuple(sources)}"] if targets else []

    def loop(self, loop: Repeat) -> list[str]:
        body = [*self.lines(loop.body, loop.new), *self.copy(loop.names, loop.new)]
        return [*self.copy(loop.names, loop.first), *block(f"while any_lane({loop.going}):", body)]


def _tuple(names: Sequence[str]) -> str:
    return f"({''.join(name + ', ' for name in names)})"
