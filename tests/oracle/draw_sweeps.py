"""Draw a whole sweep. Flows are rare because they take ten times as long to compile."""

from fractions import Fraction

from tests.oracle import draw_systems
from tests.oracle.dice import Dice
from tests.oracle.draw_points import draw_points
from tests.oracle.draw_spelling import draw_spelling
from tests.oracle.draw_systems import HUGE, TINY, angle
from tests.oracle.model import Case
from tests.oracle.sections import RETURN_STEPS

# Each family of systems, with how often it is drawn and how often it lies on a graph.
FAMILIES = {
    "mild map": (draw_systems.mild_map, 64, 0.4),
    "fading map": (draw_systems.fading_map, 5, 0.2),
    "extreme map": (draw_systems.extreme_map, 14, 0.15),
    "stored orbits": (draw_systems.stored_orbits, 8, 0),
    "mild flow": (draw_systems.mild_flow, 5, 0.3),
    "oscillator": (draw_systems.oscillator, 9, 0.3),
    "ending flow": (draw_systems.ending_flow, 3, 0),
    "walled flow": (draw_systems.walled_flow, 3, 0),
}
FREQUENCIES = [Fraction(one) for one in ("0", "1/3", "2/7", "0.123456789", "-1/5")]
ALIASED = [Fraction(1, 2), Fraction(7, 5)]  # A continuous average refuses these.
TOLERANCES = [1e-8, 1e-9, 1e-11, 1e-12]


def draw_sweep(random, without=()):
    dice = Dice(random, without)
    shares = {name: share for name, (_, share, _) in FAMILIES.items()}
    family = dice.kind(shares | {"ending flow": 0} if "tolerance" in without else shares)
    draw_system, _, on_graph = FAMILIES[family]
    graph = draw_systems.draw_graph(dice) if dice.feature("network", on_graph) else None
    case = Case(draw_system(dice, graph), features=dice.features)
    case.parameters = _parameters(dice, case.system)
    case.points = draw_points(dice, case.system, most=2 if case.swept else 4)
    if case.system.is_flow:
        case.sample = _sample(dice, case, can_cross=family == "oscillator")
    _length(dice, case)
    _analyses(dice, case)
    if family == "extreme map":
        _aim_at_exponents(dice, case)
    elif case.system.records:
        case.analyses.pop("lyapunov", None)
    elif "section" not in case.sample and dice.feature("ftle", 0.25):
        case.analyses["ftle"] = {}
        is_plane = len(case.system.variables) == 2 and not graph and case.system.pace == 1
        if is_plane and dice.feature("mesohyperbolicity", 0.7):
            case.analyses["mesohyperbolicity"] = {}
    # A function never gets a lost start again, so none of its variables can recover.
    may_be_called = family == "mild map" and not graph and "loses its value" not in dice.features
    if may_be_called and dice.feature("function", 0.15):
        _as_a_function(dice, case)
    if not case.analyses or dice.feature("averages", 0.6):
        _averages(dice, case)
    if dice.feature("block size", 0.3):
        case.block_size = dice.one_of([1, 2, 3, 7])
    _spoil(dice, case)
    case.spelling = draw_spelling(dice, case)
    return case


def _as_a_function(dice, case):
    """hta then knows no derivative, and no whole turns."""
    case.system.is_called, case.system.lifted = True, set()
    case.system.takes_steps = dice.feature("function with steps", 0.4)
    for name in ("lyapunov", "ftle", "mesohyperbolicity"):
        case.analyses.pop(name, None)


