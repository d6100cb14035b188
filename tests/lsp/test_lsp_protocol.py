"""The life cycle, edits, columns, cancelling and broken messages, as the specification has them."""

import random
import re

import pytest

from rig import DEADLINE
from rig.language_client import at, between
from rig.sandbox import RpcError


def code_of(call, *words, **params):
    with pytest.raises(RpcError) as refusal:
        call(*words, **params)
    return refusal.value.args[0]


def test_the_life_cycle(newcomer):
    assert code_of(newcomer.ask, "hover", position=at(0, 0)) == -32002
    item = {"uri": newcomer.uri, "version": 1, "text": "§"}
    newcomer.notify("textDocument/didOpen", textDocument=item)
    assert newcomer.begin()["textDocumentSync"]["change"] == 2
    assert code_of(newcomer.ask, "hover", position=at(0, 0)) == -32602  # That was dropped.
    assert code_of(newcomer.begin) == -32600
    assert newcomer.call("shutdown") is None
    assert code_of(newcomer.ask, "hover", position=at(0, 0)) == -32600
    newcomer.notify("exit")
    assert newcomer.process.wait(DEADLINE) == 0
    assert (newcomer.notifications, newcomer.process.stderr.read()) == ([], "")


@pytest.mark.parametrize("leave", [lambda client: client.notify("exit"), lambda c: c.close()])
def test_an_end_with_no_shutdown_is_a_failure(client, leave):
    leave(client)
    assert (client.process.wait(DEADLINE), client.process.stderr.read()) == (1, "")


def test_an_unknown_request_is_refused_and_an_unknown_notification_or_an_answer_ignored(client):
    client.notify("$/setTrace", value="off")
    client.notify("workspace/didChangeConfiguration", settings={})
    client.write({"jsonrpc": "2.0", "id": 99, "result": None})
    for method in ("$/unheard", "textDocument/formatting", "textDocument/didOpen", "hover"):
        assert code_of(client.call, method) == -32601
    assert (client.notifications, client.has_answer(99)) == ([], False)


@pytest.mark.parametrize(
    ("offered", "chosen", "column"),
    [
        (None, "utf-16", 12),
        (["utf-16"], "utf-16", 12),
        (["utf-16", "utf-8"], "utf-8", 15),
        (["utf-8", "utf-16", "utf-32"], "utf-32", 11),
    ],
)
def test_columns_behind_an_emoji(newcomer, offered, chosen, column):
    assert newcomer.begin(general={"positionEncodings": offered})["positionEncoding"] == chosen
    [problem] = newcomer.open("2\r\n{text 🎹é}  16c")
    assert problem["range"] == between((1, column), (1, column + 3))
    assert (problem["severity"], problem["message"]) == (1, "channel 16 is outside 0..15")
    assert newcomer.change({"range": between((1, column), (1, column + 1)), "text": ""}) == []
    assert newcomer.ask("hover", position=at(1, column))["contents"]["value"] == "channel 6"


def test_any_incremental_edits_leave_the_editors_text(client):
    chance, text = random.Random(1), ""
    client.open(text)

    def position(offset):
        *above, line = re.split("\r\n|\n", text[:offset])
        return len(above), len(line.encode("utf-16-le")) // 2

    for _ in range(60):
        changes = []
        for _ in range(chance.randint(1, 3)):
            cuts = [n for n in range(len(text) + 1) if text[n - 1 : n + 1] != "\r\n"]
            start = chance.choice(cuts)
            end = chance.choice([cut for cut in cuts if start <= cut < start + 4])
            new = "".join(chance.choices(["🎹", "§", "§", "\n", "\r\n", " "], k=2))
            changes.append({"range": between(position(start), position(end)), "text": new})
            text = text[:start] + new + text[end:]
        found = [problem["range"] for problem in client.change(*changes)]
        strays = re.finditer("[🎹§]", text)
        assert found == [between(position(m.start()), position(m.end())) for m in strays]
    assert client.change({"text": "2"}) == []


def test_a_request_that_waits_can_be_cancelled(client):
    client.open("2 500000*>")
    params = {"textDocument": {"uri": client.uri}, "position": at(0, 3)}
    *others, last = (client.start("textDocument/hover", **params) for _ in range(5))
    client.notify("$/cancelRequest", id=last)
    client.notify("$/cancelRequest", id="never sent")
    assert code_of(client.answer, last) == -32800
    assert all("500000 times" in client.answer(other)["contents"]["value"] for other in others)
    client.call("shutdown")
    assert not client.has_answer(last)


BROKEN = {
    "JSON": (b"Content-Length: 5\r\n\r\n{nope", -32700),
    "no object": (b"Content-Length: 2\r\n\r\n[]", -32600),
    "no method": (b'Content-Length: 17\r\n\r\n{"jsonrpc":"2.0"}', -32600),
    "no header": (b'{"jsonrpc": "2.0"}\r\n\r\n', -32600),
    "no number": (b"Content-Length: many\r\n\r\n{}", -32600),
    "too short": (b'Content-Length: 3\r\n\r\n{"jsonrpc":"2.0"}', -32700),
    "too long": (b"Content-Length: 99999999999\r\n\r\n" + b"x" * 100_000, -32600),
}


def test_a_broken_message_gets_an_error_and_the_music_goes_on(client, device):
    client.open("600T 2")
    client.command("mondrian.loop")
    for data, code in BROKEN.values():
        client.socket.sendall(data)
        request = client.start("textDocument/documentSymbol", textDocument={"uri": client.uri})
        errors = []
        while (message := client.read()).get("id") != request:
            errors += [message["error"]["code"]] if "error" in message else []
        assert (errors[0], message["result"]) == (code, [])
    device.wait_for_notes(len(device.notes) + 3)


def test_wrong_params_are_named(client):
    client.open("2")
    for params in ({}, {"position": "here"}, {"position": at(-1, 0)}):
        assert code_of(client.ask, "hover", **params) == -32602
    assert code_of(client.command, "mondrian.play", client.uri, "here") == -32602
    assert code_of(client.command, "mondrian.dance") == -32602
    client.notify("textDocument/didChange", textDocument={"uri": client.uri})
    assert "'contentChanges' is missing" in client.notified("window/showMessage")["message"]
