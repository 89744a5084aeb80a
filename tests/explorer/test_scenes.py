"""The explorer without a browser: its scenes, and the work behind them."""

import pickle
import queue
import re
import threading
import warnings
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib import pyplot
from matplotlib.colors import to_rgb

import hta
from hta.analysis.table import KINDS
from hta.config.study import load_study
from hta.explorer import orbits, verdicts
from hta.explorer.field import Field
from hta.explorer.history import Histories
from hta.explorer.notices import noticed
from hta.explorer.openings import scene_of, with_equations
from hta.explorer.pictures import Picture, Pictures
from hta.explorer.worker import Task, Worker
from hta.workflow.explore import opening_of_keys
from hta.workflow.supplies import supplies
from tests.studies import ROOT

SUPPLIES = supplies({})
LAYERS, GALLERY = SUPPLIES.layers, SUPPLIES.gallery["Gallery"]
STANDARD = scene_of(opening_of_keys({}), LAYERS)


def example(name):
    return scene_of(GALLERY[name](), LAYERS)


def results(job, *arguments):
    return list(job(*arguments, Task(None, lambda task, result: None)))


def typed(scene, text):
    return with_equations(scene, SUPPLIES.read(text, scene.equations).equations, LAYERS)


def copied(scene):
    text = scene.config(20, {}).partition("figures:")[0]
    return load_study(ROOT / "config.yaml", text=text).sweeps["view"]


def test_each_kind_over_the_starts_is_a_layer():
    assert list(LAYERS) == [k for k, v in KINDS.items() if "axes" in v.options and not v.against]
    assert all(layer.title and layer.about for layer in LAYERS.values())


@pytest.mark.parametrize(
    ("name", "axes", "kind", "further"),
    [
        ("tongues", ("Omega", "K"), "period", {"fixed": {"x": "0.1"}, "transient": 2000}),
        ("planes: kicks", ("eps", "y"), "period", {"windows": ((0, 0.3), (0, 1))}),
        (
            "planes: coupling",
            ("eps", "eta"),
            "map",
            {"fixed": {"x1": "0.5", "y1": "0.51", "x2": "0.5", "y2": "0.02"}},
        ),
        ("forced: pendulum", ("x", "v"), "period", {"length": 2000}),
        ("aperture: tunes", ("x", "y"), "rotation", {"look": {"drift": True}, "part": "x"}),
        ("analyses: plane", ("x", "y"), "regime", {"frequency": "1/3"}),
        ("analyses: standard", ("eps", "x"), "regime", {}),
        ("karate", ("nu", "q_0"), "map", {"look": {"scale": "log"}}),
    ],
)
def test_a_sweep_opens_as_its_figure_shows_it(name, axes, kind, further):
    scene = example(name)
    assert (scene.axes, scene.layer.kind) == (axes, kind)
    assert {key: getattr(scene, key) for key in further} == further


def test_a_third_axis_of_a_grid_gives_one_of_its_planes():
    assert example("abc").fixed["z"] == "0"


@pytest.mark.slow
@pytest.mark.parametrize("name", GALLERY)
def test_an_examples_equations_are_read_back_as_they_are_shown(name):
    scene = example(name)
    before, after = copied(scene), copied(typed(scene, scene.equations.text))
    assert before.points.count * before.parameters.count == 400
    assert after.orbits_identity() == before.orbits_identity()
    assert after.parameters.describe() == before.parameters.describe()


@settings(max_examples=25)
@given(
    st.lists(st.tuples(st.integers(0, 1), st.sampled_from(["x", "y", "eps"])), max_size=3),
    st.sampled_from(list(LAYERS)),
    st.floats(0.01, 0.9),
    st.floats(-17, 0),
)
def test_any_view_is_a_valid_config_with_distinct_cells(turns, kind, corner, decades):
    scene = replace(STANDARD, layer=LAYERS[kind])
    for axis, name in turns:
        scene = scene.with_axis(axis, name)
    scene = scene.with_windows(*[(corner, corner + 10**decades)] * 2)
    sweep = load_study(ROOT / "config.yaml", text=scene.config(1000, {})).sweeps["view"]
    assert LAYERS[kind].variable in sweep.variables
    for name, (low, high) in zip(scene.axes, scene.windows, strict=True):
        cells = sweep.parameters.swept.get(name) or sweep.points.centres(name)
        assert len(set(cells)) == 1000 and low <= min(cells) < max(cells) <= high


def test_an_edit_keeps_the_view_and_other_equations_begin_anew():
    scene = STANDARD.with_windows((0.1, 0.2), (0.3, 0.4))
    edited = typed(scene, scene.equations.text.replace("x + y'", "x + y' + b*y'^2"))
    assert edited.windows == scene.windows and edited.parameters == {"eps": 0.12, "b": 1}
    lorenz = typed(scene, "ẋ = σ(y − x)\nẏ = rx − y − xz\nż = xy − bz\nσ = 10, x ∈ [-20, 20]")
    assert lorenz.parameters == {"sigma": 10, "r": 1, "b": 1} and lorenz.windows[0] == (-20, 20)
    assert copied(lorenz).system.flow
    henon = typed(scene, "x' = 1 - a x^2 + y, y' = b x, a = 1.4, b = 0.3")
    assert (henon.layer.kind, henon.windows[0]) == ("lyapunov", (-3, 3))
    moved = henon.with_entry("parameters", "a", 1.2)
    grown = typed(moved, henon.equations.text.replace("0.3", "0.2") + "\nw' = x")
    assert grown.parameters == {"a": 1.2, "b": 0.2}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("kind", "look"), [("map", {}), ("map", {"limits": [1e-3, 0.1]}), ("regime", {})]
)
def test_the_colours_are_those_of_the_printed_figure(kind, look):
    scene = replace(STANDARD, layer=LAYERS[kind], look=look, length=300)
    raster = results(Pictures(SUPPLIES).refine, scene, 24)[-1].raster
    figure = hta.plot(hta.sweep(**scene.picture(24)), **scene.figure())
    image = figure.axes[0].images[0]
    pyplot.close(figure)
    palette = np.array([to_rgb(colour) for colour in raster.palette])
    printed = image.to_rgba(image.get_array())[..., :3]
    np.testing.assert_allclose(palette[raster.index], printed, atol=0.003)
    assert look or kind != "map" or raster.limits[1] >= raster.values.max()


