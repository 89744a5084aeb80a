import io

import numpy as np
import pytest
import xarray as xr
from matplotlib import pyplot
from matplotlib.colors import LogNorm

import hta
from hta.formulas.latex import symbol
from tests.studies import HENON, sweep

KINDS = ["map", "phase", "scatter", "polar", "histogram", "convergence"]
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:over only")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def ds():
    return sweep(
        parameters={"eps": [0.06, 0.12]},
        points={"grid": {"x": 60, "y": 40}},
        observables=["sin(pi*x)", "cos(2*pi*y)"],
        frequencies=[0, "1/2", "1/3"],
        iterations=[10, 100, 1000],
    ).compute()


def test_a_map_shows_the_selected_values_with_x_across(ds):
    select = {"observable": "sin πx", "frequency": ["1/3", 0.5]}
    figure = hta.plot(ds, kind="map", select=select, panels=["eps", "frequency"])
    *panels, _ = figure.axes
    assert [panel.get_subplotspec().colspan.start for panel in panels] == [0, 1, 0, 1]
    assert panels[2].get_title() == r"${\varepsilon} = 0.12$, $\omega = 1/3$"
    (image,) = panels[2].images
    expected = ds.h.sel(eps=0.12, observable="sin(pi*x)", frequency="1/3", iterations=1000)
    np.testing.assert_array_equal(image.get_array(), expected.clip(min=1e-6))
    assert (image.origin, image.norm.vmin, image.norm.vmax) == ("lower", 1e-6, 1)
    np.testing.assert_allclose(image.get_extent(), [0, 1, 0, 1], atol=1e-15)


def test_the_plain_average_gets_a_linear_scale_of_its_own(ds):
    figure = hta.plot(ds.isel(eps=0, observable=0))
    assert [isinstance(axis.images[0].norm, LogNorm) for axis in figure.axes[:3]] == [
        False,
        True,
        True,
    ]
    assert len(figure.axes) == 5


def test_a_histogram_counts_every_start(ds):
    part = ds.isel(eps=1, observable=0, frequency=2)
    (axis,) = hta.plot(part, kind="histogram", curves="iterations", limits=[1e-9, 1], bins=18).axes
    for patch, h in zip(axis.patches, part.h, strict=True):
        counts, _ = np.histogram(h, np.geomspace(1e-9, 1, 19))
        np.testing.assert_allclose(patch.get_data().values, counts / h.size / 0.5)


def test_scatter_and_polar_put_each_start_in_its_place(ds):
    part = ds.isel(eps=1, frequency=2, iterations=-1)
    up, across = (np.log10(part.h.values[::-1]).reshape(2, -1) + 9) / 10
    radius, angle = across, part.phase.values[0].ravel()
    places = {
        "scatter": (part, up, across),
        "polar": (
            part.isel(observable=0),
            (1 + radius * np.sin(angle)) / 2,
            (1 + radius * np.cos(angle)) / 2,
        ),
    }
    for kind, (data, y, x) in places.items():
        counts = (
            hta.plot(data, kind=kind, limits=[1e-9, 10]).axes[0].child_axes[0].images[0].get_array()
        )
        np.testing.assert_array_equal(
            counts, np.histogram2d(y, x, len(counts), [[0, 1], [0, 1]])[0]
        )


def test_convergence_has_a_curve_per_start_and_its_guides(ds):
    part = ds.isel(eps=1, observable=0, frequency=2, x=[3, 30], y=14)
    *curves, guide = hta.plot(part, kind="convergence", guides="-1/2").axes[0].lines
    np.testing.assert_array_equal([curve.get_ydata() for curve in curves], part.h.T)
    assert guide.get_ydata()[1] / guide.get_ydata()[0] == pytest.approx(0.1)


def test_other_axes_lines_and_dots(ds):
    part = ds.isel(eps=0, observable=0)
    scan = hta.plot(part, select={"x": 0.5}, axes=["frequency", "y"]).axes[0]
    assert 0.2 in scan.get_xticks().round(9)
    assert scan.collections[0].get_array().shape == (40, 3)
    assert len(hta.plot(part.isel(frequency=1, x=3)).axes[0].lines[0].get_xdata()) == 40
    dots = sweep(points={"random": 50})
    np.testing.assert_array_equal(
        hta.plot(dots).axes[0].collections[0].get_offsets(), np.c_[dots.x, dots.y]
    )


