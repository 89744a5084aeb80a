"""What a dataset should hold, from the definitions in the manual.

A new analysis needs a function here, and an entry in `ANALYSES`.
"""

import functools
from dataclasses import dataclass

import numpy as np

from tests.oracle import exponents, flows, maps, sections, stored
from tests.oracle.ensemble import COPIES, Ensemble

SURVEY = 128  # the advances among which hta looks for a place to cut the circle


@dataclass
class Expected:
    """The last axis runs over an ensemble's orbits, and the other fields broadcast to `values`."""

    dimensions: tuple
    values: np.ndarray
    scale: np.ndarray | float = 1.0  # against which an error is small or large
    period: np.ndarray | float = 0.0  # where not 0, multiples of it are no error
    is_defined: np.ndarray | bool = True  # whether the manual says what the value is


def interpret(case):
    """Each of the dataset's variables. `average` stands for h and the phase together."""
    ensemble = Ensemble(case)
    trajectory = _follow(ensemble).after(case.transient)
    expected = {"average": averages(ensemble, trajectory)} if case.observables else {}
    for analysis, options in case.analyses.items():
        expected |= ANALYSES[analysis](ensemble, trajectory, **options)
    for name, one in expected.items():
        one.values = np.where(ensemble.has_start, one.values, -1 if name == "lifetime" else np.nan)
        one.is_defined = (one.is_defined & trajectory.is_certain) | ~ensemble.has_start
    return expected


def _follow(ensemble):
    case = ensemble.case
    if case.system.records:
        return stored.follow(ensemble)
    count = max(*case.iterations, case.analyses.get("orbit", {}).get("length", 0))
    if not case.system.is_flow:
        survey = SURVEY if "rotation" in case.analyses else 0
        return maps.iterate(ensemble, case.transient + max(count, survey))
    follow = sections.at_crossings if "section" in case.sample else flows.at_equal_times
    return follow(ensemble, case.transient + count)


def _along(ensemble, trajectory, formula):
    """As (k, node, orbit)."""
    instants = zip(trajectory.states, trajectory.times, strict=True)
    return np.array([ensemble.value(formula, ensemble.nudged(at), t) for at, t in instants])


def _is_finite(trajectory):
    return np.isfinite(trajectory.states).all(axis=(1, 2))


def _unless_escaped(values, trajectory, count):
    return np.where(_is_finite(trajectory)[count] & ~np.isinf(values), values, np.nan)


def _weights(count, weighting):
    t = (np.arange(count) + 0.5) / count
    weights = np.exp(-1 / (t * (1 - t))) if weighting == "smooth" else np.ones(count)
    return weights / weights.sum()


def _mean(weights, series):
    return np.einsum("k,k...->...", weights, series[: len(weights)])


def is_per_node(system, formula):
    is_whole = formula == "s" or formula.startswith(("mean(", "total(", "x_"))  # s reads one node.
    return bool(system.graph) and not is_whole


def averages(ensemble, trajectory):
    case = ensemble.case
    series = np.stack([_along(ensemble, trajectory, one) for one in case.observables], axis=1)
    shape = (len(case.observables), len(case.frequencies), len(case.iterations))
    values = np.zeros(shape + series.shape[2:], complex)
    sizes = np.zeros(values.shape)
    for column, count in enumerate(case.iterations):
        weights = _weights(count, case.weighting)
        sizes[:, :, column] = _mean(weights, abs(series))[:, None]
        for row, frequency in enumerate(case.frequencies):
            turns = np.array([float(k * frequency % 1) for k in range(count)])
            average = _mean(weights * np.exp(2j * np.pi * turns), series)
            values[:, row, column] = _unless_escaped(average, trajectory, count)
    if case.system.is_flow:
        sizes = np.maximum(sizes, 1)
    dimensions = ("observable", "frequency", "iterations")
    if any(is_per_node(case.system, one) for one in case.observables):
        return Expected((*dimensions, "node"), values, sizes)
    return Expected(dimensions, values[..., 0, :], sizes[..., 0, :])


