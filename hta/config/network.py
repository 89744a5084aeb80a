"""Read a system's graph: a ring, a lattice, tables of edges and nodes, GraphML, or NetworkX's."""

import contextlib
import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import networkx as nx
import numpy as np

from hta import limits
from hta.config.encoding import UNREADABLE
from hta.config.fields import as_list, as_number, as_text
from hta.config.models import NetworkModel
from hta.config.rows import numbers_in
from hta.config.tables import read_table
from hta.config.validation import validate_keys
from hta.errors import ConfigError, Problems, choose, quote, spell
from hta.formulas.graph import Graph

_SHAPES = ("ring", "lattice", "complete", "named", "edges")
_NAMED = ("karate_club", "florentine_families", "les_miserables", "davis_southern_women")
_LABELS = ("node", "id", "name", "label")

Edge = tuple[str, str, float, str]  # its ends, its weight, and where it was given
Nodes = tuple[list[str], dict[str, Any]]  # labels, and further columns


def build_graph(given: Any, folder: Path) -> Graph:
    if isinstance(given, nx.Graph):
        return _graph(_edges_of(given), _nodes_of(given), given.is_directed(), {})
    problems = Problems()
    keys = validate_keys(NetworkModel, given, problems)
    problems.check()
    shapes = [shape for shape in _SHAPES if keys[shape] is not None]
    if len(shapes) != 1:
        raise ConfigError(f"give exactly one of {', '.join(_SHAPES)}")
    (shape,), directed, nodes = shapes, keys["directed"], None
    if directed and shape != "edges":
        problems.add("only edges of your own can be directed", "directed")
    with problems.at("nodes"):
        nodes = None if keys["nodes"] is None else _read_nodes(keys["nodes"], folder)
    with problems.at(shape):
        source = _shaped(shape, keys[shape], folder)
        if isinstance(source, nx.Graph):
            directed, own = directed or source.is_directed(), _nodes_of(source)
            if nodes and (unlisted := set(own[0]) ^ set(nodes[0])):
                raise ConfigError(f"the graph and nodes differ in the node {quote(min(unlisted))}")
            source, nodes = _edges_of(source), nodes or own
    problems.check()
    return _graph(source, nodes, directed, {shape: keys[shape]} if shape in _SHAPES[:3] else {})


def _check_size(nodes: int, edges: int) -> None:
    for what, count, limit in (("nodes", nodes, limits.NODES), ("edges", edges, limits.EDGES)):
        if count > limit:
            raise ConfigError(f"{count:,} {what} exceed the limit of {limit:,}")


def _shaped(shape: str, given: Any, folder: Path) -> Any:
    """A NetworkX graph, or a list of edges."""
    if shape == "named":
        return getattr(nx, choose("graph", given, _NAMED) + "_graph")()
    if shape == "complete":
        _check_size(given, given * (given - 1) // 2)
        return nx.complete_graph(given)
    if shape in ("ring", "lattice"):
        sides = as_list(given)
        _check_size(math.prod(sides), 0)
        # NetworkX takes the last side first. A side of 1 or 2 has no further edge to close it.
        grid = nx.grid_graph(sides[::-1], periodic=[side > 2 for side in sides[::-1]])
        return nx.convert_node_labels_to_integers(grid, ordering="sorted")
    if not isinstance(given, str | Path):
        return _listed_edges(given)
    if (path := folder / given).suffix.lower() not in (".graphml", ".xml"):
        return _read_edges(path)
    try:
        return nx.read_graphml(path)
    except (OSError, ParseError, nx.NetworkXError, ValueError, KeyError) as error:
        raise ConfigError(f"cannot read {quote(path.name)} as GraphML: {error}") from None


def _edges_of(graph: Any) -> list[Edge]:
    _check_size(len(graph), graph.number_of_edges())
    triples = list(graph.edges(data="weight"))
    weighted = any(weight is not None for *_, weight in triples)
    for a, b, _ in (triple for triple in triples if weighted and triple[2] is None):
        raise ConfigError(f"the edge {quote(a)} – {quote(b)} has no weight, although others have")
    return [(str(a), str(b), as_number(w) if weighted else 1.0, "") for a, b, w in triples]


def _nodes_of(graph: Any) -> Nodes:
    data = [attributes for _, attributes in graph.nodes(data=True)]
    names = dict.fromkeys(name for attributes in data for name in attributes)
    return list(map(str, graph)), {str(name): [one.get(name) for one in data] for name in names}


def _listed_edges(given: Any) -> list[Edge]:
    if hasattr(given, "columns"):
        given = given[[name for name in ("source", "target", "weight") if name in given]].astype(
            object
        )
    rows = list(map(as_list, as_list(given)))
    if {len(row) for row in rows} - {2} and {len(row) for row in rows} - {3}:
        raise ConfigError("expected rows of source and target, all with a weight or all without")
    return [
        (as_text(row[0]), as_text(row[1]), as_number((*row, 1.0)[2]), f"row {number}: ")
        for number, row in enumerate(rows, 1)
    ]


def _read_edges(path: Path) -> list[Edge]:
    table = read_table(path, ["source", "target"], ["source", "target", "weight"])
    header, rows = table.header or ["source", "target"], list(table.rows)
    _check_size(0, len(rows))
    weights = np.ones(len(rows))
    if "weight" in header:
        for number, _ in (row for row in rows if not row[1][header.index("weight")]):
            raise ConfigError(f"line {number} has no weight; give every edge one, or none")
        weights = numbers_in(replace(table, rows=iter(rows)), [header.index("weight")])[:, 0]
    a, b = header.index("source"), header.index("target")
    return [
        (cells[a], cells[b], w, f"line {n}: ") for (n, cells), w in zip(rows, weights, strict=True)
    ]


def _read_nodes(given: Any, folder: Path) -> Nodes:
    if not isinstance(given, str | Path):
        columns = dict(given.items()) if hasattr(given, "items") else {"node": given}
        columns = {str(name): as_list(values) for name, values in columns.items()}
        key = next((name for name in _LABELS if name in columns), None)
        if key is None or len(set(map(len, columns.values()))) > 1:
            raise ConfigError("expected columns of equal length, with the labels under node")
        return list(map(as_text, columns.pop(key))), columns
    errors = []
    for key in _LABELS:
        try:
            table = read_table(folder / given, [key], [key])
        except ConfigError as error:
            errors.append(error)
            continue
        if table.header:
            rows, numbers = list(table.rows), {}
            for index, name in enumerate(table.header):
                try:
                    numbers[name] = numbers_in(replace(table, rows=iter(rows)), [index])[:, 0]
                except ConfigError:
                    numbers[name] = np.full(len(rows), np.nan)
            del numbers[key]
            return [cells[table.header.index(key)] for _, cells in rows], numbers
    raise errors[0] if errors else ConfigError("the table needs a header with the column node")


def _natural(label: str) -> tuple[list[Any], str]:
    """So that node 2 comes before node 10."""
    parts = re.split(r"([0-9]{1,18})", label)
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], label


