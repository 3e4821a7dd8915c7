"""`sfpure basis`: the best basis of a signal or a picture (specs/usage.md, U.5)."""

import argparse

from sfpure.arrays import real_samples
from sfpure.basis import Basis, best_basis, expand, stopped_by_limit
from sfpure.cli import common, reading
from sfpure.cli.common import Report
from sfpure.cli.terminal import Progress, progress_bar, tell_notices
from sfpure.costs import DEFAULT_COST
from sfpure.files.disk import naming
from sfpure.files.picture import Picture
from sfpure.files.read import read_signal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input",
        type=common.file_name,
        metavar="IN",
        help="a picture, an array, a table or a WAV file; - for standard input",
    )
    reading.add_reading_flags(parser)
    common.add_cost_flag(parser)
    common.add_transform_flags(parser)
    common.add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    signal = read_signal(arguments.input, reading.selection(arguments))
    with progress_bar() as progress:
        basis, notices = search(signal, arguments, progress)
    report = _report(basis, arguments.cost or DEFAULT_COST)
    tell_notices(notices)
    if arguments.json:
        nodes = [common.node_json(basis.transform, n.index, n.path) for n in basis.nodes]
        common.print_json(report | {"nodes": nodes})
    else:
        print(_text(basis, report))
    return 0


def search(
    signal: Picture, arguments: argparse.Namespace, progress: Progress
) -> tuple[Basis, list[str]]:
    """The basis that the flags ask for, and all that the user should know about it."""
    with naming(arguments.input):
        samples = real_samples(signal.samples, "the signal")
    expansion = expand(samples, **common.transform_options(arguments))
    transform = expansion.transform
    notices = [*signal.notices, *common.transform_notices(arguments, transform)]
    if transform.padded != transform.shape:
        before, after = _extent(transform.shape), _extent(transform.padded)
        notices.append(f"padded with zeros from {before} to {after}")
    basis = best_basis(expansion, **common.given(arguments, "cost"), progress=progress)
    if stopped_by_limit(basis):
        notices.append(
            "the limit, not the cost, stopped the lowest band; try --depth max --levels max"
        )
    return basis, notices


def _extent(shape: tuple[int, ...]) -> str:
    return f"length {shape[0]}" if len(shape) == 1 else f"shape {shape}"


def _report(basis: Basis, cost: str) -> Report:
    transform = basis.transform
    return {
        "cost": basis.cost,
        "cost_function": cost,
        "shape": transform.shape,
        "padded": transform.padded,
        **common.method_json(transform.library, transform.bank, transform.depth, transform.levels),
    }


def _text(basis: Basis, report: Report) -> str:
    filled = [node.index for node in basis.nodes if node.values.size]
    fields = {
        "signal": _extent(report["shape"]),
        "transform": common.method_text(report),
        "cost": f"{report['cost']:.12g} ({report['cost_function']})",
        "nodes": str(len(filled)),
    }
    census = common.census_text(basis.transform.library, filled)
    return f"{common.fields_text(fields)}\n\n{census}"
