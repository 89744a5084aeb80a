"""A simulation of 1,000 cores: python -m benchmarks.scale [SECONDS]

The run, the scheduler and the workers are real. But the workers load this file, which makes a leg
sleep for as long as it would compute, and note when it did.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.timing import print_table, timed

THREADS, PROCESSES = 1000, 10
STEP_SECONDS = 0.9e-9
CONFIG = """\
cluster: {{kind: address, scheduler_file: ../scheduler.json}}
sweeps:
  a: {{system: standard, parameters: {{eps: {eps}}}, points: {{random: {starts}}},
      observables: sin(pi*x), frequencies: 1/3, iterations: {steps}}}
figures: {{}}
"""
CASES = {
    "one job of 10 million starts": (1, 10_000_000),
    "100 points of 200,000 starts, a job each": (100, 200_000),
    "10,000 points of 1,000 starts": (10_000, 1000),
}


def dask_setup(worker):
    from hta.kernel.passes import Pass, Progress

    def advance(work, parameters, progress, pause, stopping):
        began, step, count = time.time(), progress.step, progress.state.shape[1]
        while step < work.iterations and not pause():
            steps = min(work.iterations - step, int(0.5 / STEP_SECONDS / count) + 1)
            time.sleep(steps * count * STEP_SECONDS)
            step += steps
        with Path(f"legs-{os.getpid()}.txt").open("a") as file:
            file.write(f"{began} {time.time()}\n")
        kept = slice(0 if step == work.iterations else None)
        return Progress(step, progress.state[kept], progress.sums[kept], progress.values)

    Pass.advance = advance


def main(home, seconds):
    from distributed import Client

    from tests.studies import BIN, ROOT, Folder
    from tests.workflow.test_clusters import QUIET, are_gone, psutil, wait_for

    node, file = (
        Folder(home, None, {"PYTHONPATH": str(ROOT)}),
        ("--scheduler-file", "scheduler.json"),
    )
    size = ("--nworkers", str(PROCESSES), "--nthreads", str(THREADS // PROCESSES))
    with (
        node.start(BIN / "dask", "scheduler", *QUIET, *file, "--port", "0"),
        node.start(
            BIN / "dask", "worker", *QUIET, *file, *size, "--preload", __spec__.name
        ) as nanny,
        Client(scheduler_file=str(home / file[1])) as client,
    ):
        client.wait_for_workers(PROCESSES, timeout=300)
        workers = psutil.Process(nanny.pid).children()
        for index, (name, (points, starts)) in enumerate(CASES.items()):
            steps = round(seconds * THREADS / STEP_SECONDS / points / starts)
            eps = f"{{from: 0.1, to: 0.2, count: {points}}}" if points > 1 else 0.1
            study = Folder(home / str(index), CONFIG.format(eps=eps, starts=starts, steps=steps))
            whole = timed(lambda study=study: study.hta("run"))
            legs = np.vstack([np.loadtxt(path, ndmin=2) for path in home.glob("legs-*")])
            for path in home.glob("legs-*"):
                path.unlink()
            yield [
                name,
                f"{len(legs):,}",
                f"{seconds / np.ptp(legs):.0%}",
                f"{seconds / whole:.0%}",
            ]
    wait_for(lambda: are_gone(workers))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            ["work", "legs", "from the first leg to the last", "the whole command"],
            main(Path(folder), int(sys.argv[1]) if sys.argv[1:] else 300),
        )
