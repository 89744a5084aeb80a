"""Typeset a tree in the subset of LaTeX that Matplotlib draws."""

import re

from hta.errors import GREEK
from hta.formulas.tree import (
    ATOM,
    FUNCTIONS,
    Call,
    Formula,
    Name,
    Number,
    index_of,
    needs_brackets,
    precedence,
    text,
)

TYPED_DIGITS = 7  # A decimal with no more is shown in full, as someone may have chosen each.
ROUNDED_DIGITS = 5  # of any other

_LETTERS = {name: "\\" + name for name in GREEK.values()} | {
    "eps": r"\varepsilon", "epsilon": r"\varepsilon", "golden": r"\omega_\mathrm{g}",
}  # fmt: skip
_COMPONENT = re.compile("[kpqQv][xyz]")  # of a wave vector, a momentum, a tune or a velocity
_OPERATORS = {"<=": r"\leq", ">=": r"\geq", "==": "=", "!=": r"\neq"}


def is_letter(name: str) -> bool:
    """Whether a name is one Latin or Greek letter, perhaps with an index."""
    return bool(re.fullmatch(rf"([A-Za-z]|{'|'.join(GREEK.values())})(_?[0-9]+)?", name))


def symbol(name: str) -> str:
    """A checked name as mathematics: eps1 is ε₁, and theta_wind is θ with a subscript."""
    if name.endswith("'"):
        return symbol(name[:-1]) + "'"
    head, _, tail = name.partition("_")
    if is_letter(head) and head[-1].isalpha() and tail.isalpha():
        return f"{symbol(head)}_{{{symbol(tail)}}}"
    if _COMPONENT.fullmatch(name):
        return f"{name[0]}_{{{name[1]}}}"
    stem, index = re.fullmatch(r"(.+?)_?([0-9]*)", name).groups()  # type: ignore[union-attr]
    if stem.endswith("dot") and (len(stem) == 4 or stem[:-3] in _LETTERS):
        stem = rf"\dot{{{symbol(stem[:-3])}}}"
    elif stem in _LETTERS:
        stem = "{" + _LETTERS[stem] + "}"
    elif len(stem) > 1 or stem == "_":
        stem = r"\mathrm{" + stem.replace("_", r"\_") + "}"
    return stem + (f"_{{{index}}}" if index else "")


def _literal(number: Number) -> str:
    """A long decimal is cut off, as in 0.62831…"""
    digits, _, exponent = text(number).partition("e")
    whole, _, decimals = digits.partition(".")
    significant = len((whole + decimals).lstrip("0"))
    if decimals and significant > TYPED_DIGITS:
        kept = max(1, len(decimals) - (significant - ROUNDED_DIGITS))
        digits = f"{whole}.{decimals[:kept]}" + (r"{\ldots}" if decimals[kept:] else "")
    return rf"{digits}{{\times}}10^{{{int(exponent)}}}" if exponent else digits


def _is_monomial(formula: Formula) -> bool:
    if isinstance(formula, Call):
        return formula.function == "*" and all(map(_is_monomial, formula.arguments))
    return True


def _ends_in_function(formula: Formula) -> bool:
    if not isinstance(formula, Call):
        return False
    return precedence(formula) == ATOM or _ends_in_function(formula.arguments[-1])


def latex(formula: Formula) -> str:
    """The formula as a journal would set it, without the dollar signs."""
    if isinstance(formula, Number):
        return _literal(formula)
    if isinstance(formula, Name):
        return symbol(formula.name)
    function, first, last = formula.function, formula.arguments[0], formula.arguments[-1]
    parts = [latex(argument) for argument in formula.arguments]
    if function == "at offset":
        return f"{{{parts[0]}}}_{{{index_of(formula)}}}"
    if function == "sqrt":
        return rf"\sqrt{{{parts[0]}}}"
    if function == "abs":
        return f"|{parts[0]}|"
    if function in ("sin", "cos", "tan") and _is_monomial(first):
        return rf"\mathrm{{{function}}}\,{parts[0]}"
    if precedence(formula) == ATOM:
        name = rf"\mathrm{{{function}}}" if function in FUNCTIONS else symbol(function)
        return rf"{name}({', '.join(parts)})"
    if function == "^":
        base = f"({parts[0]})" if isinstance(first, Call) else parts[0]
        return f"{{{base}}}^{{{parts[1]}}}"
    parts = [f"({part})" if needs_brackets(formula, i) else part for i, part in enumerate(parts)]
    if function == "neg":
        return f"-{parts[0]}"
    if function == "/":
        return f"({parts[0]})/{parts[1]}" if _ends_in_function(first) else "/".join(parts)
    if function != "*":
        return f" {_OPERATORS.get(function, function)} ".join(parts)
    is_function = isinstance(last, Call) and precedence(last) == ATOM
    is_quotient = isinstance(first, Call) and first.function == "/"
    if (
        is_quotient
        or re.match(r"\{*[-0-9]", parts[1])
        or (_ends_in_function(first) and not is_function)
    ):
        return r" \cdot ".join(parts)
    return (r"\," if is_function else " ").join(parts)
