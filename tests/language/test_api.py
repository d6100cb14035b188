"""The public Python API."""

import copy
import pickle
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import mondrian
from language.readback import load, midi_of


def test_every_public_name_is_there_and_no_other():
    assert all(getattr(mondrian, name) for name in mondrian.__all__)
    assert not hasattr(mondrian, "compile_sources")


def test_dir_lists_the_public_names():
    assert set(mondrian.__all__) <= set(dir(mondrian))
    assert all(name in mondrian.__all__ or name.startswith("__") for name in dir(mondrian))


COPIERS = [copy.copy, copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))]


@pytest.mark.parametrize("copier", COPIERS)
def test_a_refusal_survives_pickle_and_copy(copier):
    with pytest.raises(mondrian.Refused) as raised:
        mondrian.read("!200v!loud loud", path="song.mon", strict=True)
    refusal, twin = raised.value, copier(raised.value)
    assert type(twin) is mondrian.Refused
    assert str(twin) == str(refusal) == str(twin.problems[-1])
    assert str(twin).startswith("song.mon:1:2: warning: velocity 200")
    assert twin.problems[-1].place.caller.text == "loud"


@pytest.mark.parametrize("copier", COPIERS)
def test_a_refusal_from_a_thousand_calls_deep_survives_pickle_and_copy(copier):
    with pytest.raises(mondrian.Refused) as raised:
        mondrian.read("!2!m0 " + "".join(f"!m{n}!m{n + 1} " for n in range(1100)) + "m1100")
    twin = copier(raised.value)
    assert str(twin) == str(raised.value)
    assert twin.problems[-1].place.caller.text == raised.value.problems[-1].place.caller.text


@pytest.mark.parametrize("copier", COPIERS)
def test_a_score_survives_pickle_and_copy(copier):
    score = mondrian.read('"gm.mon" @a flute h 2r N [2 & 3] @b `x.X.`kick 70% 4 oops')
    twin = copier(score)
    assert mondrian.to_midi(twin) == mondrian.to_midi(score)
    assert repr((twin.events, twin.problems)) == repr((score.events, score.problems))


def test_importing_the_package_does_not_load_the_language():
    script = "import sys, mondrian; sys.exit('mondrian.language' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_a_score_has_exact_times():
    score = mondrian.read("480R 23x 3 3 2r")
    assert [(e.beat, e.beats) for e in score.events] == [
        (0, Fraction(1, 3)),
        (Fraction(1, 3), Fraction(1, 3)),
    ]
    assert (score.beats, score.resolution, score.problems) == (Fraction(4, 3), 480, [])
    assert isinstance(score, mondrian.Score)


def test_events_come_in_the_order_written():
    events = mondrian.read("90T [2r 2 | 5P] @bass 30o 3").events
    assert [(e.beat, e.beats, e.track, e.part, e.message) for e in events] == [
        (0, None, 0, None, b"\xff\x51\x0a\x2c\x2b"),
        (1, 1, 1, None, b"\x90\x3c\x40"),
        (0, None, 1, None, b"\xc0\x05"),
        (0, None, 1, "bass", b"\xff\x03bass"),
        (2, Fraction(1, 2), 1, "bass", b"\x90\x3c\x40"),
    ]
    assert events[-1].off_velocity == 30


def test_a_held_note_and_its_release_are_two_events():
    on, off = mondrian.read("h 2r N").events
    assert (on.beats, off.beat, off.message) == (None, 1, b"\x80\x3c\x40")


def test_an_event_knows_its_place_and_the_calls_that_led_there():
    [event] = mondrian.read("!> 33!é\n!é!outer\n  1outer", path=Path("song.mon")).events
    place, trail = event.place, []
    while place:
        trail.append((place.path, place.line, place.column, place.text))
        place = place.caller
    assert trail == [
        ("song.mon", 1, 4, "33"),
        ("song.mon", 2, 2, "é"),
        ("song.mon", 3, 3, "1outer"),
    ]


def test_one_read_leaves_nothing_for_the_next():
    mondrian.read("!3!m 72n [(")
    score = mondrian.read("m 2")
    assert [str(problem)[:19] for problem in score.problems] == ["<input>:1:1: error:"]
    assert score.events[0].message[1] == 60


def test_max_track_raises_the_bound():
    assert len(load(midi_of("300t 2", max_track=300)).tracks) == 301
    with pytest.raises(ValueError, match="65534"):
        mondrian.read("2", max_track=65535)


def test_parts_take_the_channels_in_turn_and_skip_the_drums():
    events = mondrian.read(" ".join(f"@part{n} 2" for n in range(17))).events
    channels = [event.message[0] & 15 for event in events if event.beats]
    assert channels == [*range(9), *range(10, 16), 0, 1]


def test_a_missing_file_raises_os_error():
    with pytest.raises(FileNotFoundError):
        mondrian.read_file("absent.mon")
