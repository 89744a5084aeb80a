"""Real Dask clusters on loopback. Real queues are in test_slurm.py."""

import contextlib
import os
import pickle
import re
import shutil
import signal

import cloudpickle
import psutil
import pytest
from distributed import Client, Security

from hta.cluster import guard
from hta.cluster.credentials import security_from
from tests.studies import BIN, ROOT, Folder, assert_same_bits, sweep, wait_for

CONFIG = """\
cluster: CLUSTER
sweeps:
  a:
    system: standard
    parameters: {eps: [0.3, 0.4]}
    points: {random: 6400}
    observables: sin(pi*x)
    frequencies: 1/3
    iterations: 1e5
figures: {}
"""
QUIET = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def study_on(path, cluster):
    return Folder(path, CONFIG.replace("CLUSTER", cluster))


def check_values(study, iterations=1e5):
    expected = sweep(parameters={"eps": [0.3, 0.4]}, points={"random": 6400}, iterations=iterations)
    assert_same_bits(study.dataset("a"), expected.compute())


def has_saved(study):
    return list(study.results.glob(".state/checkpoints/**/*.npz"))


def listening(processes):
    sockets = [one for process in processes for one in process.net_connections("tcp")]
    return {one.laddr.ip for one in sockets if one.status == psutil.CONN_LISTEN}


