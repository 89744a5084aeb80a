"""Write the source of the one loop that advances orbits and sums their observables."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hta.dynamics.step import Step
from hta.formulas.tree import Formula
from hta.kernel.emitter import Emitter, indented
from hta.kernel.lowering import Lowering
from hta.kernel.node_loops import NodeEmitter
from hta.kernel.program import cost, needed

# Steps between two visits to the sums. Their values of one observable stay in the L1 cache.
STRIDE = 32
NODE_STRIDE = 4  # in a network, which may have an observable for each node

_SIGNATURE = (
    "void(i8, f8[:, ::1], f8[::1], f8[:, :, :, ::1], i8[:, ::1], f8[:, ::1], i8[:, ::1],"
    " f8[:, ::1], f8[:, ::1]{})"
)

# The orbits of a tile stay in registers for a stride, while their observables go to `seen`.
# Each sum then takes two fused multiply-adds per step, always in the order of time, so its bits
# do not depend on where a call begins or ends. The two share a load and hide each other's latency,
# which measured better than skipping the imaginary part at ω = 0 and 1/2. A dense spectrum takes
# one, into the step's bin.
_TEMPLATE = """\
def kernel(steps, state, parameters, factors, terms, weights, spectra, sums, seen{arguments}):
    align_stack()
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
    signature: str
    stride: int
    operations: float  # to expect in one run of the step's body, without the sums
    most_operations: float
    graph: tuple[np.ndarray, ...] = ()  # a network's further arguments, but for the last
    work_rows: int = 0


def _offsets(per_node: Sequence[bool], unit: int = 1) -> list[str]:
    """Where each of some things begins, if those that are `per_node` have a row for each."""
    counts = [sum(per_node[:i]) for i in range(len(per_node))]
    return [f"{(i - n) * unit}" + f" + {n * unit} * nodes" * bool(n) for i, n in enumerate(counts)]


def generate(step: Step, parameters: list[str], observables: Mapping[Formula, bool]) -> Kernel:
    """The kernel of a step. Each observable comes with whether it is wanted for each node."""
    lowering, tidier = (Lowering(step, parameters, prefix) for prefix in "tu")
    lowering.run(step.body)
    observed = [value.name for value in lowering.observe(list(observables))]
    tidier.run(step.tidying)
    new, tidy = lowering.new_state(), tidier.new_state()
    body = needed(lowering.program.statements, [*new.values(), *observed])
    per_node = {f"x{i}": name in step.per_node for i, name in enumerate(step.state)}
    emitter, stride, graph = Emitter(), STRIDE, step.graph
    if graph:
        local = (name for name, each in per_node.items() if each)
        emitter, stride = NodeEmitter(local, [*body, *tidier.program.statements]), NODE_STRIDE
    rows = dict(zip(per_node, _offsets(list(per_node.values())), strict=True))
    changing = [name for name in rows if name in new or name in tidy]
    seen = zip(
        observed, _offsets(list(observables.values()), stride), observables.values(), strict=True
    )
    parts = {
        "parameters": [
            *emitter.prologue,
            *(f"p{i} = splat(parameters[{i}])" for i in range(len(parameters))),
        ],
        "constants": _joined(
            emitter.load(name, row) for name, row in rows.items() if name not in changing
        ),
        "load": _joined(emitter.load(name, rows[name]) for name in changing),
        "step": [
            *emitter.lines(body, [*new.values(), *observed]),
            *_joined(
                emitter.store("seen", f"{row} + step", "0", name, stride * each)
                for name, row, each in seen
            ),
            *emitter.copy(list(new), list(new.values())),
        ],
        "store": [
            *emitter.lines(tidier.program.statements, list(tidy.values())),
            *_joined(
                emitter.store("state", rows[x], "tile", tidy.get(x, x), per_node[x])
                for x in changing
            ),
        ],
    }
    depths = {"parameters": 1, "constants": 2, "load": 3, "step": 4, "store": 3}
    filled = {name: indented(depths[name], lines) for name, lines in parts.items()}
    arguments = "".join(f", {name}" for name in emitter.graph)
    source = emitter.module(_TEMPLATE.format(stride=stride, arguments=arguments, **filled))
    sizes = (1, len(graph), len(graph.sources)) if graph else (1,)
    usual, worst = (
        cost(body, lambda name: sizes[emitter.scope(name)], worst) for worst in (False, True)
    )
    signature = _SIGNATURE.format(emitter.types)
    if not graph:
        return Kernel(source, signature, stride, usual, worst)
    columns = np.array([graph.values(name) for name in lowering.columns]).reshape(-1, len(graph))
    picks = np.array([graph.index[label] for label in lowering.picks], np.int64)
    arrays = graph.offsets, graph.sources, graph.weights, columns, picks
    return Kernel(source, signature, stride, usual, worst, arrays, len(emitter.slots) * len(graph))


def _joined(groups: Iterable[list[str]]) -> list[str]:
    return [line for lines in groups for line in lines]
