"""A step with tangent vectors as further state (Benettin et al., Meccanica 15, 9, 1980).

Vectors are kept orthogonal, but not of length 1: they are only rescaled by powers of two, which is
exact. So it does not matter when that is done, and a map needs it only every few steps.
"""

from collections.abc import Sequence
from dataclasses import replace

from hta.dynamics.derivatives import derivative
from hta.dynamics.step import Assign, Loop, Step
from hta.formulas.algebra import formula, product, total
from hta.formulas.tree import ZERO, Call, Formula, Name


def tangent(vector: int, name: str) -> str:
    return f"tangent {vector} of {name}"


def growth(vector: int) -> str:
    """The power of two by which a vector has been divided so far."""
    return f"growth {vector}"


def square(vector: int) -> str:
    """Its squared length since."""
    return f"square {vector}"


def with_tangents(step: Step, count: int) -> Step:
    vectors = [[tangent(j, name) for name in step.position] for j in range(count)]
    directions: list[dict[str, Formula]] = [
        dict(zip(step.position, map(Name, names), strict=True)) for names in vectors
    ]
    grown = [Name(growth(j)) for j in range(count)]
    body: list[Assign | Loop] = []
    for index, statement in enumerate(step.body):
        if isinstance(statement, Assign):
            body += _differentiated([statement], directions)
        elif statement.position:
            counters = [f"{growth(j)} in loop {index}" for j in range(count)]
            body.append(_loop(statement, directions, dict(zip(counters, grown, strict=True))))
            grown = list(map(Name, counters))
        else:
            body.append(statement)
    new = [[one.get(name + "'", ZERO) for name in step.position] for one in directions]
    body += _orthogonal(new, [[name + "'" for name in names] for names in vectors])
    body += [
        Assign(growth(j) + "'", value) for j, value in enumerate(grown) if value.name != growth(j)
    ]
    tidying = []
    for j, names in enumerate(vectors):
        tidying += _rescaled(names, names, growth(j))
        tidying.append(Assign(square(j) + "'", _dot(*[[Name(name + "'") for name in names]] * 2)))
    further = (name for j in range(count) for name in (*vectors[j], growth(j), square(j)))
    local = step.per_node.union(*(vectors if step.graph else ()))
    step = replace(step, state=(*step.state, *further), per_node=local)
    return replace(step, body=tuple(body), tidying=(*step.tidying, *tidying))


def _differentiated(body: Sequence[Assign], directions: list[dict[str, Formula]]) -> list[Assign]:
    """Each assignment and its derivatives, which `directions` gain. Wrapping changes none."""
    result = []
    for assign in body:
        result.append(assign)
        for j, direction in enumerate(directions):
            if (change := derivative(assign.formula, direction)) != ZERO:
                direction[assign.name] = Name(name := f"change {j} in {assign.name}")
                result.append(Assign(name, change))
    return result


def _loop(loop: Loop, directions: list[dict[str, Formula]], counters: dict[str, Formula]) -> Loop:
    """There may be any number of rounds, so each keeps the vectors in order."""
    carried = loop.carried | counters
    vectors = [[tangent(j, name) for name in loop.position] for j in range(len(directions))]
    for names, direction in zip(vectors, directions, strict=True):
        for name, own in zip(loop.position, names, strict=True):
            carried[own] = derivative(loop.carried[name], direction)
        direction |= dict(zip(loop.position, map(Name, names), strict=True))
    inside = [dict(direction) for direction in directions]
    body = _differentiated(loop.body, inside)
    new = [[one.get(name + "'", ZERO) for name in loop.position] for one in inside]
    upright = [[f"upright {name}" for name in names] for names in vectors]
    body += _orthogonal(new, upright)
    for sources, names, counter in zip(upright, vectors, counters, strict=True):
        body += _rescaled(sources, names, counter)
    return replace(loop, carried=carried, body=tuple(body))


def _dot(a: Sequence[Formula], b: Sequence[Formula]) -> Formula:
    return Call("over nodes", (total(map(product, a, b)),))


def _orthogonal(vectors: list[list[Formula]], names: list[list[str]]) -> list[Assign]:
    """Modified Gram–Schmidt. A vector does not depend on those after it."""
    body = []
    for j, vector in enumerate(vectors):
        for i in range(j):
            earlier, share = list(map(Name, names[i])), f"share of {i} in {names[j][0]}"
            body.append(Assign(share, product(_dot(vector, earlier), f"inverse of {names[i][0]}")))
            parts = [f"{name} after {i}" for name in names[j]]
            for part, own, other in zip(parts, vector, earlier, strict=True):
                body.append(Assign(part, formula("a - s*b", a=own, s=share, b=other)))
            vector = list(map(Name, parts))
        body += map(Assign, names[j], vector)
        inverse = formula("where(s == 0, 0, 1/s)", s=_dot(vector, vector))
        body.append(Assign(f"inverse of {names[j][0]}", inverse))
    return body


def _rescaled(sources: list[str], names: list[str], counter: str) -> list[Assign]:
    """The new `names`: `sources` at a size from 1 to 2, with the exponent added to the counter."""
    size = Call("over nodes", (total(formula("abs(a)", a=source) for source in sources),))
    factor = Call("reciprocal power", (size,))
    return [
        *(
            Assign(name + "'", product(source, factor))
            for name, source in zip(names, sources, strict=True)
        ),
        Assign(counter + "'", total([counter, Call("exponent", (size,))])),
    ]
