"""The errors that users see, and the name matching behind their suggestions."""

import difflib
import functools
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

Key = tuple[str | int, ...]

GREEK = {
    "α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "ε": "eps", "ζ": "zeta", "η": "eta",
    "θ": "theta", "κ": "kappa", "λ": "lambda", "μ": "mu", "ν": "nu", "ξ": "xi", "π": "pi",
    "ρ": "rho", "σ": "sigma", "τ": "tau", "φ": "phi", "χ": "chi", "ψ": "psi", "ω": "omega",
    "Γ": "Gamma", "Δ": "Delta", "Θ": "Theta", "Λ": "Lambda", "Ξ": "Xi", "Π": "Pi", "Σ": "Sigma",
    "Φ": "Phi", "Ψ": "Psi", "Ω": "Omega",
}  # fmt: skip


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input, and where it is."""

    cause: str
    key: Key = ()
    file: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part)
        key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in self.key)
        return ": ".join(part for part in (place, shorten(key[1:], 200), self.cause) if part)


class ConfigError(ValueError):
    """Bad input. The message has one line for each problem."""

    def __init__(self, *problems: Problem | str) -> None:
        self.problems = [Problem(one) if isinstance(one, str) else one for one in problems]
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class InputWarning(UserWarning):
    """Input was accepted, but may not mean what its writer thinks."""


def ambiguous(one: str, other: str) -> ConfigError:
    return ConfigError(f"this is ambiguous; write {shorten(one, 100)} or {shorten(other, 100)}")


class RunError(RuntimeError):
    """A run cannot go on, for a cause that the message explains without a traceback."""


class Problems:
    """Gathers the problems of independent checks, so that users get them all at once."""

    def __init__(self) -> None:
        self.found: list[Problem] = []

    @contextmanager
    def at(self, *key: str | int) -> Iterator[None]:
        """Record a ConfigError under `key`, and go on after the block."""
        try:
            yield
        except ConfigError as error:
            self.found += [replace(one, key=key + one.key) for one in error.problems]

    def add(self, cause: str, *key: str | int) -> None:
        self.found.append(Problem(cause, key))

    def check(self) -> None:
        if self.found:
            raise ConfigError(*self.found)


def shorten(text: str, length: int = 60) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def quote(value: object) -> str:
    return repr(shorten(str(value)))


@functools.lru_cache(maxsize=4096)
def spell(name: str) -> str:
    """Write Greek letters and subscripts in ASCII: ε₁ is eps1."""
    return "".join(GREEK.get(c, c) for c in unicodedata.normalize("NFKC", name).strip())


def _joined(name: str) -> str:
    return spell(name).replace("_", "")


@functools.lru_cache(maxsize=4096)
def _fold(name: str) -> str:
    letters = unicodedata.normalize("NFKD", spell(name.lower()))
    kept = "".join(c for c in letters if not unicodedata.combining(c) and c not in "_- ")
    return kept.replace("epsilon", "eps")


def match(name: str, known: Iterable[str]) -> str | None:
    """The known name that `name` spells, whatever its case, accents or alphabet."""
    known = list(known)
    if name in known:
        return name
    for same in (str, spell, _joined, _fold):
        wanted = same(name)
        found = [one for one in known if same(one) == wanted]
        if len(found) == 1:
            return found[0]
    return None


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    """A message that names the nearest valid name, or failing that all of them."""
    known = list(known)
    folded = shorten(_fold(name))
    # Swapped letters are the commonest slip, and difflib rates them poorly in short names.
    near = [one for one in known if sorted(_fold(one)) == sorted(folded)]
    near = near or difflib.get_close_matches(folded, known, n=1, cutoff=0.5)
    choices = f"use one of {shorten(', '.join(known), 300)}" if known else "there are none here"
    return f"unknown {what} {quote(name)}; " + (f"did you mean {near[0]!r}?" if near else choices)


def choose(what: str, name: str, known: Iterable[str]) -> str:
    """Like `match`, but a miss is a ConfigError."""
    known = list(known)
    found = match(name, known)
    if found is None:
        raise ConfigError(unknown(what, name, known))
    return found
