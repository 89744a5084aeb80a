"""Draw small maps and flows, alone or on a graph. A new feature of formulas is a term here."""

import itertools
from math import pi

import numpy as np

from tests.oracle import graph_files, stored
from tests.oracle.model import Graph, Records, Switch, System

# Each interval, with the angle that makes one turn along it.
ANGLES = {
    (0, 1): "2*pi*{}",
    (0, 2): "pi*{}",
    (-1, 2): "2*pi*{}/3",
    (-pi, pi): "{}",
    (0, 2 * pi): "{}",
    None: "{}",
}
HUGE = [1e5, 1e8, 1e11, 1e30, 1e100, 1e200]
TINY = [1e-5, 1e-8, 1e-11, 1e-30, 1e-100, 1e-200]
# Each as a user writes it, and as it is above and below the zero.
SWITCHES = [
    ("sign({})", "1", "-1"),
    ("({} > 0)", "1", "0"),
    ("abs({})", "{}", "-{}"),
    ("max({}, 0)", "{}", "0"),
    ("where({0} < 0, -0.5, cos({0}))", "cos({})", "-0.5"),
]


def angle(system, name, of=None):
    """`of` stands in the variable's place."""
    return ANGLES[system.variables[name]].format(of or name)


def draw_graph(dice):
    kind = dice.kind({"ring": 3, "chain": 3, "lattice": 4, "complete": 1, "own edges": 7})
    size = dice.whole(3, 4)
    if kind == "own edges":
        graph = _own_graph(dice, size)
    elif kind == "complete":
        edges = [(*pair, 1) for pair in itertools.combinations(range(size), 2)]
        graph = Graph(size, edges, recipe={kind: size})
    elif kind == "lattice":
        sides = dice.one_of([(2, 3), (3, 2), (1, 4), (2, 1, 2)])
        is_open = dice.feature("open lattice", 0.5)
        graph = _lattice(dice, sides, is_open, {kind: list(sides), "open": is_open})
    else:
        graph = _lattice(dice, (size,), kind == "chain", {kind: size})
    if dice.feature("values", 0.2):
        graph.columns["m"] = f"0.3 + 0.2*{dice.one_of(graph.places)} + sin(degree)/4"
    elif dice.feature("column", 0.55):
        graph.columns["m"] = [dice.number(0.3, 1.4) for _ in range(graph.size)]
    return graph


def _lattice(dice, sides, is_open, recipe):
    def distance(first, second):
        apart = abs(np.subtract(first, second))
        return sum(apart if is_open else np.minimum(apart, sides - apart))

    places = list(np.ndindex(sides))
    pairs = itertools.combinations(range(len(places)), 2)
    edges = [(a, b, 1) for a, b in pairs if distance(places[a], places[b]) == 1]
    outside = dice.one_of([0.25, "nearest", "a + b/2"]) if is_open else None
    return Graph(len(places), edges, recipe=recipe, sides=sides, outside=outside)


def _own_graph(dice, size):
    around = [(node, (node + 1) % size) for node in range(size)]
    directed = dice.feature("directed graph", 0.4)
    # Every node reads some other, so no degree is 0.
    pairs = [*around, (0, 2)] if directed else [*around[:-1], (0, 2)]
    if dice.feature("loop", 0.2):
        pairs.append((1, 1))
    edges = [(*pair, dice.number(0.3, 1.5)) for pair in dice.shuffled(pairs)]
    graph = Graph(size, edges, directed)
    if dice.feature("graph from a file", 0.75):
        graph.file = dice.kind(dict.fromkeys(graph_files.WRITERS, 1))
    return graph


