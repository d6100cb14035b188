"""Whole texts to a finished score."""

from __future__ import annotations

from collections.abc import Sequence

from mondrian.language.includes import Includes
from mondrian.language.interpreter import Interpreter
from mondrian.language.limits import DEFAULT_MAX_TRACK, HIGHEST_MAX_TRACK, MAX_TICKS, TOO_LONG
from mondrian.language.notes import pair_releases
from mondrian.language.problems import WARNING, ProblemLog, Refused, refusal
from mondrian.language.reader import Reader
from mondrian.language.score import Score
from mondrian.language.source import Place, Source
from mondrian.language.stacks import close_all
from mondrian.language.time import Time, to_ticks
from mondrian.language.words import Phrase


def compile_sources(
    sources: Sequence[Source],
    *,
    strict: bool = False,
    max_track: int = DEFAULT_MAX_TRACK,
    resolver: Includes | None = None,
    bars: int | None = None,
) -> Score:
    """The texts, read in a row. Raises Refused past a limit and, if `strict`, at any fault."""
    if not 1 <= max_track <= HIGHEST_MAX_TRACK:
        raise ValueError(f"max_track is {max_track}, outside 1..{HIGHEST_MAX_TRACK}")
    if bars is not None and (type(bars) is not int or bars < 1):
        raise ValueError(f"bars is {bars!r}; it takes a whole number, 1 or more")
    problems = ProblemLog()
    reader, music = Reader(problems, resolver), Interpreter(problems, max_track=max_track)
    run_piece(music, [reader.read(source) for source in sources], bars)
    score = finish_score(music)
    score.problems = problems.in_order(sources)
    score.paths = [*(source.path for source in sources if source.path), *reader.included]
    for count, problem in enumerate(score.problems if strict else (), 1):
        if problem.is_fault:
            raise Refused(score.problems[:count])
    return score


def run_piece(music: Interpreter, phrases: list[Phrase], bars: int | None) -> None:
    """Once, or round and round for that many bars."""
    if bars:
        from mondrian.language.rounds import go_round

        go_round(music, phrases, bars)
    else:
        for phrase in phrases:
            music.run(phrase)


def finish_score(music: Interpreter) -> Score:
    """Ends the piece, as a file needs it: no bracket open and no note held."""
    end = piece_end(music)
    for note in pair_releases(music.holds_and_releases):
        message = f"note {note.message[1]} is still held at the end; 'N' releases it"
        music.problems.add(WARNING, message, note.place)
        note.length = end - note.time
    end_tick = to_ticks(end, music.resolution)
    # A note that starts on the last tick still sounds for one.
    notes = (event for event in music.events if event.length is not None)
    if last := max(notes, key=lambda note: note.time, default=None):
        end_tick = max(end_tick, last.last_tick(music.resolution))
        if end_tick > MAX_TICKS:
            raise refusal(TOO_LONG, last.place)
    return Score(music.events, end, end_tick, music.resolution)


def piece_end(music: Interpreter) -> Time:
    """Closes what is open. The end is the longest part's, or the last event's. Raises Refused."""
    close_all(music)
    music.leave_part()
    clock = max(part.clock for part in music.parts.values())
    events, resolution = music.events, music.resolution
    end = max(clock, max((event.time + (event.length or 0) for event in events), default=0))
    if to_ticks(end, resolution) > MAX_TICKS:
        beyond = (event.place for event in events if event.last_tick(resolution) > MAX_TICKS)
        place = next(beyond, None) or music.last_rest
        raise refusal(TOO_LONG, place or Place(music.cursor.phrase.source, 0, 0))
    return end
