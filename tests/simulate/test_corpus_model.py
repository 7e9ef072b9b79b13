import numpy as np
import pytest

from tests.corpora import planted_corpus, topic_matrix


def test_counts_follow_the_model_and_frequencies_follow_zipf():
    simulation = planted_corpus(form="counts", documents=300, words=400, length=5000, length_spread=0)
    topics, weights = topic_matrix(simulation), np.stack(simulation.to_pandas("truth")["weights"])
    counts = simulation.to_pandas().pivot(index="doc", columns="word", values="count")
    counts, expected = counts.reindex(columns=topics.index).fillna(0), 5000 * weights @ topics.to_numpy().T
    pearson = ((counts.to_numpy() - expected) ** 2)[expected > 1] / expected[expected > 1]
    assert pearson.mean() == pytest.approx(1, abs=0.03)
    ranks = topics.index.str[1:].astype(int) + 10
    assert np.polyfit(np.log(ranks), np.log(counts.sum()), 1)[0] == pytest.approx(-1, abs=0.05)


def test_text_and_counts_are_the_same_corpus():
    text, counts = (planted_corpus(form=form).to_pandas() for form in ("text", "counts"))
    tokens = text.assign(word=text["text"].str.split()).explode("word")
    assert (
        tokens.groupby(["doc", "word"]).size().to_dict()
        == counts.set_index(["doc", "word"])["count"].to_dict()
    )
