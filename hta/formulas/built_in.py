"""The built-in systems, in the form in which users write their own."""

from typing import Any

_CIRCLE = [0, 1]

BUILT_IN: dict[str, dict[str, Any]] = {
    "standard": {
        "variables": {"x": _CIRCLE, "y": _CIRCLE},
        "parameters": ["eps"],
        "map": {"y": "y + eps*sin(2*pi*x)", "x": "x + y'"},
    },
    "froeschle": {
        "variables": {"x1": _CIRCLE, "y1": _CIRCLE, "x2": _CIRCLE, "y2": _CIRCLE},
        "parameters": {"eps": None, "eta": None, "eps1": "eps", "eps2": "eps"},
        "map": {
            "y1": "y1 + eps1*sin(2*pi*x1) + eta*sin(2*pi*(x1 + x2))",
            "y2": "y2 + eps2*sin(2*pi*x2) + eta*sin(2*pi*(x1 + x2))",
            "x1": "x1 + y1'",
            "x2": "x2 + y2'",
        },
    },
    "extended_standard": {
        "variables": {"x": _CIRCLE, "y": _CIRCLE, "z": _CIRCLE},
        "parameters": ["eps", "delta"],
        "map": {
            "x": "x + eps*sin(2*pi*z) + delta*sin(2*pi*y)",
            "y": "y + eps*sin(2*pi*z)",
            "z": "z + x'",
        },
    },
    "abc": {
        "variables": {name: [0, "2*pi"] for name in "xyz"},
        "parameters": {"A": "sqrt(3)", "B": "sqrt(2)", "C": 1},
        "flow": {
            "x": "A*sin(z) + C*cos(y)",
            "y": "B*sin(x) + A*cos(z)",
            "z": "C*sin(y) + B*cos(x)",
        },
    },
    "double_gyre": {
        "variables": {"x": [0, 2], "y": _CIRCLE},
        "parameters": {"A": 0.1, "eps": 0.25, "Omega": "2*pi/10"},
        "let": {"sway": "eps*sin(Omega*t)", "across": "x + sway*(x*(x - 2))"},
        "flow": {
            "x": "-pi*A*sin(pi*across)*cos(pi*y)",
            "y": "(pi*A + sway*(2*pi*A*(x - 1)))*cos(pi*across)*sin(pi*y)",
        },
    },
    "henon_heiles": {
        "variables": dict.fromkeys(["x", "y", "px", "py"], "real"),
        "parameters": ["E"],
        "flow": {"x": "px", "y": "py", "px": "-x - 2*x*y", "py": "y*y - y - x*x"},
    },
}
# No system of a user's may have these names. Any built-in one added since gives way.
RESERVED_SYSTEMS = ("standard", "froeschle", "extended_standard")
