"""hta installed away from its checkout."""

import re
import subprocess
import sys

import pytest

from hta.config.study import load_study
from tests.studies import BIN, ROOT, Folder, assert_same_bits, sweep
from tests.workflow.test_slurm import QUEUE


@pytest.mark.install
def test_a_wheel_draws_the_papers_preview(tmp_path):
    def pip(*arguments):
        subprocess.run(
            [tmp_path / "env/bin/python", "-m", "pip", "--quiet", *arguments], check=True
        )

    subprocess.run([sys.executable, "-m", "venv", tmp_path / "env"], check=True)
    pip("wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT)
    pip("install", "--constraint", ROOT / "constraints.txt", *tmp_path.glob("mesochronic-*.whl"))
    study, hta = Folder(tmp_path / "study"), tmp_path / "env/bin/hta"
    study.call(hta, "init", "--paper")
    study.call(hta, "run", "--preview")
    assert len(list(study.results.glob("preview/figures/fig??.p[nd][gf]"))) == 26
    claims = (study.results / "preview/claims.md").read_text("utf-8")
    assert "not tested" not in claims
    assert re.search(r"period-3.*π × \(-2/3, 0, 2/3\).*does not hold", claims)
    assert re.search(r"golden invariant circle.*\| holds", claims)
    assert "Nothing to be done" in study.call(hta, "run", "--preview")
    study.call(hta, "report", "--preview")
    assert (study.results / "preview/report.html").exists()


@pytest.mark.install
def test_a_study_on_the_lowest_declared_versions(tmp_path, slurm):
    uv, python = BIN / "uv", tmp_path / "env/bin/python"
    subprocess.run(
        [uv, "venv", "--quiet", "--python", sys.executable, tmp_path / "env"], check=True
    )
    install = [uv, "pip", "install", "--quiet", "--python", python, "--compile-bytecode"]
    lowest = ["--resolution", "lowest-direct", "-r", ROOT / "pyproject.toml"]
    lowest += [f"--extra={name}" for name in ("jobqueue", "slurm", "partition")]
    subprocess.run([*install, *lowest], check=True)
    subprocess.run([*install, "--no-deps", ROOT], check=True)
    text = (ROOT / "workflow/examples/analyses.yaml").read_text("utf-8")
    text = text.replace("800", "20").replace("random: 2000", "random: 20")
    study = Folder(tmp_path / "study", f"cluster: {QUEUE}\n{text}", slurm.environment)
    hta = python.with_name("hta")
    assert "--dry-run" in study.call(hta, "run", "--help")
    for command in ("check", "run", "report"):
        study.call(hta, command)
    expected = load_study(study.path / "config.yaml").sweeps["plane"].describe()
    assert_same_bits(study.dataset("plane"), sweep(**expected).compute())
    flags = study.call(python.with_name("snakemake"), "--help")
    assert "--slurm-status-command" in flags
    assert "--slurm-no-account" in flags
