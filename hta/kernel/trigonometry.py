"""Sine, cosine and arctangent from polynomials: the C library's do not vectorise, and their
last bit varies between machines."""

import math
from collections.abc import Sequence

from hta.formulas.constants import Precise
from hta.kernel.program import Operand, Value

# Adding this rounds to an integer, and leaves that integer in the low bits of the sum.
ROUNDER = 1.5 * 2.0**52

# Least-squares fits at Chebyshev nodes, in powers of r², each coefficient rounded before the next
# was fitted. The last ones are nudged so that quarter turns give exactly 1 and 0.
SINE = (  # sin(πr)/r for |r| ≤ 1/2
    3.141592653589792, -5.167712780049568, 2.550164039851325, -0.5992645286115607,
    0.08214587664299683, -0.007370352629385183, 0.00046595518532523464, -2.1099139e-05,
)  # fmt: skip
COSINE = (  # cos(πr) for |r| ≤ 1/2
    1.0, -4.934802200544679, 4.05871212641667, -1.3352627688485914, 0.2353306302056851,
    -0.025806889355828314, 0.0019295590817168292, -0.00010457323708693582, 4.156057274304905e-06,
)  # fmt: skip
ARCTANGENT = (  # atan(r)/r for |r| ≤ tan(π/8)
    1.0, -0.33333333333333176, 0.19999999999947515, -0.142857142795886, 0.11111110753063119,
    -0.09090896881326356, 0.07692044565042616, -0.06662925365838519, 0.05846583083628622,
    -0.05033391423357271, 0.037913630934225236, -0.017741192333637548,
)  # fmt: skip


def polynomial(z: Value, coefficients: Sequence[float]) -> Value:
    """Horner's rule; the constant term comes first."""
    result = z.fma(coefficients[-1], coefficients[-2])
    for coefficient in coefficients[-3::-1]:
        result = result.fma(z, coefficient)
    return result


def _reduce(x: Value, factor: Precise, bounded: bool) -> tuple[Value, float, Value]:
    """Split factor·x into an integer n and unit·rest, within ±1/2; give rest, unit and (−1)ⁿ."""
    high = float(factor)
    if factor in (1, 2, 4, 8):
        # The same bits by additions alone, which AMD's cores run beside the multiplications.
        rounded = x + ROUNDER / high
        rest, unit = x - (rounded - ROUNDER / high), high
    else:
        rounded = x.fma(high, ROUNDER)
        rest, unit = x.fma(high, ROUNDER - rounded), 1.0
        if abs(low := float(factor - high)) > 1e-40 * abs(high):
            rest = x.fma(low, rest)
    if not bounded:
        # Past 2⁵¹ the rounding above fails; the result is meaningless then, but stays small.
        rest = rest.at_most(1 / unit).at_least(-1 / unit)
    return rest, unit, rounded.apply("low_bit_to_sign")


def sin_pi(x: Value, factor: Precise, bounded: bool) -> Value:
    """sin(π·factor·x). `bounded` promises that the argument is far below 2⁵¹."""
    rest, unit, sign = _reduce(x, factor, bounded)
    scaled = [coefficient * unit ** (2 * i + 1) for i, coefficient in enumerate(SINE)]
    return rest.apply("bit_xor", sign) * polynomial(rest * rest, scaled)


def cos_pi(x: Value, factor: Precise, bounded: bool) -> Value:
    """cos(π·factor·x). It shares its reduction with the sine of the same argument."""
    rest, unit, sign = _reduce(x, factor, bounded)
    scaled = [coefficient * unit ** (2 * i) for i, coefficient in enumerate(COSINE)]
    return polynomial(rest * rest, scaled).apply("bit_xor", sign)


def sin_of_half_turn(x: Value) -> Value:
    """sin(πx) for x in [0, 1], which needs no reduction."""
    rest = x - 0.5
    return polynomial(rest * rest, COSINE)


def cos_of_multiple(sine: Value, multiple: int) -> Value:
    """cos 2θ, cos 4θ or cos 6θ from sin θ."""
    chebyshev = {2: (1, -2), 4: (1, -8, 8), 6: (1, -18, 48, -32)}
    return polynomial(sine * sine, chebyshev[multiple])


def copy_sign(magnitude: Operand, source: Value) -> Value:
    """`magnitude`, negated where `source` is negative."""
    return source.apply("bit_and", -0.0).apply("bit_xor", magnitude)


def atan2(y: Value, x: Value) -> Value:
    """The angle of (x, y), folded into the first octant and then to within π/8 of 0 or π/4."""
    across, up = abs(x), abs(y)
    small, large = up.if_less(across, up, across), up.if_less(across, across, up)
    ratio = large.if_equal(0.0, small, small / large)
    split = math.sqrt(2) - 1
    rest = ratio.if_less(split, ratio, (ratio - 1.0) / (ratio + 1.0))
    angle = rest.fma(polynomial(rest * rest, ARCTANGENT), ratio.if_less(split, 0.0, math.pi / 4))
    angle = across.if_less(up, math.pi / 2 - angle, angle)
    return copy_sign(copy_sign(1.0, x).if_less(0.0, math.pi - angle, angle), y)


def _cathetus(x: Value) -> Value:
    return ((1.0 - x) * (x + 1.0)).sqrt()


def asin(x: Value) -> Value:
    return atan2(x, _cathetus(x))


def acos(x: Value) -> Value:
    return atan2(_cathetus(x), x)


def atan(x: Value) -> Value:
    return atan2(x, x.program.emit("splat", 1.0))


def hypot(x: Value, y: Value) -> Value:
    """Scaled by a power of two where the squares would leave the range of floats."""
    size = abs(x).at_least(abs(y))
    scale = size.if_less(2.0**-500, 2.0**600, size.if_less(2.0**500, 1.0, 2.0**-600))
    x, y = x * scale, y * scale
    x, y = abs(x).if_less(abs(y), y, x), abs(x).if_less(abs(y), x, y)
    root = x.fma(x, y * y).sqrt()
    # What the square of the root is off by, exactly enough to round correctly (Borges, 2019).
    large, square = x * x, root * root
    excess = (-y).fma(y, square - large) + root.fma(root, -square) - x.fma(x, -large)
    return root.if_equal(0.0, root, root - excess / (root * 2.0)) / scale
