"""`make figures` against its kernel time, in a fresh clone: python -m benchmarks.paper"""

import statistics
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

from benchmarks.timing import print_table, processor, timed
from hta.config.study import load_study
from hta.sweeps.blocks import run_leg
from hta.sweeps.request import distinct_quantities, pass_for
from hta.sweeps.starts import starts_of
from hta.workflow.launch import available_cores
from tests.studies import ROOT


def kernel_seconds(study, cores):
    """The bare kernels' time on busy cores, from a sample of each sweep's starts."""
    total = 0
    for sweep in study.sweeps.values():
        work = pass_for(sweep, distinct_quantities(sweep))
        count = min(
            sweep.points.count, 64 * (1 + int(1.5 / work.step_seconds / work.iterations) // 64)
        )
        starts = starts_of(sweep.points, sweep.system, (0, count))
        parameters = list(sweep.parameters.points[0].values())
        run_leg(work, parameters, starts, seconds=0)  # compiles

        def sample(_, work=work, parameters=parameters, starts=starts):
            return timed(lambda: run_leg(work, parameters, starts))

        with ThreadPoolExecutor(cores) as pool:
            seconds = statistics.mean(pool.map(sample, range(cores)))
        total += seconds * sweep.map_steps / (count * work.iterations)
    return total / cores


def main():
    study, cores = load_study(ROOT / "config.yaml"), available_cores()
    if (ROOT / study.results / "runs").exists():
        sys.exit("this checkout has results already; use a fresh clone")
    before = kernel_seconds(study, cores)
    began = time.perf_counter()
    subprocess.run(["make", "figures"], cwd=ROOT, check=True)
    whole = time.perf_counter() - began
    after = kernel_seconds(study, cores)
    print(processor(), "\n")
    print_table(
        ["whole process", f"kernels over {cores} cores, sampled before and after", "ratio"],
        [
            [
                f"{whole:.0f} s",
                f"{before:.0f} s, {after:.0f} s",
                f"{2 * whole / (before + after):.2f}",
            ]
        ],
    )


if __name__ == "__main__":
    main()
