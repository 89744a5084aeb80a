"""A user's function, against the same map as formulas."""

import re
import signal
import time

import numba
import numpy as np
import pytest
import yaml

import hta
from hta.dynamics.user_function import UserFunction
from hta.reading.code import Code
from tests.reference import standard
from tests.studies import BIN, Folder, assert_same_bits, blocks, sweep, wait_for

TORUS = {"variables": {"x": [0, 1], "y": [0, 1]}, "parameters": ["eps"]}
# In islands of periods 1, 2 and 3, on a circle, and in the chaotic layer.
STARTS = [[0.5, 0.1], [0.5, 0.49], [0.5, 0.36], [0.1, 0.3], [0.01, 0.001]]
ANALYSED = {
    "points": {"list": STARTS},
    "frequencies": ["1/2", "1/3"],
    "iterations": 30_000,
    "analyses": {"regime": {}, "period": {"max": 6}, "rotation": {}},
}


def assert_as_built_in(found):
    expected = sweep(**ANALYSED).compute()
    assert set(expected.period.values.ravel()) == {0, 1, 2, 3}
    for name in ("regime", "period"):
        np.testing.assert_array_equal(found[name], expected[name])
    for name in ("h", "rotation"):
        np.testing.assert_allclose(found[name][..., :4], expected[name][..., :4], atol=1e-9)


def in_place(x, y, eps):
    y += eps * np.sin(2 * np.pi * x)
    x += y
    return {"y": y, "x": x}


@numba.njit
def many(x, y, eps, steps):
    found = np.empty((2, steps, len(x)))
    for step in range(steps):
        y = (y + eps * np.sin(2 * np.pi * x)) % 1
        x = (x + y) % 1
        found[0, step], found[1, step] = x, y
    return found


@pytest.mark.parametrize("function", [standard, in_place, many], ids=lambda one: one.__name__)
def test_the_standard_map(function):
    assert_as_built_in(sweep(system=TORUS | {"function": function}, **ANALYSED).compute())


def test_wide_sweeps_and_time_have_the_same_bits_in_any_blocks():
    def drift(x, omega, n):
        assert isinstance(omega, float)
        assert np.isfinite(x).all()
        return np.where(x > 3, np.inf, x + omega * np.cos(n))

    keys = {
        "parameters": {"omega": {"from": 0.1, "to": 3, "count": 12}},
        "points": {"random": 7, "within": {"x": [0, 2]}},
        "observables": "x",
        "transient": 2,
        "iterations": 70,
        "analyses": "lifetime",
    }
    system = {"variables": {"x": "real"}, "parameters": ["omega"], "time": "n"}
    formulas = {"map": {"x": "x + omega*cos(n) + 0*sqrt(3 - x)"}}
    with pytest.warns(RuntimeWarning, match="left the finite"):
        found, other, expected = (
            sweep(system=system | step, block_size=size, **keys).compute()
            for step, size in [({"function": drift}, None), ({"function": drift}, 5), (formulas, 9)]
        )
    assert_same_bits(found, other)
    np.testing.assert_array_equal(found.lifetime, expected.lifetime)
    np.testing.assert_allclose(found.h, expected.h, atol=1e-12)
    assert 0.1 < np.isnan(found.h).mean() < 0.9


@pytest.mark.parametrize(
    "function", [lambda x, omega=9: x + omega, lambda x, **given: x + given["omega"]]
)
def test_a_parameter_arrives_under_the_name_that_was_typed(function):
    found = hta.sweep(
        system={"variables": {"x": "real"}, "parameters": {"omega": 2}, "function": function},
        points={"list": [[1]]},
        iterations=1,
        analyses={"orbit": {"length": 3}},
    )
    assert found.orbit.values.ravel().tolist() == [1, 3, 5]


def test_threads_never_meet_in_the_function():
    inside = []

    def unsafe(x, y, eps):
        inside.append(None)
        time.sleep(1e-4)
        assert len(inside) == 1
        inside.pop()
        return standard(x, y, eps)

    found = sweep(system=TORUS | {"function": unsafe}, block_size=4).compute(num_workers=4)
    np.testing.assert_allclose(found.h, sweep().h, atol=1e-9)