def orbit(ensemble, trajectory, length):
    system = ensemble.system
    values = trajectory.states[:length].reshape(length, -1, ensemble.size).swapaxes(0, 1)
    periods = [system.period(name) if system.variables[name] else 0 for name in system.variables]
    is_walled = [name in system.walled for name in system.variables]
    period = np.repeat(np.where(is_walled, 0, periods), system.nodes)[:, None, None]
    # A flow's variables are all drawn with a size of 1, and pass through 0.
    scale = np.maximum(abs(values), np.maximum(period, system.is_flow))
    # While one variable has no value, the others may be shown or blanked.
    is_defined = _is_finite(trajectory)[:length] | np.isnan(values)
    return {"orbit": Expected(("variable", "k"), values, scale, period, is_defined)}


def _first_apart(series):
    """The first k at which a copy has left its orbit, for each of the other axes."""
    own = np.tile(np.split(series, COPIES, axis=-1)[0], COPIES)
    is_apart = abs(series - own) > 0.01 * (1 + abs(own))
    return np.where(is_apart.any(axis=0), is_apart.argmax(axis=0), np.inf)


def lifetime(ensemble, trajectory, until="0"):
    is_lost = ~_is_finite(trajectory) | (_along(ensemble, trajectory, until) == 1).any(axis=1)
    first = np.where(is_lost.any(axis=0), is_lost.argmax(axis=0), np.inf)
    values = np.array([np.minimum(first, count) for count in ensemble.case.iterations])
    # Copies that have parted before they meet the condition may still agree on a count by chance.
    is_defined = until == "0" or values < _first_apart(trajectory.states).min(axis=(0, 1))
    expected = {"lifetime": Expected(("iterations",), values, is_defined=is_defined)}
    if ensemble.system.is_flow:
        times = np.take_along_axis(trajectory.elapsed, values.astype(int), axis=0)
        times = np.where(values == 0, 0, times)
        scale = np.maximum(times, 1 / ensemble.system.pace)
        # A return that never came has no time.
        expected["exit_time"] = Expected(("iterations",), times, scale, 0, np.isfinite(times))
    return expected


def extent(ensemble, trajectory, of=None):
    system, series = ensemble.system, []
    for formula in of.values() if of else system.variables:
        nodes = system.nodes if is_per_node(system, formula) else 1
        series.append(_along(ensemble, trajectory, formula)[:, :nodes])
    series, is_finite, expected = np.concatenate(series, axis=1), _is_finite(trajectory), {}
    ends = ensemble.case.iterations
    # Copies that have parted may all happen to stay within an early extreme.
    is_defined = np.array([(n <= _first_apart(series)) | ~is_finite[n] for n in ends])
    for name, bound in (("minimum", np.min), ("maximum", np.max)):
        values = np.array([np.where(is_finite[n], bound(series[:n], 0), np.nan) for n in ends])
        scale = np.maximum(abs(values), system.is_flow)
        expected[name] = Expected(("iterations", "quantity"), values, scale, 0, is_defined)
    return expected


def lyapunov(ensemble, trajectory, count):
    case = ensemble.case
    jacobians = trajectory.jacobians[: case.iterations[-1]]
    steps, orbits, dimension, _ = jacobians.shape
    count = dimension if count == "all" else count
    errors = ensemble.nudge_size * ensemble.signs((steps, count, dimension, orbits))
    each = [exponents.log_growth(jacobians[:, one], errors[..., one]) for one in range(orbits)]
    growth, is_finite, values = np.stack(each, axis=-1), _is_finite(trajectory), []
    for end in case.iterations:
        rate = growth[end - 1] / trajectory.elapsed[end]
        values.append(np.where(is_finite[end], rate, np.nan))
    scale = np.maximum(np.abs(values), case.system.pace)
    return {"lyapunov": Expected(("iterations", "exponent"), np.array(values), scale)}


