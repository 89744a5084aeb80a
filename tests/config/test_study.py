import contextlib
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hta import ConfigError
from hta.config.study import NAME, load_study
from hta.workflow.plan import Plan
from tests.studies import ROOT, one_sweep

CONFIG = """\
# Froeschlé would approve
sweeps:
  a:
    system: standard
    parameters:
      eps: 0.12
    points: {grid: {x: 8, y: 6}}
    observables: [sin(pi*x)]
    frequencies: [1/2, 1/3]
    iterations: 30000
figures:
  f: {kind: map, sweep: a}
"""


def load(old="", new="", text=CONFIG):
    assert old in text
    return load_study(Path("config.yaml"), text=text.replace(old, new, 1))


def refusal(old, new):
    with pytest.raises(ConfigError) as caught:
        load(old, new)
    return str(caught.value)


def meaning(study):
    keys = study.sweeps["a"].describe()
    return keys | {"observables": list(keys["observables"].values())}, study.figures


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("30000", "3e4"), ("30000", "30_000"), ("30000", '"30000"'), ("30000", "[3.0E+4]"),
        ("0.12", "12e-2"), ("0.12", "0.120"), ("0.12", "3/25"),
        (" eps", " ε"), (" eps", " epsilon"), (" eps", " EPS"), ("standard", "Standard"),
        ("sweeps", "Sweeps"), ("kind: map", "Kind: Map"), ("x: 8, y: 6", "Y: 6, X: 8"),
        ("[sin(pi*x)]", "Sin(πx)"), ("sin(pi*x)", "“sin(pi*x)”"), ("1/2, 1/3", "1 / 2,1/3"),
        ("system: standard", "<<: {system: standard, iterations: 1}"),
        ("figures:", "cluster:\nfigures:"),
    ],
)  # fmt: skip
def test_other_spellings_mean_the_same(old, new):
    assert meaning(load(old, new)) == meaning(load())


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "mac-roman"]
)
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_other_encodings(tmp_path, encoding, ending):
    (tmp_path / "c.yaml").write_bytes(CONFIG.replace("\n", ending).encode(encoding))
    assert meaning(load_study(tmp_path / "c.yaml")) == meaning(load())


def test_a_code_page_outside_comments_is_not_guessed(tmp_path):
    (tmp_path / "c.yaml").write_bytes(CONFIG.replace("sweep: a", "title: café").encode("cp1252"))
    with pytest.raises(ConfigError, match=r"c.yaml:12: figures.f.title: .*UTF-8"):
        load_study(tmp_path / "c.yaml")


def test_accents_in_a_systems_name():
    froeschle = CONFIG.replace("standard", "Froeschlé").replace("eps: 0.12", "{ε: 0.1, η: ε/2}")
    study = load("{grid: {x: 8, y: 6}}", "{random: 3}", froeschle.replace("pi*x", "x₁"))
    assert study.sweeps["a"].parameters.point(0) == {
        "eps": 0.1,
        "eps1": 0.1,
        "eps2": 0.1,
        "eta": 0.05,
    }


