"""In place of `pyspark.ml.clustering.LDA` and its model."""

from collections.abc import Iterable, Iterator
from typing import Any, ClassVar

import numpy as np
import pyarrow as pa
from pyspark.ml import Estimator, Model
from pyspark.ml.linalg import DenseMatrix, DenseVector, VectorUDT
from pyspark.ml.param import TypeConverters
from pyspark.ml.util import (
    DefaultParamsReadable,
    DefaultParamsReader,
    DefaultParamsWritable,
    DefaultParamsWriter,
    MLReadable,
    MLWritable,
)
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql import types as T

from score_spark.data.corpus import Corpus, Documents
from score_spark.data.corpus.bags import read_chunk
from score_spark.data.frames import select_spark
from score_spark.errors import InputError
from score_spark.files import escape_glob
from score_spark.ml.params import Adapter, param
from score_spark.results.table import Table, spread
from score_spark.spark_versions import collect_arrow, metadata_writer
from score_spark.topics import TopicModel, TopicOptions
from score_spark.topics.continuity import model_of
from score_spark.topics.describe import leading
from score_spark.topics.fit import fit_topics
from score_spark.topics.mixtures.em import fitting_concentration

_FEATURES = "features for score-spark"


class _TopicParams(Adapter):
    k = param("k", "The number of topics.", TypeConverters.toInt)
    maxIter = param("maxIter", "The most passes of EM.", TypeConverters.toInt)
    featuresCol = param("featuresCol", "The column of word counts: vectors, or arrays of numbers.")
    topicDistributionCol = param("topicDistributionCol", "The column of topic weights that is added.")

    defaults: ClassVar[dict[str, Any]] = {
        "k": 10,
        "maxIter": TopicOptions.refinements,
        "featuresCol": "features",
        "topicDistributionCol": "topicDistribution",
    }
    ignored = (
        "optimizer", "learningOffset", "learningDecay", "subsamplingRate", "optimizeDocConcentration",
        "docConcentration", "topicConcentration", "checkpointInterval", "keepLastCheckpoint",
    )  # fmt: skip

    def _features(self, dataset: DataFrame) -> Any:
        """The counts as a column that Arrow can carry."""
        name = self.getOrDefault(self.featuresCol)
        kind = select_spark(dataset, {"featuresCol": name}, nested=["featuresCol"]).schema[0].dataType
        column = dataset["`" + name.replace("`", "``") + "`"]
        if isinstance(kind, VectorUDT):
            return F.unwrap_udt(column)
        if isinstance(kind, T.ArrayType) and isinstance(kind.elementType, T.NumericType):
            return column.cast("array<double>")
        raise InputError(
            f"Column {name!r} holds {kind.simpleString()}. Give vectors, as CountVectorizer makes."
        )


class TopicScore(_TopicParams, Estimator["TopicScoreModel"], DefaultParamsReadable, DefaultParamsWritable):
    """Topics by `fit_topics`, from vectors of word counts."""

    def _fit(self, dataset: DataFrame) -> "TopicScoreModel":
        value = self.getOrDefault
        frame = dataset.select(self._features(dataset).alias("text"))
        with Corpus.from_spark(frame, engine=value(self.engine), max_words=2**31) as corpus:
            found = fit_topics(
                corpus, value(self.k), refinements=value(self.maxIter), **self._fit_arguments()
            )
        first = frame.dropna().first()[0]  # type: ignore[index]
        size = (first["size"] or len(first["values"])) if isinstance(first, T.Row) else len(first)
        model = TopicScoreModel()._holding(model_of(found), size)
        return self._copyValues(model._resetUid(self.uid))