def _whole_jacobians(ensemble, trajectory):
    """For each count of iterations, with the time that it spans; or NaN, if it has no value."""
    is_finite, jacobians = _is_finite(trajectory), trajectory.jacobians
    if ensemble.case.tolerance:  # A step may err by that in its slopes too, as in `lyapunov`.
        jacobians = np.moveaxis(ensemble.nudged(np.moveaxis(jacobians, 1, -1)), -1, 1)
    for end in ensemble.case.iterations:
        whole = functools.reduce(lambda earlier, later: later @ earlier, jacobians[:end])
        has_value = is_finite[end] & np.isfinite(whole).all(axis=(1, 2))
        time = np.where(has_value, trajectory.elapsed[end], np.nan)
        yield np.where(has_value[:, None, None], whole, 0), time


def ftle(ensemble, trajectory):
    values = [
        np.log(np.linalg.norm(whole, 2, axis=(1, 2))) / time
        for whole, time in _whole_jacobians(ensemble, trajectory)
    ]
    scale = np.maximum(np.abs(values), ensemble.system.pace)
    return {"ftle": Expected(("iterations",), np.array(values), scale)}


def mesohyperbolicity(ensemble, trajectory):
    values, scales = [], []
    for whole, time in _whole_jacobians(ensemble, trajectory):
        values.append(np.linalg.det(whole - np.eye(2)) / time**2)
        scales.append(((1 + abs(whole).max(axis=(1, 2))) / time) ** 2)
    return {"mesohyperbolicity": Expected(("iterations",), np.array(values), np.array(scales))}


def rotation(ensemble, trajectory, angles=None):
    case = ensemble.case
    turns, is_lifted = _turns(ensemble, trajectory, angles)
    is_lifted = np.repeat(is_lifted, turns.shape[1] // len(is_lifted))[:, None]
    # Advances that stay within a narrow arc give the same mean wherever else the circle is cut.
    from_first = (turns - turns[0] + 0.5) % 1 - 0.5
    is_defined = is_lifted | (np.ptp(from_first, axis=0) < 0.4)
    turns = np.where(is_lifted, turns, turns[0] + from_first)
    unit = case.time_step or 1

    def mean(first, last):
        return _mean(_weights(last - first, "smooth"), turns[first:])

    wholes, drifts = [], []
    for end in case.iterations:
        last = min(end, len(trajectory.advances))  # None leads on from a file's last record.
        whole, drift = mean(0, last), abs(mean(0, last // 2) - mean(last // 2, last))
        if angles and not case.time_step:  # The manual gives 0 for what is just short of it.
            whole = np.where(-whole % 1 <= np.minimum(drift, 1e-6), 0, whole)
        wholes.append(_unless_escaped(whole / unit, trajectory, end))
        drifts.append(_unless_escaped(drift / unit, trajectory, end))
    dimensions, scale = ("iterations", "angle"), np.maximum(np.abs(wholes), 1)
    period = np.where(is_lifted, 0, 1 / unit)
    return {
        "rotation": Expected(dimensions, np.array(wholes), scale, period, is_defined),
        "rotation_drift": Expected(dimensions, np.array(drifts), scale, 0, is_defined),
    }


def _turns(ensemble, trajectory, angles):
    """Advances as (k, angle, orbit); and for each formula or variable, whether they are whole."""
    system = ensemble.system
    if angles:
        radians = [_along(ensemble, trajectory, formula) for formula in angles.values()]
        turns = np.diff(np.concatenate(radians, axis=1), axis=0) / (2 * np.pi)
        turns = turns[: len(trajectory.advances)]
        return turns - np.round(turns), [bool(ensemble.case.time_step)] * len(angles)
    advances = dict(zip(system.variables, trajectory.advances.swapaxes(0, 1), strict=True))
    turns = [advances[name] / system.period(name) for name in system.wrapping]
    is_lifted = [system.is_flow or name in system.lifted for name in system.wrapping]
    return np.concatenate(turns, axis=1), is_lifted


ANALYSES = {
    "orbit": orbit,
    "lifetime": lifetime,
    "lyapunov": lyapunov,
    "rotation": rotation,
    "extent": extent,
    "ftle": ftle,
    "mesohyperbolicity": mesohyperbolicity,
}