def are_gone(processes):
    def alive(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    return not any(map(alive, processes))


@pytest.mark.slow
def test_a_local_cluster_through_a_killed_worker_and_ctrl_c(tmp_path):
    study = study_on(tmp_path, "{kind: local, block_size: 320}")
    with study.start(BIN / "hta", "run", "--cores", "2") as process:
        wait_for(lambda: has_saved(study))
        family = psutil.Process(process.pid).children(recursive=True)
        assert listening([psutil.Process(process.pid), *family]) == {"127.0.0.1"}
        process.send_signal(signal.SIGINT)
        assert process.wait(60) != 0
    wait_for(lambda: are_gone(family), 30)
    saved = len(has_saved(study))
    with study.start(BIN / "hta", "run", "--cores", "2") as process:
        wait_for(lambda: len(has_saved(study)) > saved)
        family = psutil.Process(process.pid).children(recursive=True)
        next(child for child in family if listening([child])).kill()
        assert process.wait(200) == 0, study.output(process)
    wait_for(lambda: are_gone(family), 30)
    check_values(study)
    assert not list(tmp_path.glob(".snakemake/hta/cluster-*"))


INTERRUPTED_CLOSING = """\
import os, signal, threading
from hta.cluster import hosting, stopping
from hta.config.models import ClusterModel
with stopping.as_exit_status(), hosting.hosting(ClusterModel(kind="local"), 2):
    threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
"""


@pytest.mark.slow
def test_ctrl_c_while_a_cluster_closes_prints_no_traceback(tmp_path):
    study = Folder(tmp_path)
    with study.start(BIN / "python", "-c", INTERRUPTED_CLOSING) as process:
        status, output = process.wait(120), study.output(process)
    assert status in (0, 130) and "Traceback" not in output, output


@pytest.mark.slow
def test_a_running_scheduler_with_tls_and_a_worker_of_another_version(tmp_path):
    made, keys = Security.temporary(), tmp_path / "keys"
    keys.mkdir()
    (cert := keys / "cert.pem").write_text(made.tls_ca_file)
    (key := keys / "key.pem").write_text(made.tls_client_key)
    file = keys / "scheduler.json"
    tls = ("--tls-ca-file", cert, "--tls-cert", cert, "--tls-key", key, "--scheduler-file", file)
    settings = "tls: {ca_file: ../keys/cert.pem, cert: ../keys/cert.pem, key: ../keys/key.pem}"
    study = study_on(
        tmp_path / "study", f"{{kind: address, scheduler_file: ../keys/scheduler.json, {settings}}}"
    )
    study.edit("1e5", "3e4")
    node, old_node = (
        Folder(tmp_path / "node"),
        Folder(tmp_path / "old", None, {"PYTHONPATH": str(tmp_path / "old")}),
    )
    shutil.copytree(ROOT / "hta", old_node.path / "hta")
    with (old_node.path / "hta/version.py").open("a") as version:
        version.write('__version__ = "0.0.1"\n')
    worker = (BIN / "dask", "worker", *QUIET, *tls, "--no-nanny", "--nthreads", "1", "--name")

    with node.start(BIN / "dask", "scheduler", *QUIET, *tls, "--port", "0", "--protocol", "tls"):
        with old_node.start(*worker, "stale"):
            assert "worker 'stale'" in (output := study.hta("run", status=1))
            assert "its hta is 0.0.1" in output
        security = security_from(str(cert), str(cert), str(key))
        with (
            node.start(*worker, "one"),
            node.start(*worker, "two"),
            Client(scheduler_file=str(file), security=security, set_as_default=False) as client,
        ):
            client.wait_for_workers(2, timeout=60)
            study.hta("run", "--cores", "1")
            assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
    check_values(study, 3e4)
    assert not (node.path / "results").exists()


def test_a_scheduler_that_is_not_there(tmp_path):
    study = study_on(tmp_path, "{kind: address, scheduler_file: none.json, timeout: 0.5}")
    assert "no scheduler wrote" in study.hta("run", status=1)


@pytest.mark.slow
def test_a_local_cluster_without_workers_is_not_waited_for(tmp_path):
    study = study_on(tmp_path, "{kind: local, timeout: 5, options: {n_workers: 0}}")
    assert "There has been none for 5 s" in study.hta("run", status=1)


@pytest.mark.slow
def test_sigterm_to_the_group_while_a_figure_is_drawn(tmp_path):
    study = study_on(tmp_path, "{kind: local}")
    study.edit("1e5", "10")
    study.edit("figures: {}", "figures: {a: {}, b: {kind: polar}, c: {kind: phase}}")
    with study.start(BIN / "hta", "run") as process:
        wait_for(lambda: "wrote results/datasets" in study.output(process))
        family = psutil.Process(process.pid).children(recursive=True)
        os.killpg(process.pid, signal.SIGTERM)
        assert process.wait(60) == 128 + signal.SIGTERM
    assert "Traceback" not in study.output(process)
    wait_for(lambda: are_gone(family), 30)


@contextlib.contextmanager
def scheduler(node):
    file = node.path / "scheduler.json"
    with node.start(BIN / "dask", "scheduler", *QUIET, "--port", "0", "--scheduler-file", file):
        wait_for(file.exists)
        yield (
            BIN / "dask",
            "worker",
            *QUIET,
            "--scheduler-file",
            file,
            "--no-nanny",
            "--nthreads",
            "1",
        )


DIES_WHEN_ASKED = """\
import os

def dask_setup(worker):
    worker.handlers["get_data"] = lambda *arguments, **keys: os._exit(1)
"""


@pytest.mark.slow
def test_a_worker_that_dies_with_a_finished_result(tmp_path):
    node = Folder(tmp_path / "node")
    study = study_on(tmp_path / "study", "{kind: address, scheduler_file: ../node/scheduler.json}")
    study.edit("1e5", "100")
    (node.path / "dies.py").write_text(DIES_WHEN_ASKED)
    with scheduler(node) as worker:
        for stop in (True, False):
            with (
                node.start(*worker, "--preload", "dies.py") as doomed,
                study.start(BIN / "hta", "run") as process,
            ):
                doomed.wait(120)
                wait_for(lambda: "waiting for the scheduler to have" in study.output(process))
                if stop:
                    process.terminate()
                    assert process.wait(60) == 128 + signal.SIGTERM
                else:
                    with node.start(*worker):
                        assert process.wait(120) == 0, study.output(process)
    check_values(study, 100)


@pytest.mark.slow
def test_a_scheduler_without_hta_and_a_worker_on_another_python(tmp_path):
    bare = Folder(tmp_path / "bare", None, {"PYTHONPATH": str(tmp_path / "bare")})
    (bare.path / "hta.py").write_text("raise ModuleNotFoundError('No module named hta')")
    node = Folder(tmp_path / "node")
    # Only one Python is at hand, so this worker merely says that it is another.
    (node.path / "other.py").write_text(
        "import sys, unittest.mock, hta\n"
        "with unittest.mock.patch.object(sys, 'version_info', (3, 99)): import hta.cluster.guard"
    )
    study = study_on(tmp_path / "study", "{kind: address, scheduler_file: ../bare/scheduler.json}")
    study.edit("1e5", "100")
    with scheduler(bare) as worker:
        with node.start(*worker, "--name", "newer", "--preload", "other.py"):
            assert re.search(r"worker 'newer'.*on Python 3.99", study.hta("run", status=1))
        with node.start(*worker):
            study.hta("run")
            with (
                Client(scheduler_file=str(bare.path / "scheduler.json")),
                pytest.raises(RuntimeError, match="needs hta on the Dask scheduler"),
            ):
                sweep()
    check_values(study, 100)


def test_no_bytecode_travels_to_workers():
    call = guard.sealed(pickle.dumps(abs), -2)
    assert pickle.loads(call) == 2
    assert b"cloudpickle" not in cloudpickle.dumps((pickle.loads, call, guard.call))
