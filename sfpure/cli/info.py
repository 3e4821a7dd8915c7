"""`sfpure info`: a stream's header, its basis, and where its bytes went (specs/usage.md, U.4)."""

import argparse

import numpy as np

from sfpure.basis import tiling_of_basis
from sfpure.cli import common
from sfpure.cli.common import Report
from sfpure.codec.api import inspect
from sfpure.codec.inspection import StreamInfo, StreamPlane, spending_of
from sfpure.codec.picture import tile_count
from sfpure.files.disk import naming, read_bytes
from sfpure.library import library_named


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_input(parser, "IN.sfp", "what encode wrote")
    common.add_max_pixels_flag(parser)
    common.add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    data = read_bytes(arguments.input)
    with naming(arguments.input):
        report = _report(inspect(data, max_pixels=arguments.max_pixels))
    if arguments.json:
        print(common.json_text(report))
    else:
        print(_header_text(report), _basis_text(report), _spending_text(report), sep="\n\n")
    return 0


def _report(info: StreamInfo) -> Report:
    header, planes, spent = info.header, [], []
    # Only one tile is parsed at a time, because a large picture may not fit in memory.
    for plane in info.iter_planes():
        planes.append(_plane_json(plane))
        spent.append((plane.name, plane.size, sum(plane.bits)))
    return {
        "version": header.version,
        "bytes": info.size,
        "bpp": 8 * info.size / (header.height * header.width),
        "width": header.width,
        "height": header.height,
        "shape": header.shape,
        "type": header.dtype,
        "layout": header.layout,
        "tile": header.tile,
        "tiles": tile_count((header.height, header.width), header.tile),
        "step": header.step,
        "library": header.library,
        "filter": header.filter,
        "depth": header.depth,
        "levels": header.levels,
        "coder": header.coder,
        "spending": dict(spending_of(info, spent)),
        "planes": planes,
    }


def _plane_json(plane: StreamPlane) -> Report:
    nodes = zip(common.nodes_json(tiling_of_basis(plane.basis)), plane.bits, strict=True)
    return {
        "name": plane.name,
        "rows": plane.rows,
        "columns": plane.columns,
        "bytes": plane.size,
        "nodes": [node | {"bits": round(bits, 2)} for node, bits in nodes],
    }


def _header_text(report: Report) -> str:
    rows, columns = report["tile"]
    return common.fields_text(
        {
            "format": f"sfp version {report['version']}",
            "size": f"{report['bytes']} bytes, {report['bpp']:.4f} bpp",
            "picture": f"{report['width']}×{report['height']} {report['layout']}, {report['type']}",
            "tiles": f"{report['tiles']} of {columns}×{rows}",
            "transform": common.method_text(report),
            "coder": f"{report['coder']}, step {report['step']:.6g}",
        }
    )


def _basis_text(report: Report) -> str:
    nodes = (node for plane in report["planes"] for node in plane["nodes"] if all(node["shape"]))
    i, j = np.array([(node["i"], node["j"]) for node in nodes]).swapaxes(0, 1)
    return common.census_table(library_named(report["library"]), i, j)


def _spending_text(report: Report) -> str:
    rows = [
        (purpose, str(spent), f"{spent / report['bytes']:.1%}")
        for purpose, spent in report["spending"].items()
    ]
    return common.table_text([("spent on", "bytes", "share"), *rows])