def test_a_function_may_return_its_own_buffer():
    buffer = np.empty((2, 8192))  # so large that copying from it lets other threads run

    def reusing(x, y, eps):
        buffer[:, : len(x)] = np.nan
        buffer[:, : len(x)] = standard(x, y, eps)
        return buffer[:, : len(x)]

    keys = {"points": {"random": 4 * 8192}, "iterations": 200, "block_size": 8192}
    found, expected = (
        sweep(system=TORUS | {"function": function}, **keys).compute(num_workers=4)
        for function in (reusing, standard)
    )
    assert_same_bits(found, expected)


@pytest.mark.parametrize("is_listed", [False, True])
def test_functions_in_two_folders_keep_their_own_modules(is_listed, tmp_path):
    source = "import early\ndef step(x):\n    import late\n    return x + early.A + late.A\n"
    functions = {}
    for shift in (1, 2):
        (folder := tmp_path / f"code{shift}").mkdir()
        (folder / "map.py").write_text(source)
        for name in ("early.py", "late.py"):
            (folder / name).write_text(f"A = {shift}")
        code = Code.read(f"{folder.name}/map.py:step", [folder.name] * is_listed, tmp_path)
        functions[shift] = UserFunction.of(code, ["x"], [])
    assert functions[1].code.digest != functions[2].code.digest
    for shift in (1, 2, 1):
        functions[shift].advance([np.zeros(1)], {}, found := np.empty((1, 1, 1)), slice(None))
        assert found.item() == 2 * shift


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda x, eps: x, "no argument 'y'"),
        (lambda x, y, tune: (x, y), "missing a required argument: 'tune'"),
        (lambda x, y: None, "returned nothing"),
        (lambda x, y: x, r"returned an array of float64 shaped \(5,\)"),
        (lambda x, y: (x, y[:2]), r"shaped \(2,\) for y"),
        (lambda x, y: (x, 1j * y), "complex128"),
        (lambda x, y, steps: (x, y), r"\(steps, starts\)"),
        ("tracking.py:turn", "give the callable itself"),
    ],
)
def test_misfits(function, words):
    with pytest.raises(hta.ConfigError, match=words):
        sweep(system=TORUS | {"function": function})


def test_what_a_function_cannot_do():
    with pytest.raises(hta.ConfigError, match="needs a derivative"):
        sweep(system=TORUS | {"function": standard}, analyses="lyapunov")
    with pytest.warns(UserWarning, match="couples its starts"):
        sweep(system=TORUS | {"function": lambda x, y: (x - x.mean(), y)})
    with pytest.warns(UserWarning, match="no argument 'eps'"):
        sweep(system=TORUS | {"function": lambda x, y, EPS=1: (y, x)})

    def early(x, y, eps, steps):
        return [one + eps * np.arange(steps)[:, None] for one in (x, y)]

    with pytest.warns(UserWarning, match="returns the starts as its first step"):
        sweep(system=TORUS | {"function": early})


CONFIG = """\
systems:
  own: {variables: {x: [0, 1]}, parameters: [a], function: code/map.py:step, depends: [code/*]}
sweeps:
  a: {system: own, parameters: {a: [0.25, 0.5]}, points: {grid: {x: 8}},
      iterations: 3, analyses: {orbit: {length: 3}}}
figures: {}
"""
CODE = """\
import json, os, pathlib
from shifts import SHIFT
SCALE = json.loads((pathlib.Path(__file__).parent / "scale.json").read_text())
def step(x, a):
    pathlib.Path(f"called-{os.getpid()}").touch()
    return x + SCALE * a + SHIFT
"""


def study_with(path, code=CODE, config=CONFIG):
    study = Folder(path, config)
    (path / "code").mkdir()
    for name, text in {"map.py": code, "shifts.py": "SHIFT = 0", "scale.json": "1"}.items():
        (path / "code" / name).write_text(text)
    return study


