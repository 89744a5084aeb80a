"""Results stored in a released format must open, whole, in every later release."""

import shutil

import netCDF4
import pytest
import xarray as xr

from hta.config.figure import build_figure
from hta.config.study import load_study
from hta.plots.draw import draw
from hta.store.datasets import write_dataset
from hta.store.runs import NewerFormatError, stored_rows
from tests.studies import ROOT, assert_same_bits

STORED = ROOT / "tests/store/format-1"
(RUN,) = STORED.glob("runs/stored/*.nc")


def test_format_1(tmp_path):
    dataset = xr.load_dataset(STORED / "datasets/stored.nc")
    assert dataset.h.sel(frequency="1/2", point=0).item() == 0.5
    assert dataset.period.values.ravel().tolist() == [2, 3]
    assert len(draw(dataset, build_figure({"kind": "period"})).legends) == 1
    write_dataset(
        tmp_path / "again.nc",
        load_study(STORED / "config.yaml").sweeps["stored"],
        [shutil.copyfile(RUN, tmp_path / "run.nc")],
    )
    assert_same_bits(xr.load_dataset(tmp_path / "again.nc"), dataset)


def test_a_later_format_is_refused_and_not_taken_for_damage(tmp_path):
    path = shutil.copyfile(RUN, tmp_path / RUN.name)
    with netCDF4.Dataset(path, "a") as file:
        file.format_version = 99
    with pytest.raises(NewerFormatError, match="upgrade"):
        stored_rows(path)
