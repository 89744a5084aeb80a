"""Stored orbits, in every layout, against sums over the plain array."""

import netCDF4
import numpy as np
import pytest
import xarray as xr
from hypothesis import Phase, given, seed, settings
from hypothesis import strategies as st

import hta
from hta.dynamics import records
from hta.reading import files
from tests.reference import standard
from tests.studies import Folder, assert_same_bits
from tests.study.test_function import ANALYSED, STARTS, assert_as_built_in

pytestmark = pytest.mark.filterwarnings("ignore:.*left the finite", "error::UserWarning:hta")
REAL = {"x": "real", "y": "real"}


def stored(source, variables=REAL, along=None, **keys):
    system = {"variables": variables, "trajectories": source, "along": along}
    first, second = variables
    keys = {"observables": f"{first}*{second}", "frequencies": "1/7", "analyses": "lifetime"} | keys
    return hta.sweep(system=system, **keys)


def assert_right(dataset, orbits, turn=1 / 7):
    """`orbits` are shaped (start, step, variable)."""
    dataset, count = dataset.compute(), orbits.shape[1]
    sums = orbits.prod(axis=2) @ np.exp(2j * np.pi * turn * np.arange(count)) / count
    found = dataset.h * np.exp(1j * dataset.phase)
    np.testing.assert_allclose(found.values.ravel(), sums, atol=1e-12)
    is_lost = np.isnan(orbits).any(axis=2)
    lived = np.where(is_lost.any(axis=1), is_lost.argmax(axis=1), count)
    np.testing.assert_array_equal(dataset.lifetime.values.ravel(), lived)


