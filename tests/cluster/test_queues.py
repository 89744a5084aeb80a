"""Scripts and listings of the queues that cannot be run here, against their manuals."""

import contextlib
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from hta.cluster.credentials import security_from, write_credentials
from hta.cluster.janitor import job_id, remove_abandoned, tended_folder
from hta.cluster.queues import DIALECTS, Queue, make_cluster
from hta.config.models import ClusterModel
from tests.studies import blocks

(EXAMPLE,) = (YAML(typ="safe").load(c) for *_, c in blocks("clusters.md") if "jobs: 8" in c)


@pytest.fixture
def cluster_of(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    security, handler = security_from(**write_credentials(Path())), signal.getsignal(signal.SIGINT)
    with contextlib.ExitStack() as stack:

        def make(kind, **changes):
            options = EXAMPLE["cluster"]["options"] | {"interface": "lo"} | changes
            settings = ClusterModel(kind=kind, options=options)
            return stack.enter_context(make_cluster(settings, security, Path("logs")))

        yield make
    signal.signal(signal.SIGINT, handler)


HEADERS = {
    "slurm": "#SBATCH -J hta; -e logs/hta-%J.err; -o logs/hta-%J.out; -p normal; -A my-project; "
    "-n 1; --cpus-per-task=32; --mem=15G; -t 04:00:00",
    "pbs": "#PBS -N hta; -q normal; -A my-project; -l select=1:ncpus=32:mem=15GB; "
    "-l walltime=04:00:00; -e logs/; -o logs/",
    "sge": "#$ -N hta; -q normal; -P my-project; -l h_rt=04:00:00; -e logs/; -o logs/; -cwd; -j y; "
    "-S /bin/bash; -pe smp 32; -l mem_free=477M",
    "lsf": "#BSUB -J hta; -e logs/dummy-name-%J.err; -o logs/dummy-name-%J.out; -q normal; "
    '-P "my-project"; -n 32; -R "span[hosts=1]"; -M 16000000; -W 04:00',
}


@pytest.mark.parametrize("kind", HEADERS)
def test_the_manuals_example_line_by_line(cluster_of, kind):
    cluster, (mark, _, lines) = cluster_of(kind), HEADERS[kind].partition(" ")
    assert cluster.job_header.splitlines() == [f"{mark} {line}" for line in lines.split("; ")]
    script = cluster.job_script()
    for part in ("tls://127.0.0.1:", "--tls-key key", "--nthreads 32", "\nmodule load python\n"):
        assert part in script
    assert "--no-dashboard" in script
    assert "PRIVATE KEY" not in script


def test_a_sites_own_choices_are_kept(cluster_of):
    header = cluster_of(
        "sge",
        job_extra_directives=["-pe threads 32"],
        resource_spec="h_vmem=1G",
        walltime="2-01:00:00",
    ).job_header
    assert (header.count("-pe"), header.count("mem"), header.count("h_rt=49:00:00")) == (1, 1, 1)
    assert "-pe omp 32" in cluster_of("sge", parallel_environment="omp").job_header
    assert "-W 1:30" in cluster_of("lsf", walltime="1:30").job_header
    assert "-W 01:00" in cluster_of("lsf", walltime="00:59:01").job_header


LISTINGS = {
    "pbs": """\
Job id            Name             User              Time Use S Queue
----------------  ---------------- ----------------  -------- - -----
11.server         hta              ada               00:01:02 R normal
12.server         hta              ada                      0 Q normal
13.server         hta              ada               00:00:00 C normal
""",
    "sge": """\
job-ID  prior   name       user         state submit/start at     queue          slots
---------------------------------------------------------------------------------------
     11 0.55500 hta        ada          r     01/02/2026 10:00:00 normal@node1      32
     12 0.00000 hta        ada          qw    01/02/2026 10:00:00                   32
     13 0.55500 hta        ada          Eqw   01/02/2026 10:00:00                   32
""",
    "lsf": """\
JOBID   USER    STAT  QUEUE      FROM_HOST   EXEC_HOST   JOB_NAME   SUBMIT_TIME
11      ada     RUN   normal     login       32*node1    hta        Jan  2 10:00
12      ada     PEND  normal     login       -           hta        Jan  2 10:00
13      ada     EXIT  normal     login       node2       hta        Jan  2 10:00
""",
}


@pytest.mark.parametrize("kind", LISTINGS)
def test_listings(cluster_of, tmp_path, monkeypatch, kind):
    for name in (DIALECTS[kind].submit, DIALECTS[kind].listing([])[0]):
        (tmp_path / name).write_text(f"#!/bin/sh\ncat <<'END'\n{LISTINGS[kind]}END\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    queue = Queue(kind, cluster_of(kind), tmp_path, 0, tmp_path)
    states = queue.states(["11", "12", "13", "14"])
    assert {job: queue.has_started("", state) for job, state in states.items()} == {
        "11": True,
        "12": False,
    }


@pytest.mark.parametrize(
    "answer",
    [
        "You have 5000 hours left\nSubmitted batch job 42\n",
        "42;cluster2\n",
        "42.pbs01.example.org\n",
        'Your job 42 ("hta") has been submitted\n',
        "Job <42> is submitted to queue <q24>.\n",
    ],
)
def test_job_numbers(answer):
    assert job_id(answer) == "42"


def test_only_abandoned_credentials_are_removed(tmp_path):
    (old := tmp_path / "cluster-old").mkdir()
    (old / "cluster.json").touch()
    with tended_folder(tmp_path) as (folder, _):
        remove_abandoned(tmp_path)
        assert list(tmp_path.iterdir()) == [folder]
    assert not folder.exists()


@pytest.mark.parametrize("module", ["hosting", "queues", "keeper", "connection", "drivers"])
def test_each_module_imports_first(module):
    code = f"import sys, hta.cluster.{module}; assert 'hta.sweeps' not in sys.modules"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
