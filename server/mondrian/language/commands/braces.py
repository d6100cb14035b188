"""`{keyword …}`: everything else that a MIDI file holds, and swing and seeds."""

from __future__ import annotations

import re
from collections.abc import Callable

from mondrian.common import midi
from mondrian.language.commands.rhythm import change_resolution
from mondrian.language.model.limits import BYTES_AN_EVENT
from mondrian.language.model.problems import quote
from mondrian.language.model.random_stream import HIGHEST_SEED, Stream
from mondrian.language.model.state import Swing
from mondrian.language.model.time import WHOLE, written_length
from mondrian.language.model.tokens import BRACES, Token
from mondrian.language.runtime.interpreter import Interpreter

TEXT_TYPES = {"text": 1, "copyright": 2, "name": 3, "instrument": 4, "lyric": 5, "marker": 6}
# From seven flats to seven sharps.
MAJOR_KEYS = ("Cb", "Gb", "Db", "Ab", "Eb", "Bb", "F", "C", "G", "D", "A", "E", "B", "F#", "C#")
MINOR_KEYS = ("Ab", "Eb", "Bb", "F", "C", "G", "D", "A", "E", "B", "F#", "C#", "G#", "D#", "A#")
MEANINGS = {
    "meter": "time signature, such as 6/8",
    "key": "key signature, such as Eb or F#m",
    "tempo": "quarters a minute, such as 117.5",
    "resolution": "ticks a quarter, 1..32767",
    "name": "the track's name",
    "text": "a text event",
    "lyric": "a syllable or word to sing",
    "marker": "a named point in the piece",
    "copyright": "a copyright notice",
    "instrument": "the instrument's name",
    "sysex": "system exclusive, in hex, without F0 and F7",
    "meta": "any meta event: its type, then its data, in hex",
    "swing": "the percentage that the first of two steps takes, and a step's length, as in 58 4",
    "seed": "other random numbers, the same on every pass that runs this",
}
_ESCAPES = {"}": b"}", "\\": b"\\", "n": b"\n"}


class BadBraces(Exception):
    pass


def read_braces(spelling: str) -> Token:
    """The token for a closed `{…}`. Raises BadBraces."""
    inside = spelling[1:-1].lstrip()
    keyword = inside.split(None, 1)[0] if inside else ""
    argument = inside[len(keyword) + 1 :]
    if keyword == "resolution":
        return Token(BRACES, _set_resolution, len(spelling), _resolution(argument.strip()))
    if keyword == "swing":
        return Token(BRACES, _set_swing, len(spelling), _swing(argument.strip()))
    if keyword == "seed":
        return Token(BRACES, _set_seed, len(spelling), _seed(argument.strip()))
    tempo = None
    if keyword in TEXT_TYPES:
        message = bytes((midi.META, TEXT_TYPES[keyword])) + _text(argument)
    elif keyword in _MESSAGES:
        message = _MESSAGES[keyword](argument.strip())
    else:
        raise BadBraces(f"unknown keyword {quote(keyword)}; braces take {', '.join(MEANINGS)}")
    if keyword == "tempo":
        tempo = float(argument)
    elif message.startswith(midi.TEMPO) and len(message) == 5 and any(message[2:]):
        tempo = 60_000_000 / int.from_bytes(message[2:], "big")
    token = Token(BRACES, _send, len(spelling), (message, tempo))
    token.events = 1 + len(message) // BYTES_AN_EVENT
    return token


def _send(interpreter: Interpreter, token: Token) -> None:
    message, tempo = token.value
    is_for_all = message.startswith((midi.TEMPO, midi.METER, midi.KEY))
    interpreter.send(message, track=0 if is_for_all else None).tempo = tempo
    if is_for_all and (meter := midi.meter_of(message)):
        interpreter.bar = midi.bar_length(meter, WHOLE)
        interpreter.first_bar = interpreter.first_bar or interpreter.bar


def _set_swing(interpreter: Interpreter, token: Token) -> None:
    interpreter.state.swing = token.value


