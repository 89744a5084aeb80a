"""Pair the bars of |x|, which look the same whether they open or close."""

import itertools

from hta.errors import ConfigError, ambiguous
from hta.formulas.tokens import Token
from hta.formulas.tree import COMPARISONS

ENDS_VALUE = ("number", "name", "unknown", ")", "]", "}")
BEGINS_VALUE = ("number", "name", "unknown", "function", "(", "[", "{", "√", "∛", "\\frac")
_MOST_DOUBTS = 10


def without_bars(tokens: list[Token]) -> list[Token]:
    """Each pair as abs(…); but a bar before a comparison in brackets is NumPy's `or`."""
    tokens = [
        Token("||", "|") if one.kind == "|" and _is_or(tokens, at) else one
        for at, one in enumerate(tokens)
    ]
    kinds = ["", *(one.kind for one in tokens), ""]
    doubts = sum(
        kind == "|" and before in (*ENDS_VALUE, "|") and after in (*BEGINS_VALUE, "|")
        for before, kind, after in zip(kinds, kinds[1:], kinds[2:], strict=False)
    )
    if doubts > _MOST_DOUBTS:
        raise ConfigError("these bars can be paired in many ways; write abs(…)")
    choices = itertools.product((False, True), repeat=doubts)
    readings = list(dict.fromkeys(_paired(tokens, list(opens)) for opens in choices))
    if readings == [None]:
        raise ConfigError("a bar has no partner")
    first, *others = (one for one in readings if one is not None)
    if others:
        raise ambiguous(*(" ".join(token.text for token in one) for one in (first, others[0])))
    return list(first)


def _is_or(tokens: list[Token], at: int) -> bool:
    if not at or tokens[at - 1].kind != ")":
        return False
    depth = 0
    for token in tokens[at + 1 :]:
        depth += (token.kind == "(") - (token.kind == ")")
        if depth <= 0 or token.kind in COMPARISONS:
            return depth > 0
    return False


def _paired(tokens: list[Token], doubtful_opens: list[bool]) -> tuple[Token, ...] | None:
    result: list[Token] = []
    opened: list[str] = []
    for token, after in zip(tokens, [*tokens[1:], Token("")], strict=False):
        if token.kind != "|":
            result.append(token)
            if token.kind == "(":
                opened.append("(")
            elif token.kind == ")" and opened and opened.pop() == "|":
                return None
        elif not (result and result[-1].kind in ENDS_VALUE) or (
            after.kind in (*BEGINS_VALUE, "|") and doubtful_opens.pop()
        ):
            result += [Token("function", "abs"), Token("(", "(")]
            opened.append("|")
        elif opened and opened.pop() == "|":
            result.append(Token(")", ")"))
        else:
            return None
    return None if "|" in opened else tuple(result)
