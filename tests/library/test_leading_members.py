import numpy as np
import pandas as pd
import pytest

from score_spark.results import members


@pytest.mark.parametrize("cores", [1, 3, 16])
@pytest.mark.parametrize("k", [1, 5, 700])
def test_the_leaders_are_those_of_a_stable_sort(monkeypatch, cores, k):
    monkeypatch.setattr(members, "usable_cores", lambda: cores)
    rng = np.random.default_rng(k)
    nodes = pd.DataFrame({"label": rng.integers(k, size=2000), "score": rng.integers(-9, 9, 2000)})
    best = nodes.sort_values(["label", "score"], ascending=[True, False]).groupby("label").head(4)
    found = members.leading_places(nodes.label.to_numpy(), nodes.score.to_numpy(), 4)
    assert found.tolist() == best.index.tolist()
