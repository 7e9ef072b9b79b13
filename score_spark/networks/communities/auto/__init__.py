"""The default method: spectral starts, refined under a block model, of which the likeliest is kept."""

from score_spark.networks.communities.auto.search import auto, components_to_fit

__all__ = ["auto", "components_to_fit"]
