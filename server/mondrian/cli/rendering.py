"""`render`."""

import sys
from argparse import ArgumentParser, Namespace
from contextlib import nullcontext
from functools import partial

from mondrian.cli import CommandHandler
from mondrian.cli.bar_flags import declare_bars
from mondrian.cli.progress_bar import ProgressBar
from mondrian.cli.reading import declare_output_file, declare_sources, output_path, read_bars
from mondrian.common import midi
from mondrian.common.files import output_format, whole_file
from mondrian.environment.config import load_config
from mondrian.live.clips.playthrough import schedule_of
from mondrian.live.loops.plays import clip_of_piece
from mondrian.player.routing.port_clash import port_clash
from mondrian.synthesis.fluid import load_fluidsynth
from mondrian.synthesis.soundfont import find_soundfont
from mondrian.synthesis.wav import write_wav

_WRITERS = {"WAV": write_wav}  # The first is for a name with no known suffix.


def declare_render(parser: ArgumentParser) -> None:
    declare_sources(parser)
    declare_bars(parser)
    declare_output_file(parser, "WAV")
    parser.add_argument(
        "--soundfont",
        metavar="FILE",
        help="an .sf2 or .sf3 file (default: the config's, else one in the usual places)",
    )


def run_render(options: Namespace) -> None:
    path = output_path(options, ".wav")
    if path == "-" and sys.stdout.isatty():
        options.usage_error("a WAV file is not written to a terminal; give -o OUT, or redirect")
    write = _WRITERS[output_format(path, _WRITERS)]
    load_fluidsynth()
    soundfont = find_soundfont(options.soundfont or load_config().soundfont)
    score = read_bars(options)
    clip = clip_of_piece(score)
    schedule = schedule_of(clip)
    if clash := port_clash(clip.track_channels, midi.SYNTH_PORTS):
        print(f"mondrian: the synthesizer {clash}", file=sys.stderr)
    inputs = [*score.paths, soundfont]
    output = nullcontext(sys.stdout.buffer) if path == "-" else whole_file(path, inputs)
    with output as file, ProgressBar(quiet_reports=0, clock="{remaining} left") as bar:
        show = partial(bar.show, "rendering") if sys.stderr.isatty() else lambda _: None
        write(schedule, soundfont, file, show)


HANDLERS: dict[str, CommandHandler] = {"render": (declare_render, run_render)}