@pytest.mark.filterwarnings("ignore:.*left the finite numbers")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("window", [[-0.1, 0.1], [5, 6]], ids=["zero", "escaped"])
def test_nothing_to_show_still_draws(kind, window):
    points = {"grid": {"x": 2, "y": 2}, "within": {"x": window, "y": window}}
    data = sweep(
        system=HENON, parameters={}, points=points, observables=["0", "0*x"], iterations=[50, 99]
    ).compute()
    assert not (data.h > 0).any()
    hta.plot(data, kind=kind).savefig(picture := io.BytesIO(), dpi=30)
    assert picture.getvalue().startswith(b"\x89PNG")


def test_an_orbit_that_is_just_escaping_does_not_set_the_scale(ds):
    part = ds.isel(eps=1, observable=0, frequency=1, iterations=-1).copy(deep=True)
    part.h[0, :2] = [np.nan, 1e22]
    assert hta.plot(part).axes[0].images[0].norm.vmax == 1
    assert hta.plot(part, kind="histogram").axes[0].get_xlim()[1] < 10


def test_a_large_grid_in_a_file_is_thinned(tmp_path):
    data = sweep(points={"grid": {"x": 4100, "y": 3}}).compute()
    data.to_netcdf(tmp_path / "wide.nc")
    with xr.open_dataset(tmp_path / "wide.nc") as stored:
        image = hta.plot(stored, scale="linear").axes[0].images[0].get_array()
    np.testing.assert_array_equal(image, data.h.squeeze()[:, ::3])


def test_labels_stay_text():
    label = r"$\nonsense{ <b> $"
    data = sweep(observables={label: "x", "plain": "y"})
    figure = hta.plot(
        data, kind="histogram", panels="observable", title=label, annotations={label: 0.1}
    )
    assert figure.axes[0].get_title() == figure.get_suptitle() == label.replace("$", r"\$")


@pytest.mark.parametrize(
    "keys", [{"kind": "mpa"}, {"select": {"eps": 0.5}}, {"panels": "eta"}, {"kind": "convergence"}]
)
def test_bad_keys(ds, keys):
    with pytest.raises(hta.ConfigError):
        hta.plot(ds, **keys)


@pytest.fixture(scope="module")
def analysed():
    keys = {
        "parameters": {"eps": [0.12, 0.24]},
        "points": {"grid": {"x": 30, "y": 30}},
        "iterations": 5000,
    }
    return sweep(**keys, analyses=["regime", "period", "partition"]).compute()


@pytest.mark.parametrize(
    ("kind", "variable", "value", "name"),
    [
        ("regime", "regime", 2, "chaotic"),
        ("period", "period", 3, "3"),
        ("period", "period", 0, "chaos"),
        ("partition", "part", -1, "none"),
    ],
)
def test_a_category_has_the_colour_that_the_legend_says(analysed, kind, variable, value, name):
    figure = hta.plot(analysed, kind=kind)
    (legend,), (image,) = figure.legends, figure.axes[0].images
    (colour,) = (
        patch.get_facecolor() for patch in legend.get_patches() if patch.get_label() == name
    )
    painted = np.isclose(image.to_rgba(image.get_array()), colour).all(axis=-1)
    np.testing.assert_array_equal(painted, analysed[variable][0].squeeze() == value)
    assert painted.any()


def test_share(analysed):
    (line,) = hta.plot(analysed, kind="share", regime="resonating").axes[0].lines
    np.testing.assert_allclose(
        line.get_xydata(), np.c_[analysed.eps, (analysed.regime == 1).mean(["x", "y"]).squeeze()]
    )