def _parameters(dice, system):
    def values(count):
        return [number / 1000 for number in dice.some_of(range(50, 600), count, count)]

    width = dice.kind({"one parameter point": 6, "narrow sweep": 2, "wide sweep": 2})
    if width == "one parameter point":
        parameters = {"a": values(1)[0], "b": values(1)[0]}
    elif width == "narrow sweep":
        parameters = {"a": values(2), "b": values(1)[0]}
    elif dice.chance(0.4):
        parameters = {"a": values(3), "b": values(3)}
    elif dice.feature("range", 0.5):
        low, high = sorted(values(2))
        spacing = dice.one_of(["linear", "log"])
        parameters = {"a": {"from": low, "to": high, "count": 9, "spacing": spacing}, "b": 0.3}
    else:
        parameters = {"a": values(1)[0], "b": values(9)}
    if isinstance(parameters["b"], float) and dice.feature("tied parameter", 0.15):
        parameters["b"] = "0.5 - a**2"
    return parameters | {"a": 0.1} if system.built_in else parameters


def _sample(dice, case, can_cross):
    system = case.system
    kind = dice.kind({"every": 2, "step": 2, "section": 7 if can_cross else 0})
    pace = 1.0
    if kind != "step" and not system.walled and dice.feature("extreme unit of time", 0.2):
        pace = dice.one_of(HUGE + TINY)
        draw_systems.quicken(system, pace)
    if kind == "every":
        every = f"{0.5 / pace}*(1 - b/2)" if dice.feature("every by formula", 0.4) else 0.4 / pace
        sample = {"every": every, "steps": dice.whole(5, 7)}
    elif kind == "step":
        sample = {"step": dice.one_of([0.05, 0.0625, 0.08])}
    else:
        sample = _section(dice, system) | {"step": 0.08 / pace}
        sample["max_time"] = (2.5 if dice.feature("short max_time", 0.15) else 6) / pace
    if dice.feature("list of t0", 0.25):
        sample["t0"] = [one / 100 / pace for one in dice.some_of(range(-200, 200), 1, 3)]
    elif dice.feature("t0", 0.3):
        sample["t0"] = dice.number(-2, 2) / pace
    if dice.feature("backward", 0.35):
        sample["backward"] = True
    if dice.kind({"fixed step": int(not system.needs_tolerance), "tolerance": 1}) == "tolerance":
        _by_tolerance(dice, sample, kind, has_series=not system.fields)
    elif dice.feature("dop853 by name", 0.2):
        sample["method"] = "dop853"
    elif can_cross and "damping" not in dice.features and dice.feature("splitting by name", 0.3):
        sample["method"] = "splitting"
    return sample


def _by_tolerance(dice, sample, kind, has_series):
    method = dice.kind({"auto": 1, "taylor": int(has_series), "dop853": 1})
    if method != "auto":
        sample["method"] = method
    if kind == "every":
        del sample["steps"]
    elif kind == "step":
        sample["step"] = dice.one_of([sample["step"], 0.25, 0.4])
    elif dice.feature("max_time from a step", 0.2):
        sample["step"] = sample.pop("max_time") / RETURN_STEPS
    else:
        del sample["step"]
        if dice.feature("no max_time", 0.3):
            del sample["max_time"]
    would_be_fixed = "step" in sample and method != "taylor"
    if would_be_fixed or not dice.feature("default tolerance", 0.4):
        sample["tolerance"] = dice.one_of(TOLERANCES)


def _section(dice, system):
    x, y = ("x_0", "y_0") if system.graph else ("x", "y")
    sample = {"section": dice.one_of([x, x, f"{x} - 0.0512", f"{x} - {y}/9"])}
    if dice.feature("section with a condition", 0.35):
        sample["condition"] = f"{y} {dice.one_of('<>')} 0"
    if dice.feature("direction", 0.2 if "condition" in sample else 0.6):
        sample["direction"] = dice.one_of(["up", "down", "both"])
    return sample


