"""The table of commands and forms. The parser, the interpreter and the editors all go by it."""

from __future__ import annotations

from mondrian.language.commands import controls, notes, pitch, rhythm
from mondrian.language.model.limits import DEFAULT_MAX_TRACK
from mondrian.language.model.tokens import NOTE, Handler

NOTHING = "nothing"


class Command:
    __slots__ = ("alone", "bounds", "key", "meaning", "run", "subject")

    def __init__(
        self,
        key: str,
        meaning: str,
        alone: str,
        run: Handler,
        subject: str = "",
        bounds: tuple[int, int] = (0, 127),
    ) -> None:
        self.key = key
        self.meaning = meaning  # with a number, which stands for {n}
        self.alone = alone
        self.run = run
        self.subject = subject  # what `bounds` are the bounds of
        self.bounds = bounds


_BEND, _SHIFT, _TRACKS = (-8192, 8191), (-16, 16), (1, DEFAULT_MAX_TRACK)

# fmt: off
COMMANDS = {command.key: command for command in (
    Command(">", "up {n} steps", "up a step", pitch.step),
    Command("<", "down {n} steps", "down a step", pitch.step),
    Command("+", "up {n} semitones", "up a semitone", pitch.transpose),
    Command("-", "down {n} semitones", "down a semitone", pitch.transpose),
    Command("n", "note {n}", NOTHING, controls.choose("note"), "note"),
    Command("/", "velocity up by {n}", "velocity up by 16", controls.swell, "velocity"),
    Command("\\", "velocity down by {n}", "velocity down by 16", controls.swell, "velocity"),
    Command("v", "velocity {n}", NOTHING, controls.adjust("velocity"), "velocity"),
    Command("o", "off velocity {n}", NOTHING, controls.adjust("off_velocity"), "off velocity"),
    Command("c", "channel {n}", NOTHING, controls.choose("channel"), "channel", (0, 15)),
    Command("t", "track {n}", NOTHING, controls.choose("track"), "track", _TRACKS),
    Command("C", "controller {n}", NOTHING, controls.choose("controller"), "controller"),
    Command("r", "rest of length {n}", NOTHING, notes.rest),
    Command("h", "note of length {n}; the clock stays", "hold the note", notes.play),
    Command("N", "release key {n}", "release the note", notes.release, "key"),
    Command("g", "gap of length {n}", "no gap", rhythm.set_gap),
    Command("w", "offset of length {n}", "no offset", rhythm.set_offset),
    Command("d", "time shift up by {n}", "no time shift", rhythm.shift_time, "time shift", _SHIFT),
    Command("D", "time shift down by {n}", "no time shift", rhythm.shift_time, "time shift",
            _SHIFT),
    Command("x", "tuplet {n}", "no tuplet", rhythm.set_tuplet),
    Command("a", "key pressure {n}", "key pressure at the velocity", notes.press_key, "pressure"),
    Command("p", "channel pressure {n}", "channel pressure at the velocity",
            controls.press_channel, "pressure"),
    Command("b", "bend up by {n}", "no bend", controls.bend, "bend", _BEND),
    Command("B", "bend down by {n}", "no bend", controls.bend, "bend", _BEND),
    Command("P", "program {n}", NOTHING, controls.change_program, "program"),
    Command("V", "set the controller to {n}", NOTHING, controls.change_control,
            "controller value"),
    Command("T", "tempo {n}", NOTHING, rhythm.set_tempo, "tempo", (1, 600)),
    Command("R", "resolution {n}", NOTHING, rhythm.set_resolution, "resolution", (24, 960)),
    Command("%", "a chance of {n} in 100 for each note", "every note sounds", controls.set_chance,
            "chance", (0, 100)),
    Command("s", "show {n} and the state", "show the state", controls.show),
)}
# fmt: on

LETTERS = "".join(key for key in COMMANDS if key.isalpha())
PLAIN = frozenset((NOTE, *COMMANDS))  # They run no other tokens, and so need no cursor.
TAKE_A_LENGTH = frozenset("rhgw")
SEND_A_MESSAGE = frozenset("hNapbBPVT")
MAY_BE_RANDOM = "><+-n/\\voctCNdDapbBPVT%"
MAY_GLIDE = "VpbBTv"

# What else a pattern is written with: an example of each, and what it does.
FORMS = {
    "&": "one alternative, in turn",
    "&&": "one alternative, by the bar",
    "?": "one alternative, by chance",
    "3:": "a weight: how many times this alternative counts",
    "60~100v": "a random number",
    "3,8*": "a Euclidean rhythm",
    "`x.X.`": "a step grid",
    "1=": "fitted into a length",
    "^": "backwards",
    "2^": "begun a length in, and wrapped round",
    "0..127V": "a glide across the item",
}
GRID_STEPS = {
    "x": "the item",
    "X": "the item, louder by 32",
    "o": "the item, softer by 32",
    ".": "a silent step",
    "_": "one more step's time for the step before",
    "2": "the item, that many scale steps up: 0 to 9",
    "-2": "the item, that many scale steps down: -1 to -9",
}
