from pathlib import Path

import pytest

from hta.config.sweep_keys import build_sweep


@pytest.mark.parametrize(
    ("rate", "sample", "is_marked"),
    [
        ("sin(x)/x", {"every": 1, "method": "taylor"}, True),
        ("1 + x^2", {"section": "1/x - 1", "method": "taylor"}, False),
        ("sin(x)/x", {"every": 1, "method": "dop853"}, False),
        ("sin(x)/2", {"every": "1/3", "method": "taylor"}, False),
    ],
)
def test_runs_with_long_steps_beside_a_denominator_are_not_used_again(rate, sample, is_marked):
    keys = {
        "system": {"variables": {"x": "real"}, "flow": {"x": rate}},
        "points": {"list": [0.5]},
        "sample": sample,
    }
    sweep = build_sweep(keys | {"iterations": 1, "analyses": "lyapunov"}, {}, Path())
    assert (sweep.orbits_identity()["sample"] != sweep.sample.describe()) == is_marked
