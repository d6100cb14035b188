"""Every rule of the language, as a table from text to MIDI file."""

import tomllib
from pathlib import Path

import pytest

import mondrian
from language.readback import ends, load, spell_tracks

CASES = tomllib.loads(Path(__file__).with_name("cases.toml").read_text("utf-8"))["case"]


@pytest.fixture(params=CASES, ids=lambda case: case["name"])
def case(request):
    for name, text in {
        "case.mon": request.param["source"],
        **request.param.get("files", {}),
    }.items():
        Path(name).write_text(text, "utf-8")
    return request.param


def test_the_file_holds_what_the_table_says(case):
    score = mondrian.read_file("case.mon")
    song = load(mondrian.to_midi(score))
    assert (song.type, song.ticks_per_beat) == (1, case.get("resolution", 96))
    assert spell_tracks(song) == case.get("tracks", {})
    assert ends(song) == {case["end"]}
    faults = [
        f"{problem.place.path}:{problem.place.line}:{problem.place.column}: {problem.severity}"
        for problem in score.problems
        if problem.severity in ("error", "warning")
    ]
    assert sorted(faults) == sorted(case.get("problems", []))


def test_strict_mode_refuses_exactly_the_cases_with_a_fault(case):
    if "problems" in case:
        with pytest.raises(mondrian.Refused) as refusal:
            mondrian.read_file("case.mon", strict=True)
        assert str(refusal.value).startswith(tuple(case["problems"]))
    else:
        strict = mondrian.to_midi(mondrian.read_file("case.mon", strict=True))
        assert strict == mondrian.to_midi(mondrian.read_file("case.mon"))
