"""The checks of `rig/invariants.py`, on pieces made up of all that a device remembers."""

import random

import pytest

from rig.invariants import faults_in_rendering, faults_in_starting

SYSEX = [
    "7e 7f 09 01",
    "7e 7f 09 03",
    "41 10 42 12 40 00 7f 00 41",
    "43 10 4c 00 00 7e 00",
    "41 10 42 12 40 12 15 01 18",
    "41 10 42 12 40 12 15 00 19",
    "7f 7f 04 01 00 20",
    "7f 7f 04 01 00 70",
]
CONTROLLERS = [0, 0, 32, 1, 33, 7, 39, 10, 11, 64, 65, 66, 67, 74, 91, 20, 121, 123, 126, 127]
NOTES = ["2", "1", "3 3", "0h", "2r", "1r", "[1 | 2r 0]", "h 2r N", "[2 | 90v 1]", "62n", "60n"]


def words(draw):
    value = draw.choice([0, 1, 8, 64, 127])
    choice = f"101C 0V 100C {draw.randrange(3)}V"
    return draw.choice(
        [
            *draw.choices(NOTES, k=5),
            *(f"{controller}C {value}V" for controller in draw.choices(CONTROLLERS, k=3)),
            f"{draw.randrange(3)}P",
            f"{draw.choice([0, 1, 9])}c",
            draw.choice([f"{value * 60}b", f"{value}p", f"{value}a", f"{60 + value}T"]),
            draw.choice([f"{choice} 6C {value}V", choice, "101C 127V 100C 127V"]),
            f"{draw.choice([6, 38, 96, 97])}C {value}V",
            draw.choice(
                [f"{{sysex {draw.choice(SYSEX)}}}", f"{{meta 21 0{draw.randrange(2)}}}", "2"]
            ),
        ]
    )


def piece(seed):
    """Its parts meet on three channels of two ports."""
    draw = random.Random(seed)
    parts = (" ".join(words(draw) for _ in range(draw.choice([30, 60, 200]))) for _ in range(3))
    return " ".join(f"@part{number} 0c {part}" for number, part in enumerate(parts))


@pytest.mark.parametrize("seed", range(20))
def test_starting_at_any_bar_leaves_each_channel_as_playing_up_to_there_would(seed):
    assert faults_in_starting(piece(seed)) == []


@pytest.mark.parametrize("seed", range(10))
def test_render_and_the_live_synthesizer_get_the_same_messages(seed):
    assert faults_in_rendering(piece(seed)) == []
