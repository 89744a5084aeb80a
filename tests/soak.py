"""Hit many runs at seeded random moments, and resume each: python -m tests.soak [RUNS] [SEED]

It needs root and SLURM. A run fails the test if a signal takes over 10 s to end it, if it prints a
traceback, if a process or a queue job outlives it, or if the resumed result has other bits.
"""

import contextlib
import itertools
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
import uuid
from pathlib import Path

import psutil

from benchmarks.timing import print_table, timed
from tests import slurm
from tests.studies import BIN, Folder, assert_same_bits, wait_for

CONFIG = """\
sweeps:
  a: {system: standard, parameters: {eps: [0.2, 0.3]}, points: {grid: {x: 64, y: 64}},
      observables: sin(pi*x), frequencies: 1/3, iterations: 2e5}
cluster: """
CLUSTERS = {
    "threads": "{block_size: 512}",
    "local": "{kind: local, block_size: 512}",
    "slurm": "{kind: slurm, jobs: 2, block_size: 512, options: {memory: 2GB, interface: lo}}",
}
HITS = ("SIGINT", "SIGTERM", "SIGTERM to the group", "SIGKILL", "a killed worker")
CASES = [one for one in itertools.product(CLUSTERS, HITS) if one != ("threads", HITS[-1])]
LIMIT = 10


def processes_of(study):
    """Whatever the run started, through the queue too, has inherited its mark."""
    found = []
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error):
            if process.environ().get("HTA_SOAK") == study.environment["HTA_SOAK"]:
                found.append(process)
    return found


def kill_a_worker(study, process):
    while process.poll() is None:
        for one in processes_of(study):
            with contextlib.suppress(psutil.Error):
                if "--multiprocessing-fork" in one.cmdline() and one.net_connections():
                    return one.kill() or True
        time.sleep(0.05)
    return False


def trial(study, queue, hit, delay, expected):
    """How long the run took to end; None if it was over before it could be hit."""
    with study.start(BIN / "hta", "run") as process:
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(delay)
        if process.poll() is not None or (hit == HITS[-1] and not kill_a_worker(study, process)):
            assert process.wait() == 0, study.output(process)
            return None
        if hit == HITS[-1]:
            seconds = 0
            assert process.wait(300) == 0, study.output(process)
        else:
            send = os.killpg if "group" in hit or hit == "SIGINT" else os.kill
            send(process.pid, getattr(signal, hit.split()[0]))
            seconds = timed(lambda: process.wait(60))
            assert seconds < LIMIT, study.output(process)
            assert "Traceback" not in study.output(process), study.output(process)
            assert process.returncode or (study.results / "figures/a.png").exists()
    wait_for(lambda: not (processes_of(study) or queue.jobs()), 2 * LIMIT)
    assert not list(study.path.glob(".snakemake/hta/cluster-*/key"))
    (study.path / "config.yaml").write_text(CONFIG + "{}")
    study.hta("run")
    assert_same_bits(study.dataset("a"), expected)
    return seconds


def soak(home, queue, runs, seed=0):
    """For each back end and kind of hit, the seconds that each run took to end."""

    def study_on(kind):
        mark = uuid.uuid4().hex
        return Folder(home / mark, CONFIG + CLUSTERS[kind], queue.environment | {"HTA_SOAK": mark})

    draw, lengths, found = random.Random(seed), {}, {}
    for kind in CLUSTERS:
        whole = study_on(kind)
        lengths[kind] = timed(lambda whole=whole: whole.hta("run"))
    expected, cases = whole.dataset("a"), draw.sample(CASES, len(CASES))
    for kind, hit in itertools.islice(itertools.cycle(cases), runs):
        seconds = None
        while seconds is None:
            delay = draw.uniform(0.5, lengths[kind])  # Python itself needs a moment to start.
            print(f"{kind}: {hit} after {delay:.1f} s", file=sys.stderr)
            seconds = trial(study_on(kind), queue, hit, delay, expected)
            lengths[kind] *= 0.9 if seconds is None else 1.01
        found.setdefault((kind, hit), []).append(seconds)
    return found


def _cell(hit, times):
    return "" if not times else f"{len(times)}" + f" ({max(times):.1f} s)" * (hit != HITS[-1])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, slurm.running() as cluster:
        result = soak(Path(folder), cluster, *map(int, sys.argv[1:] or [100]))
    rows = ([kind, *(_cell(hit, result.get((kind, hit))) for hit in HITS)] for kind in CLUSTERS)
    print_table(["back end", *HITS], rows)
