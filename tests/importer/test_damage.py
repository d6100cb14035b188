"""An import reads what players read, and refuses the rest in one line."""

import random

import pytest

import mondrian
from mondrian.importer.importing import import_midi
from mondrian.midifile.contents import BadMidi
from rig import ROOT
from rig.midi_files import END, chunk, differences, melody, meta, note, song, substance, track

NOTES = bytes.fromhex("00 903c40 60 803c40 00 903e40 60 803e40")
BODY = NOTES + b"\0" + END
CLEAN = song(chunk(BODY))


def riff(data):
    def part(name, body):
        return name + len(body).to_bytes(4, "little") + body + b"\0" * (len(body) % 2)

    return part(b"RIFF", b"RMID" + part(b"DISP", b"odd") + part(b"data", data) + part(b"LIST", b""))


READABLE = {
    "RIFF": (riff(CLEAN), None),
    "running status": (
        song(chunk(bytes.fromhex("00 903c40 60 3c00 00 3e40 60 3e00 00") + END)),
        None,
    ),
    "escaped notes": (song(chunk(bytes.fromhex("00 f703903c40") + BODY[4:])), None),
    "unknown chunk": (song(chunk(b"MTrk?", b"XFIH"), chunk(BODY), count=1), "not a track"),
    "short length": (song(chunk(BODY, size=5)), "length is wrong"),
    "long length": (song(chunk(BODY, size=9999)), "length is wrong"),
    "length into the next": (song(chunk(BODY, size=len(BODY) + 3), track([])), "length is wrong"),
    "count too high": (song(chunk(BODY), count=3), "track count is 3"),
    "count too low": (song(track([]), chunk(BODY), count=1), "track count is 1"),
    "no end-of-track": (song(chunk(NOTES)), "no end-of-track"),
    "cut in an event": (song(chunk(NOTES + b"\0\xb0\x07")), "breaks off"),
    "trailing bytes": (CLEAN + b"\x1a" * 40, "after the last track"),
    "leading bytes": (b"\0" * 128 + CLEAN, "before the header"),
}


@pytest.mark.parametrize(("data", "warning"), READABLE.values(), ids=READABLE)
def test_it_gives_the_clean_files_music_and_says_what_was_done(there_and_back, data, warning):
    assert not differences(CLEAN, there_and_back(data))
    assert [warning in line for line in import_midi(data).warnings] == ([True] if warning else [])


def test_running_status_goes_on_after_a_meta_event(there_and_back):
    data = song(chunk(b"\0\x90\x3c\x40\0" + meta(5, b"la") + b"\x60\x3c\0\0" + END))
    assert not differences(
        song(track([(0, meta(5, b"la")), *note(0, 96, 60)])), there_and_back(data)
    )


@pytest.mark.parametrize(
    "packets", ["00 f003 7e7f09 00 f702 01f7", "00 f706 f07e7f0901f7", "00 f004 7e7f0901"]
)
def test_split_escaped_and_unclosed_sysex(packets):
    data = song(chunk(bytes.fromhex(packets) + BODY))
    assert "{sysex 7e 7f 09 01}" in import_midi(data).text


def test_a_data_byte_over_127_becomes_127(there_and_back):
    data = song(track(note(0, 96, 60, velocity=200)))
    assert substance(there_and_back(data))["notes"] == [note(0, 96, 60, velocity=127)]
    assert import_midi(data).warnings == ["track 0: a data byte is over 127; 127 was used"]


def test_an_impossible_key_signature_is_kept(there_and_back):
    key = meta(0x59, b"\x20\x05")
    data = song(track([(0, key), *melody([60])]))
    assert key in there_and_back(data)
    assert "key signature is impossible" in import_midi(data).warnings[0]


REFUSED = {
    "it is empty": b"",
    "not a MIDI file": b"2 > 2 > 2",
    "ends inside its MIDI header": CLEAN[:11],
    "holds no track": song(),
    "format 7": song(chunk(BODY), file_format=7),
    "0 ticks a quarter": song(chunk(BODY), division=0),
    "26 frames a second": song(chunk(BODY), division=(256 - 26) << 8 | 4),
    "has no status byte": song(chunk(b"\0\x3c\x40")),
    "past the 4 bytes": song(chunk(b"\xff" * 9)),
    "limit of 4 MiB": CLEAN + bytes(4 * 2**20),
    "limit of 500,000 events": song(chunk(b"\0\xc0\0" + b"\0\0" * 500_000)),
    "limit of 268,435,455 ticks": song(chunk(b"\xff\xff\xff\x7f\xc0\0" * 2)),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_anything_else_gets_one_line_and_no_output(silent_sandbox, cause):
    (silent_sandbox.folder / "in.mid").write_bytes(REFUSED[cause])
    done = silent_sandbox.run("import", "-o", "out.mon", "in.mid")
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert cause in done.stderr
    assert not (silent_sandbox.folder / "out.mon").exists()


@pytest.mark.parametrize("name", ["chords-bends-triplets", "drums", "frere-jacques"])
def test_a_mutated_file_is_refused_or_gives_text_that_compiles(there_and_back, name):
    chance = random.Random(name)
    whole = mondrian.to_midi(mondrian.read_file(ROOT / "examples" / f"{name}.mon"))
    refused = 0
    for _ in range(100):
        data = bytearray(whole)
        for _ in range(chance.randint(1, 4)):
            at = chance.randrange(chance.choice([40, len(data)]))
            data[at : at + chance.choice([0, 1, 1, 5])] = chance.randbytes(chance.choice([0, 1, 1]))
        options = {"compress": chance.random() < 0.5, "grid": chance.choice([None, None, 4])}
        try:
            there_and_back(bytes(data), **options)
        except BadMidi as refusal:
            assert "\n" not in str(refusal)
            refused += 1
    assert 0 < refused < 70
