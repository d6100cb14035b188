"""Hypothesis strategies for MIDI files."""

from hypothesis import strategies as st

from rig.midi_files import meta, note, song, sysex, track

SEVEN_BITS = st.integers(0, 127)
# Few keys and channels, so that notes collide.
KEYS = st.sampled_from([0, 36, 38, 60, 61, 62, 64, 67, 127])
CHANNELS = st.sampled_from([0, 0, 0, 1, 9])


def on_a_channel(kind, *data):
    return st.builds(lambda channel, *rest: bytes([kind | channel, *rest]), CHANNELS, *data)


MESSAGES = st.one_of(
    on_a_channel(0x80, KEYS, SEVEN_BITS),
    on_a_channel(0x90, KEYS, SEVEN_BITS),
    on_a_channel(0xA0, KEYS, SEVEN_BITS),
    on_a_channel(0xB0, st.sampled_from([0, 7, 64, 101]), SEVEN_BITS),
    on_a_channel(0xC0, SEVEN_BITS),
    on_a_channel(0xD0, SEVEN_BITS),
    on_a_channel(0xE0, SEVEN_BITS, SEVEN_BITS),
    st.builds(meta, st.sampled_from([1, 2, 3, 4, 5, 6, 7, 0x7F]), st.binary(max_size=8)),
    st.builds(meta, st.sampled_from([3, 5]), st.text(max_size=8).map(str.encode)),
    st.integers(1, 2**24 - 1).map(lambda tempo: meta(0x51, tempo.to_bytes(3, "big"))),
    st.builds(
        lambda n, unit: meta(0x58, bytes([n, unit, 24, 8])), st.integers(1, 13), st.integers(0, 5)
    ),
    st.builds(
        lambda n, mode: meta(0x59, bytes([n % 256, mode])), st.integers(-7, 7), st.booleans()
    ),
    st.lists(SEVEN_BITS, max_size=5).map(bytes).map(sysex),
)


@st.composite
def songs(draw):
    division = draw(st.sampled_from([1, 24, 89, 96, 480, 1024]))
    parts = draw(st.sampled_from([1, 4, 6, 5, 7, division]))  # of a quarter
    ticks = st.integers(0, 8 * parts).map(lambda count: count * division // parts)
    touches = st.sampled_from([1, 64, 64, 100])
    notes = st.builds(note, ticks, ticks, KEYS, touches, CHANNELS, touches)
    happenings = st.one_of(notes, notes, st.tuples(ticks, MESSAGES).map(lambda event: [event]))
    tracks = []
    for _ in range(draw(st.integers(1, 3))):
        phrase = [event for some in draw(st.lists(happenings, max_size=14)) for event in some]
        passes = range(draw(st.integers(1, 4)))
        events = [(tick + 8 * division * n, message) for n in passes for tick, message in phrase]
        tracks.append(track(events, draw(ticks)))
    return song(*tracks, division=division, file_format=draw(st.sampled_from([1, 1, 1, 2])))
