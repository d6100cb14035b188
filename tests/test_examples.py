"""The pieces in examples/."""

from collections import defaultdict
from pathlib import Path

import pytest

import mondrian
from rig import ROOT

EXAMPLES = sorted((ROOT / "examples").glob("*.mon"))


def notes_by_track(name):
    tracks = defaultdict(list)
    for event in mondrian.read_file(ROOT / "examples" / name).events:
        if event.beats is not None:
            tracks[event.track].append(event)
    return list(tracks.values())


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_an_example_passes_check_and_ends_on_a_bar_line(silent_studio, path):
    done = silent_studio.run("check", path)
    assert (done.returncode, done.stderr) == (0, "")
    beats = mondrian.read_file(path).beats
    assert beats > 0
    assert beats % 4 == 0


def test_no_example_shadows_a_library_file():
    library = Path(mondrian.__file__).with_name("library")
    assert [path.name for path in EXAMPLES if (library / path.name).exists()] == []


def test_the_round_is_one_tune_entering_every_two_bars():
    tune = [0, 2, 4, 0] * 2 + [4, 5, 7] * 2 + [7, 9, 7, 5, 4, 0] * 2 + [0, -5, 0] * 2
    voices = notes_by_track("frere-jacques.mon")
    assert [voice[0].beat for voice in voices] == [0, 8, 16, 24]
    for voice in voices:
        root = voice[0].message[1]
        assert root % 12 == 0
        assert [note.message[1] - root for note in voice] == tune


def test_the_drums_stay_on_the_percussion_channel_and_its_keys():
    [hits] = notes_by_track("drums.mon")
    assert all(hit.message[0] == 0x99 and 35 <= hit.message[1] <= 81 for hit in hits)


def test_the_band_arrives_at_the_last_chord_together():
    parts = notes_by_track("broadway-boogie-woogie.mon")
    assert len(parts) == 6
    assert all(parts[0][-1].beat in {note.beat for note in part[-4:]} for part in parts)
