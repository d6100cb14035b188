"""`play`, and the states that a text can start from. « and » enclose the range."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rig.simulated_session import SimulatedSession

SELECTIONS = {
    "the state above": ("72n 2 > «2»", "0:+74 0.5:-74"),
    "its tempo": ("60T 2 «2»", "0:+60 1:-60"),
    "its program and controller": ("5P 7C 90V 2 6P «2»", "0:cc7=90 0:program6 0:+60 0.5:-60"),
    "not another channel's": ("(3c 5P) «2»", "0:+60 0.5:-60"),
    "not what a stack's other line sets later": ("[2r 5P 60T |«2»]", "0:+60 0.5:-60"),
    "a pedal from above comes up": ("64C 127V «2»", "0:cc64=127 0:+60 0.5:-60 0.5:cc64=0"),
    "a macro below": ("«m» !2!m", "0:+60 0.5:-60"),
    "the nearest definition above": ("!2!m !3!m «m» !4!m", "0:+60 0.25:-60"),
    "a macro local to parentheses": ("(!3!m «m»)", "0:+60 0.25:-60"),
    "problems outside do not count": ("§ oops «2» ) 999n", "0:+60 0.5:-60"),
    "a parenthesis from above closes": ("(72n «3) 3»", "0:+72 0.25:-72 0.25:+60 0.5:-60"),
    "a stack from above goes on": ("[1 «| > 2]»", "0:+62 0.5:-62"),
    "a stack closes below": ("«[2 |» 1]", "0:+60 0.5:-60"),
    "a line of a macro": ("72n !(3\n«> 2)»\n4!m 48n m", "0:+74 0.5:-74"),
    "a macro's first line": ("«!(3 >»\n2)!m", "0:+60 0.25:-60"),
    "a macro's last line": ("!3\n«2!m»", "0:+60 0.5:-60"),
    "inside a repeat": ("4*(> «2» 3)", "0:+62 0.5:-62"),
    "exactly the characters": ("!3!m 4«m»", "0:+60 0.25:-60"),
    "in a comment": ("# try «> 2»", "0:+62 0.5:-62"),
    "in a part": ("@a 2 @b 7> 2 «2»", "0:+72/1 0.5:-72/1"),
    "two parts": ("@a 0 «2 @b 3»", "0:+60 0:+60/1 0.25:-60/1 0.5:-60"),
    "a command above its namesake": ("«9c 2» !3!c", "0:+60/9 0.5:-60/9"),
    "an include above": ('"gm.mon" flute «2»', "0:program73 0:+60 0.5:-60"),
}


@pytest.mark.parametrize(("text", "heard"), SELECTIONS.values(), ids=SELECTIONS)
def test_a_selection_sounds_as_in_its_piece(live, text, heard):
    assert live.play(text, "buffer") == []
    assert live.until(5).tape.heard() == heard


def test_live_carries_on_as_a_repl(live):
    for second in range(3):
        live.until(second).play("2 >")
    assert live.until(5).tape.heard("+") == "0:+60 1:+62 2:+64"


def test_buffer_sounds_the_same_each_time_and_leaves_its_state(live):
    for second in range(2):
        live.until(second).play("!9!c «2 >» 2", "buffer")
    live.until(2).play("2")
    assert live.until(5).tape.heard("+") == "0:+60 1:+60 2:+62"


def test_a_macro_lasts_and_the_buffers_own_wins(live):
    live.play("!72n 2!m")
    live.play("m", "buffer")
    live.until(1).play("«m» !48n 2!m", "buffer")
    assert live.until(5).tape.heard("+") == "0:+72 1:+48"


def test_a_macro_in_parentheses_does_not_last(live):
    live.play("(!2!m)")
    assert "unknown macro 'm'" in live.play("m")[0]


def test_fresh_sees_the_buffer_alone_and_replaces_the_last_fresh(live):
    live.play("!2!m 60T 5P 72n")
    assert "unknown macro 'm'" in live.play("m 0", "fresh")[0]
    live.until(1).play("> 2", "fresh")
    assert live.until(5).tape.heard() == "0:program5 0:program0 0:+60 1:-60 1:+62 1.5:-62"


def test_a_bracket_that_pairs_nowhere_is_a_problem(live):
    assert live.play("2 «(2» 2", "buffer") == ["error: '(' is never closed; it needs a ')'"]


def test_resolution_may_be_sent_again(live):
    assert live.play("48R 48'") == live.until(1).play("24R 48'") == []
    assert live.until(5).tape.heard() == "0:+60 0.5:-60 1:+60 2:-60"


def test_a_held_note_lasts_until_a_later_release(live):
    assert live.play("h") == []
    live.until(9).play("N")
    assert live.until(10).tape.heard() == "0:+60 9:-60"


@pytest.mark.parametrize(
    ("text", "heard"),
    [
        ("[1|2r 1]", "0:+60 0.5:-60 0.5:+60 1.5:-60"),
        ("[0|2r 2]", "0:+60 0.5:-60 0.5:+60 2:-60"),
        ("[1|2]", "0:+60 1:-60"),
        ("2 2", "0:+60 0.5:-60 0.5:+60 1:-60"),
        ("h N", "0:+60 0:-60"),
        ("[1r 2|h 1r N]", "0:+60 1:-60 1:+60 1.5:-60"),
        ("N", "0:-60"),
    ],
)
def test_a_key_never_gets_two_note_ons_in_a_row(live, text, heard):
    live.play(text)
    assert live.until(5).tape.heard() == heard


def test_notes_that_start_together_take_the_higher_velocity(live):
    live.play("[40v 1|100v 2|70v 2]")
    assert live.until(5).tape.timed[0][1] == bytes((0x90, 60, 100))


def test_stop_ends_notes_pedals_and_bend_and_nothing_follows(live):
    live.play("64C 127V 99b h > 1 1 1")
    live.until(0.5).session.stop()
    assert live.until(9).tape.heard().endswith("0:+62 0.5:-60 0.5:-62 0.5:cc64=0 0.5:bend0")


def test_panic_releases_each_note_then_clears_every_channel(live):
    live.play("!2!m 72n 3c 0 0")
    live.until(1).session.panic()
    words = [word.partition(":")[2] for word in live.until(9).tape.heard().split()]
    assert words[:6] == ["+72/3", "-72/3", "cc64=0", "cc120=0", "cc123=0", "bend0"]
    assert len(words) == 2 + 4 * 16
    assert words[-1] == "bend0/15"
    assert live.play("m") == []
    assert live.status()["state"]["note"] == 72


def test_reset_forgets_state_macros_and_tempo(live):
    live.play("!2!m 72n 60T {meter 3/4} 0")
    live.until(1).session.reset()
    status = live.status()
    assert (status["state"]["note"], status["tempo"], status["meter"]) == (60, 120, [4, 4])
    assert live.until(2).tape.sounding == set()
    assert "unknown macro" in live.play("m")[0]


def test_an_oversized_text_is_refused_and_changes_nothing(live):
    (problem,) = live.play("72n 999999*999999*9")
    assert "limit" in problem
    assert live.status()["state"]["note"] == 60


WORDS = re.split(" ", "2 3 1h h N > 2< ( ) [ | ] !3!m m 2* @a @b 3r 1c 64C 127V 4w 200T # \n $7$ §")


@given(st.lists(st.sampled_from(WORDS), max_size=14), st.data())
def test_any_range_of_any_text_can_be_stopped_into_silence(words, data):
    text, live = " ".join(words), SimulatedSession()
    for second in range(3):
        start, end = sorted(data.draw(st.integers(0, len(text))) for _ in range(2))
        send = data.draw(st.sampled_from([live.play, live.loop, live.queue]))
        state = data.draw(st.sampled_from(["live", "buffer", "fresh"]))
        send(f"{text[:start]}«{text[start:end]}»{text[end:]}", state=state)
        live.until(1.3 * (second + 1))
    live.session.stop()
    count = len(live.until(5).tape.timed)
    assert live.until(20).tape.sounding == set()
    assert len(live.tape.timed) == count
    assert not live.status()["playing"]
