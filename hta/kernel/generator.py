"""Write the source of the one loop that advances orbits and sums their observables."""

from collections.abc import Sequence
from dataclasses import dataclass

from hta.dynamics.step import Step
from hta.formulas.tree import Formula
from hta.kernel.emitter import Emitter, indented
from hta.kernel.lowering import Lowering
from hta.kernel.program import cost, needed

# Steps between two visits to the sums. Their values of one observable stay in the L1 cache.
STRIDE = 32

SIGNATURE = (
    "void(i8, f8[:, ::1], f8[::1], f8[:, :, :, ::1], i8[:, ::1], f8[:, ::1], i8[:, ::1],"
    " f8[:, ::1], f8[:, ::1])"
)

# The orbits of a tile stay in registers for a stride, while their observables go to `seen`.
# Each sum then takes two fused multiply-adds per step, always in the order of time, so its bits
# do not depend on where a call begins or ends. The two share a load and hide each other's latency,
# which measured better than skipping the imaginary part at ω = 0 and 1/2. A dense spectrum takes
# one, into the step's bin.
_TEMPLATE = """\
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
    operations: float  # to expect in one run of the step's body, without the sums
    most_operations: float


def generate(step: Step, parameters: list[str], observables: Sequence[Formula]) -> Kernel:
    """The kernel of a step and its observables. Parameter values are its arguments."""
    lowering, tidier = (Lowering(step, parameters, prefix) for prefix in "tu")
    lowering.run(step.body)
    observed = [value.name for value in lowering.observe(observables)]
    tidier.run(step.tidying)
    new, tidy = lowering.new_state(), tidier.new_state()
    body, emitter = needed(lowering.program.statements, [*new.values(), *observed]), Emitter()
    rows = {f"x{i}": i for i in range(len(step.state))}
    loads = {name: f"{name} = load(state, {i}, tile)" for name, i in rows.items()}
    changing = [name for name in rows if name in new or name in tidy]
    source = _TEMPLATE.format(
        stride=STRIDE,
        parameters=indented(1, [f"p{i} = splat(parameters[{i}])" for i in range(len(parameters))]),
        constants=indented(2, [line for name, line in loads.items() if name not in changing]),
        load=indented(3, [loads[name] for name in changing]),
        step=indented(
            4,
            [
                *emitter.lines(body, [*new.values(), *observed]),
                *(
                    f"store(seen, {i * STRIDE} + step, 0, {name})"
                    for i, name in enumerate(observed)
                ),
                *emitter.copy(list(new), list(new.values())),
            ],
        ),
        store=indented(
            3,
            [
                *emitter.lines(tidier.program.statements, list(tidy.values())),
                *(f"store(state, {rows[name]}, tile, {tidy.get(name, name)})" for name in changing),
            ],
        ),
    )
    return Kernel(emitter.module(source), len(observed), cost(body), cost(body, worst=True))
