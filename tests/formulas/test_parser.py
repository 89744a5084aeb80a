import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.mathtext import MathTextParser

from hta import ConfigError
from hta.formulas.constants import evaluate
from hta.formulas.latex import latex
from hta.formulas.parser import parse
from hta.formulas.tree import COMPARISONS, FUNCTIONS, RESERVED, text

NAMES = [
    "x",
    "y",
    "y'",
    "x1",
    "x'",
    "x1'",
    "eps",
    "eta",
    "delta",
    "long_name",
    "DeltaE",
    "Omega",
    "omega_",
]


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
        # Print
        ("x + yₙ₊₁ - xₙ", "x + y' - x"),
        ("y^½ + ½x + 1½ + x*⅓", "y^(1/2) + 1/2*x + (1 + 1/2) + x*1/3"),
        ("y^1⁄2 + xʸ + x²⁺¹ + e⁻ˣ", "y^(1/2) + x^y + x^(2 + 1) + exp(-x)"),
        (
            "√2 y + √3/2 + √(2y) + √x² + ∛x",
            "sqrt(2)*y + sqrt(3)/2 + sqrt(2*y) + sqrt(x^2) + cbrt(x)",
        ),
        ("y - ε/(2π) sin(2πx)", "y - eps/(2*pi)*sin(2*pi*x)"),
        ("x + y' mod 2π", "mod(x + y', 2*pi)"),
        ("x + y' (mod 1)", "mod(x + y', 1)"),
        ("x + y', mod 1", "mod(x + y', 1)"),
        ("x mod(y, 1)", "x*mod(y, 1)"),
        ("sin²x + cos^2(y) + log₁₀ x", "sin(x)^2 + cos(y)^2 + log10(x)"),
        ("e^y + e^(2x) + e", "exp(y) + exp(2*x) + exp(1)"),
        ("|x| - 2|y| + |2|x| - 1|", "abs(x) - 2*abs(y) + abs(2*abs(x) - 1)"),
        ("||x| - 1| + |x||y|", "abs(abs(x) - 1) + abs(x)*abs(y)"),
        ("ε[1 + cos x] + ⌊2x⌋", "eps*(1 + cos(x)) + floor(2*x)"),
        ("ΔE + Ω + ω + 2πxy", "DeltaE + Omega + omega_ + 2*pi*x*y"),
        # LaTeX
        (r"y_n + \frac{\epsilon}{2\pi} \sin x_n", "y + eps/(2*pi)*sin(x)"),
        (r"x_{n} + y_{n+1}^2 \pmod{2\pi}", "mod(x + y'^2, 2*pi)"),
        (r"$\varepsilon\,\sin\left(2\pi x_{1}\right)$", "eps*sin(2*pi*x1)"),
        (r"\sin\frac{\pi}{2} x + \tfrac12 y^\prime", "sin(pi/2*x) + 1/2*y'"),
        (r"\sqrt{2}y + \sqrt[4]{x} \cdot \mathrm{e}^{-x^2}", "sqrt(2)*y + x^(1/4)*exp(-x^2)"),
        (r"\Delta E + \left|x\right| + \operatorname{sgn} x_{1,n}", "DeltaE + abs(x) + sign(x1)"),
        ("1 - yx_n^2", "1 - y*x^2"),
        # Python
        ("np.sin(np.pi*x) + math.pi + math.e", "sin(pi*x) + pi + exp(1)"),
        ("(x + y[n+1]) % (2*pi) + x // 2", "mod(x + y', 2*pi) + floor(x/2)"),
        (
            "np.arctan2(y, x) + np.power(x, 3) + min(x, y, 1)",
            "atan2(y, x) + x^3 + min(min(x, y), 1)",
        ),
        ("x if x > 0 and y < 1 else -x", "where(min(x > 0, y < 1), x, -x)"),
        (
            "np.where((x < 0) | (y < 0) | (x > 1), 1, 0)",
            "where(max(max(x < 0, y < 0) != 0, x > 1), 1, 0)",
        ),
        ("math.log(x, 10) + np.fmod(x, 2)", "log(x)/log(10) + sign(x)*mod(abs(x), abs(2))"),
        # MATLAB, R and Fortran
        ("x(n).^2 .* y(n+1) ./ 2 ~= 1;", "x^2*y'/2 != 1"),
        ("2*x %% 1 + ifelse(x > 0, 1, 2)", "2*mod(x, 1) + where(x > 0, 1, 2)"),
        ("1.5d-3*DSIN(x) + 2.0_dp + 4.D0*atan(1.d0)", "0.0015*sin(x) + 2 + 4*atan(1)"),
        ("1.lt.x .and. .not. y.GE.2", "min(1 < x, (y >= 2) == 0)"),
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
        ("1/2 x", r"write 1/\(2\*x\) or \(1/2\)\*x"),
        ("1/(1 + x)(1 + y)", "ambiguous"),
        ("sin x/2", r"write sin\(x/2\) or sin\(x\)/2"),
        ("x % 2*pi", r"write mod\(x, 2\*pi\) or \(mod\(x, 2\)\)\*pi"),
        ("x mod 1 + y", "ambiguous"),
        ("√2π", r"write sqrt\(2\*pi\) or sqrt\(2\)\*pi"),
        ("sin⁻¹x", r"write asin\(x\) or 1/sin\(x\)"),
        ("e^2x", r"write exp\(2\*x\) or"),
        ("|x|y|x|", "ambiguous"),
        ("|x", "no partner"),
        ("0.5_8", "write 0.5 or 0.58"),
        ("log(2, x)", "ambiguous"),
        ("y_{n-1}", "variable of its own"),
        ("x[0]", "no elements"),
        ("p_i", "unknown name"),
        ("Δ*x", "unknown name"),
        ("erf(x)", "the functions are sin, cos"),
        ("sinc(x)", "the functions are sin, cos"),
        ("cos(n)", "add time: n"),
        ("kick + 1", "under let"),
        ("\frac{x}{2}", "ate a backslash"),
        ("rem(" * 30 + "x" + ", 2)" * 30, "too large"),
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


@pytest.mark.parametrize("name", sorted({*FUNCTIONS, "e", "ln", "if", "d0", "sec"} - set(RESERVED)))
def test_a_system_keeps_a_name_that_the_language_has_since_gained(name):
    assert text(parse(f"2{name}(x + 1)", [name, "x"])) == f"2*{name}*(x + 1)"


@pytest.mark.parametrize(
    ("source", "meant", "note"),
    [
        ("e^(-E^2)", "E^(-E^2)", "'e' is read as 'E'"),
        ("exp(i*y)", "exp(I*y)", "'i' is read as 'I'"),
        ("cos(k)", "cos(K)", "time: n"),
        ("Y", "y", "written y'"),
        ("y^1/2", "y^1/2", "a root is"),
        ("1.5d-3", "1.5*D - 3", "with the name 'd'"),
    ],
)
def test_doubtful_readings_are_kept_with_a_note(source, meant, note):
    assert text(parse(source, ["E", "I", "K", "D", "y"], notes := [])) == meant
    assert note in notes[0]


def test_plain_readings_have_no_note():
    parse("Sin(2 PI x) + epsilon + ε + ω + x_1", NAMES, notes := [])
    assert notes == []


PIECES = [*NAMES, *FUNCTIONS, *COMPARISONS, *"()+-*/^,.' 0129eπ²", "1e308", "1e-320", "**"]
PIECES += [*"|%&[]{}√½ₙ_\\Δ", r"\frac", " if ", " else ", " mod ", "_{n+1}", "np.", "d0"]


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
