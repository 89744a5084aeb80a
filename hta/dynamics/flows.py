"""A flow that is sampled at equal times, as a map."""

import math
from dataclasses import dataclass, replace

from hta.dynamics.maps import helpers
from hta.dynamics.rates import Integrator, Point, Rates
from hta.dynamics.runge_kutta import dop853
from hta.dynamics.splitting import splitting
from hta.dynamics.step import BEAT, REAL, Assign, Loop, Step
from hta.formulas.algebra import formula, total, tree
from hta.formulas.system import System
from hta.formulas.tree import ZERO, Formula, Name, text

METHODS: dict[str, Integrator] = {"dop853": dop853, "splitting": splitting}
COUNT, CLOCK = "steps taken", "time so far"
_MOST_ROUNDS = 4096  # between two chances to pause


@dataclass(frozen=True)
class Flow:
    """A system with its integrator. Time comes from a count of steps, so it does not drift."""

    system: System
    method: str
    length: Formula  # of a step
    origin: Formula  # the time of the start

    def time(self, count: Formula | str, offset: Formula | str = ZERO) -> Formula:
        return total([self.origin, formula("n*h", n=count, h=self.length), offset])

    def move(
        self, start: Point, time: Formula, length: Formula, tag: str
    ) -> tuple[list[Assign], Point]:
        return METHODS[self.method](Rates(self.system), start, time, length, tag)

    def point(self, pattern: str) -> Point:
        return {name: Name(pattern.format(name)) for name in self.system.variables}

    def kept(self, name: str, variable: str, value: Formula) -> Assign:
        return Assign(name, value, self.system.variables[variable] or REAL)

    @property
    def wrapping(self) -> list[str]:
        return [name for name, interval in self.system.variables.items() if interval]

    def as_step(
        self, local: list[str], state: list[str], body: list[Assign | Loop], now: Formula
    ) -> Step:
        """`body` gives the new clock; `now` is the time of the sample.

        Of the further state, each node of a network has its own `local`.
        """
        system, time = self.system, self.system.time
        before = [Assign(time, now)] if time else []
        after = [Assign(time + "'", total([self.origin, CLOCK + "'"]))] if time else []
        return Step(
            system.variables,
            (*system.variables, COUNT, CLOCK, *local, *state),
            (*before, *body, *after, *helpers(system, map(Name, system.let), set())),
            tuple(system.variables),
            lost_for_good=tuple(system.variables),
            lifted=frozenset(self.wrapping),
            clock=CLOCK,
            tame=True,
            graph=system.graph,
            per_node=frozenset([*system.variables, *local] if system.graph else ()),
        )


def _one_step(flow: Flow, start: Point, count: str, advance: Point) -> list[Assign]:
    """Assigns each of these names with a prime."""
    body, end = flow.move(start, flow.time(count), flow.length, "the step")
    body += [flow.kept(f"{text(start[name])}'", name, end[name]) for name in start]
    for name, sofar in advance.items():
        body.append(
            Assign(
                f"{name} has moved'", total([sofar, formula("b - a", a=start[name], b=end[name])])
            )
        )
    return [*body, Assign(count + "'", formula("n + 1", n=count))]


def repeated(flow: Flow, start: Point, rounds: Formula, expected: int) -> list[Assign | Loop]:
    """Some steps from `start`. They end at "<variable> under way", and give the new count."""
    here, moved = flow.point("{} under way"), {k: Name(f"{k} has moved") for k in flow.wrapping}
    body = [
        *_one_step(flow, here, "steps under way", dict(moved)),
        Assign("steps left'", formula("n - 1", n="steps left")),
    ]
    carried = {f"{name} under way": value for name, value in start.items()}
    position = tuple(carried)
    carried |= {one.name: ZERO for one in moved.values()}
    carried |= {"steps under way": Name(COUNT), "steps left": rounds}
    return [
        Loop(carried, "steps left", tuple(body), position, expected, expected),
        Assign(COUNT + "'", Name("steps under way")),
    ]


def sampled(flow: Flow, rounds: int | Formula, expected: int = 1) -> Step:
    """One iteration is `rounds` steps. If they are a formula, expect `expected`."""
    body: list[Assign | Loop]
    if isinstance(rounds, int) and rounds > _MOST_ROUNDS:
        return _in_beats(flow, rounds)
    expected = rounds if isinstance(rounds, int) else expected
    if rounds == 1:
        body = [*_one_step(flow, flow.point("{}"), COUNT, dict.fromkeys(flow.wrapping, ZERO))]
        body += [Assign(f"advance of {k}", Name(f"{k} has moved'")) for k in flow.wrapping]
    else:
        body = repeated(flow, flow.point("{}"), tree(rounds), expected)
        body += [Assign(name + "'", value) for name, value in flow.point("{} under way").items()]
        body += [Assign(f"advance of {k}", Name(f"{k} has moved")) for k in flow.wrapping]
    body.append(Assign(CLOCK + "'", formula("n*h", n=COUNT + "'", h=flow.length)))
    return replace(flow.as_step([], [], body, flow.time(COUNT)), substeps=expected)


def _in_beats(flow: Flow, rounds: int) -> Step:
    """The orbit moves in further state, and the variables follow at an iteration's last beat."""
    beats = math.ceil(rounds / _MOST_ROUNDS)
    last = formula("b == m", b=BEAT, m=beats - 1)
    share = formula("where(l, r, m)", l=last, r=rounds - (beats - 1) * _MOST_ROUNDS, m=_MOST_ROUNDS)
    body = repeated(flow, flow.point("{} between beats"), share, _MOST_ROUNDS)

    def at_last(name: str, new: Formula | str, otherwise: Formula | str) -> Assign:
        return Assign(name + "'", formula("where(l, a, b)", l=last, a=new, b=otherwise))

    for name, value in flow.point("{} under way").items():
        body += [Assign(f"{name} between beats'", value), at_last(name, value, name)]
    for name in flow.wrapping:
        body.append(Assign(f"advance of {name}", total([f"{name} so far", f"{name} has moved"])))
        body.append(at_last(f"{name} so far", ZERO, f"advance of {name}"))
    body.append(at_last(BEAT, ZERO, formula("b + 1", b=BEAT)))
    body.append(at_last(CLOCK, formula("n*h", n=COUNT + "'", h=flow.length), CLOCK))
    copies = {f"{name} between beats": name for name in flow.system.variables}
    state = [*copies, *(f"{name} so far" for name in flow.wrapping)]
    step = flow.as_step(state, [BEAT], body, total([flow.origin, CLOCK]))
    return replace(step, position=tuple(copies), copies=copies, beats=beats, substeps=rounds)
