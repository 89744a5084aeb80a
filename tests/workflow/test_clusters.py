"""Real Dask clusters on loopback. Real queues are in test_slurm.py."""

import contextlib
import shutil
import signal
from pathlib import Path

import psutil
import pytest
from distributed import Client, Security

from hta.config.models import ClusterModel
from hta.sweeps.cluster import security_from
from hta.sweeps.queues import make_cluster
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


@pytest.mark.parametrize(
    ("kind", "lines"),
    [
        ("slurm", ["#SBATCH -p long", "#SBATCH --cpus-per-task=8", "#SBATCH -t 02:00:00"]),
        ("pbs", ["#PBS -q long", "ncpus=8", "#PBS -l walltime=02:00:00"]),
        ("sge", ["#$ -q long", "#$ -l h_rt=02:00:00"]),
        ("lsf", ["#BSUB -q long", "#BSUB -n 8", "#BSUB -W 02:00:00"]),
    ],
)
def test_job_scripts(tmp_path, monkeypatch, kind, lines):
    monkeypatch.chdir(tmp_path)
    made = Security.temporary()
    Path("cert").write_text(made.tls_ca_file)
    Path("key").write_text(made.tls_client_key)
    options = {
        "queue": "long",
        "cores": 8,
        "walltime": "02:00:00",
        "interface": "lo",
        "job_script_prologue": ["module load python"],
    }
    settings = ClusterModel(
        kind=kind, options=options | ({"use_stdin": True} if kind == "lsf" else {})
    )
    with make_cluster(settings, security_from("cert", "cert", "key"), Path("logs")) as cluster:
        script = cluster.job_script()
    for part in [
        *lines,
        "tls://127.0.0.1:",
        "--tls-key key",
        "--nthreads 8",
        "--no-dashboard",
        "\nmodule load python\n",
    ]:
        assert part in script
    assert "PRIVATE KEY" not in script
