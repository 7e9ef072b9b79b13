"""Vertex hunting: the K corners of a noisy cloud of points that fills a simplex."""

from score_spark.geometry.vertex_hunting.hunt import HuntOptions, check_hunt, hunt_vertices

__all__ = ["HuntOptions", "check_hunt", "hunt_vertices"]
