"""What this CPU means for a kernel's speed. It never affects a value."""

import functools
import os
import platform
import time

import numpy as np

NO_FMA = (
    "this CPU, or its virtual machine, has no fused multiply-add, so hta emulates it: the values "
    "are the same, but they take about {:,.0f} times as long"
)
_AVX2_SECONDS = 5e-11


@functools.cache
def _features() -> list[str]:
    """As Numba will see them, but without loading it."""
    if (
        os.environ.get("NUMBA_CPU_NAME", "").lower() == "generic"
        or os.environ.get("NUMBA_ENABLE_AVX") == "0"
    ):
        return []
    if "NUMBA_CPU_FEATURES" in os.environ:
        return os.environ["NUMBA_CPU_FEATURES"].split(",")
    from llvmlite import binding

    return str(binding.get_host_cpu_features().flatten()).split(",")


def _lacks_fma() -> bool:
    return platform.machine().lower() in ("x86_64", "amd64") and "+fma" not in _features()


@functools.cache
def operation_seconds() -> float:
    """One operation on one orbit. Emulation varies fiftyfold with the C library, so it is timed."""
    if not _lacks_fma():
        return _AVX2_SECONDS / 2 if "+avx512f" in _features() else _AVX2_SECONDS
    from hta.formulas.parser import parse
    from hta.kernel.pointwise import Pointwise

    trial, x = Pointwise([parse("sin(x)", "x")]), np.linspace(0, 1, 2**14)
    trial({"x": x[:1]})
    began = time.perf_counter()
    trial({"x": x})
    return (time.perf_counter() - began) / len(x) / trial.operations


def slowness_warning() -> str | None:
    return NO_FMA.format(operation_seconds() / _AVX2_SECONDS) if _lacks_fma() else None
