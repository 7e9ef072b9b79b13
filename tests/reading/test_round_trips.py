"""What the libraries write by default gives the same graph back, or a refusal that names the cause."""

import json
import random
import warnings
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse

from score_spark.errors import InputError
from tests.reading.conftest import graph_in

NAMES = [
    "ann",
    "bob",
    "cy",
    "dee",
    "zoe",
    "eve",
    "fay",
    "gus",
    "hal",
    "ivy",
    "jo",
    "kim",
    "lee",
    "max",
    "ned",
    "oz",
    "pam",
    "quin",
    "roy",
    "sue",
    "tom",
    "uma",
    "vic",
    "wes",
]


def edges(graph):
    return nx.to_pandas_edgelist(graph)


def unnamed(graph):
    return pd.DataFrame([(a, b, *own.values()) for a, b, own in graph.edges(data=True)])


def as_igraph(graph):
    return igraph.Graph.from_networkx(graph, vertex_attr_hashable="number" if 0 in graph else "name")


def as_array(graph):
    return unnamed(nx.convert_node_labels_to_integers(graph)).to_numpy()


def dump(convert):
    return lambda graph, path: Path(path).write_text(json.dumps(convert(graph)))


def method(convert, name):
    return lambda graph, path: getattr(convert(graph), name)(path)


def function(write, convert):
    return lambda graph, path: write(path, convert(graph))


def sparse_matrix(graph):
    return nx.to_scipy_sparse_array(graph)


# For each writer: the suffix, the call, and what the file does not hold; or else the words of the refusal.
WRITERS = {
    **{
        f"pandas {name} of {frame.__name__}": (suffix, method(frame, name), lost)
        for frame, lost in ((edges, "lone"), (unnamed, "lone"), (nx.to_pandas_adjacency, ""))
        for name, suffix in (
            ("to_csv", "csv"),
            ("to_json", "json"),
            ("to_excel", "xlsx"),
            ("to_string", "txt"),
        )
    },
    "pandas to_parquet": ("parquet", method(edges, "to_parquet"), "lone"),
    "pandas to_orc": ("orc", method(edges, "to_orc"), "lone"),
    **{f"networkx {name}": (name, getattr(nx, f"write_{name}"), "") for name in ("gexf", "gml", "graphml")},
    "networkx pajek": ("net", nx.write_pajek, ""),
    "networkx adjlist": ("txt", nx.write_adjlist, "weights"),
    "networkx edgelist": ("txt", nx.write_edgelist, "lone"),
    "networkx weighted_edgelist": ("txt", nx.write_weighted_edgelist, "lone"),
    "networkx node_link_data": ("json", dump(nx.node_link_data), ""),
    "networkx adjacency_data": ("json", dump(nx.adjacency_data), ""),
    "networkx cytoscape_data": ("cyjs", dump(nx.cytoscape_data), ""),
    "networkx to_dict_of_lists": ("json", dump(nx.to_dict_of_lists), "weights"),
    **{
        f"igraph {name}": (name, method(as_igraph, f"write_{name}"), "")
        for name in ("gml", "graphml", "graphmlz")
    },
    "igraph pajek": ("net", method(as_igraph, "write_pajek"), "numbers"),
    "igraph lgl": ("txt", method(as_igraph, "write_lgl"), ""),
    "igraph ncol": ("ncol", method(as_igraph, "write_ncol"), "lone"),
    "igraph edgelist": ("txt", method(as_igraph, "write_edgelist"), "names lone weights"),
    "igraph adjacency": ("txt", method(as_igraph, "write_adjacency"), "names weights"),
    "igraph dimacs": (
        "txt",
        lambda graph, path: as_igraph(graph).write_dimacs(path, 0, 1),
        "names from_1 weights",
    ),
    "scipy mmwrite": ("mtx", function(io.mmwrite, sparse_matrix), "names from_1"),
    "scipy mmwrite, dense": ("mtx", function(io.mmwrite, nx.to_numpy_array), "names from_1"),
    "scipy save_npz": ("npz", function(sparse.save_npz, sparse_matrix), "names"),
    **{
        f"numpy {write.__name__} of {array.__name__}": (suffix, function(write, array), lost)
        for array, lost in ((nx.to_numpy_array, "names"), (as_array, "names lone"))
        for write, suffix in (
            (np.savetxt, "txt"),
            (np.save, "npy"),
            (np.savez, "npz"),
            (np.savez_compressed, "npz"),
        )
    },
}
REFUSED = {
    "pickle": [
        method(edges, "to_pickle"),
        method(as_igraph, "write_pickle"),
        method(as_igraph, "write_picklez"),
    ],
    "Feather": [method(edges, "to_feather")],
    "HTML": [
        method(edges, "to_html"),
        lambda graph, path: edges(graph).to_xml(path, parser="etree"),
        lambda graph, path: as_igraph(graph).write_svg(path, "circle"),
    ],
    "LaTeX": [method(edges, "to_latex"), nx.write_latex],
    "Stata": [method(edges, "to_stata")],
    "multiline adjacency list": [nx.write_multiline_adjlist],
    "graph6": [
        lambda graph, path, write=write: write(nx.Graph(graph), path)
        for write in (nx.write_graph6, nx.write_sparse6)
    ],
    "drawing": [nx.write_network_text],
    "DOT": [method(as_igraph, "write_dot")],
    "LEDA": [method(as_igraph, "write_leda")],
    "MATLAB": [lambda graph, path: io.savemat(path, {"A": sparse_matrix(graph)})],
    "Harwell-Boeing": [lambda graph, path: io.hb_write(path, sparse_matrix(graph).astype(float).tocsc())],
    "format='matrix'|neither text": [lambda graph, path: nx.to_numpy_array(graph).tofile(path)],
}


