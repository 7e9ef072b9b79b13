"""The SCORE normalisations, which take the effect of degree out of the leading vectors."""

import numpy as np

from score_spark.errors import InputError, named


def ratios(vectors: np.ndarray, clip: float = np.inf) -> np.ndarray:
    """R(i, k) = xi_(k+1)(i) / xi_1(i), limited to [-clip, clip]; (n, K) to (n, K - 1).

    Jin, "Fast community detection by SCORE". The leading vector has one sign in theory, so its
    magnitude is used: an entry lost in rounding then cannot flip a point.
    """
    leading = np.abs(vectors[:, :1])
    tiny = np.finfo(vectors.dtype).tiny
    floor = max(float(np.abs(vectors).max(initial=0)) * tiny**0.4, tiny)  # so that a ratio can be squared
    points = vectors[:, 1:] / np.maximum(leading, floor)
    return np.clip(points, -clip, clip, out=points)


def unit_rows(vectors: np.ndarray, q: float = 2) -> np.ndarray:
    """Each row over its l_q norm: the SCORE_q normalisation. A row of zeros stays."""
    largest = np.abs(vectors).max(axis=1, keepdims=True)
    rows = vectors / np.where(largest > 0, largest, 1)  # so that the powers neither vanish nor overflow
    return rows / np.maximum(np.linalg.norm(rows, q, axis=1, keepdims=True), 1)


def clipped_ratios(vectors: np.ndarray, threshold: str | float, n: int | None = None) -> np.ndarray:
    """`ratios` at a threshold that `parse_threshold` accepts. `n` is for when the rows are a sample."""
    rule, number = parse_threshold(threshold)
    if rule == "quantile":
        number = float(np.quantile(np.linalg.norm(ratios(vectors), axis=1), number))
    elif rule == "log":
        number = np.log(n or len(vectors))
    return ratios(vectors, number)


def parse_threshold(threshold: str | float) -> tuple[str, float]:
    """`log` is log n, `none` no limit, `99%` that quantile of the lengths of the ratios; or a number."""
    text = str(threshold).strip()
    if text in ("log", "none"):
        return text, np.inf
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        number = np.nan
    if text.endswith("%") and 0 < number <= 100:
        return "quantile", number / 100
    if not text.endswith("%") and number > 0:
        return "number", number
    raise InputError(
        f"{named('threshold')} must be log, none, a positive number or a quantile such as 99%, not {text!r}."
    )