def some(starts=12, steps=50):
    """Each is a multiple of 1/64, which any type holds. Some end early."""
    orbits = np.random.default_rng(0).integers(-99, 99, (starts, steps, 2)) / 64
    orbits[1, steps // 2 :] = orbits[-2, 3, 1] = np.nan
    return orbits


def as_dataset(orbits, names=("x", "y"), dimensions=("particle", "time")):
    return xr.Dataset({name: (dimensions, orbits[..., i]) for i, name in enumerate(names)})


def test_the_standard_map():
    states = [np.array(STARTS).T]
    for _ in range(29_999):
        states.append(standard(*states[-1], 0.12))
    keys = {key: ANALYSED[key] for key in ("frequencies", "analyses")}
    torus = {"x": [0, 1], "y": [0, 1]}
    orbits = np.array(states).transpose(2, 0, 1)
    assert_as_built_in(stored(orbits, torus, observables="sin(pi*x)", **keys).compute())


def test_each_of_a_few_parameter_values_is_used():
    system = {"variables": {"x": "real"}, "parameters": ["a"], "trajectories": np.ones((2, 5, 1))}
    found = hta.sweep(system=system, parameters={"a": [2, 3]}, observables="a*x", frequencies=0)
    assert found.h.values.ravel().tolist() == [2, 2, 3, 3]


@seed(0)
@settings(max_examples=25, phases=[Phase.generate])
@given(random=st.randoms(use_true_random=True))
def test_every_layout_in_any_pieces(random, tmp_path_factory):
    folder, shape = tmp_path_factory.mktemp("orbits"), random.choice([(12,), (3, 4), (2, 1, 6)])
    orbits, names = some(steps=random.randint(5, 90)), ["a", "b", "c"][: len(shape)]
    dataset = as_dataset(orbits.reshape(*shape, -1, 2), dimensions=[*names, "time"])
    dataset = dataset.assign_coords(time=np.arange(orbits.shape[1]) / 4)
    names.insert(random.randint(0, len(names)), "time")
    dataset = dataset.transpose(*names)
    pieces = random.choice([None, "time", "a"])
    parts = (
        [dataset.isel({pieces: part}) for part in (slice(1), slice(1, None))]
        if pieces
        else [dataset]
    )
    encoding = random.choice(
        [{}, {"dtype": "f4"}, {"dtype": "i2", "scale_factor": 1 / 64, "_FillValue": -999}]
    )
    kind = random.choice(["nc", "zarr", "dask"])
    for number, part in enumerate(parts, 9):
        chunks = [random.randint(1, size) for size in part.x.shape]
        if kind == "zarr":
            own = dict.fromkeys("xy", encoding | {"chunks": chunks})
            part.to_zarr(folder / f"part{number}", encoding=own, consolidated=False, zarr_format=2)
        else:
            own = encoding | random.choice([{}, {"chunksizes": chunks, "zlib": True}])
            part.to_netcdf(folder / f"part{number}", encoding=dict.fromkeys("xy", own))
    source = dataset.chunk(time=7, a=2) if kind == "dask" else folder / "part*"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(records, "_PIECE_VALUES", random.choice([30, 300, 10**6]))
        found = stored(source, block_size=random.choice([None, 5, 7]))
        assert_right(found, orbits)
    assert found.h.shape[3:] == shape
    np.testing.assert_array_equal(found.y.values.ravel(), orbits[:, 0, 1])


@pytest.mark.parametrize("kind", ["npy", "time first", "fortran", "npz", "packed", "bare npz"])
def test_numpy_files(kind, tmp_path):
    orbits, path = (
        some(),
        tmp_path / ("a.npz" if kind in ("npz", "packed", "bare npz") else "a.npy"),
    )
    named = {"y": orbits[..., 1], "x": orbits[..., 0]}
    {
        "npy": lambda: np.save(path, orbits.astype("f4")),
        "time first": lambda: np.save(path, orbits.swapaxes(0, 1)),
        "fortran": lambda: np.save(path, np.asfortranarray(orbits)),
        "npz": lambda: np.savez(path, **named),
        "packed": lambda: np.savez_compressed(path, **named),
        "bare npz": lambda: np.savez(path, orbits),
    }[kind]()
    assert_right(stored(path, along=0 if kind == "time first" else None), orbits)


def parcels(orbits):
    """Each particle has times of its own, and one that is deleted writes a last record."""
    dataset = as_dataset(orbits, ("lon", "lat"), ("trajectory", "obs"))
    times = np.where(np.isnan(orbits[..., 0]), np.nan, 3600.0 * np.arange(orbits.shape[1]))
    times[1, orbits.shape[1] // 2 - 1] -= 700
    dataset["time"] = dataset.lon.dims, times, {"units": "seconds since 2002-01-01"}
    return dataset.assign_coords(
        trajectory=100 + np.arange(len(orbits)), obs=range(orbits.shape[1])
    )


def test_a_file_of_parcels_has_frequencies_in_its_own_time(tmp_path):
    orbits = some()
    parcels(orbits).to_zarr(tmp_path / "a.zarr", consolidated=False)
    keys = {"duration": 50 * 3600, "frequencies": "1/(5*3600)"}
    found = stored(tmp_path / "a.zarr", {"lon": "real", "lat": "real"}, **keys)
    assert_right(found, orbits, 1 / 5)
    assert found.exit_time.sel(trajectory=101).values.item() == 25 * 3600
    assert hta.plot(found, "lifetime").axes[0].get_xlabel() == r"$\mathrm{lon}$"


def test_dates_count_in_seconds_and_a_transient_skips_records():
    times = np.datetime64("2020-01-01") + np.arange(50) * np.timedelta64(10, "s")
    orbits = np.nan_to_num(some())
    dataset = as_dataset(orbits).assign_coords(time=times)
    assert_right(stored(dataset, transient=100, duration=400, frequencies="1/70"), orbits[:, 10:])
    assert_right(stored(dataset, transient=10), orbits[:, 10:])


def test_records_that_were_never_written_end_an_orbit():
    orbits = some()
    assert_right(stored(np.nan_to_num(orbits, nan=9.969209968386869e36).astype("f4")), orbits)


def test_packed_records_that_were_never_written_end_an_orbit(tmp_path):
    orbits = some()
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        file.createDimension("particle", 12), file.createDimension("time", 50)
        for index, name in enumerate("xy"):
            variable = file.createVariable(name, "i2", ("particle", "time"))
            variable.scale_factor = 1 / 64
            for row, values in enumerate(orbits[..., index]):
                written = values[np.isfinite(values.cumsum())]
                variable[row, : len(written)] = written
    assert_right(stored(tmp_path / "a.nc"), orbits)


def test_rotation_ends_at_the_last_record():
    steps = np.arange(9)[None, :, None] * [0.65, 0.1]
    torus = {"x": [0, 1], "y": [0, 1]}
    found = stored(steps % 1, torus, analyses="rotation", iterations=[8, 9])
    np.testing.assert_allclose(found.rotation[..., 0], [[0.65, 0.1]] * 2, atol=1e-14)
    with pytest.raises(hta.ConfigError, match="3 or more records"):
        stored(steps % 1, torus, analyses="rotation", transient=7)


def test_tiles_of_a_grid_must_line_up(tmp_path):
    grid = as_dataset(some().reshape(3, 4, 50, 2), dimensions=("a", "b", "time"))
    for number in (0, 1):
        grid.assign_coords(b=np.arange(4) + 4 * number).to_netcdf(tmp_path / f"{number}.nc")
    with pytest.raises(hta.ConfigError, match="other values of b"):
        stored(tmp_path / "*.nc")


def test_files_with_named_starts_follow_each_other(tmp_path):
    orbits = some()
    whole = as_dataset(orbits).assign_coords(time=range(50), particle=[f"p{k}" for k in range(12)])
    for number in (0, 1):
        whole.isel(time=slice(25 * number, 25 * number + 25)).to_netcdf(tmp_path / f"{number}.nc")
    assert_right(stored(tmp_path / "*.nc"), orbits)


@pytest.mark.parametrize("first", [np.datetime64("2001-01-01T00"), np.timedelta64(5, "h")])
def test_files_with_dates_follow_each_other(first, tmp_path):
    orbits, times = some(), first + np.arange(50)
    for name, own in ("b", slice(25)), ("a", slice(25, 50)):
        x, y = orbits[:, own].transpose(2, 0, 1)
        np.savez(tmp_path / f"{name}.npz", x=x, y=y, time=times[own])
    assert_right(stored(tmp_path / "*.npz"), orbits)
    timed = stored(tmp_path / "*.npz", duration=50 * 3600, frequencies="1/(7*3600)")
    found, counted = (one.h.values.ravel() for one in (timed, stored(tmp_path / "*.npz")))
    np.testing.assert_allclose(found, counted, atol=1e-12)


@pytest.mark.filterwarnings("ignore:the times are uneven")
@pytest.mark.parametrize("names", [("step", "time"), ("time", "y")])
@pytest.mark.parametrize("shape", [(50,), (12, 50)])
def test_variables_may_be_named_like_the_times(names, shape, tmp_path):
    orbits = some()
    arrays = dict(zip(names, orbits.transpose(2, 0, 1), strict=True))
    np.savez(tmp_path / "a.npz", t=np.broadcast_to(np.arange(50), shape), **arrays)
    assert_right(stored(tmp_path / "a.npz", dict.fromkeys(names, "real")), orbits)


def test_files_that_repeat_their_labels_get_a_warning(tmp_path):
    for name in "ab":
        as_dataset(some()).assign_coords(particle=range(12)).to_netcdf(tmp_path / f"{name}.nc")
    with pytest.warns(UserWarning, match="each is read as further starts"):
        assert_right(stored(tmp_path / "*.nc"), np.concatenate([some(), some()]))


UNEVEN = as_dataset(some()).assign_coords(time=np.r_[0:20, 21:51])
RAGGED = xr.Dataset(
    {"x": ("obs", [1.0, 2, 3]), "y": ("obs", [1.0, 2, 3]), "rowsize": ("n", [1, 2])}
)


@pytest.mark.parametrize(
    ("source", "keys", "words"),
    [
        (UNEVEN, {"duration": 10}, "uneven: from record 19 to the next is 2, but mostly it is 1"),
        (RAGGED, {}, "ragged"),
        (RAGGED.drop_vars("rowsize").assign(time=np.array([0, 1], "M8[ns]")), {}, "ragged"),
        ([[[1, 2]], [[1, 2], [3, 4]]], {}, "ragged"),
        (some(), {"duration": 10}, "no times"),
        (some(), {"iterations": 51}, "51 records, but the orbits have 50"),
        (some(), {"points": {"random": 3}}, "have their own"),
        (some(), {"analyses": "lyapunov"}, "needs a derivative"),
        (some()[..., 0], {}, r"\(start, step, 2\)"),
        (as_dataset(some(), dimensions=("a", "b")), {}, "along: b"),
        (as_dataset(some(), dimensions=("sample", "b")), {}, "along: b"),
        ({"x": some()[..., 0].T, "y": some()[..., 1].T, "t": np.arange(50)}, {}, "along: 0"),
        (as_dataset(some(), ("x", "px")), {}, "unknown variable 'y'"),
        ("missing*.nc", {}, "no file"),
    ],
)
def test_refusals(source, keys, words):
    with pytest.raises(hta.ConfigError, match=words):
        stored(source, **keys)


def test_uneven_records_may_be_counted():
    with pytest.warns(UserWarning, match="uneven"):
        assert_right(stored(UNEVEN), some())


def test_a_large_file_is_known_without_being_read(tmp_path, monkeypatch):
    (path := tmp_path / "a").write_bytes(b"12")
    monkeypatch.setattr(files, "_HASHED_BYTES", 1)
    monkeypatch.setattr(type(path), "read_bytes", None)
    before = files.fingerprint([path])
    assert files.fingerprint([path]) == before
    path.write_bytes(b"123")
    assert files.fingerprint([path]) != before


@pytest.mark.slow
def test_a_run_follows_its_file(tmp_path):
    config = """\
sweeps:
  a: {system: {variables: {x: real, y: real}, trajectories: a.nc}, observables: x*y,
      frequencies: 1/7, iterations: 20, analyses: lifetime}
cluster: {kind: local, block_size: 5}
"""
    study = Folder(tmp_path, config)
    for orbits in (some(), 2 * some()):
        grid = as_dataset(orbits.reshape(3, 4, 50, 2), dimensions=("y0", "x0", "turn"))
        grid.assign_coords(x0=[1, 2, 4, 8]).to_netcdf(tmp_path / "a.nc")
        assert study.run()[1] == 12 * 20
        assert_same_bits(study.dataset("a"), stored(tmp_path / "a.nc", iterations=20).compute())
    (tmp_path / "a.nc").touch()
    assert study.run() == ({}, 0)
    study.edit("iterations: 20, ", "")
    assert study.run()[1] == 12 * 30
    assert_right(study.dataset("a"), orbits)
    assert study.dataset("a").x0.values.tolist() == [1, 2, 4, 8]
