"""An import loses nothing."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mondrian
from rig import ROOT
from rig.any_midi_file import songs
from rig.midi_files import differences, melody, meta, note, song, substance, track


@pytest.mark.parametrize("compress", [False, True])
@given(songs())
def test_any_file_comes_back_with_the_same_events(there_and_back, compress, data):
    assert not differences(data, there_and_back(data, compress=compress))


@pytest.mark.parametrize("compress", [False, True])
@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.mon")), ids=lambda p: p.stem)
def test_the_examples_come_back(there_and_back, path, compress):
    data = mondrian.to_midi(mondrian.read_file(path))
    assert not differences(data, there_and_back(data, compress=compress))


@pytest.mark.parametrize(
    "words",
    [
        "Grüße".encode(),
        "Grüße".encode("cp1252"),
        "月亮".encode("gbk"),
        "月".encode("utf-16"),
        b' }\\x41 # ! "gm.mon" {\r\n\0 ',
        b"vim: set modeline:",
    ],
)
def test_text_keeps_its_bytes(there_and_back, words):
    data = song(track([(0, meta(3, words)), (5, meta(5, words)), *melody([60])]))
    assert not differences(data, there_and_back(data))


@pytest.mark.parametrize(
    ("lost", "changed"),
    [
        ("notes", track(note(0, 96, 60, release=1), 192)),
        ("notes", track(note(0, 95, 60), 192)),
        ("length", track(note(0, 96, 60), 193)),
        ("others", track([(0, meta(1, b"")), *note(0, 96, 60)], 192)),
    ],
)
def test_the_comparison_sees_a_loss(lost, changed):
    assert differences(song(track(note(0, 96, 60), 192)), song(changed)) == [lost]


def test_format_2_tracks_play_one_after_another(there_and_back):
    data = song(track(melody([60]), 192), track(melody([62])), file_format=2)
    assert substance(there_and_back(data))["notes"] == [note(0, 96, 60), note(192, 96, 62)]


@pytest.mark.parametrize(("frames", "rate"), [(24, 24), (25, 25), (29, 30 / 1.001), (30, 30)])
@pytest.mark.parametrize("ticks_a_frame", [1, 40])
def test_smpte_time_keeps_its_real_times(there_and_back, frames, rate, ticks_a_frame):
    data = song(track(note(100, 900, 60)), division=(256 - frames) << 8 | ticks_a_frame)
    back = substance(there_and_back(data))
    ((_, tempo),) = back["conductor"]
    seconds_a_tick = int.from_bytes(tempo[3:], "big") / 1e6 / back["resolution"]
    times = [tick * seconds_a_tick for tick, _ in back["notes"][0]]
    assert times == pytest.approx([tick / rate / ticks_a_frame for tick in (100, 1000)], rel=1e-9)


@given(songs(), st.integers(0, 9))
def test_quantizing_puts_every_note_on_the_grid_and_drops_none(there_and_back, data, grid):
    before, after = substance(data), substance(there_and_back(data, grid=grid))

    def struck(music):
        return sorted(
            message for notes in music["notes"] for _, message in notes if message[0] >= 0x90
        )

    assert struck(after) == struck(before)
    for notes in after["notes"]:
        assert all(tick * 2**grid % (4 * after["resolution"]) == 0 for tick, _ in notes)


def test_quantizing_rounds_to_the_nearest_and_keeps_a_short_note(there_and_back):
    data = song(track([*note(11, 40, 60), *note(85, 2, 62)]))
    assert substance(there_and_back(data, grid=4))["notes"] == [note(0, 48, 60) + note(96, 24, 62)]


def test_velocities_round_to_a_multiple_but_never_to_0(there_and_back):
    velocities = [1, 14, 15, 127]
    events = [e for n, velocity in enumerate(velocities) for e in note(96 * n, 96, 60, velocity)]
    (notes,) = substance(there_and_back(song(track(events)), velocity_step=10))["notes"]
    assert [message[2] for _, message in notes if message[0] == 0x90] == [10, 10, 20, 120]
