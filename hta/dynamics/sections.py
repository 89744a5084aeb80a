"""The Poincaré map: one iteration is one return to the zero of a formula.

The integrator never leaves its grid of equal steps, so a symplectic one stays so. A crossing is
only looked at: it is a shorter step from the last grid point, whose length Newton's method finds.
"""

import functools
from dataclasses import dataclass, replace

from hta.dynamics.derivatives import derivative
from hta.dynamics.flows import CLOCK, COUNT, Flow
from hta.dynamics.rates import Point, Rates
from hta.dynamics.step import Assign, Loop, Step
from hta.formulas.algebra import Operand, formula, product, total, tree
from hta.formulas.tree import ONE, ZERO, Call, Formula, Name, names_in, substitute

_HEADING = {"up": "d >= 0", "down": "d <= 0", "both": "d == d"}
_OFFSET, _ENTERED = "offset in the step", "has entered"


def _if(a: Operand, relation: str, b: Operand, yes: Operand, no: Operand) -> Formula:
    """A third of the work of `where` and a comparison, which pass NaN on. This gives `no` then."""
    return Call(f"if {relation}", tuple(map(tree, (a, b, yes, no))))


def _crossed(direction: str, a: Formula, b: Formula) -> Formula:
    up = _if(a, "less", 0, _if(b, "less", 0, 0, 1), 0)
    down = _if(0, "less", a, _if(0, "less", b, 0, 1), 0)
    return {"up": up, "down": down, "both": total([up, down])}[direction]


def _may_graze(
    a: Formula, b: Formula, p: Formula, q: Formula, length: Formula, step: Formula
) -> Formula:
    """Whether a stretch with the heights a and b and the slopes p and q at its ends turns back so
    close to the section that it may cross twice, unseen."""
    c, d, r, s = (Call("abs", (value,)) for value in (a, b, p, q))
    close = _if(_if(c, "less", d, c, d), "less", product(length, _if(r, "less", s, s, r)), 1, 0)
    on_one_side = _if(product(a, b), "less", 0, 0, close)
    return _if(
        product(p, q), "less", 0, _if(product(1e-7, step), "less", length, on_one_side, 0), 0
    )


class _Body(list[Assign]):
    def let(self, name: str, template: str, **parts: Operand) -> Name:
        self.append(Assign(name, formula(template, **parts)))
        return Name(name)

    def update(self, name: str, condition: Operand, new: Operand) -> None:
        self.append(Assign(name + "'", _if(condition, "equal", 1, new, name)))


