"""The whole paper against the time in its kernels, in one run: python -m benchmarks.paper"""

import contextlib
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.timing import print_table, processor, timed

CONFIG = Path(__file__).parents[1] / "config.yaml"


def clock_kernels():
    """A list that gains the duration of every kernel call from now on."""
    from hta.kernel import compiler

    calls, compiled = [], compiler.compiled

    def clocked(*what):
        kernel = compiled(*what)
        return lambda *arguments: calls.append(timed(lambda: kernel(*arguments)))

    compiler.compiled = clocked
    return calls


def main():
    began = time.perf_counter()  # Imports and compilation count as overhead.
    from hta.workflow import launch

    calls, cores = clock_kernels(), launch.available_cores()
    if status := launch.run(Path(shutil.copy(CONFIG, ".")), preview=False, passed=[]):
        sys.exit(status)
    whole, kernels = time.perf_counter() - began, sum(calls) / cores
    print(processor(), "\n")
    print_table(
        ["whole run", f"in kernels, over {cores} cores", "ratio"],
        [[f"{whole:.0f} s", f"{kernels:.0f} s", f"{whole / kernels:.2f}"]],
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        os.environ["HTA_CACHE_DIR"] = str(Path(folder, "kernels"))
        main()
