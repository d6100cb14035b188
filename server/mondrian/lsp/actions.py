"""The code actions, and the request to the music's server that each command stands for."""

import os

from mondrian.common.errors import MondrianError
from mondrian.language.model.source import Source
from mondrian.language.syntax.sections import PartMap
from mondrian.lsp import capabilities as commands
from mondrian.lsp.capabilities import ClientCapabilities
from mondrian.lsp.document import Document
from mondrian.rpc.framing import Json
from mondrian.rpc.params import BadParams, Params, range_of

_ON_A_PART = {commands.MUTE: "mute", commands.SOLO: "solo", commands.STOP_PART: "stop"}


def offered(client: ClientCapabilities, document: Document, params: Params) -> list[Json]:
    """Those that want only fixes or refactorings get none: saving a file must not play it."""
    if Params(params.optional("context", dict)).optional("only", list):
        return []
    given = params.required("range", dict)
    start, end = document.span(given)
    section, selection = PartMap(document.source).at(start), [document.uri, given]
    here: list[object] = [document.uri, document.range(start, start)]
    found: list[tuple[str, str, list[object]]] = []
    if paragraph := _paragraph(document.source, start):
        found.append(("Play the paragraph", commands.PLAY, here))
    if paragraph or section:
        looped = f"@{section.name}" if section else "the paragraph"
        found.append((f"Loop {looped}", commands.LOOP, here))
    if end - start > client.cursor_width:
        # Eglot sends the word at the cursor as if it were selected, so one word does not go first.
        rank = 0 if len(document.source.text[start:end].split()) > 1 else len(found)
        found[rank:rank] = [
            ("Play the selection", commands.PLAY, selection),
            ("Loop the selection", commands.LOOP, selection),
        ]
    if section:
        found += [
            (f"Play @{section.name}", commands.PLAY_PART, here),
            (f"Mute @{section.name}, or unmute it", commands.MUTE, here),
            (f"Solo @{section.name}, or end its solo", commands.SOLO, here),
            (f"Stop @{section.name}", commands.STOP_PART, here),
        ]
    found += [
        ("Play the whole piece", commands.PLAY, [document.uri]),
        ("Loop the whole piece", commands.LOOP, [document.uri]),
        ("Stop", commands.STOP, []),
        ("Panic", commands.PANIC, []),
    ]
    return [{"title": title, "command": name, "arguments": args} for title, name, args in found]


def request_for(
    command: str, document: Document, where: object, client: ClientCapabilities
) -> tuple[str, Json]:
    """`where` is a range, a line's number from 1, or None for the whole document."""
    source = document.source
    fields: Json = {"text": source.text, "path": source.path, "directory": os.getcwd()}
    if where is None and command in (commands.PLAY, commands.LOOP):
        looped = {"when": "bar"} if command == commands.LOOP else {}
        return "loop" if looped else "play", fields | {"state": "fresh"} | looped
    start, end = _span(document, where)
    if command in _ON_A_PART:
        position = range_of(source, start, start)["start"]
        return _ON_A_PART[command], fields | {"position": position, "on": "toggle"}
    is_selected = end - start > client.cursor_width
    if command == commands.PLAY_PART:
        if not (section := PartMap(source).at(start)):
            raise MondrianError("the cursor is in no @part")
        span: tuple[int, int] | None = section.start, section.end
    else:
        span = (start, end) if is_selected else _paragraph(source, start)
    if not span and command == commands.LOOP:
        span = start, start  # It may be in a part.
    if not span:
        raise MondrianError("there is no paragraph here")
    fields |= {"state": "buffer", "range": range_of(source, *span)}
    if command == commands.LOOP:
        return "loop", fields | {"when": "bar", "wholeParts": not is_selected}
    return "play", fields | {"update": "bar"}


def _span(document: Document, where: object) -> tuple[int, int]:
    if type(where) is int and where > 0:
        return (offset := document.source.offset(where - 1, 0)), offset
    if not isinstance(where, dict):
        raise BadParams("the second argument is a range, or a line's number from 1")
    return document.span(where)


def _paragraph(source: Source, offset: int) -> tuple[int, int] | None:
    """The blank line just after one counts as part of it: typing often ends there."""
    lines, first = source.text.split("\n"), source.position(offset)[0]
    first = last = first - (not lines[first].strip())
    if first < 0 or not lines[first].strip():
        return None
    while first and lines[first - 1].strip():
        first -= 1
    while last + 1 < len(lines) and lines[last + 1].strip():
        last += 1
    return source.offset(first, 0), source.offset(last, len(lines[last]))
