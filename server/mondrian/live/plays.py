"""Turns a passage into the order to play it once."""

from mondrian.language.excerpt import Window, excerpt
from mondrian.language.meters import MeterMap
from mondrian.language.passage import FRESH, Passage
from mondrian.language.score import Score
from mondrian.live.chase import chased_settings, setup_for
from mondrian.live.clip_maker import UNITS_A_PULSE, make_clip
from mondrian.live.lights import colours_of
from mondrian.live.stage import Stage
from mondrian.player.orders import Play, Position, When


def play_order(
    stage: Stage, passage: Passage, score: Score, window: Window | None, when: When
) -> Play:
    position = None
    if window:
        bar, time_in, meter = MeterMap(score.events, score.chased).position(window[0])
        position = Position(bar, time_in // UNITS_A_PULSE, meter)
        score = excerpt(score, window)
    opening = setup_for(stage, passage.start_from, score)
    opening += chased_settings(score, score.events)
    span, colours = (0, score.end if window else score.clock), colours_of(score)
    clip = make_clip(score.events, span, score, colours, opening=opening, lifts_pedals=True)
    return Play(clip, passage.start_from == FRESH, when, position)