@pytest.mark.parametrize(
    "typed", ["[mod(x, 0.5), min(x,max(y, 1))]", "{a: mod(x, 0.5), b: min(x,max(y, 1))}"]
)
def test_formulas_that_yaml_splits_are_rejoined(typed):
    assert meaning(load("[sin(pi*x)]", typed))[0]["observables"] == [
        "mod(x, 0.5)",
        "min(x, max(y, 1))",
    ]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("30000", "0", ":10: sweeps.a.iterations[0]: '0' is not a whole"),
        ("30000", "1.5", ":10: sweeps.a.iterations[0]: '1.5' is not a whole"),
        ("30000", "30,000", "thousands separator"),
        ("30000", "30.000", "thousands separator"),
        ("30000", "true", ":10: sweeps.a.iterations: expected a number"),
        ("0.12", ".nan", ":6: sweeps.a.parameters.eps: '.nan' is not a finite"),
        ("0.12", "[]", ":6: sweeps.a.parameters.eps: give from 1"),
        ("0.12", "1/0", ":6: sweeps.a.parameters.eps: in '1/0': '1/0' divides by zero"),
        ("0.12", "[0.1, 0.10]", "repeats"),
        ("1/2, 1/3", "1/2, 0.5", ":9: sweeps.a.frequencies[1]: '0.5' repeats '1/2'"),
        ("0.12", "0,12", "decimal comma"),
        ("0.12", "[0,06, 0,12]", "decimal comma"),
        ("eps: 0.12", "{eps: 0,12}", "decimal comma"),
        ("0.12", "eps/2", "circle"),
        ("0.12", "{from: 0, to: 1, count: 3, spacing: log}", "zero"),
        ("0.12", "{from: 0, to: 1, cuont: 3}", "did you mean 'count'"),
        ("iterations", "iteratons", "unknown key 'iteratons'; did you mean 'iterations'"),
        (" eps:", " esp:", "did you mean 'eps'"),
        ("x: 8", "xx: 8", "did you mean 'x'"),
        ("standard", "standrad", "unknown system 'standrad'; did you mean 'standard'"),
        ("30000", "1\n    iterations: 2", ":11: sweeps.a.iterations: 'iterations' is given twice"),
        ("30000", "1\n    Iterations: 2", "given twice"),
        ("eps: 0.12", "{eps: 0.1, ε: 0.2}", "given twice"),
        ("eps: 0.12", "{}", "needs a value for 'eps'"),
        (", y: 6", "", "'y' needs a count"),
        ("{grid", "{random: 3, grid", "exactly one"),
        ("{grid: {x: 8, y: 6}}", "{list: [[1, 2], [3]]}", "list[1]: expected values for x, y"),
        ("sin(pi*x)", "'__import__(\"os\")'", "unknown name"),
        ("  a:", "  ../x:", "is no name"),
        ("  a:", "  a; b:", "is no name"),
        ("sweep: a", "select: {frequency: 1/5}", "has no frequency '1/5'; it has 1/2, 1/3"),
        ("sweep: a", "panels: frequncy", "did you mean 'frequency'"),
        ("sweep: a", "colormap: virdis", "did you mean 'viridis'"),
        ("sweep: a", "guides: -1", "does not take this option"),
        ("kind: map", "kind: scatter", "two observables"),
        ("kind: map", "kind: period", "needs analyses: [period]"),
        ("figures:", "cluster: {kind: address}\nfigures:", "either address or scheduler_file"),
        ("figures:", "cluster: {jobs: 4}\nfigures:", "not threads"),
        ("    system", "\tsystem", ":4: not valid YAML"),
        ("0.12", "!!python/object/apply:os.getcwd []", "give from 1"),
        (CONFIG, "", "empty"),
    ],
    ids=lambda value: value[:24],
)  # fmt: skip
def test_refusals_name_line_key_and_cause(old, new, expected):
    assert expected in refusal(old, new)


@pytest.mark.parametrize(
    ("system", "expected"),
    [
        ("{variables: {x: real}, map: {x: x}}", "add within"),
        ("{variables: {x: [1, 0]}, map: {x: x}}", "low below high"),
        ("{variables: {x: real, y: real}, map: {x: y', y: x'}}", "circle"),
        ("{variables: {x: real, y: real}, map: {x: y}}", "needs a formula for 'y'"),
        ("{variables: {phase: real}, map: {phase: phase}}", r"\A.*reserved by datasets.*\Z"),
        ("{variables: {x: real}, map: {P: 2*x, x: P}}", r"\A.*a helper goes under let.\Z"),
        ("{variables: {x: real}, let: {a: b, b: a}, map: {x: a}}", "circle"),
        ("{variables: {x: real}, let: {a: 0}, map: {x: x/a}}", "divides by zero"),
        ("{variables: {x: real}, time: x, map: {x: x}}", "declared twice"),
        ("{variables: {x: real}, map: {x: x, x': x}}", "given twice"),
        ("{variables: {x: real}, parameters: [x], map: {x: x}}", "declared twice"),
    ],
)
def test_refusals_of_systems(system, expected):
    text = f"systems:\n  s: {system}\n" + one_sweep("s", "{random: 1}")
    with pytest.raises(ConfigError, match=expected):
        load(text=text)


def test_all_errors_come_at_once():
    text = (
        CONFIG.replace("0.12", "0,12")
        .replace("pi*x", "z")
        .replace("30000", "0")
        .replace("kind", "knd")
    )
    with pytest.raises(ConfigError) as caught:
        load("x: 8", "x: -8", text)
    assert [problem.line for problem in caught.value.problems] == [6, 7, 8, 10, 12]


@pytest.mark.parametrize(
    ("old", "figure", "lines"),
    [
        ("x: 8", "select: {frequency: 1/5}", [7, 12]),
        ("x: 8", "select: {x: 0.5, eps: 0.12}, panels: y", [7]),
        ("x: 8", "panels: frequncy", [7, 12]),
        ("30000", "select: {iterations: 5, eps: 0.5}", [10, 12]),
        ("standard", "select: {eps: 0.5}, kind: period", [4, 12]),
        ("standard", "sweep: b, bins: 0", [4, 12, 12]),
    ],
)
def test_a_figure_is_checked_against_the_sound_parts_of_its_sweep(old, figure, lines):
    with pytest.raises(ConfigError) as caught:
        load(old, old + "!", CONFIG.replace("kind: map, sweep: a", figure))
    assert [problem.line for problem in caught.value.problems] == lines


