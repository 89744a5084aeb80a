"""Write the source of the one loop that advances orbits and sums their observables."""

from collections.abc import Sequence
from dataclasses import dataclass

from hta.formulas.system import System
from hta.formulas.tree import Formula
from hta.kernel.lowering import Lowering

# Steps between two visits to the sums. Their values of one observable stay in the L1 cache.
STRIDE = 32

PREAMBLE = "from math import inf, nan\n\nfrom hta.kernel.lanes import *\n\n"
SIGNATURE = (
    "void(i8, f8[:, ::1], f8[::1], f8[:, :, :, ::1], i8[:, ::1], f8[:, ::1], i8[:, ::1],"
    " f8[:, ::1], f8[:, ::1])"
)

# The orbits of a tile stay in registers for a stride, while their observables go to `seen`.
# Each sum then takes two fused multiply-adds per step, always in the order of time, so its bits
# do not depend on where a call begins or ends. The two share a load and hide each other's latency,
# which measured better than skipping the imaginary part at ω = 0 and 1/2. A dense spectrum takes
# one, into the step's bin.
_TEMPLATE = """
def kernel(steps, state, parameters, factors, terms, weights, spectra, sums, seen):
    {parameters}
    rows = len(sums) * WIDTH // state.shape[1]
    for tile in range(0, state.shape[1], WIDTH):
        base = tile // WIDTH * rows
        {constants}
        for stride in range(len(factors)):
            count = min({stride}, steps - stride * {stride})
            {load}
            for step in range(count):
                {step}
            {store}
            for term in range(len(terms)):
                source, row = terms[term, 0] * {stride}, base + terms[term, 1]
                real, imaginary = load(sums, row, 0), load(sums, row + 1, 0)
                for step in range(count):
                    f = load(seen, source + step, 0)
                    real = fma(f, factors[stride, term, 0, step], real)
                    imaginary = fma(f, factors[stride, term, 1, step], imaginary)
                store(sums, row, 0, real)
                store(sums, row + 1, 0, imaginary)
            for term in range(len(spectra)):
                source, row = spectra[term, 0] * {stride}, base + spectra[term, 1]
                bins = spectra[term, 2]
                at = (spectra[term, 3] + stride * {stride}) % bins
                for step in range(count):
                    f = load(seen, source + step, 0)
                    weight = weights[term, stride * {stride} + step]
                    store(sums, row + at, 0, fma(f, weight, load(sums, row + at, 0)))
                    at = at + 1 if at + 1 < bins else 0
"""


@dataclass(frozen=True)
class Kernel:
    """Generated source. It holds no text of the user's, only numbers and names of our own."""

    source: str
    observables: int
    operations: int  # per map step, without the sums


def generate(
    system: System, constants: list[str], parameters: list[str], observables: Sequence[Formula]
) -> Kernel:
    """The kernel of a system and its observables.

    Parameter values are its arguments. `constants` have a value for each orbit, after its state.
    """
    lowering = Lowering(system, [*system.state, *constants], parameters)
    observed = [lowering.with_helpers(observable) for observable in observables]
    new = [lowering.values[name + "'"] for name in system.state]
    lines = lowering.program.lines([*new, *observed])
    variables = range(len(new))
    step = [
        *lines,
        *(f"store(seen, {i * STRIDE} + step, 0, {value.name})" for i, value in enumerate(observed)),
        *(f"x{i} = {value.name}" for i, value in enumerate(new)),
    ]
    source = PREAMBLE + _TEMPLATE.format(
        stride=STRIDE,
        parameters=indented(1, [f"p{i} = splat(parameters[{i}])" for i in range(len(parameters))]),
        constants=indented(
            2,
            [f"x{i} = load(state, {i}, tile)" for i in range(len(new), len(new) + len(constants))],
        ),
        load=indented(3, [f"x{i} = load(state, {i}, tile)" for i in variables]),
        step=indented(4, step),
        store=indented(3, [f"store(state, {i}, tile, x{i})" for i in variables]),
    )
    return Kernel(source, len(observed), sum(" = splat(" not in line for line in lines))


def indented(depth: int, lines: list[str]) -> str:
    return ("\n" + "    " * depth).join(lines)
