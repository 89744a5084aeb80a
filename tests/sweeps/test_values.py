"""`hta.sweep` against high precision, closed forms and the plain sum."""

import functools
import json
import warnings
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests import reference
from tests.reference import TAU, complex_average, harmonic_average
from tests.studies import HENON, ROOT, assert_same_bits, sweep

CASES = json.loads((ROOT / "tests/reference-values.json").read_text())["cases"]


def averages(**keys):
    return complex_average(sweep(**keys).compute()).values.squeeze()


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["what"])
def test_values_computed_at_50_digits(case):
    found = averages(
        **{key: case[key] for key in ("system", "parameters", "iterations")},
        points={"list": [case["start"]]},
        observables=case["observable"],
        frequencies=list(case["real_imag"]),
    )
    np.testing.assert_allclose(
        found, [complex(*pair) for pair in case["real_imag"].values()], rtol=0, atol=1e-9
    )


SYSTEMS = {
    "standard": (2, ["eps"], "sin(pi*x)", lambda x, y: np.sin(np.pi * x)),
    "froeschle": (
        4,
        ["eps", "eta"],
        reference.FROESCHLE_OBSERVABLE,
        lambda x1, y1, x2, y2: (
            np.cos(TAU * y1) * (2 + np.cos(TAU * y2)) + np.cos(6 * TAU * x2) + np.cos(6 * TAU * x1)
        ),
    ),
    "extended_standard": (
        3,
        ["eps", "delta"],
        "sin(4*pi*y)*cos(4*pi*x)*cos(12*pi*z)",
        lambda x, y, z: np.sin(2 * TAU * y) * np.cos(2 * TAU * x) * np.cos(6 * TAU * z),
    ),
}


@settings(max_examples=60)
@given(
    name=st.sampled_from(list(SYSTEMS)),
    seed=st.integers(0, 2**32),
    count=st.integers(1, 70),
    omega=st.fractions(-2, 2, max_denominator=50),
    iterations=st.integers(1, 9),  # few enough that chaos cannot part the two
    smooth=st.booleans(),
)
def test_the_plain_sum(name, seed, count, omega, iterations, smooth):
    dimension, names, formula, observable = SYSTEMS[name]
    random = np.random.default_rng(seed)
    starts, parameters = (
        random.random((count, dimension)),
        {k: random.uniform(-0.25, 0.25) for k in names},
    )
    found = averages(
        system=name, parameters=parameters, points={"list": starts}, observables=formula,
        frequencies=omega, iterations=iterations, weighting="smooth" if smooth else "uniform",
    )  # fmt: skip
    step = functools.partial(getattr(reference, name), **parameters)
    exact = harmonic_average(step, observable, starts.T, omega, iterations, smooth)
    np.testing.assert_allclose(found, exact, rtol=0, atol=1e-9)


def test_ragged_blocks_and_the_shortest_orbits():
    x, y = np.meshgrid((np.arange(7) + 0.5) / 7, (np.arange(5) + 0.5) / 5)
    step = functools.partial(reference.standard, eps=0.12)
    exact = [
        harmonic_average(step, SYSTEMS["standard"][3], (x, y), Fraction(1, 3), t) for t in (1, 2)
    ]
    np.testing.assert_allclose(averages(iterations=[1, 2], block_size=4), exact, rtol=0, atol=1e-14)


@pytest.mark.parametrize("omega", [0, 0.2, 1 / 3, 0.618, -0.7])
def test_geometric_sums_without_a_kick(omega):
    x, y = np.random.default_rng(2).random((2, 40))
    found = averages(
        parameters={"eps": 0},
        points={"list": np.c_[x, y]},
        observables="cos(2*pi*x)",
        frequencies=omega,
        iterations=5000,
    )

    def mean(rate):
        return (1 - np.exp(1j * TAU * rate * 5000)) / (1 - np.exp(1j * TAU * rate)) / 5000

    exact = (np.exp(1j * TAU * x) * mean(omega + y) + np.exp(-1j * TAU * x) * mean(omega - y)) / 2
    np.testing.assert_allclose(found, exact, rtol=0, atol=1e-11)


