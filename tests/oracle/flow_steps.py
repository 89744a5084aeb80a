"""One step of a flow, by Gragg's extrapolated midpoint rule: a method that hta does not have.

SciPy's solvers take one orbit at a time, which is too slow, and stop at the first NaN.
"""

import numpy as np

from tests.oracle.ensemble import COPIES, as_jet
from tests.oracle.formulas import constant

_SUBSTEPS = (2, 4, 6, 8)
_REFINEMENTS = 5  # by Newton's method
_SLOWEST = 0.05  # rate of a switch's height at which a crossing is clear


def moved(ensemble, jet, time, length, orbits=slice(None)):
    """Without wrapping."""
    system = ensemble.system
    if system.solution:
        scope = ensemble.scope(jet, time, orbits)
        scope.values["h"] = constant(system.pace * length)
        return as_jet([scope(system.solution[name]) for name in system.variables], jet)
    step = _Step(ensemble, orbits)
    return step.switching(jet, time, length) if system.switch else step.smooth(jet, time, length)


class _Step:
    def __init__(self, ensemble, orbits):
        self.ensemble, self.system, self.orbits = ensemble, ensemble.system, orbits

    def rates(self, jet, time, is_above):
        scope = self.ensemble.scope(jet, time, self.orbits)
        if switch := self.system.switch:
            scope.values["side"] = constant(is_above)
            scope.values["s"] = scope(f"where(side, {switch.above}, {switch.below})")
        return as_jet([scope(self.system.rules[name]) for name in self.system.variables], jet)

    def smooth(self, jet, time, length, is_above=None):
        """With the formulas of one side, even beyond a switch."""
        first_rates, row = self.rates(jet, time, is_above), []
        for index, count in enumerate(_SUBSTEPS):
            short = length / count
            before, here = jet, jet + short * first_rates
            for substep in range(1, count):
                rates = self.rates(here, time + substep * short, is_above)
                before, here = here, before + 2 * short * rates
            above, row = row, [here]
            for back, earlier in enumerate(above, 1):
                ratio = (count / _SUBSTEPS[index - back]) ** 2
                row.append(row[-1] + (row[-1] - earlier) / (ratio - 1))
        return row[-1]

    def height(self, jet, time, is_above):
        """Its value, its rate of change, and its slopes."""
        rates = self.rates(jet[:1], time, is_above)
        scope = self.ensemble.scope(np.concatenate([jet[:1], rates, jet[1:]]), time, self.orbits)
        value, slopes = scope(self.system.switch.height)
        return value[0], slopes[0, 0], slopes[1:, :, None]

    def switching(self, jet, time, length):
        side = self.ensemble.value(self.system.switch.height, jet[0], time, self.orbits)[0] > 0
        end = self.smooth(jet, time, length, side)
        first, first_rate, _ = self.height(jet, time, side)
        last, last_rate, _ = self.height(end, time + length, side)
        # An orbit that turns so near might cross twice.
        reach = abs(first_rate - last_rate) * abs(length)
        turns = np.sign(first_rate) != np.sign(last_rate)
        is_unclear = turns & (np.minimum(abs(first), abs(last)) < reach)
        if (crosses := np.isfinite(last) & ((last > 0) != side)).any():
            guess = np.where(crosses, length * first / (first - last), 0)
            beyond, is_clear = self.across(jet, time, length, side, guess)
            end, is_unclear = np.where(crosses, beyond, end), is_unclear | (crosses & ~is_clear)
        # Copies without a value keep their orbit out of the comparison.
        is_copy = np.arange(self.ensemble.size)[self.orbits] >= self.ensemble.size // COPIES
        return np.where(is_unclear & is_copy, np.nan, end)

    def across(self, jet, time, length, side, wait):
        """The step's end, and whether the orbit has neither grazed the switch nor slid along it."""
        for _ in range(_REFINEMENTS):
            there = self.smooth(jet[:1], time, wait, side)
            value, rate, _ = self.height(there, time + wait, side)
            wait = wait - value / rate
        there, then = self.smooth(jet, time, wait, side), time + wait
        _, rate, slopes = self.height(there, then, side)
        # A neighbour crosses a little later, and has the old rates for that long.
        old, new = (self.rates(there[:1], then, one) for one in (side, ~side))
        there[1:] += (new - old) * slopes / rate
        end = self.smooth(there, then, length - wait, ~side)
        later = [self.height(*at, ~side)[1] for at in ((there, then), (end, time + length))]
        forward = np.sign(rate) * np.array([rate, *later])
        return end, forward.min(axis=0) > _SLOWEST * self.system.pace
