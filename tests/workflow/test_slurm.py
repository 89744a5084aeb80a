"""Both ways of using a cluster, against a real SLURM."""

import re
import signal
import stat

import pytest

from tests.studies import BIN, ROOT, wait_for
from tests.workflow.test_clusters import check_values, has_saved, study_on

pytestmark = [pytest.mark.slurm, pytest.mark.xdist_group("slurm")]

QUEUE = "{kind: slurm, jobs: 2, block_size: 320, options: {cores: 1, memory: 2GB, interface: lo}}"


@pytest.fixture
def study(tmp_path, slurm):
    folder = study_on(tmp_path / "mes études", QUEUE)
    folder.environment = slurm.environment
    return folder


def test_many_jobs_share_one_cluster(study, slurm):
    before = slurm.jobs("all")
    study.edit("[0.3, 0.4]", "[0.1, 0.2, 0.25, 0.3, 0.4]")
    assert study.run()[0]["average"] == 5
    assert len(slurm.jobs("all") - before) == 2
    wait_for(lambda: not slurm.jobs(), 40)
    study.edit("[0.1, 0.2, 0.25, 0.3, 0.4]", "[0.3, 0.4]")
    study.run()
    assert len(slurm.jobs("all") - before) == 2
    check_values(study)


def test_jobs_in_processes_of_their_own_share_it_too(study, slurm):
    before = slurm.jobs("all")
    study.call(
        BIN / "snakemake",
        "-s",
        ROOT / "Snakefile",
        "-c2",
        "--workflow-profile",
        "none",
        "--configfile",
        "config.yaml",
    )
    assert len(slurm.jobs("all") - before) == 2
    wait_for(lambda: not slurm.jobs(), 40)
    check_values(study)


def test_a_job_that_meets_its_wall_time_is_replaced(study, slurm):
    study.edit("jobs: 2", "jobs: 1")
    study.edit("1e5", "3e5")
    with study.start(BIN / "hta", "run") as process:
        wait_for(lambda: has_saved(study))
        (first,) = slurm.jobs()
        slurm("scancel", first)
        wait_for(lambda: slurm.jobs() - {first})
        assert process.wait(200) == 0, study.output(process)
    wait_for(lambda: not slurm.jobs(), 40)
    check_values(study, 3e5)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "kill"])
def test_credentials_are_private_and_no_job_outlives_the_run(study, slurm, stop):
    study.edit("1e5", "1e6")
    with study.start(BIN / "hta", "run") as process:
        wait_for(lambda: has_saved(study))
        (folder,) = study.path.glob(".snakemake/hta/cluster-*")
        assert [stat.S_IMODE(path.stat().st_mode) for path in (folder, folder / "key")] == [
            0o700,
            0o600,
        ]
        assert '"tls://' in (folder / "cluster.json").read_text()
        process.send_signal(stop)
        process.wait(60)
    wait_for(lambda: not slurm.jobs(), 100)
    assert folder.exists() == (stop == signal.SIGKILL)


def test_jobs_that_start_but_never_connect(study, slurm):
    study.edit("interface: lo}", "interface: lo, job_script_prologue: [sleep 300]}, timeout: 3")
    output = study.hta("run", status=1)
    assert "within 3 s. The likely cause is the network interface" in output
    assert list((study.path / re.search(r"logs are in (\S+)", output)[1]).glob("*.err"))
    wait_for(lambda: not slurm.jobs(), 40)


def test_a_queue_that_refuses_the_jobs(study):
    study.edit("cores: 1", "cores: 1, queue: nowhere")
    assert "nvalid partition" in study.hta("run", status=1)


def test_snakemakes_executor(study, slurm):
    before = slurm.jobs("all")
    study.edit(QUEUE, "{kind: threads}")
    study.edit("figures: {}", "")
    site = [
        "--slurm-status-command",
        "squeue",
        "--slurm-no-account",
        "--default-resources",
        "slurm_partition=main",
    ]
    study.hta(
        "run",
        "--slurm",
        "--",
        *site,
        "--max-threads",
        "2",
        "--slurm-init-seconds-before-status-checks",
        "2",
        "--seconds-between-status-checks",
        "2",
    )
    check_values(study)
    assert (study.results / "figures/a.pdf").exists()
    submitted = sorted(slurm.jobs("all") - before, key=int)
    assert len(submitted) == 4
    assert slurm(
        "squeue", "--states=all", "--noheader", "--format=%m %l %C", "--job", submitted[0]
    ).split() == ["920M", "11:00", "2"]
