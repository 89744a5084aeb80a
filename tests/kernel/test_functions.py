"""Every function of the formula language, through the real kernel, against mpmath."""

import mpmath
import numpy as np
import pytest

import hta
from hta.formulas.tree import FUNCTIONS

mp = mpmath.MPContext()
mp.dps = 50
RANDOM = np.random.default_rng(1)
PLANE = {"variables": {"x": "real", "y": "real"}, "map": {"x": "x", "y": "y"}}


def values(formulas, x, y=0.0, **keys):
    """After one step at ω = 0, the average is the observable at the start."""
    ds = hta.sweep(
        **({"system": PLANE} | keys),
        points={"list": np.column_stack(np.broadcast_arrays(x, y))},
        observables=formulas,
        frequencies=0,
        iterations=1,
    ).compute()
    return (ds.h * np.cos(ds.phase)).values[:, 0, 0]


def worst(found, exact, *arguments, relative=False):
    truths = [exact(*map(mp.mpf, point)) for point in zip(*arguments, strict=True)]
    return max(abs(a - b) / (abs(b) if relative else 1) for a, b in zip(found, truths, strict=True))


def test_sine_and_cosine_are_within_1e_15():
    x = np.concatenate(
        [RANDOM.uniform(-1, 1, 2000), RANDOM.uniform(-1e3, 1e3, 1000), np.arange(17) / 8]
    )
    exact = {
        "sin(2*pi*x)": lambda x: mp.sinpi(2 * x),
        "cos(2*pi*x)": lambda x: mp.cospi(2 * x),
        "sin(15*pi*x)": lambda x: mp.sinpi(15 * x),
        "cos(pi*x/3)": lambda x: mp.cospi(x / 3),
        "sin(x)": mp.sin,
        "cos(-x)": mp.cos,
    }
    for found, function in zip(values(list(exact), x), exact.values(), strict=True):
        assert worst(found, function, x) < 1e-15


def test_short_cuts_on_the_torus():
    x = np.concatenate([RANDOM.uniform(0, 1, 3000), np.arange(16) / 16])
    formulas = ["sin(pi*x)", "cos(4*pi*x)", "cos(8*pi*x)", "cos(12*pi*x)"]
    sine, *cosines = values(formulas, x, system="standard", parameters={"eps": 0.1})
    assert worst(sine, mp.sinpi, x) < 1e-15
    # These come from the map's own sine, whose error a Chebyshev polynomial magnifies n² times.
    for n, found in zip((2, 4, 6), cosines, strict=True):
        assert worst(found, lambda x, n=n: mp.cospi(2 * n * x), x) < n**2 * 4e-16


def test_quarter_turns_are_exact():
    sine, cosine = values(["sin(2*pi*x)", "cos(2*pi*x)"], np.arange(5) / 4)
    assert sine.tolist() == [0, 1, 0, -1, 0]
    assert cosine.tolist() == [1, 0, -1, 0, 1]


def test_other_functions():
    x, y = RANDOM.uniform(-3, 3, (2, 1000))
    exact = {
        "tan(x/2)": (lambda x, y: mp.tan(x / 2), 1e-14),
        "exp(128*x)": (lambda x, y: mp.exp(128 * x), 1e-15),
        "log(abs(x))": (lambda x, y: mp.log(abs(x)), 1e-15),
        "tanh(x)": (lambda x, y: mp.tanh(x), 1e-15),
        "atan2(y, x)": (lambda x, y: mp.atan2(y, x), 1e-15),
        "sqrt(abs(x))": (lambda x, y: mp.sqrt(abs(x)), 1e-15),
        "x^5/y^-2": (lambda x, y: x**5 * y**2, 1e-15),
        "abs(x)^y": (lambda x, y: abs(x) ** y, 1e-14),
        "x^floor(y)": (lambda x, y: x ** mp.floor(y), 1e-14),
        "mod(x, y)": (lambda x, y: x % y, 1e-15),
        "hypot(x, y)": (mp.hypot, 3e-16),
    }
    for found, (name, (function, tolerance)) in zip(
        values(list(exact), x, y), exact.items(), strict=True
    ):
        assert worst(found, function, x, y, relative=True) < tolerance, name


