"""`{meta 21 01}` gives a track 16 channels of its own."""

import pytest

from rig.simulated_session import QueueTape, SimulatedSession, spell

TWO_PORTS = "@a {meta 21 00} 19P 0 0 @b 0c {meta 21 01} 73P 2r 2 1r 0"


@pytest.fixture
def live():
    return SimulatedSession({"to": "synth"}, new_tape=QueueTape)


def by_port(tape, since=0):
    ports = {}
    for at, (message, port, _) in tape.events:
        if at >= since - 0.001:
            ports[port] = f"{ports.get(port, '')} {spell(message)}".strip()
    return ports


def test_each_port_has_its_own_keys_and_programs(live):
    notices = []
    live.supervisor.on_notice = notices.append
    live.play(TWO_PORTS, "fresh")
    assert by_port(live.until(1.9).tape) == {0: "program19 +60", 1: "program73 +60 -60"}
    assert notices == []


@pytest.mark.parametrize(
    ("text", "ports"),
    [
        ("5P {meta 21 02} 2", {2: "program5 +60 -60"}),
        ("{meta 21 01} 2 {meta 21 02} 5P 2", {1: "+60 -60", 2: "program5 +60 -60"}),
        ("{meta 21 01} h 2r {meta 21 02} N", {1: "+60 -60"}),
        ("{meta 21 01} 5P 2 {meta 21 02} 6P «2»", {2: "program6 +60 -60"}),
        ("{meta 21} {meta 21 01 02} 2", {0: "+60 -60"}),
    ],
)
def test_a_track_is_on_its_first_port_until_it_names_another(live, text, ports):
    live.play(text, "buffer")
    assert by_port(live.until(3).tape) == ports


def test_bars_chase_each_port(live):
    live.play(TWO_PORTS, "fresh", bars=(2, 2))
    assert by_port(live.until(1).tape) == {0: "program19 +60", 1: "program73 +60"}


def test_in_bars_a_held_note_ends_by_the_release_of_its_own_port(live):
    live.play("@a h 0r 1r N @b 0c {meta 21 01} h 1r N 0r", "fresh", bars=(2, 2))
    assert by_port(live.until(2).tape) == {0: "+60 -60"}


def test_the_later_passes_of_a_loop_keep_its_port(live):
    live.loop("{meta 21 01} @a [60n & 62n] 2", state="fresh")
    assert by_port(live.until(0.9).tape) == {1: "+60 -60 +62"}


@pytest.mark.parametrize("how", ["stop", "panic", "crash"])
def test_nothing_is_left_down_on_any_port(live, how):
    live.play("{meta 21 01} 64C 127V 0")
    live.until(1).kill_player() if how == "crash" else getattr(live.until(1).session, how)()
    heard = by_port(live.until(1.1).tape, 1)[1].split()
    assert {"-60", "cc64=0"} <= set(heard)
    assert how == "stop" or "cc120=0/15" in heard


def test_running_music_spares_only_its_own_port(live):
    live.play("5P 2t {meta 21 01} 6P 1t")
    live.loop("30")
    live.until(1).session.stop(once=True)
    live.play("3c 2", "fresh")
    assert by_port(live.until(1.1).tape, 1) == {0: "+60/3", 1: "program0"}


def test_an_output_with_one_port_says_so_once_and_strikes_no_key_twice():
    live, notices = SimulatedSession(), []
    live.supervisor.on_notice = notices.append
    live.play("{meta 21 01} 2 2t {meta 21 00} 1c 2", "fresh")
    assert notices == []
    for second in (2, 8):
        live.until(second).play(TWO_PORTS, "fresh")
    ((severity, message),) = notices
    assert severity == "warning"
    assert message.startswith("output tape has one MIDI port, so ports 0 and 1 share channel 0")
    assert live.until(20).tape.sounding == set()


def test_ports_on_outputs_of_their_own_need_no_word():
    live, notices = SimulatedSession({"to": "a"}, {"to": "b", "tracks": [2]}), []
    live.supervisor.on_notice = notices.append
    live.play(TWO_PORTS, "fresh")
    assert live.until(1).tapes["b"].heard("p+") == "0:program73 0.5:+60"
    assert notices == []


@pytest.mark.parametrize("output", ["synth", "tape"])
def test_a_take_keeps_its_ports(output):
    live = SimulatedSession({"to": output})
    live.play("19P 2 2t {meta 21 01} 19P 2 {meta 21 02} 73P 2")
    tracks = [
        [
            m.port if m.is_meta else m.program
            for m in track
            if m.type in ("midi_port", "program_change")
        ]
        for track in live.until(2).recording().tracks[1:]
    ]
    assert tracks == [[0, 19], [1, 19], [2, 73]]
