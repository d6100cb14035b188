"""The pieces in examples/, and the tutorial."""

import re
from collections import defaultdict
from pathlib import Path

import pytest

import mondrian
from rig import ROOT, wait_until

EXAMPLES = sorted((ROOT / "examples").glob("*.mon"))
TUTORIAL = Path(mondrian.__file__).parent.joinpath("cli/tutorial.mon").read_text("utf-8")
MISTAKE, SILENT = "# 9. A MISTAKE", "# 12. A LIVE SET"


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


def paragraphs(text):
    """For each paragraph's first line, the params with which an editor sends it."""
    found = {}
    for match in re.finditer(r"(.+\n)+", text):
        start, end = ({"line": text.count("\n", 0, at), "character": 0} for at in match.span())
        source = {"text": text, "range": {"start": start, "end": end}, "state": "buffer"}
        found[match[0].partition("\n")[0]] = source
    return found


def strikes_written_in(source):
    """The note-ons that the compiler finds for the range, as part of the whole text."""
    first, end = (source["range"][edge]["line"] for edge in ("start", "end"))
    strikes = set()
    for event in mondrian.read(source["text"]).events:
        place = event.place
        while place.caller:
            place = place.caller
        if event.beats is not None and first < place.line <= end:
            strikes.add(event.message)
    return strikes


def running_loops(client):
    return {loop["name"] for loop in client.call("status")["loops"] if loop["state"] == "running"}


def hurried(text):
    """At the fastest tempo, with every line where it was."""
    return re.sub(r"\b\d+T\b", "600T", f"600T {text}")


def test_each_paragraph_of_the_tutorial_plays_its_notes(studio, device):
    client = studio.start()
    for title, source in paragraphs(hurried(TUTORIAL)).items():
        device.clear()
        problems = client.call("play", **source)["problems"]
        assert [problem["message"] for problem in problems] == (
            ["unknown macro 'figur'; did you mean 'figure'?"] if title == MISTAKE else []
        )
        strikes = strikes_written_in(source)
        assert bool(strikes) == (title != SILENT), title
        device.wait_for(lambda strikes=strikes: strikes <= set(device.messages))
        assert set(device.notes) == {strike[1] for strike in strikes}, title
        wait_until(lambda: not client.call("status")["playing"], "the paragraph's end")
        device.wait_for_silence()


def test_each_paragraph_of_the_tutorial_loops_without_a_problem(silent_studio):
    client = silent_studio.start()
    for title, source in paragraphs(TUTORIAL).items():
        assert len(client.call("loop", **source)["problems"]) == (title == MISTAKE), title


def test_no_lesson_changes_the_state_for_the_next():
    lessons = TUTORIAL.partition("\n@")[0].replace("\n\n", "\ns\n")
    problems = mondrian.read(f"s {lessons} s").problems
    states = [problem.message for problem in problems if problem.severity == "info"]
    assert len(states) > 12
    assert len(set(states)) == 1


def test_the_tutorials_live_set_builds_up_and_takes_the_edit_that_it_proposes(studio, device):
    client, text = studio.start(), hurried(TUTORIAL)
    for name in ("drums", "bass", "chords"):
        assert client.call("loop", **paragraphs(text)[f"@{name}"])["loops"] == [name]
    wait_until(lambda: running_loops(client) == {"drums", "bass", "chords"}, "all three loops")
    edited = re.sub("!.*!riff", "!4*(3 7> 3)!riff", text)
    assert client.call("play", **paragraphs(edited)[SILENT])["problems"] == []
    # Only the new riff has an A2 directly after an A1.
    device.wait_for(lambda: bytes((33, 45)) in bytes(m[1] for m in device.messages if m[0] == 0x91))


def test_the_live_set_loops_as_three_parts_and_each_variation_fills_its_time(silent_studio):
    text = (ROOT / "examples" / "live-set.mon").read_text("utf-8")
    answer = silent_studio.start().call("loop", text=text, state="fresh")
    assert (answer["problems"], answer["loops"]) == ([], ["drums", "bass", "chords"])
    sections = re.findall(r"((?:#   .*\n)+)(!.*!(\w+))", text)
    assert len(sections) == 3
    for comments, definition, name in sections:
        for variation in re.findall(r": +(.*)", comments):
            varied = text.replace(definition, f"!{variation}!{name}") + "@drums {text} @bass {text}"
            score = mondrian.read(varied + " @chords {text}", strict=True)
            assert [event.beat for event in score.events[-3:]] == [16, 16, 16]


@pytest.mark.parametrize(
    ("number", "mode", "keys"),
    [(2, "keys", {50, 57, 62, 65, 72, 77}), (3, "chord", {50, 53, 62, 65, 74}), (4, "chord", {38})],
)
def test_an_arpeggio_follows_the_keys_that_are_held(studio, device, number, mode, keys):
    text = hurried((ROOT / "examples" / "arpeggio.mon").read_text("utf-8"))
    client = studio.start()
    assert (
        client.call("arp", mode=mode, **list(paragraphs(text).values())[number])["problems"] == []
    )
    client.call("hold", notes=["D3", "F4"])
    device.wait_for(lambda: keys <= set(device.notes))