def _coupling(dice, system):
    name = dice.one_of(system.variables)
    pull = f"sin({angle(system, name, f'({name}_j - {name})')})"
    wave = f"cos({angle(system, name)})"
    if dice.feature("weight", 0.45):
        pull = f"weight*{pull}"
    if system.graph.columns and dice.feature("neighbour's column", 0.4):
        pull = f"m_j*{pull}"
    divisor = "degree" if dice.feature("degree", 0.45) else "2"
    terms = [f"b/{divisor}*neighbours({pull})"]
    if system.graph.columns:
        terms.append(f"0.3*m*{wave}")
    if system.graph.sides and dice.feature("offset", 0.7):
        places = (one + dice.one_of(["+1", "-1", "-2", "+5", ""]) for one in system.graph.places)
        there = f"({name}[{', '.join(places)}] - {name})"
        terms.append(f"0.2*sin({angle(system, name, there)})")
    if dice.feature("node's number", 0.25):
        terms.append(f"0.05*{dice.one_of(system.graph.places)}*{wave}")
    if dice.feature("mean or total", 0.3):
        terms.append(f"0.1*{dice.one_of(['mean', 'total'])}({wave})")
    if dice.feature("one node's variable", 0.2):
        terms.append(f"0.1*sin({angle(system, name, f'{name}_1')})")
    return terms


def _helpers(dice, system):
    terms, phase = [], angle(system, "x")
    if dice.feature("helper", 0.4):
        system.helpers["f"] = f"a*cos({phase}) + 0.2"
        terms.append("0.3*f")
    if dice.feature("large helper", 0.04 if system.is_flow else 0.15):
        factors = (f"({n / 20} + sin({phase}))*(1.{n} - sin({phase}))" for n in range(1, 22))
        system.helpers["big"] = " + ".join(factors)
        terms.append("0.01*big")
    if dice.feature("helper with arguments", 0.12):
        # An argument may hide a variable.
        first = dice.one_of(["u", "x"])
        system.functions["g"] = ((first, "w"), f"w*sin({first}) - a*cos({first})**2")
        other = angle(system, dice.one_of(system.variables))
        terms.append(f"0.3*g({other} + 1, b - 1)")
        if dice.feature("helper that calls another", 0.4):
            system.functions["q"] = (("w",), "g(2*w, 0.5) - g(w, b)")
            terms.append(f"0.1*q({phase})")
    if dice.feature("field", 0.2):
        _field(dice, system)
        terms.append(f"0.3*r(sin({phase}), cos({angle(system, dice.one_of(system.variables))}))")
    return terms


def _field(dice, system):
    """Of a polynomial that its interpolation gives exactly."""
    interpolation = dice.kind({"cubic": 2, "linear": 1})
    body = "0.4*u*w - u + 0.3" + " + u**2*w**2 - 0.7*w**2" * (interpolation == "cubic")
    knots = [-1.25, -0.625, 0, 0.625, 1.25], [1.1, 0.3, 0.1, -0.7, -1.5]
    system.functions["r"] = ("u", "w"), body
    system.fields["r"] = interpolation, [dice.one_of(knots), dice.one_of(knots)]


def _terms(dice, system):
    """Bounded and smooth, and wrapping variables are only inside sines and cosines."""
    terms = _helpers(dice, system)
    if dice.feature("time", 0.3):
        terms.append("0.2*cos(1.3*t)")
    if system.is_flow and dice.feature("denominator", 0.3):
        # Its zero is harmless, so the orbits that hta warns of can still be compared.
        system.denominator = f"(sin({angle(system, 'x')}) - {dice.number(0.1, 0.9)})"
        terms.append(f"0.2*sin({system.denominator})/{system.denominator}")
    elif system.is_flow and "tolerance" not in dice.without and dice.feature("jump or kink", 0.35):
        terms.append(_switch(dice, system))
    if system.graph:
        terms += _coupling(dice, system)
    return terms


def _switch(dice, system):
    phase = angle(system, "x", "x_1" if system.graph else "x")
    height = f"(sin({phase}) - {dice.number(0.1, 0.7)})"
    whole, *sides = (one.format(height) for one in dice.one_of(SWITCHES))
    system.helpers["s"], system.switch = whole, Switch(height, *sides)
    return "0.4*s"


def _wave(dice, system, name, of=None):
    shape = dice.one_of(["sin({})", "cos({})", "tanh(sin({}))", "exp(cos({}))/3", "sin({})**2"])
    return shape.format(angle(system, name, of))


def _variables(dice, most):
    intervals = [None, None, (0, 1), *ANGLES]
    return {name: dice.one_of(intervals) for name in "xyz"[: dice.whole(1, most)]}


def _shared_out(dice, system, terms):
    """Each variable with a wave of its own, and some of the terms."""
    names = list(system.variables)
    shares = {name: [f"a*{_wave(dice, system, dice.one_of(names))}"] for name in names}
    for term in terms:
        shares[dice.one_of(names)].append(term)
    return shares


