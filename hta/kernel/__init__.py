"""Expression trees, turned into one vectorised Numba loop."""
