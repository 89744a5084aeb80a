"""What a run file lacks, and the pass that would supply it."""

from dataclasses import dataclass, replace

from hta.config.sweep import Sweep
from hta.kernel.passes import Pass
from hta.kernel.quantities import Quantity, State, Sum, rows_of, settler_of
from hta.sweeps.request import distinct_quantities, pass_for


@dataclass(frozen=True)
class Remainder:
    """A pass, which begins from what was saved at step `first`, or else from the starts."""

    work: Pass
    rows: list[str]
    first: int
    names: list[str]  # the state that was saved
    saved: list[str]  # the rows that hold it, and then the sums up to there

    @property
    def steps(self) -> int:
        return self.work.iterations - self.first


def remainder(sweep: Sweep, stored: frozenset[str]) -> Remainder | None:
    missing = [one for one in distinct_quantities(sweep) if not stored.issuperset(one.rows)]
    if not missing:
        return None
    last = min(sweep.iterations[-1], max(one.iterations for one in missing))
    quantities = [*missing, *_states(sweep, missing, last)]
    work, rows = pass_for(sweep, quantities), rows_of(quantities)
    if all(one.resumes for one in missing):
        steps = {int(row.rpartition("|")[2]) for row in stored if row.startswith("state|")}
        earliest = min(one.iterations for one in missing)
        for step in sorted((step for step in steps if 0 < step < earliest), reverse=True):
            sums = dict.fromkeys(
                replace(one, iterations=step) for one in missing if isinstance(one, Sum)
            )
            for states in (
                _states(sweep, missing, step),
                _states(sweep, missing, step, whole=True),
            ):
                if stored.issuperset(saved := rows_of([*states, *sums])):
                    names = [name for state in states for name in state.names]
                    return Remainder(work, rows, step, names, saved)
    return Remainder(work, rows, work.first, [], [])


def _states(sweep: Sweep, missing: list[Quantity], step: int, whole: bool = False) -> list[State]:
    """What a later pass needs to go on from this step."""
    companions = list(dict.fromkeys(c for one in missing if one.resumes for c in one.companions))
    # A pass that leaves settled orbits behind has a state that serves no other purpose.
    settler = None if whole else settler_of(missing)
    key = companions[0].key if settler else ""
    states = [State(sweep.step, sweep.step.state, step, key, settled_by=settler)]
    for companion in companions:
        whole_step = companion.extend(sweep.step)
        names = whole_step.state[len(sweep.step.state) :]
        states.append(
            State(whole_step, names, step, companion.key, outlives=True, settled_by=settler)
        )
    return states
