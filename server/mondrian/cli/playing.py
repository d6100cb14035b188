"""`play`: a piece from start to end, on a player of its own."""

import signal
import sys
import threading
import time
from argparse import ArgumentParser, Namespace
from dataclasses import replace

from tqdm import tqdm

from mondrian.cli.reading import declare_sources, read_score
from mondrian.cli.serving import declare_outputs
from mondrian.config import load_config
from mondrian.errors import MondrianError
from mondrian.language.score import Score
from mondrian.live.link import PlayerProcess
from mondrian.live.stage import Notice, Stage
from mondrian.live.takes import make_take
from mondrian.log import open_log
from mondrian.player.clip import BEAT

_SYNTH_DECAY = 1.5  # seconds


def declare_play(parser: ArgumentParser) -> None:
    declare_sources(parser)
    declare_outputs(parser)


def run_play(options: Namespace) -> int:
    config = load_config(options.config).overridden(options.output)
    score = read_score(options)
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda number, _: sys.exit(128 + number))
    if no_log := open_log():
        _say(("warning", no_log))
    stage = Stage(PlayerProcess, replace(config, input=None))
    try:
        stage.open()
        stage.on_notice = _say
        for notice in stage.notices:
            _say(notice)
        _play(stage, score)
    finally:
        stage.close()
    return 0


def _say(notice: Notice) -> None:
    tqdm.write(f"mondrian: {notice[1]}", file=sys.stderr)


def _play(stage: Stage, score: Score) -> None:
    take = make_take(score.events, 0, score.end, score.resolution, {})
    has_news, player = threading.Event(), stage.player_pid
    stage.on_state = has_news.set
    stage.ask(lambda: ({"do": "play", "clip": take.packed, "is_fresh": True}, [take]))
    start, beats = stage.state["bars"][0][0], -(-take.packed["extent"] // BEAT)
    layout = "{percentage:3.0f}% |{bar}| beat {n} of {total}, {elapsed}"
    with tqdm(total=beats, bar_format=layout, disable=None if beats else True, leave=False) as bar:
        while stage.state["playing"]:
            has_news.wait(1)
            has_news.clear()
            bar.update(min((stage.state["pulse"] - start) // BEAT, beats) - bar.n)
    if stage.player_pid != player:
        raise MondrianError("the player stopped before the end of the piece")
    has_synth = any(output["to"] == "synth" for output in stage.state["outputs"])
    stage.ask({"do": "report"})
    end = max(stage.state["seconds"] + has_synth * _SYNTH_DECAY, stage.state["drained"])
    time.sleep(max(end - time.monotonic(), 0))
