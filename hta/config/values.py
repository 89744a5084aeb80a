"""Expand a number, a list or a range into a sweep's values."""

from collections.abc import Callable, Hashable
from fractions import Fraction
from typing import TypeVar

from hta import limits
from hta.config.fields import as_list, as_whole, precise
from hta.config.models import RangeModel
from hta.errors import ConfigError, Problems, quote
from hta.formulas.constants import Precise, mp
from hta.formulas.parser import parse
from hta.formulas.tree import text

Given = str | list[str] | RangeModel
T = TypeVar("T")


def each(
    sources: list[str], convert: Callable[[str], T], identity: Callable[[T], Hashable] = lambda v: v
) -> list[T]:
    """Convert a list's items, refusing an empty list and any value that stands twice."""
    if not 0 < len(sources) <= limits.RANGE_VALUES:
        raise ConfigError(f"give from 1 to {limits.RANGE_VALUES:,} values, not {len(sources):,}")
    problems, values = Problems(), []
    seen: dict[Hashable, str] = {}
    for index, source in enumerate(sources):
        with problems.at(index):
            values.append(convert(source))
            if (key := identity(values[-1])) in seen:
                raise ConfigError(f"{quote(source)} repeats {quote(seen[key])}; keep one")
            seen[key] = source
    problems.check()
    return values


def _spaced(span: RangeModel) -> list[Precise]:
    first, last = precise(span.first), precise(span.to)
    if span.count > limits.RANGE_VALUES:
        raise ConfigError(f"a range may have {limits.RANGE_VALUES:,} values at most")
    if (span.count == 1) != (first == last):
        raise ConfigError(
            "a range includes both ends: it needs two different ones and a count above 1"
        )
    steps = max(span.count - 1, 1)
    if span.spacing == "linear":
        values = [(first * (steps - i) + last * i) / steps for i in range(span.count)]
        return [mp.chop(value, abs(first) * 1e-60) for value in values]
    if first * last <= 0:
        raise ConfigError("a range with log spacing cannot reach or cross zero")
    ratio = mp.root(last / first, steps)
    return [first * ratio**i for i in range(span.count)]


def parameter_values(given: Given) -> list[float]:
    if not isinstance(given, RangeModel):
        return each(as_list(given), lambda source: float(precise(source)))
    return each([repr(float(value)) for value in _spaced(given)], float)


def _label(value: Precise) -> str:
    """A short decimal or a small fraction if one is exact, else the nearest float."""
    decimal = repr(float(value)).removesuffix(".0")
    fraction = Fraction(float(value)).limit_denominator(10**6)
    exact = mp.almosteq(value, mp.mpf(fraction.numerator) / fraction.denominator, 1e-60)
    return str(fraction) if exact and len(decimal) > 8 else decimal


def frequency_values(given: Given) -> dict[str, Precise]:
    """Each frequency under its label."""
    sources = list(map(_label, _spaced(given))) if isinstance(given, RangeModel) else as_list(given)
    pairs = each(sources, lambda s: (precise(s), text(parse(s))), lambda pair: float(pair[0]))
    return {label: value for value, label in pairs}


def iteration_values(given: Given) -> list[int]:
    """In ascending order. A range is rounded to whole numbers."""
    if not isinstance(given, RangeModel):
        return sorted(each(as_list(given), as_whole))
    as_whole(given.first), as_whole(given.to)
    return sorted({int(mp.nint(value)) for value in _spaced(given)})
