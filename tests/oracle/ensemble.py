"""All orbits of a sweep side by side, and copies of them that are nudged at every step.

How far the copies end apart tells how many digits of a result mean anything. A state has the axes
(variable, node, orbit). A jet is a state with its slopes behind it, along a further first axis.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from tests.oracle import starts
from tests.oracle.formulas import Dual, Scope, constant

COPIES = 5  # the orbits themselves, and two pairs with opposite nudges
MAP_NUDGE = 1e-14  # the manual's bound on the error of a function
FLOW_NUDGE = 1e-10  # the error of one step of order 8, at the step lengths that are drawn
_ENDING_NUDGE = 10  # tolerances; hta's tangent vectors err by tens of them in flows that end


@dataclass
class Trajectory:
    """Along the first axis, k runs from the end of the transient."""

    states: np.ndarray
    times: np.ndarray  # (k, orbit)
    advances: np.ndarray  # from each state to the next, without wrapping
    jacobians: np.ndarray | None  # from each state to the next: (k, orbit, row, column)
    is_certain: np.ndarray | bool = True  # for each orbit

    @property
    def elapsed(self):
        return abs(self.times - self.times[0])

    def after(self, transient):
        jacobians = None if self.jacobians is None else self.jacobians[transient:]
        rest = self.states[transient:], self.times[transient:], self.advances[transient:]
        return Trajectory(*rest, jacobians, self.is_certain)


class Ensemble:
    def __init__(self, case):
        self.case, self.system = case, case.system
        self.has_slopes = bool({"lyapunov", "ftle", "mesohyperbolicity"} & set(case.analyses))
        self.nudge_size = case.tolerance or (FLOW_NUDGE if self.system.is_flow else MAP_NUDGE)
        if self.system.solution:
            self.nudge_size *= _ENDING_NUDGE
        self._random = np.random.default_rng(0)

        table = np.array(list(itertools.product(*map(np.atleast_1d, case.settings.values()))))
        given = starts.varied(self.system, case.points)
        count = len(next(iter(given.values())))
        self.size = COPIES * len(table) * count
        self.parameters = {
            name: np.tile(np.repeat(column, count), COPIES)
            for name, column in zip(case.settings, table.T, strict=True)
        }
        self._of_nodes = _node_constants(self.system)
        for name, tie in case.parameters.items():
            if isinstance(tie, str):
                self.parameters[name] = Scope(self.system, self._constants())(tie).value[0]
        given = {label: np.tile(own, COPIES * len(table)) for label, own in given.items()}
        fixed = case.points.get("fixed", {})
        unwrapped = starts.complete(self.system, given, fixed, self._constants())
        self.has_start = np.isfinite(unwrapped).all(axis=(0, 1))
        self.start = self.kept(unwrapped)

    def _constants(self, orbits=slice(None)):
        own = {name: constant(values[orbits]) for name, values in self.parameters.items()}
        return own | self._of_nodes

    def scope(self, jet, time, orbits=slice(None)):
        values = self._constants(orbits) | {"t": constant(time)}
        for index, name in enumerate(self.system.variables):
            values[name] = Dual(jet[0, index], jet[1:, index] if len(jet) > 1 else None)
        return Scope(self.system, values)

    def value(self, formula, state, time, orbits=slice(None)):
        """As (node, orbit)."""
        value = self.scope(state[None], time, orbits)(formula).value
        return np.broadcast_to(value, state.shape[1:])

    def signs(self, shape):
        """Random numbers of about ±1 for the copies, and 0 for the orbits themselves."""
        own = (2, *shape[:-1], self.size // COPIES)
        first, second = self._random.uniform(0.5, 1, own) * self._random.choice([-1, 1], own)
        return np.concatenate([0 * first, first, -first, second, -second], axis=-1)

    def nudged(self, values):
        return values * (1 + self.nudge_size * self.signs(values.shape))

    def kept_variable(self, name, values):
        values = np.where(np.isfinite(values), values, np.nan)
        if not self.system.variables[name]:
            return values
        low, high = self.system.variables[name]
        if name in self.system.walled:
            return np.clip(values, low, high)
        wrapped = np.minimum(low + np.mod(values - low, high - low), np.nextafter(high, low))
        return np.where((low <= values) & (values < high), values, wrapped)

    def kept(self, state):
        named = zip(self.system.variables, state, strict=True)
        return np.array([self.kept_variable(name, values) for name, values in named])

    def seeded(self, state):
        """A jet with the slopes of the identity, if slopes are needed at all."""
        if not self.has_slopes:
            return state[None]
        dimension = state.shape[0] * state.shape[1]
        identity = np.eye(dimension).reshape(dimension, *state.shape[:2], 1)
        return np.concatenate([state[None], identity * np.ones(state.shape)])

    def jacobians(self, jets):
        if not self.has_slopes:
            return None
        slopes = np.array(jets)[:, 1:]
        return slopes.reshape(len(jets), slopes.shape[1], -1, self.size).transpose(0, 3, 2, 1)


def as_jet(duals, like):
    jet = np.zeros(like.shape)
    for index, dual in enumerate(duals):
        jet[0, index] = dual.value
        if dual.slopes is not None:
            jet[1:, index] = dual.slopes
    return jet


def _node_constants(system):
    if not (graph := system.graph):
        return {}
    degree = np.bincount([target for _, target, _ in graph.arrows], minlength=graph.size)
    known = {
        name: constant(np.c_[own]) for name, own in (graph.places | {"degree": degree}).items()
    }
    for name, own in graph.columns.items():
        known[name] = Scope(system, known)(own) if isinstance(own, str) else constant(np.c_[own])
    return known