@dataclass(frozen=True)
class Section:
    flow: Flow
    surface: Formula  # written out
    direction: str
    most_steps: Formula
    typical_most_steps: float

    @functools.cached_property
    def _wrapping(self) -> list[str]:
        return [name for name in self.flow.wrapping if name in names_in(self.surface)]

    def _height(self, point: Point, time: Formula, shifts: Point | None = None) -> Formula:
        point = point | {name: total([point[name], by]) for name, by in (shifts or {}).items()}
        return substitute(self.surface, point | {self.flow.system.time or "": time})

    def _slope(
        self, body: _Body, point: Point, time: Formula, tag: str, shifts: Point | None = None
    ) -> tuple[Name, Point]:
        """How fast the height changes, and the rates."""
        assigns, rates = Rates(self.flow.system).at(point, time, tag)
        body += assigns
        direction = {f"rate {k}": v for k, v in rates.items()}
        symbols: Point = {k: Name(f"rate {k}") for k in rates} | {self.flow.system.time or "": ONE}
        slope = replace(self, surface=derivative(self.surface, symbols))._height(
            point, time, shifts
        )
        return body.let(f"slope at {tag}", "s", s=substitute(slope, direction)), rates

    def _charts(
        self, body: _Body, near: Point, far: Point, times: list[Formula]
    ) -> tuple[Formula, Formula, Point]:
        """The heights at both ends of a stretch. Where a variable wraps on the way, both are taken
        on one side of its jump: the side on which the section is closer."""
        a, b = self._height(near, times[0]), self._height(far, times[1])
        if not self._wrapping:
            return a, b, {}
        body += [self.flow.kept(f"{name} wrapped", name, far[name]) for name in self._wrapping]
        shifts: Point = {}
        for name in self._wrapping:
            low, high = self.flow.system.variables[name] or (0, 0)
            shifts[name] = formula(
                "l*round((w - v)/l)", l=high - low, w=f"{name} wrapped", v=far[name]
            )
        c, d = self._height(near, times[0], shifts), self._height(far, times[1], shifts)
        beyond = body.let("is beyond", "min(|c|, |d|) < min(|a|, |b|)", a=a, b=b, c=c, d=d)
        a, b = (formula("where(s, p, q)", s=beyond, p=p, q=q) for p, q in ((c, a), (d, b)))
        return a, b, {name: formula("s*v", s=beyond, v=by) for name, by in shifts.items()}

    def _search(self, going: Formula, on: Formula, slope: Formula) -> Loop:
        """Step until the stretch from `low` to `high` within one step holds a crossing."""
        flow, h, body = self.flow, self.flow.length, _Body()
        grid = flow.point("{} under way")
        near = {k: v for k, v in flow.point("{} at low").items() if k in names_in(self.surface)}
        low, high, count = "search low", "search high", "steps under way"
        assigns, far = flow.move(grid, flow.time(count), Name(high), "the search")
        body += assigns
        a, b, shifts = self._charts(body, near, far, [flow.time(count, end) for end in (low, high)])
        a, b = (
            body.let("height low'", "a", a=_if("is on", "equal", 1, 0, a)),
            body.let("height high'", "b", b=b),
        )
        body += [Assign(f"shift of {name}'", by) for name, by in shifts.items()]
        rising, _ = self._slope(body, far, flow.time(count, high), "high", shifts)
        found = body.let("is across", "f", f=_crossed(self.direction, a, b))
        p, q, length = Name("slope at low"), rising, formula("u - l", l=low, u=high)
        grazes = _if(found, "equal", 1, 0, _may_graze(a, b, p, q, length, h))
        # Then the stretch is cut short at the turn.
        turn = formula("l + d*clip(p/(p - q), 0.02, 0.98)", l=low, d=length, p=p, q=q)
        passed = body.let("has passed", "1 - f - g", f=found, g=grazes)
        whole = body.let("is whole", "w", w=_if(high, "equal", h, passed, 0))
        for name in grid:
            body.append(flow.kept(f"{name} on the grid", name, far[name]))
            body.update(f"{name} under way", whole, f"{name} on the grid")
        for name in near:
            end = _if(whole, "equal", 1, f"{name} on the grid", far[name])
            body.update(f"{name} at low", passed, end)
        for name in flow.wrapping:
            moved = f"{name} has moved"
            body.update(moved, whole, formula("m + (b - a)", m=moved, a=grid[name], b=far[name]))
        body.let(count + "'", "n + w", n=count, w=whole)
        body.update(low, passed, _if(whole, "equal", 1, 0, high))
        body.let(high + "'", "u", u=_if(passed, "equal", 1, h, _if(grazes, "equal", 1, turn, high)))
        body.update("slope at low", passed, rising)
        body.update("is on", passed, 0)
        # This is NaN unless all is finite, and then the search ends without a crossing.
        values = dict.fromkeys([*far.values(), a, b])
        finite = Call("over nodes", (total(formula("a - a", a=value) for value in values),))
        crossed = body.let("has crossed'", "f + z", f=found, z=finite)
        in_time = _if(formula("n - s", n=count + "'", s=COUNT), "less", self.most_steps, 1, 0)
        body.append(Assign("is searching'", _if(crossed, "equal", 0, in_time, 0)))
        carried: Point = {f"{name} under way": Name(f"{name} at the grid") for name in grid}
        position = tuple(carried)
        carried |= {f"{name} at low": Name(f"{name} last seen") for name in near}
        carried |= {
            count: Name(COUNT),
            low: Name(_OFFSET),
            high: h,
            "is on": on,
            "slope at low": slope,
        }
        carried |= {"is searching": going} | dict.fromkeys(
            ["has crossed", "height low", "height high"], ZERO
        )
        carried |= dict.fromkeys(
            [*(f"shift of {k}" for k in shifts), *(f"{k} has moved" for k in flow.wrapping)], ZERO
        )
        return Loop(carried, "is searching", tuple(body), position, 50, self.typical_most_steps)

    def _refine(self, found: Formula) -> Loop:
        """Newton's method for the crossing's offset, kept within a bracket."""
        flow, body = self.flow, _Body()
        at, low, high = "crossing offset", "bracket low", "bracket high"
        shifts: Point = {name: Name(f"shift of {name}") for name in self._wrapping}
        assigns, point = flow.move(
            flow.point("{} under way"), flow.time("steps under way"), Name(at), "the refining"
        )
        body += assigns
        time = flow.time("steps under way", at)
        height = body.let("height at the guess", "g", g=self._height(point, time, shifts))
        slope, rates = self._slope(body, point, time, "the guess", shifts)
        before = formula("sign(g) == sign(a)", g=height, a="height low")
        body.update(low, before, at)
        body.update(high, formula("not b", b=before), at)
        newton = formula("where(g == 0, s, s - g/d)", s=at, g=height, d=slope)
        guess = body.let(
            at + "'", "where(l <= n and n <= u, n, (l + u)/2)", n=newton, l=low + "'", u=high + "'"
        )
        change = body.let("last change", "n - s", n=guess, s=at)
        # So short a way is a straight line, to rounding.
        for name in point:
            body.let(f"{name} at the crossing'", "p + c*r", p=point[name], c=change, r=rates[name])
        left = formula("(n - 1)*(|c| > 3e-8*h)", n="tries left", c=change, h=flow.length)
        body.append(Assign("tries left'", _if(left, "equal", left, left, 0)))
        first = formula(
            "l + (u - l)*(a/(a - b))",
            l="search low",
            u="search high",
            a="height low",
            b="height high",
        )
        carried: Point = {at: first, low: Name("search low"), high: Name("search high")}
        carried |= {f"{name} at the crossing": Name(f"{name} last seen") for name in point}
        return Loop(
            carried | {"tries left": formula("60*f", f=found)}, "tries left", tuple(body), (), 3, 60
        )

    def step(self) -> Step:
        flow, before, after = self.flow, _Body(), _Body()
        start, now = flow.point("{}"), flow.time(COUNT, _OFFSET)
        slope, _ = self._slope(before, start, now, "the start")
        on = before.let(
            "begins on",
            "where(e, 1, |g| <= 1e-11*h*|d|)",
            e=_ENTERED,
            g=self._height(start, now),
            h=flow.length,
            d=slope,
        )
        stays = before.let(
            "does stay", f"o and not e and {_HEADING[self.direction]}", o=on, e=_ENTERED, d=slope
        )
        found = _if("has crossed", "equal", 1, 1, 0)
        lost = formula("sqrt(-1 - |n|)", n=COUNT)
        for name, crossing in flow.point("{} at the crossing").items():
            value = self._level(name) or crossing
            value = formula(
                "where(s, v, where(f, c, n))", s=stays, v=name, f=found, c=value, n=lost
            )
            after.append(flow.kept(name + "'", name, value))
            after += [
                Assign(f"{name} at the grid'", Name(f"{name} under way")),
                Assign(f"{name} last seen'", crossing),
            ]
        for name in flow.wrapping:
            ends = {
                "c": f"{name} at the crossing",
                "u": f"{name} under way",
                "l": f"{name} last seen",
                "g": f"{name} at the grid",
            }
            after.let(f"advance of {name}", "m + (c - u) - (l - g)", m=f"{name} has moved", **ends)
        after.update(_OFFSET, found, "crossing offset")
        after += [Assign(COUNT + "'", Name("steps under way")), Assign(_ENTERED + "'", ONE)]
        after.let(CLOCK + "'", "n*h + o", n="steps under way", h=flow.length, o=_OFFSET + "'")
        search = self._search(formula("1 - s", s=stays), on, slope)
        position = tuple(f"{name} at the grid" for name in start)
        copies = {
            f"{name} {where}": name for where in ("at the grid", "last seen") for name in start
        }
        step = flow.as_step(
            list(copies), [_OFFSET, _ENTERED], [*before, search, self._refine(found), *after], now
        )
        return replace(step, position=position, copies=copies, lead=1, substeps=50)

    def _level(self, variable: str) -> Formula | None:
        """A variable's value on a section such as x or x − 1, which rounding should not blur."""
        match self.surface:
            case Name(name) if name == variable:
                return ZERO
            case Call("-", (Name(name), level)) if name == variable and not names_in(level):
                return level
        return None
