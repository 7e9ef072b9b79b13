"""Communities within communities."""

from score_spark.networks.hierarchy.build import Hierarchy, build_hierarchy
from score_spark.networks.hierarchy.options import HierarchyOptions

__all__ = ["Hierarchy", "HierarchyOptions", "build_hierarchy"]
