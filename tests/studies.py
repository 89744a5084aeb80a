"""Small sweeps, and a folder in which the real command runs a study."""

import contextlib
import os
import re
import signal
import subprocess
import sys
import time
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import xarray as xr

import hta

ROOT = Path(__file__).parents[1]
BIN = Path(sys.executable).parent
STANDARD = {
    "system": "standard",
    "parameters": {"eps": 0.12},
    "points": {"grid": {"x": 7, "y": 5}},
    "observables": "sin(pi*x)",
    "frequencies": "1/3",
    "iterations": 20,
}
HENON = {
    "variables": {"x": "real", "y": "real"},
    "parameters": {"alpha": 1.33},
    "map": {
        "x": "x*cos(alpha) - (y - x^2)*sin(alpha)",
        "y": "x*sin(alpha) + (y - x^2)*cos(alpha)",
    },
}


def sweep(**changes):
    return hta.sweep(**(STANDARD | changes))


def labels(system, moved, eps, starts):
    """Each start's regime at ω = 1/5, and its period."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        ds = sweep(
            system=system, parameters={"eps": eps}, points={"list": moved(starts)},
            frequencies="1/5", iterations=30_000, analyses=["regime", "period"],
        ).compute()  # fmt: skip
    return np.array([ds.regime.values.ravel(), ds.period.values.ravel()])


def blocks(page):
    """The language, the file name and the text of each block of code on a page of the manual."""
    text = (ROOT / "docs" / page).read_text("utf-8")
    return re.findall(r"^```(\w+) ?(.*?)\n(.*?)^```", text, re.M | re.S)


def one_sweep(system, points, iterations=1):
    """A config's text."""
    return (
        f"sweeps:\n  a: {{system: {system}, points: {points},\n"
        f"      observables: x, frequencies: 0, iterations: {iterations}}}\n"
    )


def assert_same_bits(found, expected):
    assert set(found.data_vars) == set(expected.data_vars)
    for name in expected.data_vars:
        np.testing.assert_array_equal(found[name].values, expected[name].values, strict=True)


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return found


class Folder:
    def __init__(self, path, config=None, environment=None):
        self.path, self.results = path, path / "results"
        self.environment = dict(environment or {})
        path.mkdir(exist_ok=True)
        if config:
            (path / "config.yaml").write_text(config, "utf-8")

    def edit(self, old, new):
        config = self.path / "config.yaml"
        assert old in config.read_text("utf-8")
        config.write_text(config.read_text("utf-8").replace(old, new), "utf-8")

    def call(self, *command, status=0):
        """Run a command to its end, and give its output."""
        with self.start(*command) as process:
            process.wait(600)
        assert process.returncode == status, self.output(process)
        return self.output(process)

    def hta(self, *arguments, status=0):
        return self.call(BIN / "hta", *arguments, status=status)

    @contextlib.contextmanager
    def start(self, *command):
        log = self.path / f"output-{time.monotonic_ns()}.txt"
        with log.open("w") as file:
            process = subprocess.Popen(
                command,
                cwd=self.path,
                env=os.environ | self.environment,
                stdin=subprocess.DEVNULL,
                start_new_session=True,  # so that a test can signal its group
                stdout=file,
                stderr=file,
                # A shell that runs tests in the background leaves SIGINT ignored.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
        process.log = log
        try:
            yield process
        finally:
            process.kill()
            process.wait()

    def output(self, process):
        return process.log.read_text("utf-8")

    def dataset(self, name):
        return xr.load_dataset(self.results / "datasets" / f"{name}.nc")

    def planned(self):
        """The jobs that a dry run lists, by rule."""
        return Counter(
            re.findall(
                r"^(?:local)?rule (average|collect|figure):", self.hta("run", "--dry-run"), re.M
            )
        )

    def run(self, *arguments):
        """Run the study; give the jobs that ran, by rule, and the map steps that they took."""
        before = {log: log.stat().st_mtime_ns for log in self.results.glob("logs/**/*.log")}
        self.hta("run", *arguments)
        logs = [
            log
            for log in self.results.glob("logs/**/*.log")
            if log.stat().st_mtime_ns != before.get(log)
        ]
        counts = [re.findall(r"([\d,]+) map steps", log.read_text()) for log in logs]
        rules = Counter(log.relative_to(self.results).parts[1] for log in logs)
        return rules, sum(int(found[-1].replace(",", "")) for found in counts if found)
