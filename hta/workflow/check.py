"""`hta check`: what a study would cost, without computing it."""

from collections.abc import Iterator

from hta.workflow import estimates
from hta.workflow.plan import Plan
from hta.workflow.volume import volume_warning


def summary(plan: Plan, cores: int) -> Iterator[str]:
    """The lines of the report. Results that exist are taken into account."""
    estimates.check_disk(plan)
    sweeps = plan.study.sweeps
    left = dict.fromkeys(sweeps, 0.0)
    for (name, _), remainder in plan.pending.items():
        left[name] += estimates.seconds(sweeps[name], remainder)
    width = max(map(len, [*sweeps, "sweep"]))
    yield f"{'sweep':{width}} {'jobs':>7} {'starts':>13} {'map steps':>10} {'core time left':>15}"
    for name, sweep in sweeps.items():
        yield (
            f"{name:{width}} {len(plan.jobs[name]):7,} {sweep.points.count:13,} "
            f"{sweep.map_steps:10.2e} {estimates.duration(left[name]):>15}"
        )
    jobs = sum(map(len, plan.jobs.values()))
    steps = sum(sweep.map_steps for sweep in sweeps.values())
    yield ""
    yield f"jobs:    {jobs:,} over the orbits ({len(plan.pending):,} to run), {steps:.2e} map steps"
    yield f"figures: {len(plan.study.figures)}"
    yield f"time:    about {estimates.duration(sum(left.values()) / cores + 5)} on {cores} core(s)"
    yield f"memory:  up to about {estimates.size(estimates.memory_mb(cores) * 1e6)}"
    yield f"disk:    about {estimates.size(estimates.disk_bytes(plan))} more"


def warnings(plan: Plan) -> Iterator[str]:
    for name, sweep in plan.study.sweeps.items():
        if warning := volume_warning(sweep):
            yield f"warning: sweeps.{name}: {warning}"
