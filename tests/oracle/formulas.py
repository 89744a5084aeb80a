"""Evaluate a formula, with its derivatives, on arrays that have the axes (node, orbit)."""

import ast
import functools
from typing import NamedTuple

import numpy as np


class Dual(NamedTuple):
    value: np.ndarray
    slopes: np.ndarray | None = None  # along a further, first axis; None for a constant


def _truth(relation):
    return lambda u, v: np.where(np.isnan(u) | np.isnan(v), np.nan, relation(u, v))


# Each operation with its partial derivatives.
OPERATIONS = {
    "Add": (np.add, lambda u, v: (1, 1)),
    "Sub": (np.subtract, lambda u, v: (1, -1)),
    "Mult": (np.multiply, lambda u, v: (v, u)),
    "Div": (np.divide, lambda u, v: (1 / v, -u / v / v)),
    "Pow": (np.power, lambda u, v: (v * u ** (v - 1), np.log(u) * u**v)),
    "USub": (np.negative, lambda u: (-1,)),
    "Lt": (_truth(np.less), lambda u, v: (0, 0)),
    "Gt": (_truth(np.greater), lambda u, v: (0, 0)),
    "sin": (np.sin, lambda u: (np.cos(u),)),
    "cos": (np.cos, lambda u: (-np.sin(u),)),
    "tanh": (np.tanh, lambda u: (np.cosh(u) ** -2,)),
    "atan": (np.arctan, lambda u: (1 / (1 + u * u),)),
    "exp": (np.exp, lambda u: (np.exp(u),)),
    "sqrt": (np.sqrt, lambda u: (0.5 / np.sqrt(u),)),
    "abs": (np.abs, lambda u: (np.sign(u),)),
    "sign": (np.sign, lambda u: (0,)),
    "max": (np.maximum, lambda u, v: (u > v, u <= v)),
    "mod": (np.mod, lambda u, v: (1, -np.floor(u / v))),
    "atan2": (np.arctan2, lambda u, v: (v / (u * u + v * v), -u / (u * u + v * v))),
}


def constant(value):
    return Dual(np.atleast_2d(np.asarray(value, float)))


def _apply(operation, *operands):
    function, partials = OPERATIONS[operation]
    values = [operand.value for operand in operands]
    if all(operand.slopes is None for operand in operands):
        return Dual(function(*values))
    chain = zip(partials(*values), operands, strict=True)
    slopes = sum(partial * one.slopes for partial, one in chain if one.slopes is not None)
    return Dual(function(*values), slopes)


def _where(condition, yes, no):
    def chosen(first, second):
        either = np.where(condition.value != 0, first, second)
        return np.where(np.isnan(condition.value), np.nan, either)

    if yes.slopes is None and no.slopes is None:
        return Dual(chosen(yes.value, no.value))
    slopes = [0 if branch.slopes is None else branch.slopes for branch in (yes, no)]
    return Dual(chosen(yes.value, no.value), chosen(*slopes))


def _along_nodes(function, operand, count):
    """Apply a linear function to an operand that has, or is spread over, `count` rows."""

    def applied(array):
        return function(np.broadcast_to(array, (*array.shape[:-2], count, array.shape[-1])))

    return Dual(*(None if part is None else applied(part) for part in operand))


@functools.lru_cache(maxsize=1024)
def _tree(formula):
    return ast.parse(formula, mode="eval").body


class Scope:
    """The values of names at one instant."""

    def __init__(self, system, values):
        self.system, self.values = system, dict(values)

    def __call__(self, formula):
        return self.evaluate(_tree(str(formula)))

    def read(self, name):
        if name in self.values:
            return self.values[name]
        if name == "pi":
            return constant(np.pi)
        if name in self.system.helpers:
            self.values[name] = self(self.system.helpers[name])
            return self.values[name]
        variable, node = name.split("_")
        return self.at(variable, [int(node)])

    def at(self, name, nodes):
        return _along_nodes(lambda rows: rows[..., nodes, :], self.read(name), self.system.nodes)

    def evaluate(self, node):
        match node:
            case ast.Name(name):
                return self.read(name)
            case ast.BinOp(left, operator, right) | ast.Compare(left, [operator], [right]):
                return _apply(type(operator).__name__, self.evaluate(left), self.evaluate(right))
            case ast.Subscript(ast.Name(name), index):
                return self._shifted(name, index)
            case ast.Constant(number):
                return Dual(np.array([[number]], float))
            case ast.UnaryOp(operator, operand):
                return _apply(type(operator).__name__, self.evaluate(operand))
            case ast.Call(ast.Name("neighbours"), [term]):
                return self._sum_over_edges(term)
            case ast.Call(ast.Name(function), arguments):
                return self._call(function, [self.evaluate(one) for one in arguments])
        raise NotImplementedError(ast.unparse(node))

    def _shifted(self, name, index):
        graph = self.system.graph
        parts = index.elts if isinstance(index, ast.Tuple) else [index]
        places = np.array([self.evaluate(one).value[:, 0] for one in parts], int)
        if graph.outside is None:
            return self.at(name, np.ravel_multi_index(places, graph.sides, mode="wrap"))
        nearest = self.at(name, np.ravel_multi_index(places, graph.sides, mode="clip"))
        if graph.outside == "nearest":
            return nearest
        is_within = ((places.T >= 0) & (graph.sides > places.T)).all(axis=1, keepdims=True)
        return _where(constant(is_within), nearest, self(graph.outside))

    def _call(self, function, operands):
        if function == "where":
            return _where(*operands)
        if function in ("mean", "total"):
            reduce = np.mean if function == "mean" else np.sum
            over_nodes = functools.partial(reduce, axis=-2, keepdims=True)
            return _along_nodes(over_nodes, operands[0], self.system.nodes)
        if function in self.system.functions:
            arguments, body = self.system.functions[function]
            bound = dict(zip(arguments, operands, strict=True))
            return Scope(self.system, self.values | bound)(body)
        return _apply(function, *operands)

    def _sum_over_edges(self, term):
        edges = _EdgeScope(self)

        def by_target(rows):
            nodes = range(self.system.nodes)
            return np.stack([rows[..., edges.targets == node, :].sum(-2) for node in nodes], -2)

        return _along_nodes(by_target, edges.evaluate(term), len(edges.targets))


class _EdgeScope(Scope):
    """Inside `neighbours`, arrays have a row for each edge."""

    def __init__(self, outer):
        self.sources, self.targets, weights = map(
            np.array, zip(*outer.system.graph.arrows, strict=True)
        )
        super().__init__(outer.system, {"weight": constant(weights[:, None])})
        self.outer = outer

    def read(self, name):
        if name in self.values:
            return self.values[name]
        if name.endswith("_j"):
            return self.outer.at(name.removesuffix("_j"), self.sources)
        return self.outer.at(name, self.targets)
