"""A sweep as the oracle knows it. hta sees only the text that `printing` makes of it.

Formulas are Python expressions in standard names: the variables x, y and z, the parameters a and
b, the time t, the nodes' column m, and helpers. `x_new` is what a config calls x'.
"""

from dataclasses import dataclass, field

import numpy as np

USUAL_TOLERANCE = 1e-10


@dataclass
class Graph:
    size: int
    edges: list  # of (source, target, weight)
    directed: bool = False
    recipe: dict = field(default_factory=dict)  # keys that hta gets in place of the edges
    file: str | None = None  # or one of `graph_files.WRITERS`
    sides: tuple = ()  # if it is a ring, a chain or a lattice
    outside: float | str | None = None  # if that has ends: a formula, or "nearest"
    columns: dict = field(default_factory=dict)  # each a list, or a formula under `values`

    @property
    def places(self):
        """Each side's letter, with each node's place along it."""
        places = np.unravel_index(range(self.size), self.sides or self.size)
        return dict(zip("ijk", places, strict=False))

    @property
    def arrows(self):
        """Each way in which a target reads a source."""
        back = [(b, a, weight) for a, b, weight in self.edges if a != b]
        return self.edges if self.directed else self.edges + back


@dataclass
class Records:
    values: np.ndarray  # (record, variable, start)
    file: str  # one of `stored.FORMS`
    spacing: float | None = None  # of their times, if the sweep has a duration


@dataclass
class Switch:
    """The helper s of a flow, as two smooth formulas on either side of a height's zero."""

    height: str
    above: str
    below: str


@dataclass
class System:
    variables: dict  # each with its interval, or None if it is real
    rules: dict = field(default_factory=dict)  # new values in the order of their use, or rates
    is_flow: bool = False
    helpers: dict = field(default_factory=dict)
    functions: dict = field(default_factory=dict)  # each with its arguments and its body
    fields: dict = field(default_factory=dict)  # functions that hta gets on a grid, and how
    is_called: bool = False  # hta gets a Python function in place of the rules.
    takes_steps: bool = False  # That function makes many steps in a call.
    records: Records | None = None  # in place of the rules
    denominator: str | None = None  # of a rate, if it has a zero
    switch: Switch | None = None
    solution: dict = field(default_factory=dict)  # of a flow, after the time h; NaN if it has ended
    graph: Graph | None = None
    lifted: set = field(default_factory=set)  # variables of a map whose whole turns are known
    walled: set = field(default_factory=set)
    pace: float = 1.0  # the factor in all of a flow's rates
    built_in: str | None = None

    @property
    def nodes(self):
        return self.graph.size if self.graph else 1

    @property
    def needs_tolerance(self):
        """A fixed step would pass over its jump or its collision."""
        return bool(self.switch or self.solution)

    @property
    def wrapping(self):
        return [name for name, interval in self.variables.items() if interval]

    def period(self, name):
        low, high = self.variables[name]
        return high - low


@dataclass
class Spelling:
    """Choices that change the text of a config and must not change a value."""

    names: dict = field(default_factory=dict)  # in place of the standard ones
    brackets: dict = field(default_factory=dict)  # what follows a name: f(x), x(t)
    rate_key: str = "{}"
    second_order: bool = False  # y is the rate of x
    power: str = "^"
    starts_file: str | None = None  # in place of their list
    defaults: list = field(default_factory=list)  # the parameters that the system itself sets


@dataclass
class Case:
    """Most fields are a sweep's keys."""

    system: System
    parameters: dict = field(default_factory=dict)
    points: dict = field(default_factory=dict)
    sample: dict = field(default_factory=dict)  # a section's further `condition` stands apart
    iterations: list = field(default_factory=list)
    transient: int = 0
    weighting: str = "uniform"
    observables: list = field(default_factory=list)
    frequencies: list = field(default_factory=list)  # fractions of a turn per iteration
    analyses: dict = field(default_factory=dict)
    block_size: int | None = None
    spelling: Spelling = field(default_factory=Spelling)
    refusal: str | None = None  # words of the ConfigError, if the manual demands one
    features: set = field(default_factory=set)

    @property
    def settings(self):
        """The parameters that are not tied, and after them t0 if it is a list."""
        free = {k: _listed(v) for k, v in self.parameters.items() if not isinstance(v, str)}
        t0 = self.sample.get("t0")
        return free | ({"t0": t0} if isinstance(t0, list) else {})

    @property
    def swept(self):
        return [name for name, value in self.settings.items() if isinstance(value, list)]

    @property
    def tolerance(self):
        """None for a map, and at a fixed step."""
        sample = self.sample
        is_fixed = {"step", "steps"} & set(sample) and sample.get("method") != "taylor"
        return sample.get("tolerance", USUAL_TOLERANCE if sample and not is_fixed else None)

    @property
    def is_continuous(self):
        return self.system.is_flow and not {"every", "section"} & set(self.sample)

    @property
    def time_step(self):
        """None unless the sweep has a duration."""
        if self.system.records:
            return self.system.records.spacing
        return self.sample["step"] if self.is_continuous else None


def _listed(values):
    if not isinstance(values, dict):
        return values
    spaced = np.geomspace if values["spacing"] == "log" else np.linspace
    return spaced(values["from"], values["to"], values["count"]).tolist()
