"""Parts that share a channel by surprise get a hint, and nothing else changes."""

import subprocess

import pytest

import mondrian
from rig import MONDRIAN
from rig.simulated_session import SimulatedSession

CLASH = "@a 1c 73P 0r 2 @b 19P 2"


def hints(text):
    return [str(problem) for problem in mondrian.read(text, strict=True).problems]


def parts(count):
    return "\n".join(f"@p{number} 2" for number in range(1, count + 1))


def test_the_hint_names_both_parts_the_channel_and_a_cure_that_works():
    assert hints(CLASH) == [
        "<input>:1:16: hint: parts 'a' and 'b' share channel 1, and so its program and "
        "controllers; give one a channel of its own, such as 0c"
    ]
    assert hints(CLASH.replace("@b", "@b 0c")) == []


def test_when_the_channels_run_out_the_cure_is_another_port():
    assert hints(parts(15)) == []
    first, second = hints(parts(17))
    assert first.startswith("<input>:16:1: hint: parts 'p1' and 'p16' share channel 0,")
    assert second.startswith("<input>:17:1: hint: parts 'p2' and 'p17' share channel 1,")
    assert first.endswith("a MIDI port of its own, such as {meta 21 01}")
    assert hints(parts(16).replace("@p16", "@p16 {meta 21 01}")) == []


@pytest.mark.parametrize(
    "text",
    [
        "@kick 9c 36n 2 @hat 9c 42n 2",
        "@kick 9c 25P 36n 2 @hat 9c 42n 2",
        "9c @kick 36n 2 @hat 42n 2",
        "@right 2 @left 0c 2",
        "@right 19P 2 @left 0c 19P 2",
        "@tune 19P 2 @pedal 0c 64C 127V",
        "[1c 73P 2 | 1c 19P 2]",
    ],
)
def test_sharing_on_purpose_gets_none(text):
    assert hints(text) == []


@pytest.mark.parametrize("text", ["@a 3c 1P 2 @b 3c 2P 2", "@a 1c 2 @b 19P 2", "@a 1P 2 @b (0c 2)"])
def test_one_part_would_play_the_others_program(text):
    [hint] = hints(text)
    assert "'a' and 'b'" in hint


def test_it_holds_for_a_long_piece_and_changes_no_exit_code_or_byte():
    text = "@a 1c 73P 9000*4 @b 19P 9000*4"
    for command, output in (("check", []), ("compile", ["--strict", "-o", "-"])):
        words = [MONDRIAN, command, *output]
        done = subprocess.run(words, input=text.encode(), capture_output=True)
        assert done.returncode == 0
        assert b"share channel 1" in done.stderr
    assert done.stdout == mondrian.to_midi(mondrian.read(text))


def test_the_server_says_it_too_and_takes_the_loops():
    live = SimulatedSession()
    [hint] = live.loop(CLASH, state="fresh")
    assert hint.startswith("hint: parts 'a' and 'b' share channel 1")
    assert list(live.loops()) == ["a", "b"]
