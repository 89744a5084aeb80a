"""Follow a flow from one crossing of a section to the next.

At a fixed step, hta's tangent vectors stay on the integrator's grid. So the Jacobians lead from the
last grid point before a crossing to the last before the next, while the times are those of the
crossings. With a tolerance they lead from crossing to crossing.
"""

from typing import NamedTuple

import numpy as np

from tests.oracle.ensemble import Trajectory
from tests.oracle.flow_steps import moved
from tests.oracle.flows import Walk

_STRETCH = 30  # steps between two searches
_REFINEMENTS = 8
RETURN_STEPS = 10_000  # the default max_time
_LONGEST_WAIT = 6  # where only hta's own steps limit a return


class Crossing(NamedTuple):
    step: int
    time: float
    state: np.ndarray  # not yet wrapped


def at_crossings(ensemble, count):
    walk = Walk(ensemble)
    # The manual leaves open whether a return within a step of the limit counts.
    patience = _max_time(walk) / abs(walk.length)
    patience = patience + 2 * np.sign(ensemble.signs(patience.shape))
    crossings = [[] for _ in range(ensemble.size)]

    def is_awaited(orbit, step):
        found = crossings[orbit]
        since = found[-1].step if found else 0
        return len(found) <= count and step - since < patience[orbit]

    while any(is_awaited(orbit, len(walk.jets)) for orbit in range(ensemble.size)):
        walk.extend(_STRETCH)
        for orbit, crossing in _latest_crossings(walk):
            if is_awaited(orbit, crossing.step):
                crossings[orbit].append(crossing)
    return _trajectory(walk, crossings, count)


def _has_known_limit(sample):
    return "max_time" in sample or "step" in sample


def _max_time(walk):
    case = walk.ensemble.case
    if not _has_known_limit(case.sample):
        return _LONGEST_WAIT / case.system.pace
    if "max_time" in case.sample:
        return walk.setting(case.sample["max_time"])
    return RETURN_STEPS * walk.setting(case.sample["step"])


def _height(walk, state, time, orbits=slice(None)):
    ensemble = walk.ensemble
    return ensemble.value(ensemble.case.sample["section"], state, time, orbits)[0]


def _latest_crossings(walk):
    ensemble, sample = walk.ensemble, walk.ensemble.case.sample
    steps = np.arange(len(walk.jets) - _STRETCH, len(walk.jets))
    before = np.array([_height(walk, walk.states[n], walk.time(n)) for n in steps])
    # These ends are not wrapped, so the jump at a wrap is no crossing.
    after = np.array([_height(walk, walk.jets[n][0], walk.time(n + 1)) for n in steps])
    begins_on = (steps[:, None] == 0) & (before == 0)
    up = ((before < 0) | begins_on) & (after > 0)
    down = ((before > 0) | begins_on) & (after < 0)
    if sample.get("backward"):  # A direction is meant in the system's own time.
        up, down = down, up
    direction = sample.get("direction", "both" if "condition" in sample else "up")
    rows, orbits = np.nonzero({"up": up, "down": down, "both": up | down}[direction])
    if not len(rows):
        return
    steps = steps[rows]
    times, states = _located(walk, steps, orbits, before[rows, orbits], after[rows, orbits])
    counts = ensemble.value(sample.get("condition", 1), ensemble.kept(states), times, orbits)[0]
    for index in np.flatnonzero(counts == 1):
        yield orbits[index], Crossing(steps[index], times[index], states[..., index])


def _located(walk, steps, orbits, before, after):
    """The times and states of crossings, by the secant method on the share of a step."""
    pairs = zip(steps, orbits, strict=True)
    jet = np.stack([walk.states[step][..., orbit] for step, orbit in pairs], axis=-1)[None]
    time, length = walk.time(steps, orbits), walk.length[orbits]
    old, old_height, share, height = 0.0, before, 1.0, after
    for _ in range(_REFINEMENTS):
        change = np.where(abs(height) < 1e-15, 0, height * (share - old) / (height - old_height))
        old, old_height, share = share, height, share - np.nan_to_num(change, posinf=0, neginf=0)
        state = moved(walk.ensemble, jet, time, share * length, orbits)[0]
        height = _height(walk, state, time + share * length, orbits)
    return time + share * length, state


def _may_graze(walk):
    """Whether an orbit turns so near to the section that one step could hide two crossings."""
    heights = np.array([_height(walk, one, walk.time(n)) for n, one in enumerate(walk.states)])
    before, here, after = heights[:-2], heights[1:-1], heights[2:]
    turns = (here - before) * (after - here) < 0
    bend = abs(before - 2 * here + after)
    is_wrap = bend > 3
    # A start that only touches the section turns on it, with no step before to show that.
    turns[0] |= before[0] == 0
    return (turns & ~is_wrap & (abs(here) < bend)).any(axis=0)


def _between_crossings(walk, jacobians, marks, times):
    """Move both ends of each Jacobian from the grid to its crossing."""
    ensemble, rests = walk.ensemble, []
    for steps, time in zip(marks, times, strict=True):
        state = np.stack([walk.states[n][..., orbit] for orbit, n in enumerate(steps)], axis=-1)
        begin = walk.time(steps)
        rests.append(moved(ensemble, ensemble.seeded(state), begin, time - begin))
    rests = ensemble.jacobians(rests)
    return rests[1:] @ jacobians @ np.linalg.inv(rests[:-1])


def _trajectory(walk, crossings, count):
    ensemble = walk.ensemble
    states = np.full((count + 1, *ensemble.start.shape), np.nan)
    unwrapped, times = states.copy(), np.full((count + 1, ensemble.size), np.nan)
    marks = np.full(times.shape, len(walk.jets))
    for orbit, found in enumerate(crossings):
        for k, (step, time, state) in enumerate(found):
            whole_turns = walk.unwrapped[step][..., orbit] - walk.states[step][..., orbit]
            states[k, ..., orbit], unwrapped[k, ..., orbit] = state, state + whole_turns
            marks[k, orbit], times[k, orbit] = step, time
    jacobians, is_certain = walk.jacobians_between(marks), ~_may_graze(walk)
    if ensemble.has_slopes and ensemble.case.tolerance:
        jacobians = _between_crossings(walk, jacobians, marks, times)
    if not _has_known_limit(ensemble.case.sample):
        # hta may wait longer, so only an orbit without a value is surely lost.
        is_certain &= np.isfinite(times[-1]) | np.isnan(walk.states[-1]).any(axis=(0, 1))
    return Trajectory(
        np.array([ensemble.kept(state) for state in states]),
        times,
        np.diff(unwrapped, axis=0),
        jacobians,
        is_certain,
    )
