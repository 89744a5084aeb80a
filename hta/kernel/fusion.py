"""Make one Numba intrinsic of a run of operations on lanes.

Numba takes some milliseconds to type and lower each call, which for an integrator's thousands would
be most of a minute. Here they go straight to LLVM.
"""

import re
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from hta.kernel.lanes import LANES, OPERATIONS, widen


def fused(inputs: str, lines: str, outputs: str) -> Any:
    """A function from a tuple of lanes to a tuple of lanes. Each line is `name = operation(…)`."""

    def lower(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        known = dict(zip(inputs.split(), cgutils.unpack_tuple(builder, arguments[0]), strict=True))
        for name, operation, operands in re.findall(r"(\w+) = (\w+)\((.*)\)", lines):
            values = (
                known[one] if one in known else widen(builder, ir.DoubleType()(float(one)))
                for one in operands.split(", ")
            )
            known[name] = OPERATIONS[operation](builder, *values)
        return context.make_tuple(
            builder, signature.return_type, [known[k] for k in outputs.split()]
        )

    @intrinsic
    def part(context: Any, values: types.Type) -> Any:
        return types.UniTuple(LANES, len(outputs.split()))(values), lower

    return part
