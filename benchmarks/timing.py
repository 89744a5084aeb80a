"""Time several things in turns, so that a busy spell of the machine hits them all alike."""

import itertools
import math
import platform
import time
from pathlib import Path

import hta


def best_times(tasks, rounds):
    """The shortest time of each task."""
    best = dict.fromkeys(tasks, math.inf)
    for _ in range(rounds):
        for name, task in tasks.items():
            best[name] = min(best[name], timed(task))
    return best


def on_one_core(**keys):
    """A task that does all of a sweep, from checking its keys to the computed dataset."""
    return lambda: hta.sweep(**keys).compute(scheduler="threads", num_workers=1)


def timed(task):
    began = time.perf_counter()
    task()
    return time.perf_counter() - began


def processor():
    from hta.kernel import lanes

    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
    vectors = "AVX-512" if "+avx512f" in lanes.CPU_FEATURES else "no AVX-512"
    return f"{names[0] if names else platform.machine()} ({lanes.CPU_NAME}, {vectors})"


def print_table(header, rows):
    for row in itertools.chain([header, ["---"] * len(header)], rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print(flush=True)