def test_close_negative_and_fractional_parameters_get_their_own_safe_files():
    jobs = Plan(load("0.12", "[0.1, 0.1000001, -0.1, 1/3, 1e-300]")).jobs["a"]
    assert len(jobs) == 5
    assert all(re.fullmatch(NAME, name) for name in jobs)


ALIASES = "a0: &a0 [1, 1]\n" + "".join(
    f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(9)
)
MERGES = "a0: &a0 {x: 1}\n" + "".join(
    f"a{i + 1}: &a{i + 1} {{<<: [{f'*a{i}, ' * 9}]}}\n" for i in range(9)
)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("# F", ALIASES + "#", "each use of an alias"),
        ("# F", MERGES + "#", "each use of an alias"),
        ("0.12", "&me [*me]", "holds itself"),
        ("0.12", "[" * 100_000, "nested"),
        ("0.12", "{from: 0, to: 1, count: 1e9}", "limit of 10,000,000"),
        ("[1/2, 1/3]", "{from: 0, to: 1, count: 1e9}", "100,000 values"),
        ("x: 8, y: 6", "x: 1e6, y: 1e6", "starts exceed"),
        ("0.12", "{from: 0, to: 1, count: 200}", "panels"),
    ],
    ids=lambda value: value[:24],
)
def test_limits(old, new, expected):
    assert expected in refusal(old, new)


def test_limits_of_size_and_jobs(tmp_path):
    (tmp_path / "c.yaml").write_text(CONFIG + "#" * 1_000_000)
    with pytest.raises(ConfigError, match="larger than the limit"):
        load_study(tmp_path / "c.yaml")
    span = "{from: 0, to: 1, count: 400}"
    large = (
        CONFIG.replace("pi*x", "x1")
        .replace("standard", "froeschle")
        .replace("grid: {x: 8, y: 6}", "random: 1e6")
    )
    with pytest.raises(ConfigError, match="160,000 parameter points"):
        load("eps: 0.12", f"{{eps: {span}, eta: {span}}}", large)


def test_a_preview_keeps_the_iterations_and_a_25th_of_large_point_sets():
    whole, preview = (load_study(ROOT / "config.yaml", preview) for preview in (False, True))
    assert preview.results == Path("results/preview")
    for name, sweep in whole.sweeps.items():
        cut = sweep.points.count / preview.sweeps[name].points.count
        assert cut == pytest.approx(25 if sweep.points.count > 1000 else 1, rel=0.05)
        assert preview.sweeps[name].iterations == sweep.iterations


WORDS = st.sampled_from(
    [
        *"[]{}:,-?&*!|>'\"#%\n\t ",
        "&a ",
        "*a",
        "<<: ",
        "null",
        "true",
        "0",
        "-1",
        "1e999",
        "x",
        "[[]]",
        "{a: b}",
        "{1: 2}",
        "[x, y]",
        "real",
        "a",
    ]
)
RICH = (
    "results: out\ncluster: {kind: local, options: {a: 1}, block_size: 3}\nclaims: false\n"
    "systems:\n  s: {variables: {x: [0, 1], y: real}, parameters: {a: 1}, map: {x: x, y: y}}\n"
    + CONFIG.replace("sweep: a", "select: {frequency: 1/2, x: 0.5}, panels: [y], limits: [1, 2]")
    .replace(
        "figures:",
        "  b: {system: s, points: {list: [[1]], fixed: {y: 2}}, observables: {f: x},\n"
        "      frequencies: 0,\n"
        "      iterations: {from: 2, to: 9, count: 3}, analyses: {period: {max: 3}}}\nfigures:",
    )
    .replace("kind: map", "kind: map, sweep: a")
)


@settings(max_examples=700)
@given(st.data())
def test_any_text_gives_a_study_or_a_config_error(data):
    if data.draw(st.integers(0, 9)):
        first = data.draw(st.integers(0, len(RICH)))
        last = first + data.draw(st.integers(0, 8))
        text = RICH[:first] + "".join(data.draw(st.lists(WORDS, max_size=2))) + RICH[last:]
    else:
        text = data.draw(st.text() | st.lists(WORDS).map("".join))
    with contextlib.suppress(ConfigError):
        assert load(text=text).sweeps


def test_the_fuzzed_config_is_valid_before_it_is_damaged():
    assert list(load(text=RICH).sweeps) == ["a", "b"]
