"""JSON-RPC messages behind a Content-Length header, as in the Language Server Protocol."""

from __future__ import annotations

import json

TYPE_CHECKING = False
if TYPE_CHECKING:
    from io import BufferedIOBase
    from typing import Any

Json = dict[str, "Any"]

PARSE_ERROR, INVALID_REQUEST, UNKNOWN_METHOD, INVALID_PARAMS = -32700, -32600, -32601, -32602
INTERNAL_ERROR = -32603

MOST_BYTES = 32 * 2**20
_LONGEST_HEADER = 1024
_MOST_HEADERS = 16


class Refusal(Exception):
    def __init__(self, message: str, code: int = INVALID_REQUEST) -> None:
        super().__init__(message)
        self.code = code


class BadFraming(Refusal):
    """After this, nobody can tell where the next message begins."""


def parse(body: bytes) -> Json:
    try:
        message = json.loads(body.decode("utf-8", "replace"))  # Vim passes on any bytes it has.
    except (ValueError, RecursionError) as error:
        raise Refusal(f"broken JSON: {error}", PARSE_ERROR) from None
    if not isinstance(message, dict) or type(message.get("id")) not in (int, str, type(None)):
        raise Refusal("a request is one object, its id a number or a string")
    return message


def calls_a_method(message: Json) -> bool:
    return message.get("jsonrpc") == "2.0" and isinstance(message.get("method"), str)


def frame(message: object) -> bytes:
    # Lone surrogates, from file names that are not UTF-8, would upset an editor's JSON reader.
    body = json.dumps(message, ensure_ascii=False, separators=(",", ":")).encode("utf-8", "replace")
    return b"Content-Length: %d\r\n\r\n%s" % (len(body), body)


def read_body(stream: BufferedIOBase) -> bytes | None:
    """Gives the next message, or None if the stream ends first."""
    size = None
    for _ in range(_MOST_HEADERS):
        line = stream.readline(_LONGEST_HEADER)
        if not line.endswith(b"\n") and len(line) < _LONGEST_HEADER:
            return None
        name, colon, value = line.strip().partition(b":")
        if not name and not colon and size is not None:
            body = stream.read(size)
            return body if len(body) == size else None
        if not colon or not name.replace(b"-", b"").isalnum() or not line.endswith(b"\n"):
            raise BadFraming("each message needs a Content-Length header, then an empty line")
        if name.lower() == b"content-length":
            if not value.strip().isdigit():
                raise BadFraming("Content-Length is not a number")
            size = int(value)
            if size > MOST_BYTES:
                raise BadFraming("the message is over the limit of 32 MiB")
    raise BadFraming(f"the message is over the limit of {_MOST_HEADERS} headers")
