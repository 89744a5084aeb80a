"""What an analysis declares. Each is one file, and one line of `table.py`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

from hta.config.validation import Model
from hta.kernel.quantities import Quantity, rows_of

if TYPE_CHECKING:
    import dask.array as da

    from hta.config.sweep import Sweep

# Gives the rows with these labels, shaped (swept parameters..., row, start).
Rows = Callable[[list[str]], "da.Array"]


@dataclass(frozen=True)
class Variable:
    """A dataset's variable. An integer one has −1 in place of NaN."""

    dimensions: tuple[str, ...]  # between the parameters and the starts
    meaning: str
    dtype: str = "float64"
    attributes: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Kind:
    """A kind of figure, which the module of that name in `hta.plots` draws."""

    variable: str  # the dataset's variable that it draws
    options: tuple[str, ...]  # beside those that every kind takes
    extras: tuple[str, ...] = ()  # other variables that it reads
    along: tuple[str, ...] = ()  # dimensions that lie within a panel, unless `axes` is an option
    pair: bool = False  # Two values of the first of those are the panel's axes.


class Analysis(Model):
    """Its fields are its options in a config."""

    VARIABLES: ClassVar[dict[str, Variable]]
    KINDS: ClassVar[dict[str, Kind]]

    def checked(self, sweep: "Sweep", notes: list[str]) -> "Analysis":
        """With its formulas in their standard spelling. Raises ConfigError if it does not fit."""
        return self

    def formulas(self) -> list[str]:
        """Those among its options."""
        return []

    def labels(self, sweep: "Sweep") -> dict[str, tuple[Sequence[Any], str]]:
        """The values and the meaning of each dimension that it adds."""
        return {}

    def quantities(self, sweep: "Sweep") -> Sequence[Quantity]:
        """In the order of the dimensions. Their rows go through the variables in turn."""
        raise NotImplementedError

    def arrays(self, sweep: "Sweep", rows: Rows) -> dict[str, "da.Array"]:
        """Each variable, with its dimensions flattened into rows."""
        labels, count = rows_of(self.quantities(sweep)), len(self.VARIABLES)
        return {name: rows(labels[index::count]) for index, name in enumerate(self.VARIABLES)}