def test_the_period_2_orbit():
    found = averages(points={"list": [[0.5, 0.5], [0, 0.5]]}, frequencies="1/2", iterations=30_000)
    assert found.real.tolist() == [0.5, -0.5]


def test_the_average_is_an_eigenfunction_up_to_the_boundary_term():
    steps, omega = 500, 1 / 3
    orbit = [(np.array([0.5, 0.45, 0.52]), np.array([0.37, 0.05, 0.51]))]
    for _ in range(steps):
        orbit.append(reference.standard(*orbit[-1], 0.12))
    here, there = (
        averages(points={"list": np.transpose(orbit[i])}, iterations=steps) for i in (0, 1)
    )
    boundary = np.exp(1j * TAU * omega * steps) * np.sin(np.pi * orbit[-1][0]) - np.sin(
        np.pi * orbit[0][0]
    )
    np.testing.assert_allclose(
        there, np.exp(-1j * TAU * omega) * (here + boundary / steps), rtol=0, atol=1e-12
    )


def test_equivalent_frequencies():
    third, minus, two, four = averages(frequencies=["1/3", "-1/3", "2/3", "4/3"], iterations=1000)
    np.testing.assert_allclose([minus.conj(), two.conj(), four], [third] * 3, rtol=0, atol=1e-15)


@pytest.mark.parametrize(("low", "high"), [(0, 1), (-0.5, 0.5), (0, TAU)])
def test_variables_stay_in_their_interval(low, high):
    keys = {
        "system": {"variables": {"x": [low, high]}, "parameters": "a", "map": {"x": "x + a"}},
        "observables": [f"(x >= {low})*(x < {high})", "x"],
        "frequencies": 0,
    }
    span = high - low
    starts = [
        low,
        low - 1e-18,
        np.nextafter(low, -1),
        high,
        np.nextafter(high, 0),
        low + 3.25 * span,
    ]
    inside, _ = averages(
        **keys, parameters={"a": [-1e-18, -1e-16, 1e-16, span]}, points={"list": starts}
    ).swapaxes(0, 1)
    assert (inside == 1).all()
    _, mean = averages(
        **keys, parameters={"a": 2.5 * span}, points={"list": [low - 1.25 * span]}, iterations=2
    )
    assert mean == pytest.approx(low + span * (0.75 + 0.25) / 2, abs=1e-14)


def test_constant_and_offset_observables():
    with warnings.catch_warnings(action="error"):
        two, zero, offset, plain = averages(
            observables=["2", "0", "100 + cos(2*pi*x)", "cos(2*pi*x)"],
            frequencies=[0, "1/3"],
            iterations=300,
        )
    np.testing.assert_allclose(two, np.broadcast_to([[[2]], [[0]]], two.shape), rtol=0, atol=1e-14)
    np.testing.assert_allclose(offset, plain + 50 * two, rtol=0, atol=1e-11)
    assert not zero.any()


def test_escaping_orbits_are_nan_with_one_warning():
    starts = np.array([[0.1, 0.1], [3, 3], [0.2, 0], [-5, 1]])
    with pytest.warns(RuntimeWarning, match="2 of 4 orbits") as caught:
        found = averages(
            system=HENON,
            parameters={},
            points={"list": starts},
            observables=["x", "1"],
            iterations=200,
            block_size=1,
        )
    assert len(caught) == 1
    assert np.isnan(found[:, 1::2]).all()
    cos, sin = np.cos(1.33), np.sin(1.33)
    exact = harmonic_average(
        lambda x, y: (x * cos - (y - x * x) * sin, x * sin + (y - x * x) * cos),
        lambda x, y: x,
        starts[::2].T,
        Fraction(1, 3),
        200,
    )
    np.testing.assert_allclose(found[0, ::2], exact, rtol=0, atol=1e-12)


def test_a_users_standard_map_is_the_built_in_one():
    own = {
        "variables": {"x": [0, 1], "y": [0, 1]},
        "parameters": ["ε"],
        "map": {"x'": "y' + x", "y": "ε sin 2πx + y"},
    }
    keys = {"parameters": {"eps": 0.3}, "iterations": 3000}
    assert_same_bits(sweep(system=own, **keys).compute(), sweep(**keys).compute())
