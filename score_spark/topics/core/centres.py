"""The rule that gives a document its weights by meaning: where it lies between the topics' centres."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import softmax

from score_spark.data.corpus import Documents
from score_spark.geometry.discriminant import Discriminant
from score_spark.geometry.kmeans import group_means
from score_spark.geometry.normalise import unit_rows
from score_spark.topics.core.space import DocumentSpace

_SHARPEST = 1000.0


@dataclasses.dataclass(frozen=True)
class Centres:
    """The weights are the softmax of `sharpness` times the scores of the `discriminant`."""

    space: DocumentSpace
    points: np.ndarray  # (K, coordinates)
    discriminant: Discriminant
    sharpness: float

    @classmethod
    def of(cls, space: DocumentSpace, points: np.ndarray, labels: np.ndarray, k: int) -> "Centres":
        """If a point's lead over its second centre were normal, the weights would be its posterior."""
        centres = unit_rows(group_means(points, labels, k)).astype(np.float64)
        discriminant = Discriminant.of(points, labels, k)
        leads = np.ptp(np.sort(discriminant.scores(points), axis=1)[:, -2:], axis=1)
        sharpness = float(np.clip(2 * leads.mean() / max(leads.var(), 1e-9), 1, _SHARPEST))
        return cls(space, centres, discriminant, sharpness)

    @classmethod
    def from_stored(cls, projection: np.ndarray, unit: float, settings: Mapping[str, Any]) -> "Centres":
        means = np.array(settings["mean_vector"]), np.array(settings["mean_point"])
        return cls(
            DocumentSpace(projection, unit, *means, settings["words_share"]),
            np.array(settings["points"]),
            Discriminant(np.array(settings["slopes"]), np.array(settings["offsets"])),
            settings["sharpness"],
        )

    @property
    def settings(self) -> dict[str, Any]:
        """All but the projection of the words, as plain JSON values."""
        arrays = {
            "mean_vector": self.space.mean_vector,
            "mean_point": self.space.mean_point,
            "points": self.points,
            **self.discriminant._asdict(),
        }
        return {name: np.asarray(own).tolist() for name, own in arrays.items()} | {
            "sharpness": self.sharpness,
            "words_share": self.space.words_share,
        }

    def cosines(self, documents: Documents) -> np.ndarray:
        return (self.space.points(documents) @ self.points.T).round(9)

    def weights(self, documents: Documents) -> np.ndarray:
        return softmax(self.sharpness * self.discriminant.scores(self.space.points(documents)), axis=1)

    def reordered(self, order: np.ndarray) -> "Centres":
        return Centres(self.space, self.points[order], self.discriminant.reordered(order), self.sharpness)
