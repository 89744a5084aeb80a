"""A map or a flow, checked."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hta.errors import ConfigError, quote
from hta.formulas.constants import check_constants
from hta.formulas.graph import Graph
from hta.formulas.nodes import Scope, parse_on, refuse_edges, scope
from hta.formulas.parser import parse
from hta.formulas.tree import Call, Formula, Name, names_in, substitute, text, walk

Interval = tuple[float, float]
_SMALL_HELPER = 200  # nodes


@dataclass(frozen=True)
class System:
    """A map or a flow. A variable wraps into its interval, or is real if that is None."""

    variables: dict[str, Interval | None]
    parameters: dict[str, Formula | None]  # with their defaults
    map: dict[str, Formula]  # a new value comes before the formulas that read it
    let: dict[str, Formula] = field(default_factory=dict)  # likewise in order
    time: str | None = None
    dissipative: bool = False
    flow: dict[str, Formula] = field(default_factory=dict)  # the rates, in place of a map
    graph: Graph | None = None  # if each node of a network has the variables
    notes: tuple[str, ...] = ()  # readings of its text that its writer may not have meant

    @property
    def state(self) -> dict[str, Interval | None]:
        """The variables, and the step's number or the time."""
        return self.variables | ({self.time: None} if self.time else {})

    @property
    def formulas(self) -> dict[str, Formula]:
        return self.map or self.flow

    @functools.cached_property
    def _helpers(self) -> tuple[dict[str, Formula], dict[str, Formula]]:
        """The small helpers and the large ones, each with the small ones written out."""
        small: dict[str, Formula] = {}
        large: dict[str, Formula] = {}
        for name, given in self.let.items():
            formula = substitute(given, small)
            (small if formula.size <= _SMALL_HELPER else large)[name] = formula
        return small, large

    def written_out(self, formula: Formula) -> Formula:
        """With small helpers in place, so that naming a part changes no bit.

        Large ones keep their names: a chain of helpers can double in size at each link.
        """
        return substitute(formula, self._helpers[0])

    def helpers_of(self, *formulas: Formula) -> dict[str, Formula]:
        """The large helpers that written-out formulas need, in order."""
        read, found = set().union(*map(names_in, formulas)), {}
        for name, formula in reversed(self._helpers[1].items()):
            if name in read:
                found[name], read = formula, read | names_in(formula)
        return dict(reversed(found.items()))

    def meaning(self, formula: Formula) -> str:
        """Text that changes whenever the formula's values would."""
        formula = self.written_out(formula)
        helpers = (f"; {name} = {text(one)}" for name, one in self.helpers_of(formula).items())
        return text(formula) + "".join(helpers)

    def reads(self, *formulas: Formula) -> set[str]:
        """The names that formulas read, through helpers too."""
        written = list(map(self.written_out, formulas))
        return set().union(*map(names_in, [*written, *self.helpers_of(*written).values()]))

    def read(self, source: str, notes: list[str] | None = None) -> Formula:
        """A formula of the state, such as an observable."""
        formula = self.parse(source, [], notes)
        self.check(formula)
        return formula

    def parse(self, source: str, further: list[str], notes: list[str] | None) -> Formula:
        local = [*self.variables, *self.let, *further, *(self.graph.columns if self.graph else ())]
        names = list(dict.fromkeys([*self.state, *self.parameters, *local]))
        if self.graph:
            return parse_on(self.graph, source, names, local, notes, self.time)
        return parse(source, names, notes, self.time)

    def check(self, formula: Formula) -> None:
        check_constants(written := self.written_out(formula))
        if not (graph := self.graph):
            return
        refuse_edges(formula, self.scope(formula))
        for name in sorted(self.reads(formula) & set(graph.columns)):
            for node in np.flatnonzero(np.isnan(graph.columns[name])):
                raise ConfigError(
                    f"the node {quote(graph.labels[node])} has no number for {name!r}"
                )
        divisors = (
            one.arguments[1]
            for one in walk(written)
            if isinstance(one, Call) and one.function == "/"
        )
        if Name("degree") in divisors:
            for node in np.flatnonzero(graph.values("degree") == 0):
                cause = f"the node {quote(graph.labels[node])} reads no other, so its degree is 0"
                raise ConfigError(f"{cause}; divide by max(degree, 1)")

    @functools.cached_property
    def _scopes(self) -> dict[str, Scope]:
        if not self.graph:
            return {}
        local = [*self.variables, *(name + "'" for name in self.variables), *self.graph.columns]
        scopes = {"degree": Scope.NODE, "weight": Scope.EDGE}
        scopes |= dict.fromkeys([*self.state, *self.parameters], Scope.WHOLE)
        scopes |= dict.fromkeys(local, Scope.NODE)
        for name, formula in self.let.items():
            scopes[name] = scope(formula, scopes)
        return scopes

    def scope(self, formula: Formula) -> Scope:
        return scope(formula, self._scopes)

    def nodes_of(self, formula: Formula) -> Sequence[int | None]:
        """Each node, if the formula has a value for each."""
        return range(len(self.graph)) if self.graph and self.scope(formula) else [None]

    def at(self, name: str, node: int | None) -> str:
        """What one node's variable or angle is called."""
        return f"{name}_{self.graph.labels[node]}" if self.graph and node is not None else name

    @functools.cached_property
    def coordinates(self) -> dict[str, Interval | None]:
        """The variables; in a network, each node's."""
        return {
            self.at(name, node): interval
            for name, interval in self.variables.items()
            for node in self.nodes_of(Name(name))
        }

    def now_and_next(self, formula: Formula) -> tuple[Formula, Formula]:
        """A formula's values before and after a step."""
        formula = self.written_out(formula)
        if self.helpers_of(formula):
            raise ConfigError("this reads a helper that is too large to be evaluated twice")
        return formula, substitute(formula, {name: Name(name + "'") for name in self.state})

    def equations(self) -> list[str]:
        """The helpers and the map, as they were read."""
        sides = self.let | {name + "'": formula for name, formula in self.map.items()}
        sides |= {f"d{name}/d{self.time or 't'}": rate for name, rate in self.flow.items()}
        return [f"{name} = {text(formula)}" for name, formula in sides.items()]

    def describe(self) -> dict[str, Any]:
        """The system as a config would define it."""
        further = {
            "network": self.graph and self.graph.describe(),
            "time": self.time,
            "let": {name: text(formula) for name, formula in self.let.items()},
            "dissipative": self.dissipative,
        }
        return {
            "variables": {k: list(v) if v else "real" for k, v in self.variables.items()},
            "parameters": {k: v and text(v) for k, v in self.parameters.items()},
            "map" if self.map else "flow": {k: text(self.formulas[k]) for k in self.variables},
        } | {key: value for key, value in further.items() if value}
