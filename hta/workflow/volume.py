"""Test numerically whether a map preserves volume, as the method assumes."""

import random

from hta.config.sweep import Sweep
from hta.errors import ConfigError
from hta.formulas.constants import Precise, evaluate, mp
from hta.formulas.system import System
from hta.sweeps.starts import free_values

_TOLERANCE = 1e-6
_SAMPLES = 24
_STEP = mp.mpf(2) ** -100  # Small enough to miss every jump; 256 bits leave room for it.


def _image(system: System, values: dict[str, Precise]) -> list[Precise]:
    """The new values before they wrap, since wrapping does not change a derivative."""
    values, image = dict(values), {}
    for name, formula in system.map.items():
        image[name] = new = evaluate(formula, values)
        if interval := system.variables[name]:
            new = interval[0] + (new - interval[0]) % (interval[1] - interval[0])
        values[name + "'"] = new
    return [image[name] for name in system.variables]


def determinant(system: System, values: dict[str, Precise]) -> float:
    """The Jacobian determinant, by forward differences at high precision."""
    here = mp.matrix(_image(system, values))
    moved = (_image(system, values | {name: values[name] + _STEP}) for name in system.variables)
    return float(mp.det(mp.matrix([list((mp.matrix(there) - here) / _STEP) for there in moved])))


def volume_warning(sweep: Sweep) -> str | None:
    """Sample the sweep's parameter points, and places near its starts."""
    draw, points, tested = random.Random(0), sweep.points, 0
    for sample in range(_SAMPLES):
        index = draw.randrange(points.count)
        start = points.fixed | dict(
            zip(points.free, free_values(points, (index, index + 1))[:, 0], strict=True)
        )
        # Off the start itself, which may sit on a section or a line of symmetry.
        values = {
            name: mp.mpf(
                draw.uniform(*interval) if interval else start[name] + draw.uniform(-0.01, 0.01)
            )
            for name, interval in sweep.system.variables.items()
        }
        cases = sweep.parameters.points
        parameters = cases[sample * (len(cases) - 1) // (_SAMPLES - 1)]
        try:
            found = determinant(
                sweep.system, values | {k: mp.mpf(v) for k, v in parameters.items()}
            )
        except ConfigError:  # The map has no value here.
            continue
        tested += 1
        if abs(abs(found) - 1) > _TOLERANCE:
            place = ", ".join(f"{k}={float(v):.4g}" for k, v in (values | parameters).items())
            return (
                f"the map does not preserve volume, which the method assumes: its Jacobian "
                f"determinant is {found:.7g} at {place}"
            )
    return None if tested else "the map has no finite value near its starts"