def _length(dice, case):
    system = case.system
    if system.records:
        _length_of_records(dice, case)
        return
    longest = 3 if "section" in case.sample else 8 if system.is_flow or system.graph else 20
    snapshots = dice.whole(2, 3) if dice.feature("snapshots", 0.4) else 1
    counts = range(2, longest + 1)
    case.iterations = sorted(dice.some_of(counts, min(snapshots, len(counts)), snapshots))
    if dice.feature("transient", 0.35):
        case.transient = dice.whole(1, longest // 3)


def _length_of_records(dice, case):
    if dice.feature("transient", 0.35):
        case.transient = dice.whole(1, 3)
    most = len(case.system.records.values) - case.transient
    case.iterations = sorted(dice.some_of(range(2, most), 0, 2))
    if not case.iterations or dice.feature("to the last record", 0.4):
        case.iterations.append(most)


def _analyses(dice, case):
    system, analyses = case.system, {}
    if dice.feature("orbit", 0.6):
        longest = case.iterations[-1] + (not system.records)
        analyses["orbit"] = {"length": dice.whole(1, longest)}
    if dice.feature("lyapunov", 0.3 if system.is_flow else 0.45):
        counts = [1, 2] if system.graph else [*range(1, len(system.variables) + 1), "all"]
        analyses["lyapunov"] = {"count": dice.one_of(counts)}
    if dice.feature("lifetime", 0.35):
        until = f"sin({angle(system, dice.one_of(system.variables))} + 0.3) > 0.81"
        analyses["lifetime"] = {"until": until} if dice.feature("until", 0.6) else {}
    if dice.feature("extent", 0.3):
        analyses["extent"] = {}
        if dice.feature("extent of formulas", 0.6):
            formulas = dice.some_of(_observables(dice, system), 1, 2)
            analyses["extent"]["of"] = dict(zip(["second", "first"], formulas, strict=False))
    if system.wrapping and dice.feature("rotation", 0.6):
        analyses["rotation"] = {}
    # Between far samples of a flow, whole turns would be settled only by a long survey.
    can_follow = case.is_continuous or not system.is_flow
    if can_follow and dice.feature("rotation of a formula", 0.1):
        phase = angle(system, dice.one_of(system.wrapping or system.variables))
        angles = {"second": f"atan2(sin({phase}), 0.2 + cos({phase}))", "first": f"{phase} + 1"}
        analyses["rotation"] = {"angles": angles}
    case.analyses = {name: analyses[name] for name in dice.shuffled(analyses)}


def _aim_at_exponents(dice, case):
    case.analyses["lyapunov"] = {"count": dice.whole(1, 2)}
    if rows := case.points.get("list"):
        rows.append([0] * len(rows[0]))


def _observables(dice, system):
    name = dice.one_of(system.variables)
    phase = angle(system, name)
    options = [name, f"cos({phase})", f"cos(2*({phase})) + a", f"b*sin({phase}) + x**2"]
    options += list(system.helpers)
    if system.pace == 1:
        options.append(f"sin({phase} - t)")
    if system.graph:
        options += [f"mean(cos({phase}))", f"total({name})", "x_1"]
    return options


def _averages(dice, case):
    case.observables = dice.some_of(_observables(dice, case.system), 1, 2)
    frequencies = FREQUENCIES if case.time_step else FREQUENCIES + ALIASED
    case.frequencies = dice.some_of(frequencies, 1, 3)
    if dice.feature("dense frequencies", 0.05):
        case.frequencies = [Fraction(index, 500) for index in range(201)]
    if dice.feature("smooth weighting", 0.3):
        case.weighting = "smooth"


def _spoil(dice, case):
    """Sometimes make a time negative at a single parameter point among many."""
    times = [key for key in ("every", "step", "max_time") if key in case.sample]
    if not times or case.is_continuous or not dice.feature("time not positive", 0.12):
        return
    key = dice.one_of(times)
    values = [round(0.1 + index / 200, 3) for index in range(60)]
    case.parameters["b"] = values
    case.sample[key] = f"({case.sample[key]})*(abs(b - {dice.one_of(values)}) - 0.001)"
    case.refusal = "positive"
