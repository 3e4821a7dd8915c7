"""`sfpure reproduce`: measure the paper's table again (specs/results/reproduction.md, R.1)."""

import argparse
import os
from pathlib import Path

from toolz import valmap

from sfpure.cli.common import add_jobs_flag
from sfpure.cli.terminal import tell_notices
from sfpure.cli.workers import check_jobs, worker_pool
from sfpure.errors import InputError
from sfpure.files.disk import check_output, make_folder, naming, quiet_libraries, write_atomically

FILES = ("table.md", "table.csv", "curves.png", "curves.svg")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "image",
        type=Path,
        metavar="IMAGE",
        help="an 8-bit picture; the published figures are shown only for the paper's Barbara, "
        "and specs/results/reproduction.md says where to get it",
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=Path(".out/reproduction"),
        metavar="DIR",
        help="the folder for the tables and curves (default: %(default)s)",
    )
    add_jobs_flag(parser, default=os.cpu_count() or 1)


def run(arguments: argparse.Namespace) -> int:
    # These are imported here so that the other commands start without loading them.
    from sfpure.measure import codecs, paper
    from sfpure.measure.points import reached

    with quiet_libraries("cannot load matplotlib"):
        from sfpure.measure.chart import plot_curves
        from sfpure.plots.page import figure_bytes

    image, folder = arguments.image, arguments.out
    check_jobs(arguments.jobs)
    picture = codecs.read_for_measuring(image)
    with naming(image):
        if reason := codecs.obstacle(codecs.JPEG, picture.samples):
            raise InputError(f"the table needs JPEG, but {reason}")
    make_folder(folder)
    for name in FILES:
        check_output(folder / name, [image])

    cases = {system: (paper.contender_for(system), picture.samples) for system in paper.SYSTEMS}
    with worker_pool(min(arguments.jobs, len(cases) * len(paper.RATES))) as executor:
        results = valmap(reached, codecs.measure(cases, paper.RATES, executor))

    markdown = paper.reproduction_markdown(image.name, picture.samples, results)
    panels = paper.reproduction_curves(picture.samples, results)
    figure = plot_curves(panels, paper.RATES, one_scale=True)
    tables = f"{markdown}\n".encode(), paper.reproduction_csv(picture.samples, results)
    curves = figure_bytes(figure, ".png"), figure_bytes(figure, ".svg")
    for name, content in zip(FILES, tables + curves, strict=True):
        write_atomically(folder / name, content)
    print(markdown)
    tell_notices([*picture.notices, f"wrote {', '.join(FILES)} in {folder}"])
    return 0
