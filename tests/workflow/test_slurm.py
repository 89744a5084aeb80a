"""Both ways of using a cluster, against a real SLURM."""

import re
import signal
import stat

import pytest

from tests.soak import CASES, soak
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


def test_a_job_that_meets_its_wall_time_is_replaced_through_a_refusal(study, slurm):
    study.edit("jobs: 2", "jobs: 1")
    study.edit("1e5", "3e5")
    # The replacement is refused once, as by a controller that is too busy.
    (wrapper := study.path / "sbatch").write_text(
        "#!/bin/sh\n"
        "rm busy 2>/dev/null && echo 'Socket timed out on send/recv operation' >&2 && exit 1\n"
        f'exec {slurm.home}/bin/sbatch "$@"\n'
    )
    wrapper.chmod(0o755)
    study.environment = {"PATH": f"{study.path}:{slurm.environment['PATH']}"}
    with study.start(BIN / "hta", "run") as process:
        wait_for(lambda: has_saved(study))
        (first,) = slurm.jobs()
        (study.path / "busy").touch()
        slurm("scancel", first)
        wait_for(lambda: slurm.jobs() - {first})
        assert process.wait(200) == 0, study.output(process)
    assert "Socket timed out on send/recv operation; trying again" in study.output(process)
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
        assert process.wait(60) == (130 if stop == signal.SIGINT else -stop)
    wait_for(lambda: not slurm.jobs() and not folder.exists(), 40)
    assert not (study.results / "datasets/a.nc").exists()


HELD = "interface: lo, job_extra_directives: [--hold]}"


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "kill"])
def test_stopping_while_every_job_waits(study, slurm, stop):
    study.edit("interface: lo}", HELD)
    with study.start(BIN / "hta", "run") as process:
        wait_for(lambda: "waiting for 2 PENDING JobHeldUser" in study.output(process))
        process.send_signal(stop)
        assert process.wait(60) != 0
    wait_for(lambda: not slurm.jobs(), 40)
    assert "Traceback" not in study.output(process)


def test_a_job_that_is_cancelled_while_it_waits(study, slurm):
    study.edit("interface: lo}", HELD)
    study.edit("jobs: 2", "jobs: 1")
    with study.start(BIN / "hta", "run") as process:
        (first,) = wait_for(slurm.jobs)
        slurm("scancel", first)
        slurm("scontrol", "release", *wait_for(lambda: slurm.jobs() - {first}))
        assert process.wait(200) == 0, study.output(process)
    assert f"job {first} ended before its worker connected" in study.output(process)
    check_values(study)


def test_a_job_that_dies_at_its_start_beside_one_that_works(study, slurm):
    study.edit("interface: lo}", "interface: lo, job_script_prologue: ['! mkdir once || exit']}")
    study.edit("1e5", "1e7")
    with study.start(BIN / "hta", "run") as process:
        wait_for(lambda: "2 of 2 job(s) at work" in study.output(process))
    assert study.output(process).count("ended before its worker connected") == 1
    wait_for(lambda: not slurm.jobs(), 40)


def test_a_prologue_that_always_fails(study, slurm):
    study.edit("interface: lo}", "interface: lo, job_script_prologue: [no-such-module || exit]}")
    output = study.hta("run", status=1)
    assert "in a row ended before their worker connected" in output
    assert "no-such-module: command not found" in output
    wait_for(lambda: not slurm.jobs(), 40)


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


def test_a_short_soak(tmp_path, slurm):
    assert len(soak(tmp_path, slurm, len(CASES))) == len(CASES)
