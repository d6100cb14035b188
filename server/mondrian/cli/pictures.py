"""`paint`."""

import os
from argparse import ArgumentParser, Namespace

from mondrian.cli import CommandHandler
from mondrian.cli.reading import (
    declare_output_file,
    declare_sources,
    output_path,
    read_score,
    read_sources,
    write_output,
)
from mondrian.common.files import output_format
from mondrian.paint.canvas import painting
from mondrian.paint.roll import piano_roll


def declare_paint(parser: ArgumentParser) -> None:
    declare_sources(parser)
    declare_output_file(parser, "SVG")
    parser.add_argument(
        "--roll", action="store_true", help="a piano roll, in place of the piece's structure"
    )


def run_paint(options: Namespace) -> None:
    path = output_path(options, ".svg")
    output_format(path, ["SVG"])
    sources = read_sources(options)
    score = read_score(options, sources)
    title = os.path.basename(sources[0].path or "")
    if options.roll:
        picture = piano_roll(score, title)
    else:
        picture = painting(score, sources, options.max_track, title, options.bars)
    write_output(path, picture.encode(), score.paths)


HANDLERS: dict[str, CommandHandler] = {"paint": (declare_paint, run_paint)}
