"""Plain implementations that share no code with hta. Tests and benchmarks compare with them."""

from fractions import Fraction

import numpy as np

TAU = 2 * np.pi
FROESCHLE_OBSERVABLE = "2*cos(2*pi*y1) + cos(2*pi*y1)*cos(2*pi*y2) + cos(12*pi*x2) + cos(12*pi*x1)"


def standard(x, y, eps):
    y = (y + eps * np.sin(TAU * x)) % 1
    return (x + y) % 1, y


def froeschle(x1, y1, x2, y2, eps, eta):
    coupling = eta * np.sin(TAU * (x1 + x2))
    y1 = (y1 + eps * np.sin(TAU * x1) + coupling) % 1
    y2 = (y2 + eps * np.sin(TAU * x2) + coupling) % 1
    return (x1 + y1) % 1, y1, (x2 + y2) % 1, y2


def extended_standard(x, y, z, eps, delta):
    kick = eps * np.sin(TAU * z)
    x = (x + kick + delta * np.sin(TAU * y)) % 1
    return x, (y + kick) % 1, (z + x) % 1


def harmonic_average(step, observable, state, omega, iterations, smooth=False):
    """The definition, summed term by term."""
    t = (np.arange(iterations) + 0.5) / iterations
    weights = np.exp(-1 / (t * (1 - t))) if smooth else np.ones(iterations)
    total = 0
    for k, weight in enumerate(weights):
        turns = float(Fraction(omega) * k % 1)
        total = total + weight * np.exp(1j * TAU * turns) * observable(*state)
        state = step(*state)
    return total / weights.sum()


def complex_average(dataset):
    return dataset.h * np.exp(1j * dataset.phase)
