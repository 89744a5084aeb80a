"""Formulas over arrays, by one step of a kernel, so that they too have the same bits on any CPU."""

from collections.abc import Mapping

import numpy as np

from hta.formulas.system import System
from hta.formulas.tree import Formula, Name, names_in
from hta.kernel.passes import Pass
from hta.kernel.quantities import State


def evaluate_at(formula: Formula, values: Mapping[str, np.ndarray | float]) -> np.ndarray:
    """The formula's values, with broadcasting; NaN wherever it has no finite one."""
    names = sorted(names_in(formula))
    arrays = np.broadcast_arrays(0.0, *(values[name] for name in names))
    updates = {"the result": formula} | {name: Name(name) for name in names}
    work = Pass(System(dict.fromkeys(updates), {}, updates), [], [State(("the result",), 1)])
    state = np.array([array.ravel() for array in arrays], float)
    return work.advance([], work.begin(state)).values.reshape(arrays[0].shape)
