"""The quantities that a sweep's dataset is made of."""

import itertools

from hta.config.sweep import Sweep
from hta.kernel.factors import fixed_point
from hta.kernel.passes import Pass
from hta.kernel.quantities import Quantity, Sum


def quantities_of(sweep: Sweep) -> dict[str, list[Quantity]]:
    """For each group of dataset variables, its quantities in the order of its dimensions."""
    frequencies = list(map(fixed_point, sweep.frequencies.values()))
    cases = itertools.product(sweep.observables.values(), frequencies, sweep.iterations)
    return {"sums": [Sum(*case, sweep.weighting) for case in cases]}


def distinct_quantities(sweep: Sweep) -> list[Quantity]:
    """Each quantity once: frequencies that differ by a whole number share theirs."""
    return list(dict.fromkeys(itertools.chain(*quantities_of(sweep).values())))


def pass_for(sweep: Sweep, quantities: list[Quantity]) -> Pass:
    return Pass(sweep.system, list(sweep.parameters.points[0]), quantities)
