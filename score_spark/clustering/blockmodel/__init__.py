"""A few communities, from spectral starts that EM refines under the degree-corrected block model."""

from score_spark.clustering.blockmodel.search import (
    components_to_fit,
    fit_block_model,
    regularised_degrees,
)

__all__ = ["components_to_fit", "fit_block_model", "regularised_degrees"]
