import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.mathtext import MathTextParser

from hta import ConfigError
from hta.formulas.constants import evaluate
from hta.formulas.latex import latex
from hta.formulas.parser import parse
from hta.formulas.tree import COMPARISONS, FUNCTIONS, text

NAMES = ["x", "y", "y'", "x1", "eps", "eta", "delta", "long_name"]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("2πx", "2*pi*x"),
        ("Sin(2 × π × x)", "sin(2*pi*x)"),
        ("y − ε·δ + η", "y - eps*delta + eta"),
        ("epsilon*X", "eps*x"),
        ("sin 4πy · cos 4πx", "sin(4*pi*y)*cos(4*pi*x)"),
        ("2cos 2πx₁ + cos 12πy", "2*cos(2*pi*x1) + cos(12*pi*y)"),
        ("sin 2π(x + y)", "sin(2*pi*(x + y))"),
        ("1 - y′²", "1 - y'^2"),
        ("x**2", "x^2"),
        ("x ≤ 0.50", "x <= 0.5"),
        ("30_000 + 2e5", "30000 + 200000"),
    ],
)
def test_formulas_as_pasted(typed, meant):
    assert text(parse(typed, NAMES)) == meant


@pytest.mark.parametrize(
    ("source", "value"),
    [
        ("-2^2", -4), ("2^3^2", 512), ("2^-1", 0.5), ("8/4/2", 1), ("1-2-3", -4), ("2*-3", -6),
        ("2^-1*4", 2), ("mod(-1, 3)", 2), ("1 < 2", 1), ("golden^2 + golden", 1), ("0.1*3", 0.3),
    ],
)  # fmt: skip
def test_precedence_and_exact_constants(source, value):
    assert float(evaluate(parse(source))) == value


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ('__import__("os")', "unknown name"),
        ("x.real", "unexpected '.'"),
        ("9^9^9^9", "not a finite"),
        ("x + 9^9^9^9", "not a finite"),
        ("1/0", "divides by zero"),
        ("x/(1 - 1)", "divides by zero"),
        ("sqrt(-1)", "not a finite real"),
        ("0,12", "decimal comma"),
        ("sinn(x)", "did you mean 'sin'"),
        ("esp*x", "did you mean 'eps'"),
        ("mod(x)", "takes 2"),
        ("sin(x, y)", "takes 1"),
        ("sin(x", "ends too early"),
        ("eps/2π", "ambiguous"),
        ("0 < x < 1", "do not chain"),
        ("(" * 500 + "x" + ")" * 500, "deep"),
        ("x" + "+x" * 500, "deep"),
        ("x" * 5000, "4,000 characters"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(source, cause):
    with pytest.raises(ConfigError, match=cause):
        parse(source, NAMES)


PIECES = [*NAMES, *FUNCTIONS, *COMPARISONS, *"()+-*/^,.' 0129eπ²", "1e308", "1e-320", "**"]


@settings(max_examples=1500)
@given(st.text() | st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_any_text_gives_a_tree_or_a_config_error(source):
    with contextlib.suppress(ConfigError):
        tree = parse(source, NAMES)
        assert parse(text(tree), NAMES) == tree


def _grow(inner):
    binary = st.sampled_from([*"+-*/^", *COMPARISONS])
    return (
        st.builds("({}) {} ({})".format, inner, binary, inner)
        | st.builds("-({})".format, inner)
        | st.builds(
            "{}({})".format, st.sampled_from([f for f, n in FUNCTIONS.items() if n == 1]), inner
        )
        | st.builds("{}({}, {})".format, st.sampled_from(["mod", "min", "atan2"]), inner, inner)
    )


@settings(max_examples=150)
@given(st.recursive(st.sampled_from([*NAMES, "2", "1e-9", "pi", "golden"]), _grow, max_leaves=6))
def test_trees_survive_their_text_and_can_be_typeset(source):
    try:
        tree = parse(source, NAMES)
    except ConfigError:
        return
    assert parse(text(tree), NAMES) == tree
    assert MathTextParser("path").parse(f"${latex(tree)}$").width > 0
