"""What the workflow and Dask's scheduler add to the kernel: python -m benchmarks.overhead"""

import re
import tempfile
from pathlib import Path

from benchmarks.timing import print_table, timed
from tests.studies import Folder

POINTS = """\
sweeps:
  a: {system: standard, parameters: {eps: {from: 0.001, to: 0.2, count: 200}},
      points: {grid: {x: 16, y: 16}}, observables: sin(pi*x), frequencies: 1/3, iterations: 1000}
"""
BLOCKS = """\
cluster: {kind: local, block_size: SIZE}
sweeps:
  a: {system: standard, parameters: {eps: 0.12}, points: {random: 64000},
      observables: sin(pi*x), frequencies: 1/3, iterations: 10}
figures: {}
"""


def main(home):
    cache = {"HTA_CACHE_DIR": str(home / "kernels")}
    study = Folder(home / "points", POINTS, cache)
    # The orbits take a millisecond a point, so all of this counts as overhead.
    per_point = timed(lambda: study.hta("run")) / 200
    compiled = len(list(home.glob("kernels/**/*.nbc")))

    seconds = {}
    for blocks in (2, 1000):
        study = Folder(
            home / f"blocks{blocks}", BLOCKS.replace("SIZE", str(64_000 // blocks)), cache
        )
        study.hta("run")
        (log,) = study.results.glob("logs/average/a/*")
        seconds[blocks] = float(re.search(r"map steps in (\S+) s", log.read_text())[1])
    print_table(
        ["work", "measured"],
        [
            [
                "200 small parameter points, whole process",
                f"{per_point:.2f} s a point, {compiled} compilation(s)",
            ],
            [
                "one more block on a Dask cluster",
                f"{(seconds[1000] - seconds[2]) / 998 * 1e3:.1f} ms",
            ],
        ],
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
