"""MIDI files of many kinds, each with about as many events as is asked for."""

import random
from heapq import merge
from itertools import count, islice

from rig.midi_files import meta, note, song, track

QUARTER = 480
BAR, SIXTEENTH = 4 * QUARTER, QUARTER // 4
TWO_FOUR = meta(0x58, bytes([2, 2, 24, 8]))
SCALE = [key for key in range(36, 96) if key % 12 in (0, 2, 4, 5, 7, 9, 11)]


def walk(chance):
    """Keys that wander along the scale, with an accidental now and then."""
    degree = len(SCALE) // 2
    while True:
        degree = min(max(degree + chance.randint(-3, 3), 0), len(SCALE) - 1)
        yield SCALE[degree] + (chance.random() < 0.08)


def melody(chance, channel=0):
    tick = 0
    for key in walk(chance):
        ticks = SIXTEENTH * chance.choice([1, 1, 1, 2, 2, 4])
        yield note(tick, ticks, key, channel=channel)
        tick += ticks


def chords(chance):
    tick = 0
    for root in walk(chance):
        ticks, velocity = SIXTEENTH * chance.choice([2, 4, 4, 8]), chance.choice([64, 80])
        for above in (0, *chance.sample(range(3, 17), chance.randint(2, 4))):
            yield note(tick, ticks - 10, root + above, velocity)
        tick += ticks


def played(chance):
    """Off every grid, with overlaps, a touch for each note, and the pedal."""
    tick = 0
    for key in walk(chance):
        tick += chance.choice([chance.randint(0, 12), chance.randint(60, 300)])
        touch = {"velocity": chance.randint(30, 110), "release": chance.randint(20, 90)}
        yield note(tick, chance.randint(40, 600), key, **touch)
        if chance.random() < 0.2:
            yield [(tick + chance.randint(1, 50), bytes([0xB0, 64, chance.randrange(128)]))]


def controllers(chance):
    for tick, key in zip(count(0, QUARTER), walk(chance)):
        yield note(tick, QUARTER, key)
        for at in range(tick, tick + QUARTER, 20):
            head = chance.choice([b"\xb0\x01", b"\xb0\x0b", b"\xe0\x00"])
            yield [(at + chance.randrange(8), head + bytes([chance.randrange(128)]))]


def drums(chance):
    for tick in count(0, SIXTEENTH):
        for key, likelihood in ((36, 0.3), (38, 0.2), (42, 0.8), (46, 0.1), (51, 0.3)):
            if chance.random() < likelihood:
                yield note(tick, 60, key, chance.choice([60, 90, 120]), channel=9)


def repetitive(chance):
    """A few riffs of a bar, in any order and at several pitches."""
    riffs = [list(islice(walk(chance), 16)) for _ in range(6)]
    for start in count(0, BAR):
        shift = chance.choice([0, 0, 5, 7, 12])
        for step, key in enumerate(chance.choice(riffs)):
            yield note(start + step * SIXTEENTH, 100, key + shift)


def unrepetitive(chance):
    """On the grid, but with any key, length and velocity."""
    tick = 0
    while True:
        tick += SIXTEENTH * chance.randint(0, 3)
        yield note(tick, chance.randint(20, 700), chance.randint(24, 108), chance.randint(1, 127))


def sparse(chance):
    """A bar for each note, and hardly two alike."""
    yield [(0, TWO_FOUR)]
    for bar, key in zip(count(0, 2 * QUARTER), walk(chance)):
        start, ticks = (SIXTEENTH * chance.randint(least, 4) for least in (0, 1))
        yield note(bar + start, ticks, key, chance.randint(1, 127))


def refrains(chance):
    """Verses of 40 bars: too long for a repeat, so all is left to the macros."""
    verses = [list(islice(walk(chance), 40)) for _ in range(3)]
    yield [(0, TWO_FOUR)]
    for start in count(0, 80 * QUARTER):
        for bar, key in enumerate(chance.choice(verses)):
            yield note(start + bar * 2 * QUARTER, 2 * QUARTER, key)


def conducted(chance):
    """A tempo and a syllable for each note, and a meter and a key for each bar."""
    tick, keys = 0, walk(chance)
    while True:
        beats, sharps = chance.randint(2, 5), chance.randint(0, 5)
        yield [(tick, meta(0x58, bytes([beats, 2, 24, 8]))), (tick, meta(0x59, bytes([sharps, 0])))]
        for key in islice(keys, beats):
            tempo = meta(0x51, chance.randint(400_000, 600_000).to_bytes(3, "big"))
            syllable = meta(5, bytes(chance.choices(b"aeioulmnst", k=3)))
            yield [(tick, tempo), (tick, syllable), *note(tick, QUARTER, key)]
            tick += QUARTER


def channels(chance):
    """A band on one track, as in format 0."""
    voices = [drums(chance), *(melody(chance, channel) for channel in range(7))]
    return merge(*voices, key=lambda events: events[0][0])


def taken(happenings, events):
    found = []
    for some in happenings:
        if len(found) + len(some) >= events:  # The track's end is an event too.
            break
        found += some
    return track(found)


def large_files(events):
    """Each kind's name and bytes."""
    kinds = melody, chords, played, controllers, drums, repetitive, unrepetitive
    for kind in (*kinds, sparse, refrains, conducted, channels):
        yield kind.__name__, song(taken(kind(random.Random(1)), events), division=QUARTER)
    for name, number in ("tracks", 200), ("scraps", events // 25):
        tracks = (taken(melody(random.Random(n), n % 16), events // number) for n in range(number))
        yield name, song(*tracks, division=QUARTER)
