"""Dask workers as jobs of a queue, kept at strength for as long as a run lasts."""

import contextlib
import shlex
import shutil
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import dask
import dask_jobqueue
from distributed import Client, Security

from hta.config.models import ClusterModel
from hta.errors import RunError
from hta.paths import SCRATCH
from hta.sweeps.cluster import LOOPBACK

_GRACE_SECONDS = 5  # for a nanny to restart its worker


def make_cluster(settings: ClusterModel, security: Security, logs: Path) -> Any:
    """A dask-jobqueue cluster that has submitted nothing yet."""

    def given(name: str, default: Any) -> Any:
        """An option from the config, or else from the site's Dask settings."""
        site = dask.config.get(f"jobqueue.{settings.kind}.{name}", None)
        return settings.options.get(name) or site or default

    cores = given("cores", 1)
    options = {
        "job_name": "hta",
        "python": given("python", shlex.quote(sys.executable)),
        "log_directory": given("log_directory", str(logs)),
        **settings.options,
        "cores": cores,
        "memory": given("memory", f"{1 + cores / 2}GB"),
        # Kernels release the GIL, so one process uses every core and compiles once.
        "processes": settings.options.get("processes", 1),
        "job_script_prologue": [
            f"cd {shlex.quote(str(Path.cwd()))}",
            f'touch "{logs}/started-$(hostname)-$$"',
            *given("job_script_prologue", []),
        ],
        "worker_extra_args": [
            *("--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"),
            *given("worker_extra_args", []),
        ],
        "scheduler_options": {"dashboard_address": f"{LOOPBACK}:0", "dashboard": False}
        | given("scheduler_options", {}),
    }
    kind = getattr(dask_jobqueue, f"{settings.kind.upper()}Cluster")
    return kind(**options, security=security, protocol="tls://")


@contextlib.contextmanager
def queued(settings: ClusterModel, security: Security, folder: Path) -> Iterator[tuple[Any, int]]:
    """A cluster with its jobs submitted, and the number of threads that it will have."""
    logs = SCRATCH / "queue-logs" / folder.name
    logs.mkdir(parents=True)
    with make_cluster(settings, security, logs) as cluster:
        if not shutil.which(command := cluster.job_cls.submit_command):
            raise RunError(f"{command} is not on the PATH")
        keeper = _Keeper(cluster, settings, logs, folder / "failure")
        keeper.submit()
        keeper.start()
        try:
            yield cluster, settings.jobs * cluster.new_spec["options"]["cores"]
        finally:
            keeper.done.set()
            keeper.join()


class _Keeper(threading.Thread):
    """Replaces jobs whose workers are gone, and reports jobs whose workers never come."""

    def __init__(self, cluster: Any, settings: ClusterModel, logs: Path, failure: Path) -> None:
        super().__init__(daemon=True)
        self.cluster, self.settings, self.logs, self.failure = cluster, settings, logs, failure
        self.done = threading.Event()
        self.last_seen: dict[str, float] = {}
        self.started: set[Path] = set()
        self.waiting_since: float | None = None

    def submit(self) -> None:
        async def scale() -> None:
            self.cluster.scale(jobs=self.settings.jobs)
            await self.cluster  # So that the queue's refusal is raised here, not only logged.

        self.cluster.sync(scale)

    def run(self) -> None:
        try:
            with Client(self.cluster, set_as_default=False) as client:
                while not self.done.wait(1):
                    workers = client.scheduler_info(n_workers=-1)["workers"].values()
                    names = {worker["name"] for worker in workers}
                    self.replace_lost(names)
                    self.check_started(bool(names))
        except Exception as error:  # Jobs would otherwise wait for ever.
            draft = self.failure.with_suffix(".draft")
            draft.write_text(str(error), "utf-8")
            draft.replace(self.failure)

    def replace_lost(self, names: set[str]) -> None:
        now = time.monotonic()
        names = names | {name.rpartition("-")[0] for name in names}
        self.last_seen |= {job: now for job in list(self.cluster.worker_spec) if job in names}
        if lost := [job for job, seen in self.last_seen.items() if now > seen + _GRACE_SECONDS]:
            self.cluster.sync(self.cluster.scale_down, lost)
            self.last_seen = {job: seen for job, seen in self.last_seen.items() if job not in lost}
            self.submit()

    def check_started(self, connected: bool) -> None:
        started = set(self.logs.iterdir())
        if connected:
            self.waiting_since = None
        elif started - self.started and self.waiting_since is None:
            self.waiting_since = time.monotonic()
        self.started = started
        if self.waiting_since and time.monotonic() > self.waiting_since + self.settings.timeout:
            raise RunError(
                f"queue jobs started, but no worker reached {self.cluster.scheduler_address} "
                f"within {self.settings.timeout:g} s. The likely cause is the network "
                "interface: set cluster.options.interface to one that the nodes share, such as "
                f"ib0. The jobs' logs are in {self.cluster.new_spec['options']['log_directory']}"
            )
