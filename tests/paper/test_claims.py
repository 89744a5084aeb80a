"""A verdict must follow the data, so each test gives it data of both kinds."""

import numpy as np
import xarray as xr

from hta.paper.claims import CLAIMS, table


def row(subject, **datasets):
    (line,) = (line for line in table(datasets).splitlines() if line.startswith(f"| {subject}"))
    return [cell.strip(" *") for cell in line.split("|")[1:-1]]


def test_phases():
    def islands(step):
        cases = {"frequency": ["1/3"], "iterations": [100_000]}
        phase = xr.DataArray([[[-step, 0, step]]], cases, [*cases, "point"])
        return xr.Dataset({"phase": phase, "h": 0.2 + 0 * phase})

    assert row("Phases of the large", islands=islands(np.pi / 3))[2::2] == [
        "π × (-1/3, 0, 1/3)",
        "holds",
    ]
    assert row("Phases of the large", islands=islands(2 * np.pi / 3))[2::2] == [
        "π × (-2/3, 0, 2/3)",
        "does not hold",
    ]


def test_chaotic_share():
    def regimes(chaotic):
        cases = {"eps": [0.12, 0.18, 0.24], "iterations": [30_000]}
        values = np.broadcast_to(2 * (np.arange(100) < chaotic), (3, 1, 100))
        return xr.DataArray(values, cases, [*cases, "point"]).to_dataset(name="regime")

    assert row("Chaotic and regular", regimes=regimes(55))[-1] == "holds"
    assert row("Chaotic and regular", regimes=regimes(74))[-1] == "does not hold"


def test_claims_without_their_data_are_not_judged():
    assert table({"islands": xr.Dataset()}).count("not tested") == len(CLAIMS) == 11