def test_a_left_view_is_dropped():
    pictures, found = Pictures(SUPPLIES), queue.Queue()
    worker = Worker(lambda task, result: isinstance(result, Picture) and found.put(result))
    worker.run(partial(pictures.refine, replace(STANDARD, length=10**7), 500))  # for an hour
    assert not found.get(timeout=300).is_final
    worker.run(partial(pictures.refine, replace(STANDARD, length=100), 24))
    while not (picture := found.get(timeout=300)).is_final:
        pass
    worker.close()
    assert picture.length == 100


def test_a_peak_is_the_rotation():
    # Without a kick, x turns by y at each step.
    scene = replace(STANDARD, parameters={"eps": 0}, observable="cos(2pi x)")
    *_, trace, spectrum = results(orbits.follow, scene.with_start((0, 0.3141)), [(0, 0.3141)])
    assert float(spectrum.peaks[0].text) == pytest.approx(0.3141, abs=1e-5)
    np.testing.assert_allclose(trace.series[:3], [0, 0.3141, 0.6282])


@pytest.mark.slow
def test_a_flows_peaks_are_decimals_and_a_networks_are_of_one_node():
    spring = typed(STANDARD, "x'' = -(2 pi/3)^2 x").with_start((1, 0))
    peak = results(orbits.follow, spring, [])[-1].peaks[0]
    assert peak.text.startswith("0.333")
    ring = replace(example("ring"), observable="cos(2 pi x)", part="0").with_start((0.5, 0.5))
    assert "1/2" in [one.text for one in results(orbits.follow, ring, [])[-1].peaks[:2]]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "parameters", "start", "headline"),
    [
        ("starter", {"eps": 0.13}, (0.5, 0.1), "Regular"),
        ("starter", {"eps": 0.3}, (0.01, 0.01), "Chaotic"),
        ("henon_heiles", {"E": 1 / 8}, (0.1, 0.1), "Regular, with period 35"),
        ("henon_heiles", {"E": 1 / 8}, (0.9, 0.5), "No orbit starts here"),
    ],
)
def test_an_orbit_is_followed_until_its_verdict_holds(name, parameters, start, headline):
    scene = replace(example(name), parameters=parameters).with_start(start)
    *earlier, last = results(verdicts.judge, scene)
    assert last.lines[0].startswith(headline)
    assert all(one.lines[-1].endswith("so far…") for one in earlier)


@pytest.mark.slow
def test_slow_growth_is_not_chaos():
    scene = typed(STANDARD, "u' = 1.0001 u, v' = v/2").with_start((1, 1))
    assert results(verdicts.judge, scene)[-1].lines[0].startswith(("It runs away", "It escapes"))


def test_other_threads_keep_their_warnings():
    notes = []
    with warnings.catch_warnings(record=True, action="always") as caught, noticed(notes):
        warnings.warn("ours", stacklevel=1)
        other = threading.Thread(target=warnings.warn, args=["a cell's"])
        other.start()
        other.join()
        copies = pickle.loads(pickle.dumps(warnings.filters))
        assert not re.match(warnings.filters[0][1].pattern, "") and not copies[0][1].match("")
    assert notes == ["ours"] and [str(one.message) for one in caught] == ["a cell's"]


def test_a_drag_is_undone_as_a_whole_and_a_reload_keeps_the_past():
    histories = Histories(STANDARD)
    key, history = histories.open("")
    for length in (10, 11, 12):
        history.go(replace(STANDARD, length=length), "drag")
    again = histories.open(key)[1]
    again.undo()
    assert (again.now, history.now.length) == (STANDARD, 12)
    again.redo()
    assert again.now.length == 12 and histories.open("unknown")[1].now == STANDARD


def test_a_sketch_stays_within_the_frame():
    field, start = Field(), (0.5, 0.51)
    field.frame(STANDARD.with_windows((0.4, 0.6), (0.4, 0.6)))
    trace = next(orbits.follow(STANDARD.with_start(start), [start], Task(None, print)))
    field.sketch(trace, 0)
    drawn = field.plot.select_one({"name": "sketch"}).data
    # Every second point lies in the other island, at x = 0.
    np.testing.assert_array_equal(drawn["x"], trace.points[0][::2])


def test_each_sign_has_half_of_the_bar_with_ticks_of_its_own():
    scene = typed(STANDARD, "x' = exp(a)*x mod 1\na in [-4, 0.5]")
    raster = results(Pictures(SUPPLIES).refine, scene, 24)[-1].raster
    low, high = raster.limits
    marked = {float(text.replace("−", "-")): at for at, text in raster.ticks.items()}
    assert {-3, 0, 0.2} <= marked.keys()
    for value, at in marked.items():
        assert at == pytest.approx(np.interp(value, [low, 0, high], [0, 0.5, 1]))
    shares = np.interp(raster.values, [low, 0, high], [0, 0.5, 1])
    np.testing.assert_allclose((raster.index + 0.5) / 256, shares, atol=0.002)
