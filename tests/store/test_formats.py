"""Results stored in a released format must open, whole, in every later release."""

import shutil

import netCDF4
import pytest
import xarray as xr

from hta.config.figure import build_figure
from hta.plots.draw import draw
from hta.store.runs import NewerFormatError, inspect
from tests.studies import ROOT, Folder, assert_same_bits

STORED = ROOT / "tests/store"


def study_of(version, path):
    """A study that has only the stored run files."""
    study = Folder(path, (STORED / f"format-{version}/config.yaml").read_text())
    shutil.copytree(STORED / f"format-{version}/runs", study.results / "runs")
    return study, xr.load_dataset(STORED / f"format-{version}/datasets/stored.nc")


def test_format_1(tmp_path):
    study, dataset = study_of(1, tmp_path)
    assert dataset.h.sel(frequency="1/2", point=0).item() == 0.5
    assert dataset.period.values.ravel().tolist() == [2, 3]
    assert len(draw(dataset, build_figure({"kind": "period"})).legends) == 1
    assert study.run() == ({"collect": 1}, 0)
    assert_same_bits(study.dataset("stored"), dataset)
    # A wide sweep finds its one old point too.
    study.edit("[0.12]", "{from: 0.001, to: 0.2, count: 200}")
    study.edit(", partition", "")
    assert study.run()[1] == 199 * 2 * 30_000
    assert_same_bits(study.dataset("stored").sel(eps=[0.12]), dataset.drop_vars(["part", "piece"]))


def test_format_2(tmp_path):
    study, dataset = study_of(2, tmp_path)
    assert dataset.period.sel(eps=0.12).values.ravel().tolist() == [2, 3]
    assert study.run() == ({"collect": 1}, 0)
    assert_same_bits(study.dataset("stored"), dataset)


def test_a_later_format_is_refused_and_not_taken_for_damage(tmp_path):
    path = shutil.copyfile(*STORED.glob("format-1/runs/*/*"), tmp_path / "run.nc")
    with netCDF4.Dataset(path, "a") as file:
        file.format_version = 99
    with pytest.raises(NewerFormatError, match="upgrade"):
        inspect(path)
