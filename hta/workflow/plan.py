"""Where a study's results go, what decides each of them, and what is left to do."""

import functools
from dataclasses import dataclass, replace
from pathlib import Path

from hta.config.figure import lay_out
from hta.config.selection import Contents
from hta.config.study import Study
from hta.config.sweep import Sweep
from hta.formulas.tree import text
from hta.kernel.passes import Pass
from hta.kernel.quantities import Quantity, State, Sum, rows_of
from hta.store.runs import stored_rows
from hta.store.stamps import Stamp, canonical, digest
from hta.sweeps.request import distinct_quantities, pass_for
from hta.version import FORMAT_VERSION, NUMERICS_VERSION


@dataclass(frozen=True)
class Job:
    """One sweep at one parameter point: a set of orbits, and their run file."""

    sweep: str
    name: str
    parameters: dict[str, float]
    orbits: str  # canonical JSON of all that decides them
    run: Path


@dataclass(frozen=True)
class Remainder:
    """The pass that would complete a run file. It begins from the states saved at `first`."""

    work: Pass
    rows: list[str]
    first: int
    saved: list[str]  # the rows that hold those states, and then the sums up to there

    @property
    def steps(self) -> int:
        return self.work.iterations - self.first


@functools.cache
def _code(*packages: str) -> str:
    """A hash of our source, so that a release redoes only the cheap steps that it touches."""
    root = Path(__file__).parents[1]
    files = sorted(file for package in packages for file in (root / package).glob("*.py"))
    return digest("".join(file.read_text("utf-8") for file in files))


class Plan:
    def __init__(self, study: Study) -> None:
        self.study = study
        self.results = study.results
        self.state = study.state
        self.jobs = {name: self._jobs(name, sweep) for name, sweep in study.sweeps.items()}
        self.dataset = functools.cache(self._dataset)
        self._remainder = functools.cache(self._remainder_after)

    def _jobs(self, name: str, sweep: Sweep) -> dict[str, Job]:
        system, jobs = sweep.system.describe(), {}
        shared = {
            "numerics": NUMERICS_VERSION,
            "variables": list(system["variables"].items()),
            "map": {name: sweep.system.meaning(f) for name, f in sweep.system.map.items()},
            "points": digest(canonical(sweep.points.describe())),
        }
        further = {"time": sweep.system.time, "transient": sweep.transient}
        shared |= {key: value for key, value in further.items() if value}
        for parameters in sweep.parameters.points:
            orbits = canonical(shared | {"parameters": parameters})
            values = "_".join(f"{key}_{value:.6g}" for key, value in parameters.items())
            label = f"{values[:80] or 'run'}-{digest(orbits)}"
            jobs[label] = Job(
                name, label, parameters, orbits, self.results / "runs" / name / f"{label}.nc"
            )
        return jobs

    def _dataset(self, name: str) -> Stamp:
        sweep = self.study.sweeps[name]
        request = {
            "sweep": _ordered(sweep),
            "labels": list(sweep.observables),
            "format": FORMAT_VERSION,
        }
        output = self.results / "datasets" / f"{name}.nc"
        return Stamp(self.state / "stamps" / "datasets" / name, canonical(request), (output,))

    def figure(self, name: str) -> Stamp:
        figure = self.study.figures[name]
        sweep = self.study.sweeps[str(figure.sweep)]
        contents = Contents.of(sweep)
        layout = lay_out(figure, contents)
        # What a key resolves to counts, not how it was spelt.
        request = figure.model_dump(
            exclude_defaults=True, exclude={"select", "panels", "curves", "axes"}
        )
        request |= vars(layout) | {
            "kept": {dimension: str(kept) for dimension, kept in layout.kept.items()},
            "labelled": [contents.own_label(index) for index in range(len(sweep.observables))],
            "data": digest(canonical(_ordered(sweep))),
            "code": _code("plots"),
        }
        outputs = tuple(self.results / "figures" / f"{name}.{kind}" for kind in ("png", "pdf"))
        return Stamp(self.state / "stamps" / "figures" / name, canonical(request), outputs)

    def claims(self) -> Stamp:
        sweeps = {name: digest(self.dataset(name).request) for name in self.study.sweeps}
        request = {"sweeps": sweeps, "code": _code("paper")}
        return Stamp(
            self.state / "stamps" / "claims", canonical(request), (self.results / "claims.md",)
        )

    def stamps(self) -> list[Stamp]:
        """One for each thing that the study is to produce."""
        claims = [self.claims()] if self.study.claims else []
        return [
            *map(self.dataset, self.study.sweeps),
            *map(self.figure, self.study.figures),
            *claims,
        ]

    def remainder(self, job: Job) -> Remainder | None:
        """What the job's run file lacks now; None if it lacks nothing."""
        return self._remainder(job.sweep, frozenset(stored_rows(job.run)))

    def _remainder_after(self, name: str, stored: frozenset[str]) -> Remainder | None:
        sweep = self.study.sweeps[name]
        missing = [one for one in distinct_quantities(sweep) if not stored.issuperset(one.rows)]
        if not missing:
            return None
        variables = tuple(sweep.system.state)
        first, saved = _resumable(missing, variables, stored)
        quantities = [*missing, State(variables, max(one.iterations for one in missing))]
        first = first or -sweep.transient
        return Remainder(pass_for(sweep, quantities), rows_of(quantities), first, saved)

    @functools.cached_property
    def pending(self) -> dict[tuple[str, str], Remainder]:
        """The passes that stale datasets need, as things stood when first asked."""
        stale = (
            job
            for name, jobs in self.jobs.items()
            if not self.dataset(name).holds()
            for job in jobs.values()
        )
        return {(job.sweep, job.name): left for job in stale if (left := self.remainder(job))}


def _ordered(sweep: Sweep) -> dict[str, object]:
    """All that decides a dataset's values, in a form whose order survives sorted keys."""
    return sweep.describe() | {
        "observables": list(map(text, sweep.observables.values())),
        "order": [*sweep.system.variables, *sweep.parameters.swept],
        "numerics": NUMERICS_VERSION,
        "code": _code("sweeps", "analysis"),
    }


def _resumable(
    missing: list[Quantity], variables: tuple[str, ...], stored: frozenset[str]
) -> tuple[int, list[str]]:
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
    return 0, []
