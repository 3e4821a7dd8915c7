"""Figures of expansions, bases and streams, made without pyplot (specs/python.md, U.10)."""

from sfpure.plots.graph import plot_graph
from sfpure.plots.partition import plot_partition
from sfpure.plots.stream import plot_stream
from sfpure.plots.tiling import plot_tiling

__all__ = ["plot_graph", "plot_partition", "plot_stream", "plot_tiling"]
