"""Write a program whose values may be one for each node or edge of a graph.

Values of the whole network are locals, as ever. Those of nodes are computed in loops over them,
and lie in `work` if a later loop or another node reads them. A new loop begins only where a node
needs another's result, so the code does not depend on the graph.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from hta.formulas.nodes import Scope
from hta.kernel.emitter import Emitter, block
from hta.kernel.fusion import GRAPH
from hta.kernel.program import Operation, Repeat, Statement

_GIVES = {
    "at_neighbour": Scope.EDGE, "edge_weight": Scope.EDGE, "edge_sum": Scope.NODE,
    "node_value": Scope.NODE, "node_sum": Scope.WHOLE, "over_nodes": Scope.WHOLE,
    "at_node": Scope.WHOLE,
}  # fmt: skip
_FETCHES = ("at_neighbour", "at_node")
_EACH_NODE = "for node in range(nodes):"


class NodeEmitter(Emitter):
    graph = GRAPH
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

    def _at(self, name: str) -> str:
        return f"work, {self._slot(name)} * nodes + node, 0"

    def _slot(self, name: str) -> int:
        return self.slots.setdefault(name, len(self.slots))

    def _read(self, name: str) -> str:
        return f"load({self._at(name)})" if self.scope(name) else name

    def _fetch(self, name: str, whose: str) -> str:
        return f"fetch({self._slot(name)}, {whose})" if self.scope(name) else f"splat({name})"

    def load(self, name: str, row: str) -> list[str]:
        if not self.scope(name):
            return super().load(name, row)
        return block(_EACH_NODE, [f"store({self._at(name)}, load(state, {row} + node, tile))"])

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
        lines += [f"store({self._at(target)}, new_{target})" for target, _ in local]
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
        self.kept = set(later)
        for one in (one for one in operations if self.scope(one.name) != Scope.EDGE):
            for part in [*self._within(one), one]:
                for name in part.arguments:
                    if part.function in _FETCHES or phases.get(name) != phases[one.name]:
                        self.kept.add(name)
        lines = []
        for phase in sorted(set(phases.values())):
            now = [one for one in operations if phases[one.name] == phase]
            looped = [
                o for o in now if self.scope(o.name) == Scope.NODE or o.function == "node_sum"
            ]
            whole = (o for o in now if not self.scope(o.name) and o.function != "node_sum")
            lines += self._run(whole)
            lines += self._node_loop(looped) if looped else []
        return self.fuse(operations, lines, later)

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
            *(f"{name} = {self._fetch(name, 'node')}" for name in loads),
            *self._run(operations),
            *(f"keep({self._slot(name)}, {name})" for name in stores),
        ]
        zeros = [f"begin_total({one.name})" for one in operations if one.function == "node_sum"]
        return [*zeros, *block("each_node()", body), "end()"]

    def _run(self, operations: Iterable[Operation]) -> list[str]:
        return [line for one in operations for line in self._lines_of(one)]

    def _lines_of(self, one: Operation) -> list[str]:
        name, first, number = one.name, one.arguments[0], one.arguments[-1].removesuffix(".0")
        match one.function:
            case "edge_sum":  # Always in the order of the sources.
                body = [*self._run(self._within(one)), f"add_to({name}, {first})"]
                return [f"begin_total({name})", *block("each_edge()", body), "end()"]
            case "node_sum":
                return [f"add_to({name}, {first})"]
            case "at_neighbour":
                return [f"{name} = {self._fetch(first, 'neighbour')}"]
            case "at_node":
                return [f"{name} = {self._fetch(first, number)}"]
            case "edge_weight":
                return [f"{name} = weight()"]
            case "node_value":
                return [f"{name} = column({number})"]
        return [self.line(one)]
