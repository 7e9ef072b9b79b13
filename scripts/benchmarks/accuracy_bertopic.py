"""Topics against those of BERTopic and EVoC, from the raw text of samples of some labelled corpora.

It needs requirements/bertopic.txt and downloads two embedding models, so it runs only if it is named.
"""

import multiprocessing
import time
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_mutual_info_score
from threadpoolctl import threadpool_limits

import score_spark as ss
from score_spark.machine import usable_cores
from scripts.benchmarks.accuracy import SEEDS, marked
from scripts.benchmarks.accuracy_topics import PAGE, texts_and_labels
from scripts.benchmarks.accuracy_vectors import by_evoc
from scripts.benchmarks.harness import markdown, publish

T = TypeVar("T")

ONLY_IF_NAMED = True
# Embedding is slow without a GPU, so both sides get a sample: a smaller one where the texts are long.
SAMPLE, SAMPLE_OF_LONG = 4000, 1000
SHORT = ("agnews_test", "stackoverflow", "banking77", "googlenews_t", "octis_m10")
LONG = ("ohsumed", "gnad_test", "spanish_news")
TUNED_ON = (*SHORT, *LONG)
OTHERS = ("debian_deps", "thucnews_titles")
# The models that BERTopic takes for each value of its `language`.
MODELS = {"english": "all-MiniLM-L6-v2", "multilingual": "paraphrase-multilingual-MiniLM-L12-v2"}
NOT_ENGLISH = ("gnad_test", "spanish_news", "thucnews_titles")


class Row(NamedTuple):
    """Each list has our figure with `embed` first, and then that of our words. Ours are means over seeds."""

    head: list[object]
    chosen: list[float]  # then BERTopic, and EVoC
    told: list[float]  # then BERTopic with k-means, and with its topics merged
    ks: list[float]  # then BERTopic
    seconds: list[float]  # then BERTopic's embedding, and the rest of its run


def sample(name: str) -> tuple[list[str], pd.Series]:
    texts, labels = texts_and_labels(name)
    labels = labels.sample(SAMPLE_OF_LONG if name in LONG else SAMPLE, random_state=0)
    return texts[labels.index].tolist(), labels


def on_the_clock(function: Callable[..., T], *arguments: Any, **options: Any) -> tuple[T, float]:
    """The answer, and the CPU seconds of all threads."""
    started = time.process_time()
    return function(*arguments, **options), time.process_time() - started


@cache
def encoder(language: str) -> Any:
    import torch
    from sentence_transformers import SentenceTransformer

    torch.set_num_threads(1)
    return SentenceTransformer(f"sentence-transformers/{MODELS[language]}", device="cpu")


def embedded(texts: list[str], language: str) -> tuple[np.ndarray, float]:
    return on_the_clock(encoder(language).encode, texts)


def by_default(texts: list[str], embeddings: np.ndarray, language: str) -> tuple[Any, list[int]]:
    """The model and its labels. UMAP has the settings that BERTopic gives it, and a seed."""
    from bertopic import BERTopic
    from umap import UMAP

    umap = UMAP(n_neighbors=15, n_components=5, min_dist=0.0, metric="cosine", random_state=0)
    model = BERTopic(language=language, umap_model=umap).fit(texts, embeddings)
    return model, without_outliers(model, texts, embeddings)


def without_outliers(model: Any, texts: list[str], embeddings: np.ndarray) -> list[int]:
    if -1 not in model.topics_:
        return model.topics_
    return model.reduce_outliers(texts, model.topics_, strategy="embeddings", embeddings=embeddings)


def by_kmeans(model: Any, texts: list[str], k: int) -> list[int]:
    """With k-means in the place of HDBSCAN, on the points that the model's UMAP has already made."""
    from bertopic import BERTopic
    from bertopic.dimensionality import BaseDimensionalityReduction

    steps = {
        "umap_model": BaseDimensionalityReduction(),
        "hdbscan_model": KMeans(k, n_init=5, random_state=0),
    }
    return BERTopic(language=model.language, **steps).fit(texts, model.umap_model.embedding_).topics_


