"""The default method, `auto`: candidates by label passes and block models, judged on held-out edges."""

from score_spark.networks.communities.default.division import divide_by_default

__all__ = ["divide_by_default"]