def _swing(argument: str) -> Swing | None:
    match = re.fullmatch(r"([0-9]{1,12})(?:\s+([0-9]{1,12}))?", argument)
    if not match or not 10 <= int(match[1]) <= 90 or not written_length(match[2] or "3"):
        raise BadBraces(
            f"{quote(argument)} is no swing; it takes a percentage in 10..90, as in {{swing 58}}, "
            "and then perhaps a length, not in ticks, as in {swing 58 4}"
        )
    return None if int(match[1]) == 50 else (int(match[1]), written_length(match[2] or "3"))


def _set_seed(interpreter: Interpreter, token: Token) -> None:
    interpreter.state.stream = Stream(token.value, is_frozen=True)


def _seed(argument: str) -> int:
    if not re.fullmatch("[0-9]{1,12}", argument) or int(argument) > HIGHEST_SEED:
        raise BadBraces(f"a seed is a number in 0..{HIGHEST_SEED}, as in {{seed 7}}")
    return int(argument)


def _set_resolution(interpreter: Interpreter, token: Token) -> None:
    change_resolution(interpreter, token.value)


def _resolution(argument: str) -> int:
    if not re.fullmatch("[0-9]{1,12}", argument) or not 1 <= int(argument) <= 32767:
        raise BadBraces(f"resolution {quote(argument)} is not a number in 1..32767")
    return int(argument)


def _text(argument: str) -> bytes:
    if "\\" not in argument:
        return argument.encode("utf-8", "replace")
    data = bytearray()
    for index, piece in enumerate(re.split(r"\\(x[0-9a-fA-F]{2}|.?)", argument)):
        if index % 2 == 0:
            data += piece.encode("utf-8", "replace")
        elif len(piece) == 3:
            data.append(int(piece[1:], 16))
        elif piece in _ESCAPES:
            data += _ESCAPES[piece]
        else:
            escape = quote("\\" + piece)
            raise BadBraces(rf"unknown escape {escape}; braces take \}}, \\, \n and \xNN")
    return bytes(data)


def _meter(argument: str) -> bytes:
    match = re.fullmatch(r"([0-9]{1,3})\s*/\s*([0-9]{1,12})", argument)
    if not match or not 1 <= int(match[1]) <= 255 or int(match[2]).bit_count() != 1:
        raise BadBraces(f"meter {quote(argument)} is not 1..255 over a power of two, such as 6/8")
    return midi.meter_message(int(match[1]), int(match[2]))


def _key(argument: str) -> bytes:
    is_minor = argument.endswith("m")
    keys, tonic = MINOR_KEYS if is_minor else MAJOR_KEYS, argument.removesuffix("m")
    if tonic not in keys:
        raise BadBraces(f"{quote(argument)} is no key signature; write one such as C, Eb or F#m")
    return midi.KEY + bytes(((keys.index(tonic) - 7) & 0xFF, is_minor))


def _tempo(argument: str) -> bytes:
    if re.fullmatch(r"[0-9]{1,12}(\.[0-9]{0,20})?", argument):
        whole, _, decimals = argument.partition(".")
        tempo, minute = int(whole + decimals), 60_000_000 * 10 ** len(decimals)
        microseconds = (2 * minute + tempo) // (2 * tempo) if tempo else 0
        if 1 <= microseconds <= midi.SLOWEST_MICROSECONDS:
            return midi.TEMPO + microseconds.to_bytes(3, "big")
    raise BadBraces(f"tempo {quote(argument)} is not a number from 3.58 to 60000000, such as 117.5")


def _hex(argument: str) -> bytes:
    try:
        return bytes.fromhex(" ".join(argument.split()))
    except ValueError:
        raise BadBraces(f"{quote(argument)} is not bytes in hex, such as 7e 7f 09 01") from None


def _sysex(argument: str) -> bytes:
    data = _hex(argument)
    if not data.isascii():
        raise BadBraces(f"sysex byte {max(data):02x} is over 7f; leave out the F0 and the F7")
    return bytes((midi.SYSEX, *data, midi.SYSEX_END))


def _meta(argument: str) -> bytes:
    message = bytes((midi.META,)) + _hex(argument)
    if len(message) < 2 or message.startswith(midi.END_OF_TRACK):
        raise BadBraces(
            "a meta event needs a type other than 2f (end of track), as in {meta 21 00}"
        )
    return message


_MESSAGES: dict[str, Callable[[str], bytes]] = {
    "meter": _meter,
    "key": _key,
    "tempo": _tempo,
    "sysex": _sysex,
    "meta": _meta,
}
