"""Start a Dask cluster for a run's jobs to share."""

import contextlib
import json
import logging
import warnings
from collections.abc import Iterator
from concurrent.futures import wait
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any

import dask
from distributed import LocalCluster

from hta.cluster.connection import SETTINGS
from hta.cluster.credentials import security_from, write_credentials
from hta.cluster.janitor import tended_folder
from hta.cluster.keeper import Keeper
from hta.cluster.queues import DIALECTS, LOOPBACK, Queue, import_jobqueue, make_cluster
from hta.cluster.stopping import check_stopping, in_background, kill_workers, patiently
from hta.config.models import ClusterModel
from hta.errors import RunError
from hta.paths import SCRATCH

_START_SECONDS = 300


@contextlib.contextmanager
def hosting(settings: ClusterModel, cores: int) -> Iterator[Path]:
    """Run a cluster, and give the private folder through which any job can join it."""
    dask.config.set(SETTINGS)
    cancel = "" if settings.kind == "local" else DIALECTS[settings.kind].cancel
    with contextlib.ExitStack() as stack:
        tls, closing = None, stack.enter_context(contextlib.ExitStack())
        try:
            folder, pipe = stack.enter_context(tended_folder(SCRATCH, cancel))
            if settings.kind == "local":
                resource_tracker.ensure_running()  # Its start would unblock the signals.
                closing.callback(kill_workers)
                cluster = patiently(lambda: _local_cluster(settings, cores), _START_SECONDS)
                closing.callback(_close, cluster)
                threads = sum(worker.nthreads for worker in cluster.workers.values())
            else:
                import_jobqueue()
                tls, logs = write_credentials(folder), SCRATCH / "queue-logs" / folder.name
                logs.mkdir(parents=True)
                security = security_from(**tls)
                cluster = patiently(lambda: make_cluster(settings, security, logs), _START_SECONDS)
                closing.callback(_close, cluster)
                queue = Queue(settings.kind, cluster, folder, pipe, logs)
                stack.enter_context(Keeper(queue, settings, folder / "failure").keeping())
                threads = settings.jobs * cluster.new_spec["options"]["cores"]
        except (TypeError, ValueError, OSError, RuntimeError) as error:
            check_stopping()
            raise RunError(f"cannot start the {settings.kind} cluster: {error}") from error
        details = {"address": cluster.scheduler_address, "tls": tls, "threads": threads}
        (folder / "cluster.json").write_text(json.dumps(details))
        yield folder


def _close(cluster: Any) -> None:
    """Workers would first finish their legs, which nobody will collect."""
    # After a signal in the waits below, Dask's own second closing at exit would race this one.
    cluster.shutdown_on_close = False
    logging.getLogger("distributed").setLevel(logging.CRITICAL + 1)
    for name in ("scheduler", "nanny", "core", "comm", "batched", "deploy"):
        logging.getLogger(f"distributed.{name}").disabled = True
    closed = in_background(cluster.close)
    wait([closed], 1)
    kill_workers()
    wait([closed], 2)


def _local_cluster(settings: ClusterModel, cores: int) -> LocalCluster:
    options: dict[str, Any] = {
        "n_workers": cores,
        "threads_per_worker": 1,
        "dashboard_address": f"{LOOPBACK}:0",
        "scheduler_kwargs": {"dashboard": False},
        # What goes wrong on a worker reaches the job, and Dask's account of a lost link is noise.
        "silence_logs": logging.CRITICAL,
        **settings.options,
        # It has no TLS, so no option may take it off this machine.
        "host": LOOPBACK,
        "worker_dashboard_address": f"{LOOPBACK}:0",
        "dashboard": False,
    }
    # Dask's own advice would start the workers' dashboards wherever Bokeh is installed.
    warnings.filterwarnings("ignore", "Setting `dashboard` is discouraged")
    # Else Dask closes the nanny of a worker that is away 15 s after a death, though it restarts.
    dask.config.set({"distributed.deploy.lost-worker-timeout": "365 days"})
    for _ in range(2):
        # A nanny restarts its worker only once that has come up.
        with contextlib.suppress(RuntimeError):
            return LocalCluster(**options)
        kill_workers()
        check_stopping()
    return LocalCluster(**options)