def _check_labels(labels: list[str], are_listed: bool) -> None:
    """If only the edges name the nodes, a second spelling would make a new node unnoticed."""
    if not labels:
        raise ConfigError("there are no nodes")
    seen: dict[str, str] = {}
    for label in sorted(labels):
        if not label or not label.isprintable():
            raise ConfigError(f"the node label {quote(label)} is empty or not printable")
        if UNREADABLE in label:
            raise ConfigError(f"the node label {quote(label)} is not UTF-8; save the file as UTF-8")
        alike = seen.setdefault(unicodedata.normalize("NFKC", label).casefold().rstrip("."), label)
        if alike != label and not are_listed:
            raise ConfigError(
                f"{quote(alike)} and {quote(label)} look like one node; spell them alike, or list "
                "both under nodes"
            )


def _graph(edges: list[Edge], nodes: Nodes | None, directed: bool, recipe: dict[str, Any]) -> Graph:
    listed, columns = nodes or (list({end for edge in edges for end in edge[:2]}), {})
    _check_size(len(listed), len(edges))
    _check_labels(listed, are_listed=nodes is not None)
    order = sorted(range(len(listed)), key=lambda i: _natural(listed[i]))
    index: dict[str, int] = {}
    for label in (listed[i] for i in order):
        if label in index:
            raise ConfigError(f"the node {quote(label)} is given twice; keep one")
        index[label] = len(index)
    reads: dict[tuple[int, int], float] = {}
    for a, b, weight, place in edges:
        for stranger in (end for end in (a, b) if end not in index):
            raise ConfigError(f"{place}the node {quote(stranger)} is not among the nodes")
        if a == b:
            raise ConfigError(
                f"{place}{quote(a)} is joined to itself; put that term in the formula"
            )
        if (index[b], index[a]) in reads:
            hint = "" if directed else ", in either direction; or add directed: true"
            raise ConfigError(
                f"{place}the edge {quote(a)} – {quote(b)} is given twice; keep one{hint}"
            )
        reads[index[b], index[a]] = weight
        if not directed:
            reads[index[a], index[b]] = weight
    pairs = np.array(list(reads), np.int64).reshape(-1, 2)
    by_reader = np.lexsort(pairs.T[::-1])
    offsets = np.searchsorted(pairs[by_reader, 0], np.arange(len(index) + 1))
    weights = np.array(list(reads.values()), float)[by_reader]
    usable = {
        spell(k): _numbers(v)[order] for k, v in sorted(columns.items()) if spell(k).isidentifier()
    }
    return Graph(
        tuple(index), offsets, pairs[by_reader, 1].copy(), weights, usable, directed, recipe
    )


def _numbers(column: Any) -> np.ndarray:
    """NaN for what is no number, which matters only if a formula reads this column."""
    values = np.full(len(column), np.nan)
    for index, value in enumerate(column):
        with contextlib.suppress(ConfigError):
            values[index] = np.nan if isinstance(value, Mapping) else as_number(value)
    return values