def by_merging(model: Any, texts: list[str], embeddings: np.ndarray, k: int) -> list[int]:
    """This changes the model. `nr_topics` counts the outliers as a topic."""
    model.reduce_topics(texts, nr_topics=k + (-1 in model.topics_))
    return without_outliers(model, texts, embeddings)


def warm_up() -> None:
    """So that neither side is timed on imports, or on Numba's compiler. The process then has one thread."""
    warnings.simplefilter("ignore")
    texts = sample(SHORT[0])[0][:300]
    by_default(texts, np.random.default_rng(0).normal(size=(len(texts), 384)).astype(np.float32), "english")
    ss.fit_topics(texts, embed=True)
    threadpool_limits(1)


def measured(name: str) -> Row:
    (texts, labels), language = sample(name), "multilingual" if name in NOT_ENGLISH else "english"
    k = labels.nunique()

    def score(found: Any) -> float:
        """The documents that we leave without a topic count as one more group."""
        return adjusted_mutual_info_score(labels, pd.Series(found).fillna(-1).astype(int))

    corpus, encoding = on_the_clock(ss.Corpus.from_texts, texts, embed=True)
    chosen, told, ks, seconds = [], [], [], []
    for given in (corpus, texts):
        results, times = zip(*(on_the_clock(ss.fit_topics, given, seed=seed) for seed in SEEDS), strict=True)
        chosen.append(np.mean([score(result.labels) for result in results]))
        told.append(np.mean([score(ss.fit_topics(given, k, seed=seed).labels) for seed in SEEDS]))
        ks.append(np.mean([result.k for result in results]))
        seconds.append(np.mean(times))
    seconds[0] += encoding
    embeddings, embedding = embedded(texts, language)
    (model, found), rest = on_the_clock(by_default, texts, embeddings, language)
    theirs = by_kmeans(model, texts, k), by_merging(model, texts, embeddings, k)
    row = Row(
        [f"`{name}`", f"{len(texts):,}", k],
        [*chosen, score(found), score(by_evoc(embeddings))],
        [*told, *map(score, theirs)],
        [*ks, len(set(found))],
        [*seconds, embedding, rest],
    )
    print(row, flush=True)
    return row


def tables(*groups: list[Row]) -> tuple[str, str, str]:
    """Agreement when choosing K and when told it, and time. Each group of rows is followed by its mean."""
    chosen, told, times = [], [], []
    for rows in groups:
        means = (np.mean([row[field] for row in rows], axis=0) for field in (1, 2, 4))
        mean = Row([f"**Mean of the {len(rows)}**", "", ""], next(means), next(means), [], next(means))
        for row in (*rows, mean):
            ks = "; ".join(f"{k:.0f}" for k in row.ks)
            chosen.append([*row.head, *marked(np.array(row.chosen)), ks])
            told.append([row.head[0], *marked(np.array(row.told))])
            share = row.seconds[0] / sum(row.seconds[2:])
            times.append([row.head[0], *(f"{each:.1f} s" for each in row.seconds), f"{share:.2f}x"])
    ours = ["`--embed`", "Words alone"]
    heads = ["Corpus", "Documents", "K", *ours, "BERTopic", "EVoC", "K chosen by the first three"]
    clocks = ["Corpus", *ours, "BERTopic: embedding", "BERTopic: the rest", "`--embed` over BERTopic"]
    told_heads = ["Corpus", *ours, "BERTopic, k-means", "BERTopic, merged"]
    return markdown(heads, chosen), markdown(told_heads, told), markdown(clocks, times)


def main() -> None:
    names = (*LONG, *SHORT, *OTHERS)  # the slowest first
    with multiprocessing.get_context("spawn").Pool(usable_cores(), warm_up) as pool:
        rows = dict(zip(names, pool.map(measured, names, chunksize=1), strict=True))
    texts = tables(*([rows[name] for name in group] for group in (TUNED_ON, OTHERS)))
    for name, text in zip(("chosen", "told", "time"), texts, strict=True):
        publish(PAGE, f"bertopic-{name}", text)