@pytest.mark.slow
def test_a_run_follows_the_files(tmp_path):
    study = study_with(tmp_path)

    def advances():
        return (study.dataset("a").orbit.diff("k") % 1).mean(["variable", "k", "x"]).values.tolist()

    study.run("--cores", "2")
    assert advances() == [0.25, 0.5]
    assert len(list(tmp_path.glob("called-*"))) == 3  # the trial, and a worker for each core
    assert study.run() == ({}, 0)
    assert len(list(tmp_path.glob("called-*"))) == 3
    for name, text, expected in [
        ("scale.json", "0.5", [0.125, 0.25]),
        ("shifts.py", "SHIFT = 0.5", [0.625, 0.75]),
        ("map.py", CODE.replace("+ SHIFT", ""), [0.125, 0.25]),
    ]:
        (tmp_path / "code" / name).write_text(text)
        study.run()
        assert advances() == expected
    with pytest.raises(hta.ConfigError, match="give the callable"):
        hta.sweep(**yaml.safe_load(study.dataset("a").sweep))


def test_check_shows_the_users_traceback_and_nothing_outside_is_run(tmp_path):
    study = study_with(tmp_path, "def step(x, a):\n    return 1 / int(a)\n")
    output = study.hta("check", status=1)
    assert re.findall(r'File ".*/(.*)", line (\d+)', output) == [("map.py", "2")]
    assert output.count("ZeroDivisionError") == 1
    study.edit("code/map.py", "../map.py")
    assert "must lie in the config's folder" in study.hta("check", status=2)


@pytest.mark.slow
def test_numbas_cache_does_not_outlast_a_helper(tmp_path):
    code = "import numba, shifts\nstep = numba.njit(cache=True)(lambda x, a: shifts.by(x))"
    study = study_with(tmp_path, code)
    for shift in (0.25, 0.5):
        helper = f"import numba\nby = numba.njit(lambda x: x + {shift})"
        (tmp_path / "code" / "shifts.py").write_text(helper)
        study.run()
        assert (study.dataset("a").orbit.diff("k") % 1 == shift).all()


@pytest.mark.slow
@pytest.mark.parametrize("when", ["True", "a > 0.3"], ids=["in the trial", "on the workers"])
def test_code_that_ends_its_process_is_no_success(when, tmp_path):
    study = study_with(tmp_path, f"import os\ndef step(x, a): return os._exit(0) if {when} else x")
    # Each of Dask's own three retries would start a worker anew.
    study.environment = {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0"}
    assert "neither stop nor crash" in study.hta("run", status=1)


@pytest.mark.slow
def test_an_exception_on_the_workers_is_shown_once(tmp_path):
    study = study_with(tmp_path, "def step(x, a):\n    assert a < 0.3, a\n    return x\n")
    study.edit("[0.25, 0.5]", "[0.25, 0.5, 0.6, 0.7]")
    output = study.hta("run", status=1)
    assert output.count("Traceback") == output.count("assert a < 0.3") == 1


@pytest.mark.slow
def test_ctrl_c_ends_a_function_that_never_returns(tmp_path):
    code = "def step(x, a):\n    a > 0.3 and open('busy', 'w') and sum(range(10**15))\n    return x"
    study = study_with(tmp_path, code)
    with study.start(BIN / "hta", "run") as process:
        wait_for((tmp_path / "busy").exists)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130


@pytest.mark.slow
def test_tunes_are_those_of_accelerator_toolbox():
    at, names = pytest.importorskip("at"), {}
    exec(next(code for _, name, code in blocks("own-code.md") if name == "tracking.py"), names)
    sizes = [1e-7, 2e-3, 6e-3]
    found = hta.sweep(
        system={
            "variables": dict.fromkeys(["x", "px", "y", "py"], "real"),
            "parameters": {"sextupole": 4},
            "function": names["turn"],
        },
        points={"list": [[size, 0, size / 2, 0] for size in sizes]},
        iterations=2048,
        analyses={"rotation": {"angles": ["atan2(-6*px, x)", "atan2(-2*py, y)"]}},
    ).rotation.values[0]
    np.testing.assert_allclose(found[:, 0], names["ring"](4).get_tune()[:2], atol=1e-8)
    starts = np.outer([1, 0, 0.5, 0], sizes)
    x, px, y, py = names["turn"](*starts, 4, 2048).transpose(0, 2, 1)
    for ours, signal_ in zip(found, (x - 6j * px, y - 2j * py), strict=True):
        signal_ = signal_ - signal_.mean(axis=1, keepdims=True)
        theirs = at.get_tunes_harmonic(signal_, method="laskar", hann=True, num_harmonics=1)
        np.testing.assert_allclose(ours, theirs % 1, atol=1e-8)
    assert abs(found[0, 2] - found[0, 0]) > 1e-5
