"""Observables of our own, so that no analysis depends on those that the user chose."""

import functools
from dataclasses import dataclass
from decimal import Decimal

from hta.formulas.system import Interval, System
from hta.formulas.tree import Call, Formula, Name, Number

_SMOOTH_PROBES = 3


@dataclass(frozen=True)
class Probes:
    """Each is analytic on the system's phase space, at most 1 in size, and neither even nor odd."""

    smooth: tuple[Formula, ...]  # first harmonics only, so their averages converge fastest
    peaked: Formula  # rich in harmonics, so that it sees long periods


def _number(value: float) -> Formula:
    number = Number(Decimal(repr(abs(value))))
    return Call("neg", (number,)) if value < 0 else number


def _total(terms: list[Formula]) -> Formula:
    return functools.reduce(lambda left, right: Call("+", (left, right)), terms)


def _angle(name: str, interval: Interval | None) -> Formula:
    """Once around a wrapped variable. A real one is taken to be of order 1."""
    if interval is None:
        return Call("*", (_number(2), Name(name)))
    turn = Call("*", (Call("*", (_number(2), Name("pi"))), Name(name)))
    return Call("/", (turn, _number(interval[1] - interval[0])))


def _wave(angle: Formula, size: float, index: int) -> Formula:
    """size·cos(angle − shift), with a shift that differs for each index.

    The shift's cosine and sine come from a rational point of the circle, so no CPU rounds them
    its own way; its parameter stays clear of 0 and 1, where the wave would be even or odd.
    """
    t = 0.2 + 0.5 * (index * 0.6180339887 % 1)
    signs = ((1, 1), (-1, 1), (1, -1))[index % 3]
    parts = {"cos": signs[0] * (1 - t * t), "sin": signs[1] * 2 * t}
    return _total(
        [
            Call("*", (_number(size * part / (1 + t * t)), Call(name, (angle,))))
            for name, part in parts.items()
        ]
    )


def probes_of(system: System) -> Probes:
    angles = [_angle(*variable) for variable in system.variables.items()]
    share = 1 / len(angles)
    smooth = tuple(
        _total([_wave(angle, share, 4 * probe + i * (probe + 1)) for i, angle in enumerate(angles)])
        for probe in range(_SMOOTH_PROBES)
    )
    # The harmonics of 1/(1.1 + cos) fall by only 0.64 each.
    peaks: list[Formula] = [
        Call("/", (_number(0.1 * share), Call("+", (_number(1.1), _wave(angle, 1, i)))))
        for i, angle in enumerate(angles)
    ]
    return Probes(smooth, _total(peaks))
