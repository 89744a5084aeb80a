"""The quantities that a sweep's dataset is made of."""

import itertools

from hta.analysis.halves import Halves
from hta.analysis.partition import Signature
from hta.analysis.period import Period
from hta.analysis.probes import probes_of
from hta.analysis.regime import Regime
from hta.config.models import RegimeModel
from hta.config.sweep import Sweep
from hta.kernel.factors import fixed_point
from hta.kernel.passes import Pass
from hta.kernel.quantities import Quantity, Sum


def quantities_of(sweep: Sweep) -> dict[str, list[Quantity]]:
    """For each group of dataset variables, its quantities in the order of its dimensions."""
    frequencies = list(map(fixed_point, sweep.frequencies.values()))
    system = sweep.system
    observables = [(system.written_out(f), system.meaning(f)) for f in sweep.observables.values()]
    cases = itertools.product(observables, frequencies, sweep.iterations)
    groups: dict[str, list[Quantity]] = {
        "sums": [Sum(*f, omega, steps, sweep.weighting) for f, omega, steps in cases]
    }
    analyses, probes = sweep.analyses, probes_of(sweep.system)
    digits = (analyses.regime or RegimeModel()).digits
    halves = [Halves(probes, iterations, digits) for iterations in sweep.iterations]
    if analyses.regime:
        groups["regime"] = [Regime(each, frequency) for frequency in frequencies for each in halves]
    if analyses.period:
        groups["period"] = [Period(each, analyses.period.max) for each in halves]
    if analyses.partition:
        groups["partition"] = [
            Signature(each, frequency) for frequency in frequencies for each in halves
        ]
    return groups


def distinct_quantities(sweep: Sweep) -> list[Quantity]:
    """Each quantity once: frequencies that differ by a whole number share theirs."""
    return list(
        {one.rows[0]: one for one in itertools.chain(*quantities_of(sweep).values())}.values()
    )


def pass_for(sweep: Sweep, quantities: list[Quantity]) -> Pass:
    shared = [name for name in sweep.parameters.names if name not in sweep.in_lanes]
    return Pass(sweep.system, shared, quantities, sweep.transient, sweep.in_lanes)
