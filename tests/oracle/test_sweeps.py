"""`hta.sweep` agrees with a plain interpreter on sweeps that nobody chose.

Hypothesis draws only a seed: shrinking would compile a kernel for each attempt.
"""

from collections import Counter

import pytest
from hypothesis import Phase, given, note, seed, settings
from hypothesis import strategies as st

from tests.oracle.comparison import check_sweep, config_text, skipped_share
from tests.oracle.draw_sweeps import FAMILIES, draw_sweep

MAPS = [name for name in FAMILIES if name.endswith(("map", "orbits"))]
FLOWS = [name for name in FAMILIES if name not in MAPS]
MEASURES = ["average", "orbit", "lyapunov", "rotation", "lifetime", "minimum", "maximum"]
MOST_SKIPPED = 0.25


def compare(without, count, first_seed, having=()):
    tally = Counter()

    @seed(first_seed)
    @settings(max_examples=count, phases=[Phase.generate])
    @given(st.randoms(use_true_random=True))
    def agrees(random):
        case = draw_sweep(random, without)
        while not case.features.issuperset(having):
            case = draw_sweep(random, without)
        note(config_text(case))
        check_sweep(case, tally)

    agrees()
    return tally


@pytest.mark.parametrize(
    ("without", "count"),
    [(FLOWS, 11), ([*MAPS, "tolerance"], 2), ([*MAPS, "fixed step"], 2)],
    ids=["maps", "flows at a fixed step", "flows by tolerance"],
)
def test_a_few_sweeps_agree_with_the_oracle(without, count):
    assert skipped_share(compare(without, count, first_seed=0), MEASURES) < MOST_SKIPPED


@pytest.mark.slow
@pytest.mark.parametrize(
    ("without", "count", "measures"),
    [(FLOWS, 80, MEASURES), (MAPS, 30, [*MEASURES, "exit_time"])],
    ids=["maps", "flows"],
)
def test_many_sweeps_agree_with_the_oracle(without, count, measures):
    tally = compare(without, count, first_seed=1)
    for measure in measures:
        assert tally["compared", measure], f"no {measure} was compared"
        assert skipped_share(tally, [measure]) < MOST_SKIPPED, measure


@pytest.mark.slow
@pytest.mark.parametrize("event", ["jump or kink", "collision", "blow-up"])
def test_exponents_agree_across_the_events_of_flows(event):
    without = [*MAPS, "time not positive", "no max_time"]  # These may leave nothing to compare.
    tally = compare(without, 3, first_seed=1, having=[event, "lyapunov"])
    assert tally["compared", "lyapunov"] > tally["compared without a value", "lyapunov"]
    assert skipped_share(tally, MEASURES) < MOST_SKIPPED