class TopicScoreModel(_TopicParams, Model, MLReadable["TopicScoreModel"], MLWritable):
    """Fitted topics. A word that the fit never saw has probability 0 and is passed over."""

    def _holding(self, fitted: TopicModel, size: int) -> "TopicScoreModel":
        self._fitted = fitted
        self._size = max(size, fitted.vocabulary.terms[-1].as_py() + 1)
        return self

    def vocabSize(self) -> int:
        return self._size

    def isDistributed(self) -> bool:
        return False

    def topicsMatrix(self) -> DenseMatrix:
        """Words by topics. Each column sums to 1."""
        return DenseMatrix(self._size, self._fitted.k, self._topics().ravel(order="F"))

    def describeTopics(self, maxTermsPerTopic: int = 10) -> DataFrame:
        """The columns `topic`, `termIndices` and `termWeights`, the likeliest terms first."""
        topics = self._topics()
        terms = leading(topics, maxTermsPerTopic)
        return Table.of(
            topic=np.arange(self._fitted.k, dtype=np.int32),
            termIndices=spread(terms.astype(np.int32)),
            termWeights=spread(np.take_along_axis(topics.T, terms, axis=1)),
        ).to_spark(SparkSession.active())

    def estimatedDocConcentration(self) -> DenseVector:
        return DenseVector(np.full(self._fitted.k, _concentration(self._fitted)))

    def logLikelihood(self, dataset: DataFrame) -> float:
        """A lower bound, given the topics. Unlike Spark's, it has no term for a prior on the topics."""
        return self._bound(dataset)[0]

    def logPerplexity(self, dataset: DataFrame) -> float:
        """The negative of `logLikelihood`, for each token."""
        bound, tokens = self._bound(dataset)
        return -bound / tokens

    def write(self) -> "_Writer":
        return _Writer(self)

    @classmethod
    def read(cls) -> "_Reader":
        return _Reader(cls)  # type: ignore[arg-type]

    def _topics(self) -> np.ndarray:
        topics = np.zeros((self._size, self._fitted.k))
        topics[self._fitted.vocabulary.terms.to_numpy()] = self._fitted.factors.topics
        return topics

    def _transform(self, dataset: DataFrame) -> DataFrame:
        """As with Spark's model, a document without words gets a vector of zeros."""
        fitted = self._fitted
        output = self.getOrDefault(self.topicDistributionCol)
        if output in dataset.columns:
            raise InputError(f"The column {output!r} already exists. Set another topicDistributionCol.")

        def score(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            for batch in batches:
                documents = _documents(batch[_FEATURES], fitted)
                weights = fitted.factors.weights(documents) * (documents.status == 0)[:, None]
                yield pa.record_batch(
                    [*batch.columns[:-1], _dense_vectors(weights)], [*batch.schema.names[:-1], output]
                )

        schema = T.StructType([*dataset.schema, T.StructField(output, VectorUDT())])
        return dataset.withColumn(_FEATURES, self._features(dataset)).mapInArrow(score, schema)

    def _bound(self, dataset: DataFrame) -> tuple[float, float]:
        fitted = self._fitted
        concentration = _concentration(self._fitted)

        def bounds(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            for batch in batches:
                documents = _documents(batch.column(0), fitted)
                bound = fitted.factors.bound(documents, concentration)
                yield pa.record_batch({"bound": [bound], "n": [documents.lengths.sum()]})

        parts = dataset.select(self._features(dataset).alias(_FEATURES)).mapInArrow(
            bounds, "bound double, n double"
        )
        bound, tokens = parts.agg(F.sum("bound"), F.sum("n")).collect()[0]
        if not tokens:
            raise InputError("No document has a word of the model, so there is no likelihood.")
        return bound, tokens


class _Writer(DefaultParamsWriter):
    """Spark's own metadata, and the tables of the model as Parquet."""

    def saveImpl(self, path: str) -> None:
        model: Any = self.instance
        self.saveMetadata(
            model, path, metadata_writer(self.sparkSession), extraMetadata={"vocabSize": model.vocabSize()}
        )
        for name, table in model._fitted.tables().items():
            table.to_spark(self.sparkSession).write.parquet(f"{path}/{name}")


class _Reader(DefaultParamsReader):
    def load(self, path: str) -> TopicScoreModel:
        spark = self.sparkSession
        metadata = self.loadMetadata(path, metadata_writer(spark), f"{__name__}.{TopicScoreModel.__name__}")
        tables = {
            name: collect_arrow(spark.read.parquet(escape_glob(f"{path}/{name}")))
            for name in TopicModel.TABLES
        }
        model = TopicScoreModel()._holding(TopicModel.from_tables(tables), metadata["vocabSize"])
        self.getAndSetParams(model._resetUid(metadata["uid"]), metadata)
        return model


def _concentration(fitted: TopicModel) -> float:
    return fitted.factors.concentration or fitting_concentration(fitted.k)


def _documents(vectors: pa.Array, fitted: TopicModel) -> Documents:
    chunk = read_chunk(
        pa.table({"doc": np.arange(len(vectors)), "text": vectors}), fitted.vocabulary.filter.tokeniser
    )
    if chunk.invalid_count:
        raise InputError(
            "A vector has a count that is negative, infinite or missing. Mend it, or filter it out."
        )
    return Documents.of(chunk.bags, fitted.vocabulary)


def _dense_vectors(rows: np.ndarray) -> pa.Array:
    """In the layout of Spark's vector type."""
    parts = {
        "type": pa.array(np.ones(len(rows), np.int8)),
        "size": pa.nulls(len(rows), pa.int32()),
        "indices": pa.nulls(len(rows), pa.list_(pa.int32())),
        "values": spread(rows),
    }
    return pa.StructArray.from_arrays(list(parts.values()), list(parts))
