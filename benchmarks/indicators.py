"""Exponents, tunes and lifetimes against peers, on one core: python -m benchmarks.indicators"""

import math
import warnings

import nafflib
import numba
import numpy as np
from pynamicalsys import DiscreteDynamicalSystem

from benchmarks.timing import best_times, on_one_core, print_table
from tests.studies import HENON

T, EPS, TAU = 30_000, 0.12, 2 * math.pi
WEAK, ETA = 0.02, 0.01  # of the Froeschlé map
STARTS = np.random.default_rng(0).random((9216, 4))
FEW = 32  # for the peers, which take one start at a time


@numba.njit(error_model="numpy")
def plain_loop(starts, cosines, sines):
    """h and the largest exponent. The vector is normalised only when it has to be."""
    found = np.empty((2, len(starts)))
    for i, (x, y) in enumerate(starts):
        real, imaginary, u, v, growth = 0.0, 0.0, 0.6, 0.8, 0.0
        for k in range(len(cosines)):
            f = math.sin(math.pi * x)
            real, imaginary = real + f * cosines[k], imaginary + f * sines[k]
            v += TAU * EPS * math.cos(TAU * x) * u
            u += v
            y = (y + EPS * math.sin(TAU * x)) % 1.0
            x = (x + y) % 1.0
            if k % 32 == 31 or k == len(cosines) - 1:
                size = math.hypot(u, v)
                u, v, growth = u / size, v / size, growth + math.log(size)
        found[0, i], found[1, i] = math.hypot(real, imaginary), growth
    return found / len(cosines)


@numba.njit
def froeschle(u, parameters):
    both = ETA * math.sin(TAU * (u[0] + u[2]))
    y1, y2 = u[1] + WEAK * math.sin(TAU * u[0]) + both, u[3] + WEAK * math.sin(TAU * u[2]) + both
    return np.array([(u[0] + y1) % 1, y1 % 1, (u[2] + y2) % 1, y2 % 1])


@numba.njit
def froeschle_jacobian(u, parameters, *mapping):
    c = TAU * ETA * math.cos(TAU * (u[0] + u[2]))
    a, b = TAU * WEAK * math.cos(TAU * u[0]) + c, TAU * WEAK * math.cos(TAU * u[2]) + c
    return np.array([[1 + a, 1, c, 0], [a, 1, c, 0], [c, 0, 1 + b, 1], [c, 0, b, 1]])


@numba.njit
def track(x, y, alpha, turns):
    orbit, cosine, sine = np.empty((2, turns)), math.cos(alpha), math.sin(alpha)
    for k in range(turns):
        orbit[0, k], orbit[1, k] = x, y
        x, y = x * cosine - (y - x * x) * sine, x * sine + (y - x * x) * cosine
    return orbit


def compare(name, ours, count, theirs, values, tolerance=10 / T):
    """`values` takes what theirs are from our dataset. Chaos parts orbits, hence the median; and
    exponents differ by some 1/T with the first tangent vector."""
    difference = np.median(abs(values(ours())[:FEW] - theirs()))
    assert difference < tolerance, (name, difference)
    seconds = best_times({"ours": ours, "theirs": theirs}, 3)
    ratio = seconds["theirs"] / FEW / (seconds["ours"] / count)
    return [name, f"{ratio:.0f} ×", f"{difference:.0e}"]


def rows():
    plane, factors = STARTS[:, :2].copy(), np.exp(1j * TAU * (np.arange(T) % 3) / 3)
    keys = {"system": "standard", "parameters": {"eps": EPS}, "points": {"list": plane}}
    keys |= {"observables": "sin(pi*x)", "frequencies": "1/3", "iterations": T}
    alone, both = on_one_core(**keys), on_one_core(**keys, analyses="lyapunov")
    seconds = best_times({"alone": alone, "both": both}, 5)
    yield [
        "h and the largest exponent, over h alone",
        f"{seconds['both'] / seconds['alone']:.2f} ×",
        "",
    ]

    def largest(ds):
        return ds.lyapunov.values.ravel()

    def loop():
        return plain_loop(plane[:FEW], factors.real.copy(), factors.imag.copy())[1]

    standard = DiscreteDynamicalSystem(model="standard map")

    def exponents():
        return np.array(
            [standard.lyapunov(u, T, TAU * EPS, "ER", num_exponents=1) for u in plane[:FEW]]
        )

    yield compare("the same, against plain Numba", both, len(plane), loop, largest)
    yield compare("the same, against pynamicalsys", both, len(plane), exponents, largest)

    four = DiscreteDynamicalSystem(
        mapping=froeschle, jacobian=froeschle_jacobian, system_dimension=4, number_of_parameters=0
    )
    spectrum = on_one_core(
        system="froeschle",
        parameters={"eps": WEAK, "eta": ETA},
        points={"list": STARTS[:4096]},
        iterations=T // 3,
        analyses={"lyapunov": {"count": "all"}},
    )
    yield compare(
        "all exponents of the Froeschlé map, against pynamicalsys",
        spectrum,
        4096,
        lambda: np.array([four.lyapunov(u, T // 3) for u in STARTS[:FEW]]),
        lambda ds: ds.lyapunov.values.squeeze().T,
    )

    near = np.tile(0.25 * plane + 0.02, (2, 1))
    tunes = on_one_core(
        system=HENON,
        points={"list": near},
        iterations=4096,
        analyses={"rotation": {"angles": {"tune": "atan2(y, x)"}}},
    )

    def by_naff():
        orbits = (track(x, y, 1.33, 4096) for x, y in near[:FEW])
        return np.array([nafflib.tune(x, -y) for x, y in orbits])

    yield compare(
        "a Hénon tune, against nafflib",
        tunes,
        len(near),
        by_naff,
        lambda ds: ds.rotation.values.ravel(),
        1e-10,
    )

    def lifetimes(dead):
        # Far from the origin an orbit is lost in a few turns.
        points = near + 2 * (np.random.default_rng(1).random((len(near), 1)) < dead)
        return on_one_core(
            system=HENON, points={"list": points}, iterations=100_000, analyses="lifetime"
        )

    assert 0.09 < (lifetimes(0.9)().lifetime == 100_000).mean() < 0.11
    seconds = best_times({dead: lifetimes(dead) for dead in (0, 0.9)}, 3)
    yield [
        "lifetimes with nine in ten lost early, over none",
        f"{seconds[0.9] / seconds[0]:.2f} ×",
        "",
    ]


if __name__ == "__main__":
    warnings.filterwarnings("ignore", category=RuntimeWarning)
    print_table(["work", "measured", "median difference"], rows())
