"""JACK's count of frames, in the ways that take a day or a hiccup to come about."""

import pytest

from mondrian.player.devices.jack_clock import FrameClock

RATE, PERIOD = 48_000, 1024


def starts(frames, lateness=0.003):
    """For periods that begin at these (frame, period's number), each seen a little late."""
    clock, found = FrameClock(RATE, PERIOD), []
    for frame, number in frames:
        clock.begin_period(
            frame % 2**32, PERIOD, RATE, 0, number * PERIOD / RATE + lateness * (number % 2)
        )
        found.append(clock.start * RATE / PERIOD)
    return found


def test_the_count_wraps_with_no_sample_lost():
    assert starts((2**32 + (n - 3) * PERIOD, n) for n in range(6)) == pytest.approx(
        range(6), abs=1e-6
    )


def test_periods_that_were_missed_keep_the_music_on_its_samples():
    numbers = [0, 1, 5, 6]
    assert starts((n * PERIOD, n) for n in numbers) == pytest.approx(numbers, abs=1e-6)


@pytest.mark.parametrize("jump", [-(10**7), -5000, 5000, 10**7])
def test_a_jump_of_the_count_is_no_jump_in_time(jump):
    frames = [(n * PERIOD + jump * (n > 2), n) for n in range(6)]
    assert starts(frames, 0) == pytest.approx(range(6), abs=1e-6)
