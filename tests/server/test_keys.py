"""What a key means. ¦ is the cursor, and « » mark a range."""

import re

import pytest

from rig import wait_until
from rig.sandbox import RpcError, Sandbox


@pytest.fixture(scope="module")
def shared_client():
    with Sandbox() as sandbox:
        yield sandbox.start()


@pytest.fixture
def client(shared_client):
    shared_client.call("reset")
    return shared_client


def plain(marked):
    return re.sub("[¦«»]", "", marked)


def position(marked, sign):
    above = plain(marked.partition(sign)[0]).split("\n")
    return {"line": len(above) - 1, "character": len(above[-1])}


def span(marked):
    return {"start": position(marked, "«"), "end": position(marked, "»")}


def at_cursor(marked):
    return {"text": plain(marked), "position": position(marked, "¦")}


def loops(client):
    return [loop["name"] for loop in client.call("status")["loops"]]


@pytest.mark.parametrize(
    ("method", "marked", "options"),
    [
        ("play", "2\n\n«3 ¦3\n4»\n\n5", {}),
        ("play", "«¦2»", {}),
        ("play", "«2\n3¦»\n", {}),
        ("play", "«2\n3»\n¦", {}),
        ("play", "«2»\n ¦\t\n3", {}),
        ("play", "2\n\u00a0\n«{text 🎹} ¦3»", {}),
        ("play", "@a 2\n\n«¦3»\n\n@b 2", {}),
        ("arp", "2\n\n«¦3\n4»", {}),
        ("loop", "2\n\n«¦3»\n\n@a 2", {}),
        ("loop", "«@a 2\n\n¦3»\n\n# next\n@b 2", {}),
        ("loop", "«@a 2\n\n¦\n3»\n@b 2", {}),
        ("loop", "@a 2\n\n«¦3»", {"name": "fill"}),
        ("queue", "«@a 2\n\n¦3»\n\n@b 2", {}),
    ],
)
def test_what_a_key_takes_with_no_selection(client, method, marked, options):
    answer = client.call(method, range="paragraph", state="buffer", **at_cursor(marked), **options)
    assert (answer["range"], answer["problems"]) == (span(marked), [])


@pytest.mark.parametrize(
    ("method", "marked", "reason"),
    [
        ("play", "¦", "no paragraph here"),
        ("play", "¦\n2", "no paragraph here"),
        ("play", "@a 2\n\n¦\n3", "no paragraph here"),
        ("arp", "2\n\n¦", "no paragraph here"),
        ("loop", "2\n\n¦\n@a 2", "no paragraph or @part here"),
    ],
)
def test_far_from_any_paragraph_nothing_is_taken(client, method, marked, reason):
    with pytest.raises(RpcError, match=reason):
        client.call(method, range="paragraph", **at_cursor(marked))


def test_a_paragraph_ends_where_the_visible_text_does(client):
    narrowed = "2\n3 «4\n¦5\n6» 7\n8"
    answer = client.call("play", range="paragraph", within=span(narrowed), **at_cursor(narrowed))
    assert answer["range"] == span(narrowed)


@pytest.mark.parametrize(
    ("marked", "selected", "left"),
    [
        ("«@a 2\n\n@c 2\n»", True, ["a", "c"]),
        ("\n«@a 2\n\n@c 2»\n\n", True, ["a", "c"]),
        ("«@a 2\n»\n@c 2\n", True, ["a", "b", "c"]),
        ("«@a 2\n\n@c 2\n»", None, ["a", "b", "c"]),
    ],
)
def test_only_looping_a_selection_of_everything_ends_a_deleted_part(client, marked, selected, left):
    client.call("loop", text="@a 2\n@b 2\n@c 2", state="fresh")
    fields = {"text": plain(marked), "range": span(marked), "selected": selected}
    client.call("loop", state="buffer", when="now", **fields)
    wait_until(lambda: loops(client) == left)


@pytest.mark.parametrize(("looped", "waits"), [(None, False), ("4T 0", True)])
def test_the_play_key_waits_for_the_beat_only_while_a_loop_runs(client, looped, waits):
    if looped:
        client.call("loop", text=f"{{meter 255/1}} {looped}")
    else:
        client.call("play", text="4T 0")
    client.call("play", text="2", whenLooping="beat")
    assert ("play" in [entry["what"] for entry in client.call("status")["waiting"]]) == waits


@pytest.mark.parametrize("method", ["mute", "solo", "stop"])
def test_outside_the_parts_a_key_is_for_the_main_loop_if_there_is_one(client, method):
    client.call("loop", text="@a 2")
    with pytest.raises(RpcError, match=r"-32001.*in no @part"):
        client.call(method, **at_cursor("¦3\n\n@a 2"))
    client.call("loop", text="3")
    assert client.call(method, **at_cursor("¦3\n\n@a 2"))["name"] == "main"
    assert client.call(method, **at_cursor("3\n\n@a ¦2"))["name"] == "a"
