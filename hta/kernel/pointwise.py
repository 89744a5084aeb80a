"""Formulas over arrays, in the kernel's arithmetic, so that they have the same bits on any CPU."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from hta.formulas.system import System
from hta.formulas.tree import Formula, names_in
from hta.kernel.generator import PREAMBLE, indented
from hta.kernel.lowering import Lowering

_SIGNATURE = "void(f8[:, ::1], f8[:, ::1])"
_TEMPLATE = """
def kernel(arguments, results):
    for tile in range(0, arguments.shape[1], WIDTH):
        {body}
"""


class Pointwise:
    """Gives one row for each formula, with broadcasting; NaN wherever it has no finite value."""

    def __init__(self, formulas: Sequence[Formula]) -> None:
        self.names, self.count = sorted(set().union(*map(names_in, formulas))), len(formulas)
        lowering = Lowering(System({}, {}, {}), self.names, [])
        results = [value.fma(0.0, value) for value in map(lowering.lower, formulas)]
        lines = lowering.program.lines(results)
        body = [
            *(f"x{i} = load(arguments, {i}, tile)" for i in range(len(self.names))),
            *lines,
            *(f"store(results, {i}, tile, {value.name})" for i, value in enumerate(results)),
        ]
        self.source, self.operations = (
            PREAMBLE + _TEMPLATE.format(body=indented(2, body)),
            len(lines),
        )

    def __call__(self, values: Mapping[str, np.ndarray | float]) -> np.ndarray:
        from hta.kernel import compiler, lanes

        shape = np.broadcast_shapes(*(np.shape(values[name]) for name in self.names))
        size = math.prod(shape)
        arguments = np.zeros((len(self.names), math.ceil(size / lanes.WIDTH) * lanes.WIDTH))
        for row, name in zip(arguments, self.names, strict=True):
            row[:size].reshape(shape)[...] = values[name]
        results = np.empty((self.count, arguments.shape[1]))
        compiler.compiled(self.source, _SIGNATURE)(arguments, results)
        return results[:, :size].reshape(self.count, *shape)
