"""The whole text: header, macros, and the voices as parts or as the lines of one stack."""

import re
from dataclasses import dataclass
from itertools import groupby, takewhile

from mondrian.common import midi
from mondrian.importer.bars import Barlines
from mondrian.importer.braces import readable, spell_braces
from mondrian.importer.ensemble import Ensemble
from mondrian.importer.header import comments_on, set_up_of
from mondrian.importer.keys import KeyMap
from mondrian.importer.layout import INDENT, lay_out, wrap
from mondrian.importer.macros import Macros, name_phrases
from mondrian.importer.names import Names
from mondrian.importer.piece import Piece, name_in
from mondrian.importer.progress import NAMED, Progress
from mondrian.importer.rows import Row, Shared, heading_of, rows_of
from mondrian.importer.style import Style
from mondrian.importer.voices import CONDUCTOR, Voice, voices_of
from mondrian.language.syntax.lexer import lexer_for, normal


@dataclass(frozen=True)
class Staff:
    track: int
    label: str
    rows: list[Row]


def write_page(piece: Piece, origin: str, style: Style, progress: Progress) -> str:
    """A track stays a track. `origin` is a sentence for the header, on where the piece is from."""
    names = _part_names(piece)
    opening = list(takewhile(lambda event: not event.tick, piece.conductor))
    changes = piece.conductor[len(opening) :]
    voices = [Voice(CONDUCTOR, changes)] if changes or not piece.tracks else []
    for number, track in piece.tracks.items():
        voices += voices_of(number, track[1:] if names else track)
    shared = _shared(piece, voices, style, progress)
    # One voice rests to the end of the piece. Parts all do, so that they loop in step.
    longest = max(voices, key=lambda voice: max((e.end for e in voice.events), default=0))
    written, macros = _write(voices, shared, None if names else longest)
    titles = {number: readable(name_in(track)) for number, track in piece.tracks.items()}
    staves = [
        Staff(voice.track, _label(voice, titles.get(voice.track) or f"Track {voice.track}"), rows)
        for voice, rows in zip(voices, written, strict=True)
    ]
    music = _as_parts(staves, [f"@{name}" for name in names]) if names else _as_stack(staves)
    header = comments_on(piece, shared.bars, origin, max(piece.tracks, default=0), [])
    return _page(header, set_up_of(piece, opening, shared), *_definitions(macros), *music)


def write_parts(ensemble: Ensemble, origin: str, style: Style, progress: Progress) -> str:
    """With `--parts`."""
    piece, parts = ensemble.piece, ensemble.parts
    voices = [
        Voice(number, voice.events, ", ".join(filter(None, (role, voice.role))))
        for number, part in enumerate(parts, 1)
        for role, events in part.lines
        for voice in voices_of(number, events)
    ]
    shared = _shared(piece, voices, style, progress)
    written, macros = _write(voices, shared, None)
    staves = [
        Staff(voice.track, voice.role or "notes", rows)
        for voice, rows in zip(voices, written, strict=True)
    ]
    headings = [f"@{part.name}{part.remark and f'  # {part.remark}'}" for part in parts]
    prelude = heading_of(ensemble.prelude, shared)
    if any(event.channel is not None for event in ensemble.prelude):
        prelude = ("(", *prelude, ")")  # The parts start from the state that it leaves.
    header = comments_on(piece, shared.bars, origin, len(parts), ensemble.remarks)
    set_up = set_up_of(piece, ensemble.opening, shared) + wrap(prelude, "")
    return _page(header, set_up, *_definitions(macros), *_as_parts(staves, headings))


def _shared(piece: Piece, voices: list[Voice], style: Style, progress: Progress) -> Shared:
    progress.expect(sum(len(voice.events) for voice in voices))
    bars, keys = Barlines(piece), KeyMap(piece)
    return Shared(bars, keys, Names(), piece.end_tick, len(voices), style, progress)


def _write(
    voices: list[Voice], shared: Shared, longest: Voice | None
) -> tuple[list[list[Row]], Macros]:
    """Each voice's rows. The `longest` rests to the end of the piece, or else they all do."""
    written = [
        rows_of(voice.events, shared, fills_piece=not longest or voice is longest)
        for voice in voices
    ]
    if not shared.style.compress:
        return written, {}
    bodies, macros = name_phrases([rows[1:] for rows in written])
    shared.progress.reach(NAMED)
    return [[rows[0], *body] for rows, body in zip(written, bodies, strict=True)], macros


def _page(*blocks: list[str]) -> str:
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


def _part_names(piece: Piece) -> list[str]:
    """`@name` numbers and names a track, so it serves only where the file does just that."""
    names = []
    for wanted, (number, track) in enumerate(piece.tracks.items(), 1):
        first = track[0]
        if number != wanted or first.tick or not first.message.startswith(midi.TRACK_NAME):
            return []
        name = first.message[2:].decode("utf-8", "replace")
        is_name = re.fullmatch(lexer_for("").name_pattern, name) and name == normal(name)
        if not is_name or spell_braces(first.message) != f"{{name {name}}}":
            return []
        names.append(name)
    return names if len(set(names)) == len(names) else []


def _definitions(macros: Macros) -> list[list[str]]:
    blocks = []
    for _, names in groupby(macros, lambda name: name.rstrip("0123456789")):
        block = []
        for name in names:
            lines = lay_out(macros[name], " ", numbered=False)
            lines[0] = "!" + lines[0][1:]
            lines[-1] += f"!{name}"
            block += lines
        blocks.append(block)
    return blocks


def _label(voice: Voice, name: str) -> str:
    if voice.track == CONDUCTOR:
        return "Tempo, meter and key"
    return f"{name}, {voice.role}" if voice.role else name


def _stack(staves: list[Staff]) -> list[list[str]]:
    """Each voice is in parentheses, so that it starts from the state that the header leaves."""
    blocks = [lay_out(staff.rows, INDENT * (len(staves) > 1), numbered=True) for staff in staves]
    if len(staves) == 1:
        return blocks
    blocks = [
        [f"{'|' if index else '['}(  # {staves[index].label}", *lines, ")"]
        for index, lines in enumerate(blocks)
    ]
    blocks[-1][-1] += "]"
    return blocks


def _as_stack(staves: list[Staff]) -> list[list[str]]:
    for staff in staves:
        if staff.track != CONDUCTOR:
            staff.rows[0] = Row((), (f"{staff.track}t", *staff.rows[0].body))
    return _stack(staves)


def _as_parts(staves: list[Staff], headings: list[str]) -> list[list[str]]:
    """A conductor that is no part would add a track as one, so the first part takes it in."""
    blocks: list[list[str]] = []
    for track, members in groupby(staves, lambda staff: max(staff.track, 1)):
        first, *others = _stack(list(members))
        blocks += ([headings[track - 1], *first], *others)
    return blocks
