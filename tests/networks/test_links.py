import numpy as np
import pandas as pd
import pytest

import score_spark as ss
from score_spark.results import links
from tests.graphs import planted

pytestmark = pytest.mark.filterwarnings("ignore::score_spark.ScoreWarning")


def weighted_edges():
    edges = planted(nodes=600, k=12, mixing=0.2)[0][["src", "dst"]].query("src != dst")
    strays = pd.DataFrame({"src": [-1], "dst": [-2]})  # a component that is not placed
    return pd.concat([edges, strays]).assign(weight=lambda rows: 1.0 + rows.src % 3)


def added_up(edges, labels, directed):
    ends = np.array([labels[edges.src], labels[edges.dst]])
    src, dst = ends if directed else np.sort(ends, axis=0)
    pairs = edges.assign(src=src, dst=dst).query("src != dst and src >= 0 and dst >= 0")
    return pairs.groupby(["src", "dst"]).weight.sum()


def stored(result, name):
    return result.model[name].to_pandas()


@pytest.mark.parametrize("directed", [False, True])
def test_a_small_network_keeps_all_its_edges_and_the_links_of_its_communities(directed):
    edges = weighted_edges()
    result = ss.detect_communities(ss.Graph.from_pandas(edges, weight="weight", directed=directed))
    found = stored(result, "links").set_index(["src", "dst"]).weight
    assert found.to_dict() == added_up(edges, result.labels, directed).to_dict()
    nodes, kept = result.to_pandas().node.to_numpy(), stored(result, "edges")
    whole = added_up(edges, pd.Series(range(len(nodes)), nodes), directed)
    assert kept.set_index(["src", "dst"]).weight.to_dict() == whole.to_dict()
    assert set(kept.chance) == {1}


def test_a_large_network_keeps_the_main_links_and_a_fair_sample(monkeypatch):
    monkeypatch.setattr(links, "MOST_LINKS", 20)
    monkeypatch.setattr(links, "MOST_EDGES", 1000)
    edges = weighted_edges()
    result = ss.detect_communities(edges, weight="weight")
    whole, volumes = added_up(edges, result.labels, False), result.to_pandas().groupby("community").strength
    shares = {pair: weight / volumes.sum()[list(pair)].min() for pair, weight in whole.items()}
    found = stored(result, "links").set_index(["src", "dst"]).weight
    assert found.to_dict() == whole[sorted(shares, key=shares.get)[-20:]].to_dict()
    sample = stored(result, "edges")
    assert (sample.weight / sample.chance).sum() == pytest.approx(edges.weight.sum(), rel=0.1)
    assert len(sample) == pytest.approx(1000, rel=0.1)


@pytest.mark.brief
def test_both_engines_keep_the_same(any_spark):
    edges = planted(nodes=600, k=12, mixing=0.2)[0][["src", "dst"]]
    tables = []
    for engine in ("driver", "spark"):
        with ss.Graph.from_spark(any_spark.createDataFrame(edges), engine=engine) as graph:
            placed, numbers = np.ones(graph.n_nodes, bool), np.arange(7, dtype=np.int32)
            tables.append(links.links_of(graph, placed, np.arange(graph.n_nodes) % 7, numbers).tables)
    assert len(tables[0]["links"].to_arrow()) == 21
    assert all(tables[0][name].to_arrow() == tables[1][name].to_arrow() for name in ("links", "edges"))