def random_graph(seed):
    """The seed's bits choose names or numbers, weights and directions."""
    rng = random.Random(seed)
    n_nodes = rng.randint(6, len(NAMES))
    graph = nx.gnm_random_graph(n_nodes, rng.randint(n_nodes, 2 * n_nodes), seed, directed=bool(seed & 4))
    if seed & 2:
        weights = [1, 2, 3, 7] if seed & 8 else [0.25, 1.0, 2.5, 40.0]
        nx.set_edge_attributes(graph, {edge: rng.choice(weights) for edge in graph.edges}, "weight")
    return nx.relabel_nodes(graph, dict(enumerate(rng.sample(NAMES, n_nodes)))) if seed & 1 else graph


def read_back(path, directed, weight):
    graph = graph_in(path, directed=directed, weight=weight)
    ids, entries = [str(id) for id in graph.ids.values.to_pylist()], graph.adjacency.to_scipy().tocoo()
    return set(ids), {
        (ids[a], ids[b]): w for a, b, w in zip(entries.row, entries.col, entries.data, strict=True)
    }


@pytest.fixture(autouse=True)
def quiet():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


@pytest.mark.parametrize("writer", WRITERS)
def test_a_written_graph_comes_back(writer, tmp_path):
    suffix, write, lost = WRITERS[writer]
    for seed in range(16):
        graph, path = random_graph(seed), tmp_path / f"{seed}.{suffix}"
        write(graph, str(path))
        if "names" in lost or ("numbers" in lost and 0 in graph):
            graph = nx.convert_node_labels_to_integers(graph, int("from_1" in lost or "numbers" in lost))
        is_weighted = nx.is_weighted(graph) and "weights" not in lost
        nodes, links = read_back(path, graph.is_directed(), "weight" if is_weighted else None)
        if writer.startswith("igraph graphml") and 0 in graph:
            graph = nx.relabel_nodes(graph, "n{}".format)
        assert nodes == {str(node) for node in graph if graph.degree(node) or "lone" not in lost}, seed
        weights = graph.to_directed().edges(data="weight")
        assert links == {(str(a), str(b)): weight if is_weighted else 1 for a, b, weight in weights}, seed


@pytest.mark.parametrize("cause", REFUSED)
def test_any_other_file_is_refused_by_name(cause, tmp_path):
    for write in REFUSED[cause]:
        for seed in range(4):
            write(
                nx.Graph(random_graph(seed).edges) if cause == "Stata" else random_graph(seed),
                str(tmp_path / "graph.dat"),
            )
            with pytest.raises(InputError, match=cause):
                graph_in(tmp_path / "graph.dat")


@pytest.mark.parametrize("write", [nx.write_edgelist, nx.write_adjlist, nx.write_weighted_edgelist])
def test_names_with_blanks_that_were_not_quoted_are_refused(write, tmp_path):
    graph = random_graph(3)
    write(nx.relabel_nodes(graph, {name: f"{name} {name}son" for name in graph}), tmp_path / "graph.txt")
    with pytest.raises(InputError, match=r"blanks|holds the delimiter|share no id"):
        graph_in(tmp_path / "graph.txt")
