"""The exponential and its relatives, from operations that give the same bits on every CPU."""

import math

from hta.formulas.constants import mp
from hta.kernel.program import Value
from hta.kernel.trigonometry import ROUNDER, copy_sign, polynomial

# The high part has 32 bits, so that its product with an exponent is exact.
LN2_HIGH = float(mp.floor(mp.ln2 * 2**32)) / 2**32
LN2_LOW = float(mp.ln2 - LN2_HIGH)
LOG2_E = float(1 / mp.ln2)
EXPM1 = tuple(1 / math.factorial(n) for n in range(1, 14))  # (eʳ − 1)/r for |r| ≤ ln(2)/2
_ATANH = tuple(2 / n for n in range(1, 23, 2))  # 2·atanh(s)/s in powers of s²
_MANTISSA = math.nextafter(2.0**-1022, 0)


def _power_of_two(exponent: Value) -> Value:
    return (exponent + (ROUNDER + 1023)).apply("low_bits_to_exponent")


def _split(x: Value) -> tuple[Value, Value]:
    """n and q with eˣ = 2ⁿ·(1 + q)."""
    n = x.fma(LOG2_E, ROUNDER) - ROUNDER
    rest = n.fma(-LN2_LOW, n.fma(-LN2_HIGH, x))
    return n, rest * polynomial(rest, EXPM1)


def exp(x: Value) -> Value:
    n, q = _split(x.at_most(710.0).at_least(-746.0))
    # Two factors, since 2ⁿ alone can leave the range that the result is still in.
    half = (n * 0.5).floor()
    return (q + 1.0) * _power_of_two(half) * _power_of_two(n - half)


def tanh(x: Value) -> Value:
    n, q = _split(abs(x).at_most(20.0) * 2.0)
    scale = _power_of_two(n)
    grown = q.fma(scale, scale - 1.0)
    return copy_sign(grown / (grown + 2.0), x)


def log(x: Value) -> Value:
    normal = x.if_less(2.0**-1022, x * 2.0**54, x)
    biased = normal.apply("exponent_to_low_bits").apply("bit_or", ROUNDER) - ROUNDER
    exponent = biased - x.if_less(2.0**-1022, 1023.0 + 54, 1023.0)
    mantissa = normal.apply("bit_and", _MANTISSA).apply("bit_or", 1.0)
    exponent = mantissa.if_less(math.sqrt(2), exponent, exponent + 1.0)
    mantissa = mantissa.if_less(math.sqrt(2), mantissa, mantissa * 0.5)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    result = exponent.fma(LN2_HIGH, s.fma(polynomial(s * s, _ATANH), exponent * LN2_LOW))
    return x.if_equal(0.0, -math.inf, x.if_less(0.0, math.nan, x.if_less(math.inf, result, x)))


def whole_power(x: Value, exponent: int) -> Value:
    """xⁿ for n ≥ 1, by squaring."""
    if exponent == 1:
        return x
    root = whole_power(x, exponent // 2)
    return root * root * x if exponent % 2 else root * root


def power(x: Value, exponent: Value) -> Value:
    """Any power; that of a negative number is NaN unless the exponent is whole."""
    magnitude = exp(exponent * log(abs(x)))
    half = exponent * 0.5
    signed = half.if_equal(half.floor(), magnitude, -magnitude)
    result = x.if_less(0.0, exponent.if_equal(exponent.floor(), signed, math.nan), magnitude)
    return exponent.if_equal(0.0, 1.0, result)
