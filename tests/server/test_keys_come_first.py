"""No edit and no check holds up a key. The real queues run here, with slow work held at a gate."""

import socket
import threading

import pytest

from mondrian.assist import buffers
from mondrian.language.runtime.interpreter import Interpreter
from mondrian.rpc import checks
from mondrian.rpc.connection import Connection
from mondrian.rpc.methods import RpcMethods
from mondrian.rpc.subscribers import Subscribers
from mondrian.rpc.work_queue import KeysFirst, Superseded
from rig import DEADLINE, wait_until
from rig.sandbox import Client
from rig.simulated_session import SimulatedSession

LONG = "(4 > 4 < 4)\n" * 1500
START = {"line": 0, "character": 0}


class InProcessClient(Client):
    def __init__(self, connected):
        connected.settimeout(DEADLINE)
        self._adopt(connected)


@pytest.fixture
def client():
    session, has_closed = SimulatedSession().session, threading.Event()
    subscribers, (ours, theirs) = Subscribers(session), socket.socketpair()
    methods = RpcMethods(session, subscribers, lambda: None)
    connection = Connection(theirs, methods.dispatch, lambda _: has_closed.set())
    subscribers.add(connection)
    connection.start()
    client = InProcessClient(ours)
    yield client
    client.close()
    assert has_closed.wait(DEADLINE)


class Gate:
    """It holds the calls of a function until it is opened, and notes how each ends."""

    def __init__(self, function):
        self.reached, self.opened, self.outcomes = threading.Event(), threading.Event(), []
        self._function = function

    def __call__(self, *arguments):
        self.reached.set()
        assert self.opened.wait(DEADLINE)
        try:
            result = self._function(*arguments)
        except Superseded:
            self.outcomes.append("superseded")
            raise
        self.outcomes.append("done")
        return result


@pytest.fixture
def gate(client, monkeypatch):
    gates = []

    def put_before(module, name):
        gates.append(Gate(getattr(module, name)))
        monkeypatch.setattr(module, name, gates[-1])
        return gates[-1]

    yield put_before
    for each in gates:
        each.opened.set()


def test_keys_do_not_wait_while_an_edit_is_followed_and_old_edits_are_skipped(client, gate):
    diff = gate(buffers, "unchanged")
    client.call("loop", text="2", buffer=1, version=1)
    client.call("changed", text="2 3", buffer=1, version=2)
    assert diff.reached.wait(DEADLINE)
    for version in range(3, 300):
        client.call("changed", text=f"2 {version}", buffer=1, version=version)
    assert client.call("mute", name="main") == {"on": True}
    assert client.call("loop", text="4", buffer=1, version=300)["loops"] == ["main"]
    diff.opened.set()
    wait_until(lambda: len(diff.outcomes) == 2)


@pytest.mark.parametrize("held", ["problems_in", "cache_checkpoints"])
def test_keys_and_help_do_not_wait_for_a_check(client, gate, held):
    work = gate(checks, held)
    check = client.start("check", text=LONG)
    assert work.reached.wait(DEADLINE)
    client.call("loop", text="2")
    assert client.call("mute", name="main") == {"on": True}
    assert client.call("complete", text="!2!m", position=START)["items"]
    assert client.call("describe", text="2", position=START)
    if held == "problems_in":
        work.opened.set()
    assert client.answer(check) == {"problems": []}


def test_a_check_gives_way_to_a_newer_version_of_its_buffer(client, gate):
    work = gate(checks, "problems_in")
    first = client.start("check", text=f"{LONG}old", buffer=1, version=1)
    assert work.reached.wait(DEADLINE)
    second, last = (
        client.start("check", text=f"{LONG}{word}", buffer=1, version=version)
        for version, word in ((2, "older"), (3, "new"))
    )
    client.call("ping")
    work.opened.set()
    assert client.answer(first) == client.answer(second) == {"problems": [], "superseded": True}
    assert "'new'" in client.answer(last)["problems"][0]["message"]
    assert work.outcomes == ["superseded", "done"]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({"buffer": 1, "version": 1}, {"buffer": 2, "version": 2}),
        ({"buffer": 1, "version": 1}, {"buffer": 1, "version": 1}),
        ({"path": "song.mon"}, {"path": "song.mon"}),
        ({"version": 1}, {"version": 2}),
    ],
)
def test_any_other_check_gets_its_own_problems(client, gate, first, second):
    work = gate(checks, "problems_in")
    requests = [client.start("check", text=f"{LONG}oops", **fields) for fields in (first, second)]
    client.call("ping")
    work.opened.set()
    assert [len(client.answer(request)["problems"]) for request in requests] == [1, 1]


def test_caching_gives_way_too_and_the_last_check_leaves_the_cache_warm(client, gate, monkeypatch):
    caching = gate(checks, "cache_checkpoints")
    client.call("check", text=f"3\n{LONG}2", buffer=1, version=1)
    assert caching.reached.wait(DEADLINE)
    client.call("check", text=f"{LONG}\n2", buffer=1, version=2)
    caching.opened.set()
    wait_until(lambda: caching.outcomes == ["superseded", "done"])
    counts, execute = [], Interpreter.execute

    def counting(interpreter, tokens, first, end):
        counts.append(end - first)
        execute(interpreter, tokens, first, end)

    monkeypatch.setattr(Interpreter, "execute", counting)
    cursor = {"line": 1501, "character": 0}
    client.call("loop", text=f"{LONG}\n2", range="paragraph", position=cursor, state="buffer")
    assert 0 < sum(counts) < 500


def test_a_text_that_is_refused_is_not_read_again_for_the_cache(client, monkeypatch):
    cached = []
    monkeypatch.setattr(checks, "cache_checkpoints", lambda text, *_: cached.append(text))
    [problem] = client.call("check", text="9999*9999*2", buffer=1)["problems"]
    assert "limit" in problem["message"]
    client.call("check", text=LONG, buffer=2)
    wait_until(lambda: cached)
    assert cached[0].source.text == LONG


def test_a_check_stands_aside_until_the_key_is_served(monkeypatch):
    monkeypatch.setattr("mondrian.rpc.work_queue._LONGEST_PAUSE_SECONDS", DEADLINE)
    keys_first, events = KeysFirst(), []
    check = threading.Thread(target=lambda: (keys_first.stand_aside(), events.append("check")))

    def key():
        check.start()
        check.join(0.05)
        events.append("key")

    keys_first.serve_key(key)
    check.join(DEADLINE)
    assert events == ["key", "check"]