TINY = 10 ** RANDOM.uniform(-300, 0, 300) * RANDOM.choice([-1, 1], 300)
UNIT = np.r_[RANDOM.uniform(-1, 1, 600), TINY, 1 - 10 ** RANDOM.uniform(-15, 0, 300)]
MODERATE = np.r_[RANDOM.uniform(-3, 3, 600), RANDOM.uniform(-709, 709, 300), TINY]
ANY = np.r_[MODERATE, 1 / TINY]


@pytest.mark.parametrize(
    ("names", "x"),
    [
        (["asin", "acos", "atanh", "log1p"], UNIT),
        (["sinh", "cosh", "expm1"], MODERATE),
        (["atan", "asinh"], ANY),
        (["log2", "log10", "log1p", "cbrt"], np.abs(ANY)),
        (["acosh"], 1 + 1e-15 + np.abs(ANY)),
    ],
)
def test_inverse_and_hyperbolic_functions_over_their_whole_range(names, x):
    for name, found in zip(names, values([f"{name}(x)" for name in names], x), strict=True):
        exact = (lambda x: mp.log(x, 2)) if name == "log2" else getattr(mp, name)
        assert worst(found, exact, x, relative=True) < 1e-15, name


def test_logarithms_of_their_own_powers_are_whole():
    powers = np.arange(-300, 301)
    assert (values("log10(x)", [float(f"1e{n}") for n in powers])[0] == powers).all()
    assert (values("log2(x)", 2.0**powers)[0] == powers).all()


@pytest.mark.parametrize("name", [name for name, count in FUNCTIONS.items() if count == 1])
def test_constants_agree_with_the_kernel(name):
    x = 2.5 if name in ("acosh", "round") else 0.3 if name[:3] in ("log", "sqr") else -0.7
    found = values([f"{name}(x)", f"{name}({x})"], [x])
    assert found[0] == pytest.approx(found[1], rel=1e-14)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_edge_cases_agree_with_numpy():
    edges = [0.0, 1.0, -1.0, 2.0, -0.5, 1e-310, 800.0, -800.0, 1e300]
    x, y = (array.ravel() for array in np.meshgrid(edges, edges))
    expected = {
        "exp(x)": np.exp(x), "log(x)": np.log(x), "tanh(x)": np.tanh(x), "sqrt(x)": np.sqrt(x),
        "atan2(y, x)": np.arctan2(y, x), "x^y": x**y,
        "sign(x)": np.sign(x), "floor(x)": np.floor(x),
        "min(x, y)": np.minimum(x, y), "max(x, log(y))": np.maximum(x, np.log(y)),
        "x < y": x < y, "x <= y": x <= y, "x > y": x > y, "x >= y": x >= y,
        "x == y": x == y, "x != y": x != y,
        "asin(x)": np.arcsin(x), "acos(x)": np.arccos(x), "atan(x)": np.arctan(x),
        "sinh(x)": np.sinh(x), "cosh(x)": np.cosh(x), "expm1(x)": np.expm1(x),
        "asinh(x)": np.arcsinh(x), "acosh(x)": np.arccosh(x), "atanh(x)": np.arctanh(x),
        "log2(x)": np.log2(x), "log10(x)": np.log10(x), "log1p(x)": np.log1p(x),
        "cbrt(x)": np.cbrt(x), "hypot(x, y)": np.hypot(x, y), "ceil(x)": np.ceil(x),
        "round(x + y)": np.round(x + y), "trunc(x + y)": np.trunc(x + y),
        "where(x > 0, log(x), y)": np.where(x > 0, np.log(x), y),
        "where(sqrt(x) > 1, 2, 3)": np.where(x < 0, np.nan, np.where(x > 1, 2, 3)),
    }  # fmt: skip
    for found, (name, exact) in zip(values(list(expected), x, y), expected.items(), strict=True):
        exact = np.where(np.isfinite(exact), exact, np.nan)
        np.testing.assert_allclose(found, exact, rtol=1e-12, atol=1e-320, err_msg=name)
