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
from hta.formulas.algebra import Operand, formula, total
from hta.formulas.tree import ONE, ZERO, Call, Formula, Name, names_in, substitute

_CROSSED = {"up": "a < 0 and b >= 0", "down": "a > 0 and b <= 0", "both": "a*b <= 0 and a != 0"}
_HEADING = {"up": "d >= 0", "down": "d <= 0", "both": "d == d"}
_OFFSET, _ENTERED = "offset in the step", "has entered"


class _Body(list[Assign]):
    def let(self, name: str, template: str, **parts: Operand) -> Name:
        self.append(Assign(name, formula(template, **parts)))
        return Name(name)

    def update(self, name: str, condition: Operand, new: Operand) -> None:
        self.let(name + "'", "where(c, a, b)", c=condition, a=new, b=name)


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
        grid, near = flow.point("{} under way"), flow.point("{} at low")
        low, high, count = "search low", "search high", "steps under way"
        assigns, far = flow.move(grid, flow.time(count), Name(high), "the search")
        body += assigns
        a, b, shifts = self._charts(body, near, far, [flow.time(count, end) for end in (low, high)])
        a, b = (
            body.let("height low'", "where(o, 0, a)", o="is on", a=a),
            body.let("height high'", "b", b=b),
        )
        body += [Assign(f"shift of {name}'", by) for name, by in shifts.items()]
        rising, _ = self._slope(body, far, flow.time(count, high), "high", shifts)
        found = body.let("has crossed'", _CROSSED[self.direction], a=a, b=b)
        # An orbit that turns back close to the section may cross it twice in one step, unseen.
        # Then the stretch is cut short at the turn.
        parts: dict[str, Operand] = {"p": "slope at low", "q": rising, "l": low, "u": high}
        grazes = body.let(
            "may graze",
            "p*q < 0 and a*b >= 0 and not f and u - l > 1e-7*h "
            "and min(|a|, |b|) < (u - l)*max(|p|, |q|)",
            a=a, b=b, f=found, h=h, **parts,
        )  # fmt: skip
        turn = formula("l + (u - l)*clip(p/(p - q), 0.02, 0.98)", **parts)
        passed = body.let("has passed", "not (f or g)", f=found, g=grazes)
        whole = body.let("is whole", "p and u == h", p=passed, u=high, h=h)
        for name in grid:
            body.append(flow.kept(f"{name} on the grid", name, far[name]))
            body.update(f"{name} under way", whole, f"{name} on the grid")
            body.update(
                f"{name} at low",
                passed,
                formula("where(w, a, b)", w=whole, a=f"{name} on the grid", b=far[name]),
            )
        for name in flow.wrapping:
            moved = f"{name} has moved"
            body.update(moved, whole, formula("m + (b - a)", m=moved, a=grid[name], b=far[name]))
        body.let(count + "'", "n + w", n=count, w=whole)
        body.update(low, passed, formula("where(w, 0, u)", w=whole, u=high))
        body.let(high + "'", "where(p, h, where(g, t, u))", p=passed, h=h, g=grazes, t=turn, u=high)
        body.update("slope at low", passed, rising)
        body.update("is on", passed, 0)
        # A comparison with NaN is NaN, which also ends the search.
        finite = Call("over nodes", (total(formula("a - a", a=value) for value in far.values()),))
        goes_on = formula(
            "(1 - f)*(n - s < m) + z", f=found, n=count + "'", s=COUNT, m=self.most_steps, z=finite
        )
        body.append(Assign("is searching'", Call("if equal", (goes_on, ONE, ONE, ZERO))))
        carried: Point = {f"{name} under way": Name(f"{name} at the grid") for name in grid}
        position = tuple(carried)
        carried |= {f"{name} at low": Name(f"{name} last seen") for name in grid}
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
        body.append(Assign("tries left'", Call("if equal", (left, left, left, ZERO))))
        first = formula(
            "l + (u - l)*(a/(a - b))",
            l="search low",
            u="search high",
            a="height low",
            b="height high",
        )
        carried: Point = {at: first, low: Name("search low"), high: Name("search high")}
        carried |= {f"{name} at the crossing": Name(f"{name} at low") for name in point}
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
        found = Call("if equal", (Name("has crossed"), ONE, ONE, ZERO))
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
