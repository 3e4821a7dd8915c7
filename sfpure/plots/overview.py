"""The one figure that `sfpure plot` shows for a basis."""

from matplotlib.figure import Figure

from sfpure.plots.drawing.page import page
from sfpure.plots.graph import draw_graph, graph_inches, graph_keys
from sfpure.plots.lattice import lattice_of
from sfpure.plots.partition import partition_figure
from sfpure.plots.subject import subject_of
from sfpure.plots.tiling import draw_tiling
from sfpure.search.basis import Basis

TILING_INCHES = 7.5


def plot_basis(basis: Basis, *, title: str = "") -> Figure:
    """For a signal, its pruned graph beside its tiling; for a picture, its partition."""
    subject = subject_of(basis, "a plot", (1, 2))
    if subject.signal.ndim == 2:
        return partition_figure(subject, title)
    lattice = lattice_of(subject)
    width, height = graph_inches(lattice)
    figure = page(width + TILING_INCHES, max(height, 5) + 1, title, subject.description)
    grid = figure.add_gridspec(1, 2, width_ratios=[width - 0.8, TILING_INCHES - 1.6])
    draw_graph(figure.add_subplot(grid[0]), lattice, dimensions=1)
    draw_tiling(figure, grid[1], subject)
    figure.legend(handles=graph_keys(), loc="outside lower center", ncols=5, frameon=False)
    return figure
