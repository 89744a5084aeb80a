"""A map's step: its formulas, in order."""

from collections.abc import Iterable, Iterator

from hta.dynamics.step import REAL, Assign, Step
from hta.formulas.algebra import formula
from hta.formulas.constants import evaluate
from hta.formulas.system import Interval, System
from hta.formulas.tree import ACROSS_NODES, Call, Formula, Name, names_in, walk


def helpers(system: System, formulas: Iterable[Formula], done: set[str]) -> list[Assign]:
    """The large helpers that written-out formulas need, and that are not yet `done`."""
    needed = {name: one for name, one in system.helpers_of(*formulas).items() if name not in done}
    done.update(needed)
    return [Assign(*pair) for pair in needed.items()]


def map_step(system: System) -> Step:
    formulas = {name: system.written_out(one) for name, one in system.map.items()}
    body: list[Assign] = []
    done: set[str] = set()
    lifted = set()
    for name, new in formulas.items():
        interval = system.variables[name]
        body += [*helpers(system, [new], done), Assign(name + "'", new, interval or REAL)]
        if interval:
            new = _unwrapped(new, interval)
            body.append(Assign(f"advance of {name}", formula("a - b", a=new, b=name)))
            jumping = (one for one in _bare(new) if one not in system.parameters)
            if [one for one in jumping if system.state.get(one.rstrip("'"), 1)] == [name]:
                lifted.add(name)
    body += helpers(system, map(Name, system.let), done)
    if system.time:
        body.append(Assign(system.time + "'", formula("n + 1", n=system.time)))
    return Step(
        system.variables,
        tuple(system.state),
        tuple(body),
        tuple(system.variables),
        lost_for_good=_lost_for_good(body, list(system.variables)),
        sines=tuple(
            node.arguments[0]
            for name in sorted(formulas)
            for node in walk(formulas[name])
            if isinstance(node, Call) and node.function == "sin" and names_in(node)
        ),
        lifted=frozenset(lifted),
        graph=system.graph,
        per_node=frozenset(system.variables if system.graph else ()),
    )


def _unwrapped(new: Formula, interval: Interval) -> Formula:
    """Without the "mod 1" that people write although the variable wraps by itself."""
    match new:
        case Call("mod", (inner, modulus)) if not names_in(modulus):
            if abs(evaluate(modulus) / (interval[1] - interval[0]) - 1) < 1e-12:
                return inner
    return new


def _bare(one: Formula) -> Iterator[str]:
    """The names outside of circular functions; and a nameless one for each jump of its own."""
    if isinstance(one, Name):
        yield from names_in(one)
    elif isinstance(one, Call) and one.function not in ("sin", "cos", "tan"):
        yield from [""] if one.function == "mod" else []
        for argument in one.arguments:
            yield from _bare(argument)


def _lost_for_good(body: list[Assign], variables: list[str]) -> tuple[str, ...]:
    """The most variables of which each, if NaN, makes one of them NaN again."""

    def spoiling(one: Formula) -> set[str]:
        match one:
            case Call("where", (condition, yes, no)):
                return spoiling(condition) | (spoiling(yes) & spoiling(no))
            case Call("^", (_, exponent)) if names_in(exponent) or evaluate(exponent) == 0:
                return set()
            case Call(function, _) if function in ACROSS_NODES:
                return set()
            case Call(_, arguments):
                return set().union(*map(spoiling, arguments))
        return set().union(*(spoilers.get(name, {name}) for name in names_in(one)))

    spoilers: dict[str, set[str]] = {}
    for assign in body:
        spoilers[assign.name] = spoiling(assign.formula)
    for _ in list(variables):
        variables = [old for old in variables if any(old in spoilers[v + "'"] for v in variables)]
    return tuple(variables)
