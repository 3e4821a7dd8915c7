"""`sfpure basis`: the best basis of a signal or a picture (specs/usage.md, U.5)."""

import argparse

from sfpure.arrays import Integers, real_samples
from sfpure.basis import Basis, expand, tiling_of_basis
from sfpure.cli import common, reading
from sfpure.cli.advice import limit_notices
from sfpure.cli.common import Report
from sfpure.cli.terminal import Progress, progress_bar, tell_notices
from sfpure.costs import COST_NAMES, DEFAULT_COST
from sfpure.files.disk import naming, read_bytes
from sfpure.files.picture import Picture
from sfpure.files.read import signal_from_bytes
from sfpure.library import PADDINGS, Transform
from sfpure.pruning import best_basis


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_input(parser, "IN", "a picture, an array, a table or a WAV file")
    reading.add_reading_flags(parser)
    add_search_flags(parser)
    common.add_json_flag(parser)


def add_search_flags(parser: argparse.ArgumentParser) -> None:
    """The flags that `search` reads."""
    parser.add_argument("--cost", help=f"what to minimise: {COST_NAMES} (default: {DEFAULT_COST})")
    parser.add_argument(
        "--padding",
        choices=PADDINGS,
        help="what fills an axis up to a multiple of 2^levels; mirror suits a signal with an "
        "offset, but FIR filters such as db4 still wrap around, and butter5 does not "
        f"(default: {PADDINGS[0]})",
    )
    common.add_transform_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    data = read_bytes(arguments.input)
    with progress_bar() as progress:
        progress("reading", 0, 1)
        with naming(arguments.input):
            signal = signal_from_bytes(data, reading.selection(arguments))
        basis, notices = search(signal, arguments, progress)
        progress("reporting", 0, 1)
        report = _report(basis, arguments.cost or DEFAULT_COST)
        if arguments.json:
            text = common.json_text(report | {"nodes": common.nodes_json(tiling_of_basis(basis))})
        else:
            text = _text(basis, report)
    tell_notices(notices)
    print(text)
    return 0


def search(
    signal: Picture, arguments: argparse.Namespace, progress: Progress
) -> tuple[Basis, list[str]]:
    """The basis that the flags ask for, and the notices that go with it."""
    with naming(arguments.input):
        samples = real_samples(signal.samples, "the signal")
    options = common.transform_options(arguments) | common.given(arguments, "padding")
    expansion = expand(samples, **options)
    transform = expansion.transform
    notices = [*signal.notices, *common.transform_notices(arguments, transform)]
    if transform.padded != transform.shape:
        before, after = _extent(transform.shape), _extent(transform.padded)
        how = "by mirroring" if transform.padding == "mirror" else "with zeros"
        notices.append(f"padded {how} from {before} to {after}")
    if transform.padding == "mirror" and _wraps_around(transform):
        notices.append(
            "mirroring only pads, and this filter still wraps around from the end to the start; "
            "--filter butter5 mirrors at both ends"
        )
    basis = best_basis(expansion, **common.given(arguments, "cost"), progress=progress)
    return basis, [*notices, *limit_notices(transform, *_filled_indices(basis))]


def _wraps_around(transform: Transform) -> bool:
    """Haar's filters are periodic too, but they never reach beyond a pair of samples."""
    return (
        transform.levels > 0 and transform.bank.borders == "periodic" and transform.bank.reach > 0
    )


def _filled_indices(basis: Basis) -> tuple[Integers, Integers, Integers]:
    """The i, j and l of the nodes that hold coefficients."""
    tiling = tiling_of_basis(basis)
    table, is_filled = tiling.table, tiling.shapes.all(axis=1)
    return table.i[is_filled], table.j[is_filled], table.l[is_filled]


def _extent(shape: tuple[int, ...]) -> str:
    return f"length {shape[0]}" if len(shape) == 1 else f"shape {shape}"


def _report(basis: Basis, cost: str) -> Report:
    transform = basis.transform
    return {
        "cost": basis.cost,
        "cost_function": cost,
        "shape": transform.shape,
        "padded": transform.padded,
        "padding": transform.padding,
        **common.method_json(transform.library, transform.bank, transform.depth, transform.levels),
    }


def _text(basis: Basis, report: Report) -> str:
    i, j, _ = _filled_indices(basis)
    fields = {
        "signal": _extent(report["shape"]),
        "transform": common.method_text(report),
        "cost": f"{report['cost']:.12g} ({report['cost_function']})",
        "nodes": str(len(i)),
    }
    census = common.census_table(basis.transform.library, i, j)
    return f"{common.fields_text(fields)}\n\n{census}"
