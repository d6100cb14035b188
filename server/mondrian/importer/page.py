"""The whole text: header, macros, and the voices as parts or as the lines of one stack."""

import re
from dataclasses import replace
from itertools import groupby, takewhile

from mondrian import midi
from mondrian.importer.bars import Bars
from mondrian.importer.braces import readable, spell_braces
from mondrian.importer.keys import Keys
from mondrian.importer.layout import INDENT, lay_out, wrap
from mondrian.importer.macros import Macros, name_phrases
from mondrian.importer.names import Names
from mondrian.importer.piece import Event, Piece
from mondrian.importer.rows import Row, Setting, rows_of
from mondrian.importer.voices import CONDUCTOR, Voice, voices_of
from mondrian.language.commands import COMMANDS
from mondrian.language.limits import DEFAULT_MAX_TRACK
from mondrian.language.spelling import normal, spelling_of
from mondrian.language.state import C_MAJOR
from mondrian.language.time import DEFAULT_RESOLUTION


def write_page(piece: Piece, origin: str, *, grid: int | None, compress: bool) -> str:
    """`origin` is a sentence for the header, on where the piece came from."""
    parts = _part_names(piece)
    opening = list(takewhile(lambda event: not event.tick, piece.conductor))
    voices = _voices(piece, piece.conductor[len(opening) :], bool(parts))
    bars = Bars(piece)
    setting = Setting(bars, Keys(piece), Names(), piece.end_tick, len(voices), grid, compress)
    # One voice rests to the end of the piece. Parts all do, so that they loop in step.
    longest = max(voices, key=lambda voice: max((e.end for e in voice.events), default=0))
    staves = [
        rows_of(voice.events, setting, fills_piece=bool(parts) or voice is longest)
        for voice in voices
    ]
    headings = [rows[0] for rows in staves]
    bodies, macros = [rows[1:] for rows in staves], Macros()
    if compress:
        bodies, macros = name_phrases(bodies)
    staves = [[heading, *body] for heading, body in zip(headings, bodies, strict=True)]
    music = _as_parts(voices, staves, parts) if parts else _as_stack(voices, staves, piece)
    blocks = [_header(piece, bars, origin), _set_up(piece, opening, setting)]
    blocks += (*_definitions(macros), *music)
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


def _voices(piece: Piece, changes: list[Event], has_parts: bool) -> list[Voice]:
    voices = [Voice(CONDUCTOR, changes)] if changes or not piece.tracks else []
    for number, track in piece.tracks.items():
        voices += voices_of(number, track[1:] if has_parts else track)
    return voices


def _part_names(piece: Piece) -> list[str]:
    """`@name` numbers and names a track, so it serves only where the file does just that."""
    names = []
    for wanted, (number, track) in enumerate(piece.tracks.items(), 1):
        first = track[0]
        if number != wanted or first.tick or not first.message.startswith(midi.TRACK_NAME):
            return []
        name = first.message[2:].decode("utf-8", "replace")
        is_name = re.fullmatch(spelling_of("").name_pattern, name) and name == normal(name)
        if not is_name or spell_braces(first.message) != f"{{name {name}}}":
            return []
        names.append(name)
    return names if len(set(names)) == len(names) else []


def _name_in(events: list[Event]) -> str:
    names = (e.message[2:] for e in events if e.message.startswith(midi.TRACK_NAME))
    return readable(next(names, b""))


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def _header(piece: Piece, bars: Bars, origin: str) -> list[str]:
    first = next(iter(piece.tracks.values()), [])
    is_title = len(piece.tracks) == 1 or all(event.channel is None for event in first)
    lines = [f"# {title}"] if is_title and (title := _name_in(first)) else []
    count = bars.at(piece.end_tick - 1).number if piece.end_tick else 0
    lines.append(f"# {origin}: {_counted(count, 'bar')}, {_counted(len(piece.notes()), 'note')}.")
    if (highest := max(piece.tracks, default=0)) > DEFAULT_MAX_TRACK:
        lines.append(f"# Compile it with --max-track {highest}.")
    return lines


def _set_up(piece: Piece, opening: list[Event], setting: Setting) -> list[str]:
    words = [spell_braces(event.message) for event in opening]
    low, high = COMMANDS["R"].bounds
    if not low <= piece.resolution <= high:
        words.insert(0, f"{{resolution {piece.resolution}}}")
    elif piece.resolution != DEFAULT_RESOLUTION:
        words.insert(0, f"{piece.resolution}R")
    lines = wrap(tuple(words), "")
    meters = [meter for event in opening if (meter := midi.meter_of(event.message))]
    if meters and not any(word.startswith("{meter") for word in words):
        lines[-1] += f"  # in {meters[-1][0]}/{meters[-1][1]}"
    if (key := setting.keys.at(0)).scale != C_MAJOR:
        tonic = midi.note_name(60 + key.tonic)[:-1]
        mode = "minor" if key.is_minor else "major"
        lines.append(f"{' '.join(setting.scale_words(key))}  # steps in {tonic} {mode}")
    includes = " ".join(f'"{file}"' for file in sorted(setting.names.files))
    return [includes, *lines] if includes else lines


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


def _label(voice: Voice, track: list[Event]) -> str:
    if voice.track == CONDUCTOR:
        return "Tempo, meter and key"
    label = _name_in(track) or f"Track {voice.track}"
    channels = {event.channel for event in voice.events}
    if len(voice.events) < len(track) - 1 and len(channels) == 1 and None not in channels:
        return f"{label}, channel {channels.pop()}"
    return label


def _stack(lines: list[tuple[str, list[Row]]]) -> list[list[str]]:
    """Each voice is in parentheses, so that it starts from the state that the header leaves."""
    if len(lines) == 1:
        return [lay_out(lines[0][1], "", numbered=True)]
    blocks = [
        [f"{'|' if index else '['}(  # {label}", *lay_out(rows, INDENT, numbered=True), ")"]
        for index, (label, rows) in enumerate(lines)
    ]
    blocks[-1][-1] += "]"
    return blocks


def _as_stack(voices: list[Voice], staves: list[list[Row]], piece: Piece) -> list[list[str]]:
    lines = []
    for voice, (heading, *rows) in zip(voices, staves, strict=True):
        if voice.track != CONDUCTOR:
            heading = replace(heading, body=(f"{voice.track}t", *heading.body))
        lines.append((_label(voice, piece.tracks.get(voice.track, [])), [heading, *rows]))
    return _stack(lines)


def _as_parts(voices: list[Voice], staves: list[list[Row]], names: list[str]) -> list[list[str]]:
    """A part for the conductor would add a track, so the first part takes it in."""
    blocks = []
    pairs = zip(voices, staves, strict=True)
    for track, members in groupby(pairs, lambda pair: max(pair[0].track, 1)):
        lines = [(_label_in_part(voice), rows) for voice, rows in members]
        part = _stack(lines)
        blocks += ([f"@{names[track - 1]}", *part[0]], *part[1:])
    return blocks


def _label_in_part(voice: Voice) -> str:
    if voice.track == CONDUCTOR:
        return "Tempo, meter and key"
    channels = {event.channel for event in voice.events} - {None}
    return f"Channel {channels.pop()}" if len(channels) == 1 else f"Track {voice.track}"
