"""What a run file lacks, and the pass that would supply it."""

from dataclasses import dataclass, replace

from hta.config.sweep import Sweep
from hta.kernel.passes import Pass
from hta.kernel.quantities import Quantity, State, Sum, rows_of
from hta.sweeps.request import distinct_quantities, pass_for


@dataclass(frozen=True)
class Remainder:
    """A pass, which begins from the states saved at step `first`, or else from the starts."""

    work: Pass
    rows: list[str]
    first: int
    saved: list[str]  # the rows that hold those states, and then the sums up to there

    @property
    def steps(self) -> int:
        return self.work.iterations - self.first


def remainder(sweep: Sweep, stored: frozenset[str]) -> Remainder | None:
    missing = [one for one in distinct_quantities(sweep) if not stored.issuperset(one.rows)]
    if not missing:
        return None
    variables = tuple(sweep.system.state)
    first, saved = _resumable(missing, variables, stored) or (-sweep.transient, [])
    quantities = [*missing, State(variables, max(one.iterations for one in missing))]
    return Remainder(pass_for(sweep, quantities), rows_of(quantities), first, saved)


def _resumable(
    missing: list[Quantity], variables: tuple[str, ...], stored: frozenset[str]
) -> tuple[int, list[str]] | None:
    """The latest saved step that the missing quantities can go on from, and the rows to load.

    Only plain sums can: smooth weights depend on the final number of steps.
    """
    sums = [one for one in missing if isinstance(one, Sum) and one.weighting == "uniform"]
    if len(sums) == len(missing):
        steps = {int(row.rpartition("|")[2]) for row in stored if row.startswith("state|")}
        earliest = min(one.iterations for one in sums)
        for step in sorted((step for step in steps if step < earliest), reverse=True):
            earlier = dict.fromkeys(replace(one, iterations=step) for one in sums)
            rows = rows_of([State(variables, step), *earlier])
            if stored.issuperset(rows):
                return step, rows
    return None
