"""hta installed away from its checkout."""

import re
import subprocess
import sys

import pytest

from tests.studies import ROOT, Folder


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
