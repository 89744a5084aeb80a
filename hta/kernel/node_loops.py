"""Write a program whose values may be one for each node or edge of a graph.

Values of the whole network are locals, as ever. Those of nodes are computed in loops over them,
and lie in `work` if a later loop or another node reads them. A new loop begins only where a node
needs another's result, so the code does not depend on the graph.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from hta.formulas.nodes import Scope
from hta.kernel.emitter import Emitter, block
from hta.kernel.program import Operation, Repeat, Statement

_GIVES = {
    "at_neighbour": Scope.EDGE, "edge_weight": Scope.EDGE, "edge_sum": Scope.NODE,
    "node_value": Scope.NODE, "node_sum": Scope.WHOLE, "over_nodes": Scope.WHOLE,
    "at_node": Scope.WHOLE,
}  # fmt: skip
_FETCHES = ("at_neighbour", "at_node")
_EACH_NODE = "for node in range(nodes):"


class NodeEmitter(Emitter):
    arguments = ", offsets, sources, strengths, columns, picks, work"
    types = ", i8[::1], i8[::1], f8[::1], f8[:, ::1], i8[::1], f8[:, ::1]"
    prologue = ("nodes = len(offsets) - 1",)

    def __init__(self, per_node: Iterable[str], programs: Sequence[Statement]) -> None:
        super().__init__()
        self.scopes = dict.fromkeys(per_node, Scope.NODE)
        while self._infer(programs):
            pass

    def scope(self, name: str) -> Scope:
        return self.scopes.get(name, Scope.WHOLE)

    def _infer(self, statements: Sequence[Statement]) -> bool:
        """One round; a loop's carried values can take several. Tells whether anything changed."""
        before = dict(self.scopes)
        for one in statements:
            if isinstance(one, Repeat):
                for name, *sources in zip(one.names, one.first, one.new, strict=True):
                    self.scopes[name] = max(map(self.scope, sources))
                self._infer(one.body)
            else:
                self.scopes[one.name] = _GIVES.get(
                    one.function, max(map(self.scope, one.arguments))
                )
        return self.scopes != before

    def _at(self, name: str, node: str) -> str:
        return f"work, {self.slots.setdefault(name, len(self.slots))} * nodes + {node}, 0"

    def _read(self, name: str, node: str = "node") -> str:
        return f"load({self._at(name, node)})" if self.scope(name) else name

    def load(self, name: str, row: str) -> list[str]:
        if not self.scope(name):
            return super().load(name, row)
        return block(
            _EACH_NODE, [f"store({self._at(name, 'node')}, load(state, {row} + node, tile))"]
        )

    def store(self, array: str, row: str, column: str, name: str, apart: int) -> list[str]:
        if not apart:
            return super().store(array, row, column, name, apart)
        return block(
            _EACH_NODE, [f"store({array}, {row} + {apart} * node, {column}, {self._read(name)})"]
        )

    def copy(self, targets: Sequence[str], sources: Sequence[str]) -> list[str]:
        pairs = list(zip(targets, sources, strict=True))
        local = [(target, source) for target, source in pairs if self.scope(target)]
        whole = [(target, source) for target, source in pairs if not self.scope(target)]
        lines = [f"new_{target} = {self._read(source)}" for target, source in local]
        lines += [f"store({self._at(target, 'node')}, new_{target})" for target, _ in local]
        return [
            *(block(_EACH_NODE, lines) if local else []),
            *super().copy([t for t, _ in whole], [s for _, s in whole]),
        ]

    def _phases(self, operations: list[Operation]) -> dict[str, int]:
        """The loop that each operation is in, or stands before. Each comes as late as it can,
        which keeps the fewest values in memory."""

        def wait(one: Operation, name: str) -> int:
            from_another_node = one.function in _FETCHES and self.scope(name) == Scope.NODE
            return from_another_node or name in summed

        summed = {one.name for one in operations if one.function == "node_sum"}
        phases = dict.fromkeys((one.name for one in operations), 0)
        for one in reversed(operations):
            for name in filter(phases.__contains__, one.arguments):
                phases[name] = min(phases[name], phases[one.name] - wait(one, name))
        return phases

    def straight(self, operations: list[Operation], later: set[str]) -> list[str]:
        operations = [
            replace(one, function="node_sum" if self.scope(one.arguments[0]) else "splat")
            if one.function == "over_nodes"
            else one
            for one in operations
        ]
        phases, self.defined = self._phases(operations), {one.name: one for one in operations}
        self.readers = {name: {"later"} for name in later}
        self.kept = set(later)
        for one in (one for one in operations if self.scope(one.name) != Scope.EDGE):
            for part in [*self._within(one), one]:
                for name in part.arguments:
                    self.readers.setdefault(name, set()).add(one.name)
                    if part.function in _FETCHES or phases.get(name) != phases[one.name]:
                        self.kept.add(name)
        lines = []
        for phase in sorted(set(phases.values())):
            now = [one for one in operations if phases[one.name] == phase]
            looped = [
                o for o in now if self.scope(o.name) == Scope.NODE or o.function == "node_sum"
            ]
            lines += self._run(
                [o for o in now if not self.scope(o.name) and o.function != "node_sum"]
            )
            lines += self._node_loop(looped) if looped else []
        return lines

    def _within(self, one: Operation) -> list[Operation]:
        """The operations on edges that a sum over edges needs, in order."""
        wanted, found = set(one.arguments), []
        for other in reversed(self.defined.values()) if one.function == "edge_sum" else ():
            if other.name in wanted and self.scope(other.name) == Scope.EDGE:
                wanted.update(other.arguments)
                found.append(other)
        return found[::-1]

    def _node_loop(self, operations: list[Operation]) -> list[str]:
        own = {one.name for one in operations}
        parts = (part for one in operations for part in [*self._within(one), one])
        read = (name for part in parts if part.function not in _FETCHES for name in part.arguments)
        loads = [n for n in dict.fromkeys(read) if self.scope(n) == Scope.NODE and n not in own]
        stores = [one.name for one in operations if self.scope(one.name) and one.name in self.kept]
        body = [
            *(f"{name} = {self._read(name)}" for name in loads),
            *self._run(operations),
            *(f"store({self._at(name, 'node')}, {name})" for name in stores),
        ]
        zeros = [f"{one.name} = splat(0.0)" for one in operations if one.function == "node_sum"]
        return [*zeros, *block(_EACH_NODE, body)]

    def _run(self, operations: list[Operation], results: Iterable[str] = ()) -> list[str]:
        """Plain operations fuse; those that involve the graph stand between them."""
        lines: list[str] = []
        run: list[Operation] = []
        for one in [*operations, None]:
            if one and one.function not in _GIVES:
                run.append(one)
                continue
            own = {other.name for other in run}
            outside = {n for o in operations if o.name not in own for n in o.arguments} | {*results}
            outside |= {
                name
                for name in own
                if self.scope(name) != Scope.EDGE and self.readers.get(name, set()) - own
            }
            lines += [*super().straight(run, outside), *(self._special(one) if one else [])]
            run = []
        return lines

    def _special(self, one: Operation) -> list[str]:
        name, first, number = one.name, one.arguments[0], one.arguments[-1].removesuffix(".0")
        if one.function == "edge_sum":  # Always in the order of the sources.
            body = [*self._run(self._within(one), [first]), f"{name} = fma({first}, 1.0, {name})"]
            return [
                f"{name} = splat(0.0)",
                *block("for edge in range(offsets[node], offsets[node + 1]):", body),
            ]
        if one.function in _FETCHES:
            node = "sources[edge]" if one.function == "at_neighbour" else f"picks[{number}]"
            return [f"{name} = {self._read(first, node)}"]
        value = {
            "node_sum": f"fma({first}, 1.0, {name})",
            "edge_weight": "splat(strengths[edge])",
            "node_value": f"splat(columns[{number}, node])",
        }
        return [f"{name} = {value[one.function]}"]
