"""Every note ends on its own MIDI port, in a file as live."""

from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mondrian
from language.readback import load, midi_of, spell_tracks

ONE, TWO = "{meta 21 01}", "{meta 21 02}"

TRACKS = {
    f"1t h 2r 2t {ONE} h 2r N 0r": {"1": "0:+60 576:-60", "2": "96:meta21=01 96:+60 192:-60"},
    "1t h 2r 2t h 2r N 2r N": {"1": "0:+60", "2": "96:+60 192:-60 288:-60"},
    f"1t {ONE} h 2r 2t {ONE} N": {"1": "0:meta21=01 0:+60", "2": "96:-60 96:meta21=01"},
    f"{ONE} h 2r {TWO} N": {"1": "0:meta21=01 0:+60 96:-60 96:meta21=02"},
    f"{ONE} h 2r {TWO} 2r N": {
        "1": "0:meta21=01 0:+60 96:meta21=02 192:meta21=01 192:-60 192:meta21=02"
    },
    f"{ONE} 1h 2r {TWO} 2r": {
        "1": "0:meta21=01 0:+60 96:meta21=02 192:meta21=01 192:-60 192:meta21=02"
    },
    f"{ONE} 1h 2r {TWO} 2r {ONE}": {"1": "0:meta21=01 0:+60 96:meta21=02 192:meta21=01 192:-60"},
    f"{ONE} h 2r 2t {TWO} 2r {ONE} N": {
        "1": "0:meta21=01 0:+60",
        "2": "96:meta21=02 192:meta21=01 192:-60",
    },
}


@pytest.mark.parametrize(("text", "tracks"), TRACKS.items())
def test_a_note_off_is_on_the_port_of_its_note(text, tracks):
    assert spell_tracks(load(midi_of(text))) == tracks


def test_the_note_that_is_said_to_be_left_held_is_that_of_the_other_port():
    (problem,) = mondrian.read(f"1t h 2r 2t {ONE} h 2r N 0r").problems
    assert (problem.place.column, "still held" in problem.message) == (4, True)


def test_a_port_that_was_named_long_before_the_first_held_note_counts(silent_sandbox):
    """The command line has written those events away by then."""
    text = f"2t {ONE} 5000*9 1t h 2r 2t h 2r N"
    (silent_sandbox.folder / "long.mon").write_text(text)
    silent_sandbox.run("compile", "long.mon", check=True)
    assert (silent_sandbox.folder / "long.mid").read_bytes() == midi_of(text)
    assert left_sounding(midi_of(text)) == {}


def left_sounding(data):
    """Counts the notes that are never ended, by port, channel and key."""
    timed = []
    for track in load(data).tracks:
        tick, port = 0, next((m.port for m in track if m.type == "midi_port"), 0)
        for message in track:
            tick += message.time
            if message.type == "midi_port":
                port = message.port
            elif message.type in ("note_on", "note_off"):
                timed.append((tick, message.type, (port, message.channel, message.note)))
    sounding = Counter()
    for _, kind, key in sorted(timed, key=lambda row: (row[0], row[1] == "note_off")):
        sounding[key] = sounding[key] + 1 if kind == "note_on" else max(sounding[key] - 1, 0)
    return +sounding


ITEMS = ["h", "h", "N", "N", "0h", "2", "2r", "1t", "2t", "1c", "0c", "60n", "61n", ONE, TWO]
TEXTS = st.lists(st.sampled_from(ITEMS), max_size=16).map(" ".join)


@given(TEXTS, st.sampled_from([None, 2]))
def test_no_text_leaves_a_note_sounding_on_any_port(text, bars):
    assert left_sounding(midi_of(text, bars=bars)) == {}
