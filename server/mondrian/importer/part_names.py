"""What the parts of `--parts` are called: after the track, or else the instrument."""

from bisect import bisect_right
from collections import Counter, defaultdict
from itertools import groupby
from unicodedata import category

from mondrian.common import midi
from mondrian.importer.braces import readable
from mondrian.importer.names import Names
from mondrian.importer.part_assignment import INSTRUMENT_NAME, Performer
from mondrian.importer.piece import Piece, name_in
from mondrian.language.syntax.lexer import normal

_LONGEST = 32  # characters, as the status line shows them all


def names_of(performers: list[Performer], piece: Piece) -> list[str]:
    """Legal, but perhaps not unique."""
    sizes = Counter(performer.track for performer in performers)
    titles = {number: _legal(name_in(piece.tracks[number])) for number in sizes}
    names = []
    for performer, instrument in zip(performers, _instruments(performers), strict=True):
        title = titles[performer.track]
        if sizes[performer.track] == 1:
            names.append(title or instrument)
        elif own := _legal(name_in(performer.events)):
            names.append(own)
        else:  # The name of a file's only track is the piece's title.
            names.append(f"{title}_{instrument}" if title and len(sizes) > 1 else instrument)
    return names


def made_unique(names: list[str]) -> list[str]:
    """The second `violin` is `violin_2`, or the next number that no other has."""
    taken, counts = set(names), Counter[str]()
    unique = []
    for name in names:
        counts[name] += 1
        numbered = name
        while counts[name] > 1 and (numbered := f"{name}_{counts[name]}") in taken:
            counts[name] += 1
        taken.add(numbered)
        unique.append(numbered)
    return unique


def _instruments(performers: list[Performer]) -> list[str]:
    """As the file names it, or else by the program that is in force at the first note."""
    programs: defaultdict[object, list[tuple[int, int]]] = defaultdict(list)
    for performer in performers:
        changes = (event for event in performer.events if event.kind == midi.PROGRAM)
        programs[performer.wiring, performer.channel] += (
            (event.tick, event.message[1])
            for event in changes
            if event.channel == performer.channel
        )
    for found in programs.values():
        found.sort(key=lambda change: change[0])
    names = []
    for performer in performers:
        if named := _legal(name_in(performer.events, INSTRUMENT_NAME)):
            names.append(named)
        elif performer.channel in (None, midi.DRUM_CHANNEL):
            names.append("drums" if performer.channel else "setup")
        else:
            found = programs[performer.wiring, performer.channel]
            start = next(event.tick for event in performer.events if event.kind == midi.NOTE_ON)
            index = bisect_right(found, start, key=lambda change: change[0])
            names.append(Names().of(f"{found[index - 1][1] if index else 0}P"))
    return names


def _legal(name: bytes) -> str:
    """Its words, joined by `_`. Nothing, if it has no letter."""
    runs = groupby(
        normal(readable(name)), lambda c: c.isalnum() or category(c)[0] == "M" or c == "-"
    )
    words = [word for is_word, run in runs if is_word and (word := "".join(run).strip("-"))]
    while len("_".join(words)) > _LONGEST and len(words) > 1:
        words.pop()
    joined = "_".join(words)[:_LONGEST]
    if not any(character.isalpha() for character in joined):
        return ""
    return normal(joined if joined[0].isalpha() else f"_{joined}")