def test_a_plain_average_keeps_its_sign(ds):
    part = ds.isel(eps=1, observable=1, frequency=0, iterations=-1)
    (image,) = hta.plot(part).axes[0].images
    np.testing.assert_array_equal(image.get_array(), part.h * np.cos(part.phase))
    assert image.get_array().min() < -0.9
    assert (image.norm(0), image.cmap.name) == (0.5, "RdBu_r")
    assert hta.plot(part, limits=[-0.5, 1]).axes[0].images[0].norm(0) == 0.5
    negative = sweep(observables="-2 - x", frequencies=0)
    assert hta.plot(negative).axes[0].images[0].norm.vmax < -2


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_select_matches_within_rounding(dtype):
    data = sweep(parameters={"eps": np.linspace(0, 1, 11, dtype=dtype)})
    assert "0.3" in hta.plot(data, select={"eps": 0.3}).get_suptitle()
    with pytest.raises(hta.ConfigError, match="has no eps"):
        hta.plot(data, select={"eps": 0.3001})


@pytest.mark.parametrize("kind", ["regime", "period", "partition"])
def test_masked_cells_are_blank(analysed, kind):
    for mask in (analysed.period > 0, analysed.h > 0.01):
        (image,) = hta.plot(analysed.where(mask), kind=kind).axes[0].images
        blank = image.to_rgba(image.get_array())[..., 3] == 0
        np.testing.assert_array_equal(blank, ~mask[0].squeeze())


def test_a_label_of_one_letter_is_a_symbol():
    assert "$f$ = $x$" in hta.plot(sweep(observables={"f": "x"})).get_suptitle()
    assert r"${\theta}$ = $x$" in hta.plot(sweep(observables={"theta": "x"})).get_suptitle()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("theta_wind", r"{\theta}_{\mathrm{wind}}"),
        ("p_x", "p_{x}"),
        ("px", "p_{x}"),
        ("px'", "p_{x}'"),
        ("dx", r"\mathrm{dx}"),
        ("x1_a", r"\mathrm{x1\_a}"),
        ("wind_speed", r"\mathrm{wind\_speed}"),
    ],
)
def test_a_word_after_a_letter_is_its_subscript(name, expected):
    assert symbol(name) == expected


@pytest.fixture(scope="module")
def measured():
    analyses = {
        "lyapunov": {"count": 2},
        "rotation": {},
        "lifetime": {"until": "x < 0.01"},
        "orbit": {"length": 9},
    }
    return sweep(observables=[], iterations=300, analyses=analyses).compute().squeeze()


@pytest.mark.parametrize(
    ("keys", "variable"),
    [
        ({"kind": "lyapunov", "select": {"exponent": 1}}, lambda ds: ds.lyapunov[1]),
        ({"kind": "rotation", "select": {"angle": "y"}}, lambda ds: ds.rotation[1]),
        ({"kind": "rotation", "drift": True, "scale": "linear"}, lambda ds: ds.rotation_drift[0]),
        ({"kind": "lifetime", "scale": "linear"}, lambda ds: ds.lifetime),
    ],
)
def test_fields_of_analyses(measured, keys, variable):
    (image,) = hta.plot(measured, **keys).axes[0].images
    np.testing.assert_array_equal(image.get_array(), variable(measured))


def test_limits_from_zero_are_refused_for_a_log_colour_bar_but_not_for_a_line(measured):
    keys = {"kind": "lifetime", "limits": [0, 1000]}
    with pytest.raises(hta.ConfigError, match="needs positive limits"):
        hta.plot(measured, **keys)
    points = {"grid": {"x": 8}, "fixed": {"y": 0.3}}
    line = sweep(observables=[], points=points, analyses={"lifetime": {"until": "x < 0.01"}})
    figure = hta.plot(line, **keys)
    figure.draw_without_rendering()
    low, high = figure.axes[0].get_ylim()
    assert 0 < low < line.lifetime.max() and high == 1000


def test_a_portrait_and_a_footprint_have_every_point(measured):
    lines = hta.plot(measured, kind="portrait", select={"variable": ["y", "x"]}).axes[0].lines
    dots = hta.plot(measured, kind="footprint").axes[0].collections[0].get_offsets()
    for drawn, values in [
        (np.vstack([one.get_xydata() for one in lines]), measured.orbit[::-1]),
        (dots, measured.rotation),
    ]:
        assert sorted(drawn.tolist()) == sorted(values.values.reshape(2, -1).T.tolist())
    with pytest.raises(hta.ConfigError, match="needs observables"):
        hta.plot(measured)
