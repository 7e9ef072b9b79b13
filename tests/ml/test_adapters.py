import numpy as np
import pytest
from pyspark.ml import Pipeline, PipelineModel
from pyspark.ml.feature import CountVectorizer
from pyspark.sql import functions as F

import score_spark as ss
from score_spark.ml import LDA, PowerIterationClustering
from tests.corpora import matching, planted_corpus, topic_matrix


def test_a_pipeline_is_fitted_saved_and_loaded(spark, tmp_path, nothing_left_cached):
    simulation = planted_corpus()
    texts = spark.createDataFrame(
        [*simulation.to_pandas().values.tolist(), [600, ""]], "doc long, text string"
    )
    frame = texts.select("doc", F.array_remove(F.split("text", " "), "").alias("tokens"))
    lda = LDA(k=3, seed=-1, featuresCol="counts").setTopicDistributionCol("mix")
    model = Pipeline(stages=[CountVectorizer(inputCol="tokens", outputCol="counts"), lda]).fit(frame)
    model.save(str(tmp_path / "model"))
    counter, loaded = (pipeline := PipelineModel.load(str(tmp_path / "model"))).stages

    true, topics = (
        topic_matrix(simulation).loc[counter.vocabulary].to_numpy(),
        loaded.topicsMatrix().toArray(),
    )
    order = matching(topics, true)
    assert np.abs(topics[:, order] - true).sum(axis=0).max() < 0.15
    assert (topics == model.stages[1].topicsMatrix().toArray()).all()
    assert (loaded.getK(), loaded.vocabSize(), loaded.uid) == (3, len(true), lda.uid)
    described = loaded.describeTopics(4)
    assert described.dtypes == [
        ("topic", "int"),
        ("termIndices", "array<int>"),
        ("termWeights", "array<double>"),
    ]
    assert described.first()["termIndices"] == np.argsort(-topics[:, 0])[:4].tolist()

    scored = pipeline.transform(frame)
    assert scored.columns == ["doc", "tokens", "counts", "mix"]
    rows = sorted(scored.collect())
    weights, counts = (np.array([row[name].toArray() for row in rows]) for name in ("mix", "counts"))
    assert np.abs(weights[:-1, order] - np.stack(simulation.to_pandas("truth")["weights"])).mean() < 0.05
    assert weights[-1].tolist() == [0, 0, 0]
    # With the weights integrated out, the perplexity lies a little above that at the best weights.
    at_best = -(counts[:-1] * np.log(weights[:-1] @ topics.T)).sum() / counts.sum()
    assert at_best < loaded.logPerplexity(scored) < at_best + 0.1


def test_parameters(spark, tmp_path):
    with pytest.warns(ss.ScoreWarning, match="no use for optimizer"):
        lda = LDA(k=4, optimizer="em", maxIter=5)
    lda.save(str(tmp_path / "lda"))
    assert LDA.load(str(tmp_path / "lda")).getMaxIter() == 5
    assert (lda.copy({lda.k: 7}).getK(), lda.getK()) == (7, 4)
    with pytest.raises(ss.InputError, match="Did you mean 'maxIter'"):
        LDA(maxIters=3)
    with pytest.raises(ss.InputError, match="Give vectors"):
        lda.fit(spark.sql("select 'text' features"))


def test_clusters_are_assigned(any_spark):
    edges = [(a, b, 1.0) for a in range(9) for b in range(a) if (a < 5) == (b < 5)] + [(0, 8, 0.1)]
    frame = any_spark.createDataFrame(edges, "src int, dst int, w double")
    found = PowerIterationClustering(k=2).setWeightCol("w").assignClusters(frame)
    assert found.dtypes == [("id", "bigint"), ("cluster", "int")]
    assert sorted(map(tuple, found.collect())) == [(node, int(node >= 5)) for node in range(9)]
