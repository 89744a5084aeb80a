"""The same averages by other means: standard map, sin(πx), a square grid, one core each."""

import math
import os

import numba
import numpy as np

os.environ["RAYON_NUM_THREADS"] = "1"

import koopman_dmd
from pynamicalsys import DiscreteDynamicalSystem

EPS = 0.12
_STANDARD = DiscreteDynamicalSystem(model="standard map")


def centres(side):
    return (np.arange(side) + 0.5) / side


def _factors(omega, iterations):
    return np.exp(2j * np.pi * (np.arange(iterations) * omega % 1))


@numba.njit(error_model="numpy")
def _plain_loop(axis, eps, cosines, sines):
    h = np.empty((len(axis), len(axis)))
    for row in range(len(axis)):
        for column in range(len(axis)):
            x, y, real, imaginary = axis[column], axis[row], 0.0, 0.0
            for k in range(len(cosines)):
                f = math.sin(math.pi * x)
                real += f * cosines[k]
                imaginary += f * sines[k]
                y = (y + eps * math.sin(2 * math.pi * x)) % 1.0
                x = (x + y) % 1.0
            h[row, column] = math.hypot(real, imaginary) / len(cosines)
    return h


def plain_numba(side, omega, iterations):
    factors = _factors(omega, iterations)
    return _plain_loop(centres(side), EPS, factors.real.copy(), factors.imag.copy())


def koopman(side, omega, iterations):
    ends = tuple(centres(side)[[0, -1]])
    return koopman_dmd.mesochronic_compute(
        "standard", ends, ends, side, "sin_pi", omega, iterations, {"epsilon": EPS}
    )[0].T


def pynamicalsys(side, omega, iterations):
    factors = _factors(omega, iterations)

    def average(x, y):
        # Its trajectories begin after the start.
        orbit = _STANDARD.trajectory([x, y], iterations - 1, parameters=2 * np.pi * EPS)
        return abs(np.sum(np.sin(np.pi * np.append(x, orbit[:, 0])) * factors)) / iterations

    return np.array([[average(x, y) for x in centres(side)] for y in centres(side)])
