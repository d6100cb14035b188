"""Properties that hold for any music, and for any text at all."""

from collections import Counter
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mondrian
from language.readback import ends, load, midi_of

LENGTHS = st.sampled_from(["0", "1", "2", "3", "4", "33", "54", "7'", "00"])
SETTINGS = st.sampled_from(
    [
        *[">", "<", "3>", "2<", "+", "5-", "48n", "72n", "/", "\\", "90v", "20o", "3c", "2t", "7C"],
        *["5g", "g", "4w", "w", "1d", "1D", "d", "23x", "45x", "x", "$0 3 7$", "$0 2 4 6 8 10$"],
    ]
)
MESSAGES = st.sampled_from(["5P", "99V", "100b", "B", "a", "30p", "90T", "{text a}", "h 3r N"])
ITEMS = st.one_of(LENGTHS, LENGTHS.map("{}r".format), LENGTHS.map("{}h".format), SETTINGS, MESSAGES)


def lines(items):
    return st.lists(items, max_size=6).map(" ".join)


def _groups(items):
    stacks = st.lists(lines(items), min_size=1, max_size=3).map(" | ".join)
    return lines(items).map("({})".format) | stacks.map("[{}]".format)


ITEM_OR_GROUP = st.recursive(ITEMS, _groups, max_leaves=12)
MUSIC = lines(ITEM_OR_GROUP)
FRAGMENTS = st.sampled_from(
    [
        *"0123456789><+-/\\nvoctCrhNgwdDxapbBPVTRs()[]|!$@*'\"{}#%_ \n\r\té\u0301\u00a0\u201c\0",
        *["!2!m", "m", "!m!k", "k", '"gm.mon"', "{tempo ", "{meta ", "{text ", "$0 4$", "@x", "2*"],
        *"&?^`~,:=.Xo",
        *[
            "&&",
            "[2 &",
            "? 3)",
            "2:",
            "2,3*",
            "`x_.`",
            "0~3",
            "0..9",
            "1=",
            "{swing 60}",
            "{seed 1}",
        ],
    ]
)


def sounds(events, since=0):
    return [(e.beat - since, e.beats, e.track, e.message, e.off_velocity) for e in events]


@given(MUSIC, MUSIC)
def test_parentheses_never_leak_state(before, inside):
    score = mondrian.read(f"!2!m {before} 1s ({inside} !3 3!m) 2s m")
    first, second = (p.message[1:] for p in score.problems if p.severity == "info")
    assert first == second
    assert all(event.place.text == "2" for event in score.events if event.place.caller)


@given(MUSIC, MUSIC)
def test_what_follows_parentheses_only_comes_later(inside, after):
    opening = mondrian.read(f"({inside}) {{marker here}}")
    whole = mondrian.read(f"({inside}) {{marker here}} {after}")
    later = sounds(whole.events[len(opening.events) :], opening.events[-1].beat)
    assert later == sounds(mondrian.read(after).events)


@given(MUSIC, MUSIC, st.integers(0, 3))
def test_a_macro_equals_its_text(text, after, count):
    assert midi_of(f"!{text}!m {count}m {after}") == midi_of(f"{text} " * count + after)


@given(_groups(ITEM_OR_GROUP), st.integers(0, 3))
def test_a_repeat_equals_its_item_written_out(item, count):
    assert midi_of(f"{count}*{item} 2") == midi_of(f"{item} " * count + "2")


@given(MUSIC, MUSIC)
def test_an_include_equals_its_text(tmp_path, text, after):
    (tmp_path / "part.mon").write_text(text)
    assert midi_of(f'"part.mon" {after}') == midi_of(f"{text} {after}")


def clock_after(text):
    return mondrian.read(f"{text} w {{marker end}}").events[-1].beat


@given(st.lists(MUSIC.map("({})".format), min_size=1, max_size=4))
def test_a_stack_is_as_long_as_its_longest_line(voices):
    assert clock_after(f"[{'|'.join(voices)}]") == max(map(clock_after, voices))


@pytest.mark.slow
@given(st.lists(MUSIC, min_size=1, max_size=4))
def test_a_piece_is_as_long_as_its_longest_part(voices):
    text = " ".join(f"@part{number} {voice}" for number, voice in enumerate(voices))
    assert mondrian.read(text).beats == max(mondrian.read(voice).beats for voice in voices)


@given(st.integers(1, 99), st.integers(1, 9), st.integers(0, 9), st.integers(0, 16))
def test_time_is_exact(longer, shorter, exponent, shift):
    score = mondrian.read(f"{longer}{shorter}x {shift}d 11*{exponent}")
    assert score.beats == 11 * 4 * Fraction(longer, shorter * 2 ** (exponent + shift))


@given(st.sets(st.integers(0, 11)), st.integers(0, 127), st.integers(0, 300))
def test_steps_up_and_down_again_return(offsets, root, steps):
    scale = " ".join(map(str, sorted({0, *offsets})))
    [note] = mondrian.read(f"{root}n ${scale}$ {steps}> {steps}< 2").events
    assert note.message[1] == root


@given(MUSIC)
def test_every_note_in_a_file_ends_and_all_tracks_end_together(text):
    song = load(midi_of(text))
    assert len(ends(song)) == 1
    for track in song.tracks:
        sounding = Counter()
        for message in track:
            if message.type in ("note_on", "note_off"):
                sounding[message.channel, message.note] += 1 if message.type == "note_on" else -1
                assert sounding[message.channel, message.note] >= 0
        assert not +sounding


@settings(max_examples=600)
@given(st.text() | st.lists(FRAGMENTS, max_size=40).map("".join), st.sampled_from([None, 1]))
def test_no_text_raises_anything_but_a_refusal(text, bars):
    try:
        score = mondrian.read(text, bars=bars)
    except mondrian.Refused as refusal:
        assert "limit" in str(refusal)
        return
    assert mondrian.to_midi(score).startswith(b"MThd")
    for problem in score.problems:
        assert len(str(problem).splitlines()) == 1
        assert problem.place.text.strip(" \n")


@given(st.binary())
def test_no_file_raises_anything_but_a_refusal(tmp_path, data):
    (tmp_path / "noise.mon").write_bytes(data)
    try:
        assert mondrian.to_midi(mondrian.read_file("noise.mon")).startswith(b"MThd")
    except mondrian.Refused as refusal:
        assert "limit" in str(refusal) or "MIDI file" in str(refusal)