def mild_map(dice, graph):
    system = System(_variables(dice, 2 if graph else 3), graph=graph)
    shares = _shared_out(dice, system, _terms(dice, system))
    for name in dice.shuffled(system.variables):
        terms = shares[name]
        if system.rules and dice.feature("new value", 0.4):
            earlier = dice.one_of(system.rules)
            terms.append(f"0.2*{_wave(dice, system, earlier, f'{earlier}_new')}")
        if dice.feature("piecewise", 0.12):
            wave = f"sin({angle(system, name)} + 0.4)"
            terms.append(f"0.2*where({wave} > 0, sqrt({wave}), -{wave})")
        rule = _turning_rule if system.variables[name] else _real_rule
        system.rules[name] = rule(dice, system, name, " + ".join(terms))
    return system


def _turning_rule(dice, system, name, terms):
    dice.features.add("wrapped variable")
    period = system.period(name)
    rule = f"{name} + {dice.number(-1.5, 1.5) * period:.4f} + 0.3*({terms})"
    if dice.feature("advances that differ by whole turns", 0.6 if system.graph else 0.25):
        rule += f" + {0.64 * period:.4f}*sin({angle(system, name)})"
    others = [one for one in system.variables if one != name]
    bare = dice.one_of(others) if others and dice.feature("shear", 0.3) else None
    if bare:
        rule += f" + 0.1*{bare}"
    if not (bare and system.variables[bare]):
        system.lifted.add(name)
    if system.variables[name] == (0, 1) and dice.feature("outer mod", 0.2):
        return f"mod({rule}, 1)"
    return rule


def _real_rule(dice, system, name, terms):
    dice.features.add("real variable")
    fate = dice.kind({"stays": 6, "explodes": 1, "loses its value": 2})
    others = [one for one in system.variables if one != name]
    if fate == "explodes":
        return f"{dice.one_of(['3', '1e40'])}*{name}**3 + {terms}"
    if fate == "loses its value":
        # It recovers if no formula reads it.
        source = dice.one_of(others or [name])
        return f"sqrt(0.6 + sin({angle(system, source)} + 2.1*t))"
    return f"{dice.number(-1, 1)}*{name} + {terms}"


def fading_map(dice, graph):
    """y has no value at some steps, and nothing reads it, so it recovers."""
    system = System({"x": (0, 1), "y": None}, graph=graph, lifted={"x"})
    terms = " + ".join(["0.382", *(f"0.1*{one}" for one in ["a*sin(2*pi*x)", "b"])])
    system.rules = {"x": f"x + {terms}", "y": f"sqrt(x - {dice.number(0.1, 0.5)})"}
    return system


def extreme_map(dice, graph):
    """With the start 0, all of these keep an exact orbit however large their rates."""
    kind = dice.kind({"strong kick": 1, "thin Hénon map": 1, "extreme factor": 3})
    if kind == "strong kick":
        rules = {"y": f"y + {dice.one_of(HUGE[:2])}*sin(2*pi*x)", "x": "x + y_new"}
        return System({"x": (0, 1), "y": (0, 1)}, rules, graph=graph)
    if kind == "thin Hénon map":
        rules = {"x": "1 - (1 + a)*x**2 + y", "y": f"{dice.one_of(TINY)}*x"}
        return System({"x": None, "y": None}, rules, graph=graph)
    factor = dice.one_of(HUGE + TINY)
    rules = {"x": "x + b + 0.2*a*sin(2*pi*x)", "y": f"{factor}*y*(2 + cos(2*pi*x))"}
    return System({"x": (0, 1), "y": None}, rules, graph=graph, lifted={"x"})


