"""Follow a flow in equal steps, and sample it at equal times."""

import numpy as np

from tests.oracle.ensemble import FLOW_NUDGE, Trajectory
from tests.oracle.flow_steps import moved

_USUAL_LENGTH = 0.08  # of a step whose error is FLOW_NUDGE


class Walk:
    """The orbits at equal steps of time, whose `length` is negative if they go backward."""

    def __init__(self, ensemble):
        self.ensemble, sample = ensemble, ensemble.case.sample
        self.origin = self.setting("t0" if "t0" in ensemble.parameters else sample.get("t0", 0))
        self.steps, length = self._spacing(ensemble.case)
        self.length = -length if sample.get("backward") else length
        self.states, self.jets = [ensemble.start], []
        self.unwrapped = [ensemble.start]

    def _spacing(self, case):
        """The steps in a sample, and their length. With a tolerance they are the oracle's own."""
        sample = case.sample
        interval = self.setting(sample.get("every", sample.get("step", 0)))
        steps = sample.get("steps", 1)
        if case.tolerance:
            # The error of a step goes with the ninth power of its length.
            finer = min(case.tolerance / FLOW_NUDGE, 1) ** (1 / 9)
            longest = _USUAL_LENGTH * finer / case.system.pace
            if "section" in sample:
                return None, self.setting(longest)
            steps = int(np.ceil(interval.max() / longest))
        return steps, interval / steps

    def setting(self, formula):
        return self.ensemble.value(formula, self.ensemble.start, 0)[0]

    def time(self, step, orbits=slice(None)):
        return self.origin[orbits] + step * self.length[orbits]

    def extend(self, steps):
        ensemble = self.ensemble
        for _ in range(steps):
            old = ensemble.seeded(ensemble.nudged(self.states[-1]))
            new = moved(ensemble, old, self.time(len(self.jets)), self.length)
            self.unwrapped.append(self.unwrapped[-1] + (new[0] - self.states[-1]))
            self.states.append(ensemble.kept(new[0]))
            self.jets.append(new)

    def jacobians_between(self, marks):
        """`marks` has the axes (k, orbit), and counts steps."""
        if (of_steps := self.ensemble.jacobians(self.jets)) is None:
            return None
        products = np.zeros((len(marks) - 1, *of_steps.shape[1:])) + np.eye(of_steps.shape[-1])
        for step, jacobian in enumerate(of_steps):
            k, orbits = np.nonzero((marks[:-1] <= step) & (step < marks[1:]))
            products[k, orbits] = jacobian[orbits] @ products[k, orbits]
        return products


def at_equal_times(ensemble, count):
    walk = Walk(ensemble)
    steps = walk.steps
    walk.extend(count * steps)
    marks = steps * np.arange(count + 1)[:, None] + np.zeros(ensemble.size, int)
    return Trajectory(
        np.array(walk.states[::steps]),
        walk.time(marks),
        np.diff(walk.unwrapped[::steps], axis=0),
        walk.jacobians_between(marks),
    )
