"""Make one Numba intrinsic of a run of operations on lanes.

Numba takes some milliseconds to type and lower each call, and far longer over a hundred loops. For
an integrator that would be minutes. Here they go straight to LLVM.
"""

import re
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from hta.kernel.lanes import LANES, OPERATIONS, widen

GRAPH = ("offsets", "sources", "strengths", "columns", "picks", "work")


class _Writer:
    """A line is one of `OPERATIONS`, or else calls one of the public methods here."""

    def __init__(self, context: Any, builder: ir.IRBuilder, signature: Any, graph: Any) -> None:
        self._context, self._builder = context, builder
        self._arrays = dict(zip(GRAPH, zip(signature.args[1], graph, strict=True), strict=False))
        self._integer = context.get_value_type(types.intp)
        self._loops: list[Any] = []
        self._at: dict[str, ir.Value] = {}
        self._totals: dict[str, ir.Value] = {}
        self.known: dict[str, ir.Value] = {}

    def write(self, name: str, operation: str, operands: list[str]) -> None:
        self._totals.pop(name, None)  # A later loop fetches each node's own.
        if operation in OPERATIONS:
            self.known[name] = OPERATIONS[operation](self._builder, *map(self.value, operands))
        else:
            self.known[name] = getattr(self, operation)(*operands)

    def value(self, name: str) -> ir.Value:
        if name in self._totals:
            return self._builder.load(self._totals[name])
        if name in self.known:
            return self.known[name]
        return widen(self._builder, ir.DoubleType()(float(name)))

    def _array(self, name: str) -> Any:
        kind, value = self._arrays[name]
        return self._context.make_array(kind)(self._context, self._builder, value)

    def _pointer(self, name: str, *index: ir.Value) -> ir.Value:
        kind, array = self._arrays[name][0], self._array(name)
        return cgutils.get_item_pointer(self._context, self._builder, kind, array, index)

    def _item(self, name: str, *index: ir.Value) -> ir.Value:
        return self._builder.load(self._pointer(name, *index))

    def _nodes(self) -> ir.Value:
        return self._builder.sub(self._array("offsets").nitems, self._integer(1))

    def _slot(self, slot: str, node: ir.Value) -> ir.Value:
        row = self._builder.add(self._builder.mul(self._integer(int(slot)), self._nodes()), node)
        pointer = self._pointer("work", row, self._integer(0))
        return self._builder.bitcast(pointer, self.value("0").type.as_pointer())

    def _loop(self, name: str, first: ir.Value, end: ir.Value) -> None:
        self._loops.append(cgutils.for_range(self._builder, end, first))
        self._at[name] = self._loops[-1].__enter__().index

    def each_node(self) -> None:
        self._loop("node", self._integer(0), self._nodes())

    def each_edge(self) -> None:
        node = self._at["node"]
        following = self._builder.add(node, self._integer(1))
        self._loop("edge", self._item("offsets", node), self._item("offsets", following))

    def end(self) -> None:
        self._loops.pop().__exit__(None, None, None)

    def fetch(self, slot: str, whose: str) -> ir.Value:
        """`whose` is `node`, `neighbour`, or a position in `picks`."""
        if whose == "neighbour":
            node = self._item("sources", self._at["edge"])
        elif whose == "node":
            node = self._at["node"]
        else:
            node = self._item("picks", self._integer(int(whose)))
        return self._builder.load(self._slot(slot, node), align=8, typ=self.value("0").type)

    def keep(self, slot: str, name: str) -> None:
        self._builder.store(self.value(name), self._slot(slot, self._at["node"]), align=8)

    def weight(self) -> ir.Value:
        return widen(self._builder, self._item("strengths", self._at["edge"]))

    def column(self, number: str) -> ir.Value:
        index = self._integer(int(number)), self._at["node"]
        return widen(self._builder, self._item("columns", *index))

    def begin_total(self, total: str) -> None:
        self._totals[total] = cgutils.alloca_once(self._builder, self.value("0").type)
        self._builder.store(self.value("0"), self._totals[total])

    def add_to(self, total: str, name: str) -> None:
        sum_ = self._builder.fadd(self.value(name), self.value(total))
        self._builder.store(sum_, self._totals[total])


def fused(inputs: str, lines: str, outputs: str) -> Any:
    """A function of a tuple of lanes and a tuple of a graph's arrays, which gives lanes."""

    def lower(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        values, graph = (cgutils.unpack_tuple(builder, one) for one in arguments)
        writer = _Writer(context, builder, signature, graph)
        writer.known = dict(zip(inputs.split(), values, strict=True))
        for name, operation, operands in re.findall(r"(?:(\w+) = )?(\w+)\((.*)\)", lines):
            writer.write(name, operation, operands.split(", ") if operands else [])
        results = [writer.value(name) for name in outputs.split()]
        return context.make_tuple(builder, signature.return_type, results)

    @intrinsic
    def part(context: Any, values: types.Type, graph: types.Type) -> Any:
        return types.UniTuple(LANES, len(outputs.split()))(values, graph), lower

    return part
