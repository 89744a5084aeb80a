"""Start a Dask cluster or find a running one, and let a run's jobs share it."""

import contextlib
import json
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import dask
from distributed import Client, LocalCluster, Security

from hta.config.models import ClusterModel
from hta.errors import RunError
from hta.paths import SCRATCH
from hta.sweeps.drivers import check_stopping

LOOPBACK = "127.0.0.1"
SETTINGS = {
    # A leg's state is tens of megabytes by design.
    "distributed.admin.large-graph-warning-threshold": "1GB",
    # The queue's keeper replaces lost jobs; Dask's own timer would cancel the replacements.
    "distributed.deploy.lost-worker-timeout": "365d",
}


def security_from(ca_file: str, cert: str, key: str | None) -> Security:
    roles = ("client", "scheduler", "worker")
    files = {
        f"tls_{role}_{part}": path
        for role in roles
        for part, path in (("cert", cert), ("key", key))
    }
    return Security(require_encryption=True, tls_ca_file=ca_file, **files)


@contextlib.contextmanager
def hosting(settings: ClusterModel, cores: int) -> Iterator[Path]:
    """Run a cluster, and give the private folder through which any job can join it."""
    SCRATCH.mkdir(parents=True, exist_ok=True)
    folder = SCRATCH / Path(tempfile.mkdtemp(prefix="cluster-", dir=SCRATCH)).name
    dask.config.set(SETTINGS)
    with contextlib.ExitStack() as stack:
        stack.callback(shutil.rmtree, folder, ignore_errors=True)
        try:
            if settings.kind == "local":
                cluster = stack.enter_context(_local_cluster(settings, cores))
                tls, threads = None, sum(worker.nthreads for worker in cluster.workers.values())
            else:
                from hta.sweeps.queues import queued

                tls = _write_credentials(folder)
                cluster, threads = stack.enter_context(
                    queued(settings, security_from(**tls), folder)
                )
        except (TypeError, ValueError, OSError, RuntimeError) as error:
            raise RunError(f"cannot start the {settings.kind} cluster: {error}") from error
        details = {"address": cluster.scheduler_address, "tls": tls, "threads": threads}
        (folder / "cluster.json").write_text(json.dumps(details))
        yield folder


def _local_cluster(settings: ClusterModel, cores: int) -> LocalCluster:
    options: dict[str, Any] = {
        "n_workers": cores,
        "threads_per_worker": 1,
        "dashboard_address": f"{LOOPBACK}:0",
        "scheduler_kwargs": {"dashboard": False},
        **settings.options,
        # It has no TLS, so no option may take it off this machine.
        "host": LOOPBACK,
        "worker_dashboard_address": f"{LOOPBACK}:0",
        "dashboard": False,
    }
    return LocalCluster(**options)


def _write_credentials(folder: Path) -> dict[str, str]:
    made = Security.temporary()
    parts = {"ca_file": made.tls_ca_file, "cert": made.tls_worker_cert, "key": made.tls_worker_key}
    for name, text in parts.items():
        with os.fdopen(os.open(folder / name, os.O_WRONLY | os.O_CREAT, 0o600), "w") as file:
            file.write(text)
    return {name: str(folder / name) for name in parts}


class Connection:
    """A job's client: of the cluster hosted in `folder`, or else of the config's scheduler."""

    def __init__(self, settings: ClusterModel, folder: Path | None) -> None:
        dask.config.set(SETTINGS)
        details: dict[str, Any] = {
            "address": settings.address,
            "tls": settings.tls and settings.tls.model_dump(),
        }
        if folder:
            details = json.loads((folder / "cluster.json").read_text())
        try:
            self.client = Client(
                details["address"]
                or _address_in(Path(str(settings.scheduler_file)), settings.timeout),
                security=details["tls"] and security_from(**details["tls"]),
                timeout=settings.timeout,
                set_as_default=False,
            )
        except (OSError, TypeError, ValueError, RuntimeError) as error:
            raise RunError(
                f"cannot reach the Dask scheduler; check cluster.address and cluster.tls: {error}"
            ) from error
        self.folder = folder
        self.threads: int = details.get("threads") or sum(self.client.nthreads().values()) or 1
        if not self.client.nthreads():
            print("waiting for Dask workers", file=sys.stderr)

    def check(self) -> None:
        """Raise if no worker will come."""
        if self.folder and (self.folder / "failure").exists():
            raise RunError((self.folder / "failure").read_text("utf-8"))
        if self.client.status != "running":
            raise RunError("lost the Dask scheduler")


def _address_in(path: Path, timeout: float) -> str:
    """Dask's client would wait for a scheduler file for ever."""
    deadline = time.monotonic() + timeout
    while time.monotonic() < deadline:
        with contextlib.suppress(OSError, ValueError, KeyError):
            return str(json.loads(path.read_text())["address"])
        check_stopping()
        time.sleep(0.2)
    raise OSError(f"no scheduler wrote {path} within {timeout:g} s")
