"""Parse a formula, as typed in a program or as pasted from a paper, into a checked tree."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from hta import limits
from hta.errors import GREEK, ConfigError, match, quote, unknown
from hta.formulas.constants import check_constants
from hta.formulas.tree import (
    COMPARISONS,
    CONSTANTS,
    FUNCTIONS,
    PRECEDENCE,
    Call,
    Formula,
    Name,
    Number,
)

_SYMBOLS = str.maketrans(
    dict.fromkeys("−–—‐‑", "-") | dict.fromkeys("×·⋅∗", "*") | dict.fromkeys("÷⁄∕", "/")
    | dict.fromkeys("′’ʹ", "'") | {"≤": "<=", "≥": ">=", "≠": "!=", "√": " sqrt "}
)  # fmt: skip
_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_TOKEN = re.compile(
    rf"(?:{_DIGITS}\.?(?:{_DIGITS})?|\.{_DIGITS})(?:[eE][-+]?[0-9]{{1,4}}(?![0-9]))?"
    rf"|(?:[{''.join(GREEK)}](?:_?[0-9]+)?|[A-Za-z_][A-Za-z0-9_]*)'?"
    r"|\*\*|[<>=!]=|\S"
)
_DECIMAL_COMMA = re.compile(r"[0-9],[0-9]")


def parse(source: str, names: Iterable[str] = ()) -> Formula:
    """The tree of a formula that may read `names` and nothing else.

    >>> from hta.formulas.tree import text
    >>> text(parse("y + ε Sin 2πx", ["x", "y", "eps"]))
    'y + eps*sin(2*pi*x)'
    """
    if len(source) > limits.FORMULA_LENGTH:
        raise ConfigError(f"a formula may have {limits.FORMULA_LENGTH:,} characters at most")
    try:
        formula = _Parser(source, names).whole()
        check_constants(formula)
    except ConfigError as error:
        raise ConfigError(f"in {quote(source)}: {error}") from None
    return formula


def _is_number(token: str) -> bool:
    return bool(re.match(r"\.?[0-9]", token))


def _is_name(token: str) -> bool:
    return bool(re.match(r"[A-Za-z_]", token)) or token[:1] in GREEK


class _Parser:
    """Precedence climbing. Juxtaposition multiplies, and `sin 2πx` needs no brackets."""

    def __init__(self, source: str, names: Iterable[str]) -> None:
        source = re.sub("⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", r"^\g<0>", source)
        self.source = unicodedata.normalize("NFKC", source).translate(_SYMBOLS)
        self.tokens = ["^" if t == "**" else t for t in reversed(_TOKEN.findall(self.source))]
        self.known = [*names, *CONSTANTS, *FUNCTIONS]
        self.depths: dict[int, int] = {}
        self.nesting = 0

    @property
    def next(self) -> str:
        return self.tokens[-1] if self.tokens else ""

    def whole(self) -> Formula:
        formula = self.expression(0)
        if self.tokens:
            raise self.unexpected()
        return formula

    def unexpected(self) -> ConfigError:
        if not self.tokens:
            return ConfigError("the formula ends too early; is a value or a bracket missing?")
        if self.next == "," and _DECIMAL_COMMA.search(self.source):
            return ConfigError(
                "a decimal comma or a thousands separator; write numbers as 0.12 or 30000, "
                "and a list as [1, 2]"
            )
        hint = "; a list needs brackets, as in [1, 2]" if self.next == "," else ""
        return ConfigError(f"unexpected {self.next!r}{hint}")

    def call(self, function: str, *arguments: Formula) -> Call:
        node = Call(function, arguments)
        self.depths[id(node)] = 1 + max(self.depths.get(id(one), 0) for one in arguments)
        _check_depth(self.depths[id(node)])
        return node

    def expression(self, above: int, bare: bool = False) -> Formula:
        """Read operators that bind tighter than `above`; a bare argument ends at a function."""
        self.nesting += 1
        _check_depth(self.nesting)
        left, last = self.operand(), ""
        while True:
            juxtaposed = self.next == "(" or _is_name(self.next)
            operator = "*" if juxtaposed else self.next
            if PRECEDENCE.get(operator, 0) <= above:
                break
            if bare and self.ends_bare_argument():
                break
            if juxtaposed and last == "/":
                raise ConfigError("a/b c is ambiguous; write a/(b*c) or (a/b)*c")
            if not juxtaposed:
                self.tokens.pop()
            if operator in COMPARISONS and last in COMPARISONS:
                raise ConfigError("comparisons do not chain; write (a < x)*(x < b)")
            right = self.expression(PRECEDENCE["*" if operator == "^" else operator])
            left, last = self.call(operator, left, right), operator
        self.nesting -= 1
        return left

    def ends_bare_argument(self) -> bool:
        if self.next == "/":
            raise ConfigError("sin a/b is ambiguous; put the argument in brackets")
        following = self.tokens[-2] if self.next == "*" and len(self.tokens) > 1 else self.next
        return _is_name(following) and match(following, self.known) in FUNCTIONS

    def operand(self) -> Formula:
        token = self.next
        if not (token in ("+", "-", "(") or _is_number(token) or _is_name(token)):
            raise self.unexpected()
        self.tokens.pop()
        if token in ("+", "-"):
            operand = self.expression(PRECEDENCE["neg"])
            return operand if token == "+" else self.call("neg", operand)
        if token == "(":
            return self.closed(self.expression(0))
        if _is_number(token):
            return Number(Decimal(token.replace("_", "")))
        name = match(token, self.known)
        if name is None:
            raise ConfigError(unknown("name", token, self.known))
        return self.function(name) if name in FUNCTIONS else Name(name)

    def closed(self, formula: Formula) -> Formula:
        if self.next != ")":
            raise self.unexpected()
        self.tokens.pop()
        return formula

    def function(self, name: str) -> Formula:
        if self.next == "(":
            self.tokens.pop()
            arguments = [self.expression(0)]
            while self.next == "," and len(arguments) < FUNCTIONS[name]:
                self.tokens.pop()
                arguments.append(self.expression(0))
        else:
            arguments = [self.expression(PRECEDENCE["+"], bare=True)]
            self.tokens.append(")")
        spare = self.next == "," and not _DECIMAL_COMMA.search(self.source)
        if spare or (self.tokens and len(arguments) < FUNCTIONS[name]):
            raise ConfigError(f"{name} takes {FUNCTIONS[name]} argument(s)")
        return self.closed(self.call(name, *arguments))


def _check_depth(depth: int) -> None:
    if depth > limits.FORMULA_DEPTH:
        raise ConfigError(f"a formula may be {limits.FORMULA_DEPTH} operations deep at most")
