"""What formulas can say of a network, and whether a value is one per network, node or edge."""

import re
from collections.abc import Iterable, Mapping
from enum import IntEnum

from hta.errors import ConfigError, quote, spell
from hta.formulas.graph import Graph
from hta.formulas.notation import plain
from hta.formulas.parser import parse
from hta.formulas.tree import Call, Formula, Name, substitute, text


class Scope(IntEnum):
    WHOLE = 0
    NODE = 1
    EDGE = 2


def parse_on(
    graph: Graph,
    source: str,
    names: list[str],
    local: Iterable[str],
    notes: list[str] | None,
    step: str | None,
) -> Formula:
    """`local` are those of `names` that can be read at another node, as x_j or x_3."""
    local, elsewhere = set(local), {}
    for word in re.findall(r"[^\W\d]\w*", re.sub(r"_\{\s*(\w+)\s*\}", r"_\1", plain(source))):
        for name in local:
            stem, prime = name.rstrip("'"), "'" * name.endswith("'")
            found = re.search(rf"{re.escape(stem.rstrip('_'))}_(\w+)$", spell(word))
            if found and found[1] == "j":
                elsewhere[f"{stem}_j{prime}"] = Call("at neighbour", (Name(name),))
            elif found and found[1] in graph.index:
                elsewhere[f"{stem}_{found[1]}{prime}"] = Call(
                    "at node", (Name(name), Name(f"node {found[1]}"))
                )
    elsewhere = {name: call for name, call in elsewhere.items() if name not in names}
    known = dict.fromkeys([*names, "degree", "weight", *elsewhere])
    return substitute(parse(source, known, notes, step, network=True), elsewhere)


def scope(formula: Formula, scopes: Mapping[str, Scope]) -> Scope:
    """`scopes` has that of each name, unless it is WHOLE."""
    if not isinstance(formula, Call):
        return scopes.get(formula.name, Scope.WHOLE) if isinstance(formula, Name) else Scope.WHOLE
    inner = max(scope(argument, scopes) for argument in formula.arguments)
    if formula.function == "neighbours":
        return Scope.NODE
    if formula.function not in ("mean", "total", "at node", "at neighbour"):
        return inner
    refuse_edges(formula.arguments[0], inner)
    return Scope.EDGE if formula.function == "at neighbour" else Scope.WHOLE


def refuse_edges(formula: Formula, found: Scope) -> None:
    if found == Scope.EDGE:
        raise ConfigError(
            f"{quote(text(formula))} has a value for each edge; "
            "put x_j and weight within neighbours(…)"
        )
