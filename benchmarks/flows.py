"""Flows against heyoka at equal error, on one core: python -m benchmarks.flows

The error is the 90th percentile over 256 starts at t = 10. Each side gets the coarsest step or
tolerance that stays within it. heyoka only integrates; hta also averages.
"""

import math
import os
import tempfile
import warnings

import heyoka as hy
import numpy as np

import hta
from benchmarks.timing import best_times, on_one_core, print_table, timed
from hta.config.systems import built_in

LANES, END, DURATION = 16, 10.0, 8000.0
COPIES, STEPS = 16, 15_000  # of the starts, and of each orbit: a sweep of some seconds


def equations(name):
    x, y, z = hy.make_vars("x", "y", "z")
    if name == "abc":
        a, b = math.sqrt(3), math.sqrt(2)
        return [
            (x, a * hy.sin(z) + hy.cos(y)),
            (y, b * hy.sin(x) + a * hy.cos(z)),
            (z, hy.sin(y) + b * hy.cos(x)),
        ]
    sway = 0.25 * hy.sin(math.pi / 5 * hy.time)
    f = math.pi * (x + sway * x * (x - 2))
    return [
        (x, -0.1 * math.pi * hy.sin(f) * hy.cos(math.pi * y)),
        (y, 0.1 * math.pi * hy.cos(f) * hy.sin(math.pi * y) * (1 + 2 * sway * (x - 1))),
    ]


def heyoka(name, starts, tolerance):
    """A function from a duration to the states at its end."""
    first = starts[:LANES].T.copy()
    options = {"tol": tolerance, "fast_math": True, "force_avx512": True}
    integrator = hy.taylor_adaptive_batch(equations(name), first, **options)

    def run(duration):
        ends = []
        for batch in starts.reshape(-1, LANES, starts.shape[1]):
            integrator.set_time(0.0)
            integrator.state[:] = batch.T
            integrator.propagate_until(duration)
            ends.append(integrator.state.T.copy())
        return np.vstack(ends)

    return run


def coarsest(error_of, target, good, bad):
    """By bisection, between a setting that is fine enough and one that is not."""
    while abs(bad - good) > 1:
        middle = (good + bad) // 2
        good, bad = (middle, bad) if error_of(middle) <= target else (good, middle)
    return good


def against_heyoka(name, sizes):
    starts = np.random.default_rng(0).random((256, len(sizes))) * sizes
    exact = heyoka(name, starts, 1e-16)(END)

    def error(ends):
        apart = (ends - exact + sizes / 2) % sizes - sizes / 2
        return np.percentile(np.linalg.norm(apart, axis=1), 90)

    def ours(steps, method):
        # With the step as a parameter, one kernel serves the whole search.
        system = built_in()[name].describe()
        system["parameters"] |= {"dt": END / steps}
        ds = hta.sweep(
            system=system,
            points={"list": starts},
            sample={"every": "dt", "steps": 1, "method": method},
            iterations=1,
            analyses={"orbit": {"length": 257}},
        )
        return error(ds.orbit.sel(k=steps).values.T)

    for target in (1e-6, 1e-11):
        half_digits = coarsest(
            lambda n: error(heyoka(name, starts, 10 ** (-n / 2))(END)), target, 30, 6
        )
        peer = heyoka(name, starts, 10 ** (-half_digits / 2))
        tasks, steps = {"heyoka": lambda peer=peer: peer(DURATION)}, {}
        durations = {"heyoka": DURATION}
        for method in ("dop853", "splitting")[: 1 + (name == "abc")]:
            steps[method] = coarsest(lambda n, method=method: ours(n, method), target, 256, 4)
            tasks[method] = on_one_core(
                system=name,
                points={"list": np.tile(starts, (COPIES, 1))},
                sample={"every": END, "steps": steps[method], "method": method},
                observables="cos(x)",
                frequencies="1/3",
                iterations=STEPS // steps[method],
            )
            durations[method] = COPIES * END * (STEPS // steps[method])
        ns = {k: 1e9 * v / len(starts) / durations[k] for k, v in best_times(tasks, 3).items()}
        best = min(steps, key=ns.get)
        yield [
            name,
            f"{target:.0e}",
            f"{ns['heyoka']:.0f}",
            f"{best}, {END / steps[best]:.2g}",
            f"{ns[best] * END / steps[best]:.0f}",
            f"{ns['heyoka'] / ns[best]:.2f} ×",
        ]


def further():
    keys = {"system": "abc", "points": {"random": 32}, "duration": 1, "sample": {"step": 0.25}}
    keys |= {"observables": "cos(x)", "frequencies": 0}
    for method in ("dop853", "splitting"):
        sample = {"step": 0.25, "method": method}
        yield [
            f"compiling ABC with {method}",
            f"{timed(on_one_core(**keys | {'sample': sample})):.1f} s",
        ]

    shell = {"random": 4096, "within": {"y": [-0.2, 0.3], "py": [-0.2, 0.2]}}
    shell["fixed"] = {"x": 0, "px": "sqrt(2E - py^2 - y^2 + 2y^3/3)"}
    keys = {"system": "henon_heiles", "parameters": {"E": 0.125}, "points": shell}
    keys |= {"observables": "y", "frequencies": 0}
    section = keys | {"sample": {"section": "x", "step": 0.25}, "iterations": 4000}
    # The mean time of a return, from the flow's own clock.
    period = 2 * float(hta.sweep(**section | {"observables": "t"}).h.mean()) / 3999
    plain = keys | {"sample": {"step": 0.25}, "duration": round(4000 * period)}
    seconds = best_times({"section": on_one_core(**section), "plain": on_one_core(**plain)}, 3)
    yield [
        "a section of Hénon–Heiles, over the same time without",
        f"{seconds['section'] / seconds['plain']:.2f} ×",
    ]


if __name__ == "__main__":
    warnings.filterwarnings("ignore", category=UserWarning)  # of steps that are coarse on purpose
    with tempfile.TemporaryDirectory() as cache:
        os.environ["HTA_CACHE_DIR"] = cache
        print_table(["work", "measured"], further())
        print_table(
            [
                "flow",
                "error",
                "heyoka, ns per unit of time",
                "our method and step",
                "ns per step",
                "our speed",
            ],
            [
                *against_heyoka("abc", np.full(3, 2 * np.pi)),
                *against_heyoka("double_gyre", np.array([2.0, 1.0])),
            ],
        )