def stored_orbits(dice, graph):
    """Each variable drifts with little noise, so an angle's advances keep to a narrow arc."""
    system = System(_variables(dice, 3))
    random = np.random.default_rng(dice.whole(0, 999))
    shape = dice.whole(8, 80), len(system.variables), dice.whole(2, 5)
    advances = random.uniform(-0.4, 0.4, shape[1:]) + random.uniform(-0.1, 0.1, shape)
    periods = [[system.period(name) if own else 1] for name, own in system.variables.items()]
    values = advances.cumsum(axis=0) * periods
    if dice.feature("missing record", 0.4):
        values[dice.whole(0, 7), -1, 0] = np.nan
    system.records = Records(values, dice.kind(dict.fromkeys(stored.FORMS, 1)))
    if system.records.file in stored.WITH_TIMES and dice.feature("duration of records", 0.4):
        system.records.spacing = dice.one_of([0.1, 0.25, 60])
        system.lifted = set(system.wrapping)  # Between close samples, it goes the shorter way.
    return system


def mild_flow(dice, graph):
    system = System(_variables(dice, 2 if graph else 3), is_flow=True, graph=graph)
    # Angles that turn in a unit of length would need a finer step.
    for name in system.wrapping:
        system.variables[name] = dice.one_of([(-pi, pi), (0, 2 * pi)])
    for name, terms in _shared_out(dice, system, _terms(dice, system)).items():
        drift = f"{dice.number(1, 2)}" if system.variables[name] else f"-0.5*{name}"
        system.rules[name] = " + ".join([drift, *terms])
    if dice.feature("rate without a value", 0.15):
        system.rules["x"] += " + 0.1*sqrt(a - 0.3)"
    return system


def oscillator(dice, graph):
    """x swings about 0, so most orbits keep crossing a section there."""
    interval = dice.one_of([None, (-pi, pi)])
    system = System({"x": interval, "y": None}, is_flow=True, graph=graph)
    # Without y among the terms, the integrator is the splitting one.
    positions = System({"x": interval}, is_flow=True, graph=graph)
    terms = [f"0.3*({term})" for term in _terms(dice, positions)]
    system.helpers, system.functions = positions.helpers, positions.functions
    system.fields, system.denominator = positions.fields, positions.denominator
    system.switch = positions.switch
    if dice.feature("damping", 0.4):
        terms.append("-0.2*b*y")
    force = "-(3 + a)*sin(x)" if interval else "-(3 + a)*x - 0.2*x**3"
    system.rules = {"x": "y", "y": " + ".join([force, *terms])}
    return system


def ending_flow(dice, graph):
    """x ends at a pole or at infinity, at a time that a closed form gives."""
    if dice.kind({"collision": 1, "blow-up": 1}) == "collision":
        rate, root = "-a/x", "sqrt(1 - 2*a*h/x**2)"
        x, integral = f"x*{root}", f"x**3*(1 - {root}**3)/(3*a)"
    else:
        rate, root = "3*a*x**3", "sqrt(1 - 6*a*h*x**2)"
        x, integral = f"x/{root}", f"2*x*h/(1 + {root})"
    rules, solution = {"x": rate, "y": "b + x"}, {"x": x, "y": f"y + b*h + {integral}"}
    return System({"x": None, "y": None}, rules, is_flow=True, solution=solution)


def walled_flow(dice, graph):
    if dice.feature("double gyre", 0.5):
        stretch, slope = "(x + b*x*(x - 2)*sin(2*pi/10*t))", "(1 + b*(2*x - 2)*sin(2*pi/10*t))"
        rules = {
            "x": f"-pi*0.1*sin(pi*{stretch})*cos(pi*y)",
            "y": f"pi*0.1*cos(pi*{stretch})*sin(pi*y)*{slope}",
        }
        variables = {"x": (0, 2), "y": (0, 1)}
        return System(variables, rules, True, walled={"x", "y"}, built_in="double_gyre")
    rules = {"x": f"{dice.one_of(['x*(1 - x)', 'sin(pi*x)/2'])}*(b + cos(y))", "y": "1 + a*x"}
    return System({"x": (0, 1), "y": (0, 2 * pi)}, rules, True, walled={"x"})


def quicken(system, pace):
    """The same orbits in another unit of time."""
    system.pace = pace
    for name, rule in system.rules.items():
        system.rules[name] = f"{pace}*({rule.replace('1.3*t', f'{1.3 * pace}*t')})"


def all_formulas(system):
    bodies = (body for _, body in system.functions.values())
    columns = map(str, system.graph.columns.values() if system.graph else [])
    return " ".join([*system.rules.values(), *system.helpers.values(), *bodies, *columns])
