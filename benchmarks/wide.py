"""Sweeps that are wide in parameters or in frequencies: python -m benchmarks.wide"""

import re
import shutil
import tempfile
from pathlib import Path

import numpy as np
from ruamel.yaml import YAML

import hta
from benchmarks.timing import best_times, print_table, timed
from tests.studies import Folder

BASE = {
    "system": {
        "variables": {"x": [0, 1], "y": [0, 1]},
        "parameters": {"eps": 0.12, "drift": 0},
        "map": {"y": "y + eps*sin(2*pi*x)", "x": "x + y' + drift"},
    },
    "observables": "sin(pi*x)",
    "frequencies": "1/3",
    "iterations": 10_000,
}
SPAN = {"from": 0, "to": 0.3, "count": 1000}
WIDE = {
    "a million starts at one point": {"points": {"grid": {"x": 1000, "y": 1000}}},
    "a 1,000 × 1,000 plane with one start": {
        "parameters": {"eps": SPAN, "drift": dict(SPAN)},
        "points": {"list": [[0.3, 0.2]]},
    },
    "1,000 values with 1,000 starts": {"parameters": {"eps": SPAN}, "points": {"random": 1000}},
}
ONE = {
    "system": "standard",
    "parameters": {"eps": 0.12},
    "points": {"random": 2048},
    "iterations": 30_000,
}
UNEVEN = np.random.default_rng(0).random(2000).tolist()
SPECTRA = {
    "2,001 frequencies from 0 to 1/2": {"from": 0, "to": 0.5, "count": 2001},
    "2,001 frequencies from 1/3 to the golden mean": {"from": "1/3", "to": "golden", "count": 2001},
    "200 uneven frequencies": UNEVEN[:200],
    "2,000 uneven frequencies": UNEVEN,
}


def in_python(keys, cores):
    return lambda: hta.sweep(**BASE | keys).compute(scheduler="threads", num_workers=cores)


def study_of(home, keys):
    study = Folder(Path(tempfile.mkdtemp(dir=home)))
    YAML(typ="safe").dump({"sweeps": {"a": BASE | keys}, "figures": {}}, study.path / "config.yaml")
    return study


def afresh(study):
    shutil.rmtree(study.results, ignore_errors=True)
    study.hta("run")


def estimate(study):
    shutil.rmtree(study.results, ignore_errors=True)
    return re.search(r"time: +about (.*) on", study.hta("check"))[1]


def parameters(home):
    lazy = best_times({name: in_python(keys, 2) for name, keys in WIDE.items()}, 2)
    studies = {name: study_of(home, keys) for name, keys in WIDE.items()}
    guesses = {name: estimate(study) for name, study in studies.items()}
    whole = best_times({name: lambda one=one: afresh(one) for name, one in studies.items()}, 2)
    first = next(iter(WIDE))
    for name, study in studies.items():
        yield [
            name,
            *(
                f"{times[name]:.1f} s, {times[name] / times[first]:.2f} ×"
                for times in (lazy, whole)
            ),
            guesses[name],
            f"{timed(lambda study=study: study.hta('run')):.1f} s",
            sum(path.is_file() for path in study.results.rglob("*")),
        ]


def frequencies(home):
    cases = {"one frequency": ONE} | {k: ONE | {"frequencies": v} for k, v in SPECTRA.items()}
    times = best_times({name: in_python(keys, 1) for name, keys in cases.items()}, 3)
    for name, given in SPECTRA.items():
        ratio, study = times[name] / times["one frequency"], study_of(home, cases[name])
        count = given["count"] if isinstance(given, dict) else len(given)
        guess, whole = estimate(study), timed(lambda study=study: afresh(study))
        yield [name, f"{ratio:.1f} ×", f"{(ratio - 1) / (count - 1):.1%}", f"{whole:.1f} s", guess]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            ["work", "against one", "each further one", "`hta run`", "`hta check`"],
            frequencies(folder),
        )
        print_table(
            ["work", "`hta.sweep`", "`hta run`", "`hta check`", "idle rerun", "files"],
            parameters(folder),
        )
