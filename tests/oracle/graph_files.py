"""Save a graph as a user would: with NetworkX, NumPy or SciPy."""

import shutil
import tempfile
from pathlib import Path

import networkx as nx
import numpy as np
import scipy.io
import scipy.sparse


def _table(graph, path):
    nx.to_pandas_edgelist(graph).to_csv(path, index=False)


def _matrix(graph):
    """hta's is the transpose of NetworkX's."""
    return nx.to_numpy_array(graph, sorted(graph)).T


def _sparse(graph):
    return scipy.sparse.coo_array(_matrix(graph))


def _archive(write, member, form, suffix):
    """With a README beside the graph, as collections have it."""

    def pack(graph, path):
        with tempfile.TemporaryDirectory() as folder:
            write(graph, Path(folder, member))
            Path(folder, "README.txt").write_text("1 2\n")
            shutil.make_archive(str(path).removesuffix(suffix), form, folder)

    return pack


LISTS = {
    "edges.csv": _table,
    "edges.txt": nx.write_weighted_edgelist,
    "edges.txt.gz": nx.write_edgelist,
    "edges.txt.bz2": nx.write_weighted_edgelist,
    "edges.tar.xz": _archive(_table, "edges.csv", "xztar", ".tar.xz"),
}
WITH_ATTRIBUTES = {
    "graph.graphml": nx.write_graphml,
    "graph.gml": nx.write_gml,
    "graph.gexf": nx.write_gexf,
    "graph.zip": _archive(nx.write_gml, "graph.gml", "zip", ".zip"),
}
MATRICES = {
    "matrix.txt": lambda graph, path: np.savetxt(path, _matrix(graph)),
    "matrix.npy": lambda graph, path: np.save(path, _matrix(graph)),
    "matrix.mtx": lambda graph, path: scipy.io.mmwrite(path, _sparse(graph)),
    "matrix.npz": lambda graph, path: scipy.sparse.save_npz(path, _sparse(graph)),
}
WRITERS = LISTS | WITH_ATTRIBUTES | {"graph.net": nx.write_pajek} | MATRICES


def key_for(file):
    return "matrix" if file in MATRICES else "edges"


def write(path, edges, directed=False, columns=None):
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_weighted_edges_from(edges)
    for name, values in (columns or {}).items():
        nx.set_node_attributes(graph, dict(enumerate(values)), name)
    WRITERS[path.name](graph, path)
