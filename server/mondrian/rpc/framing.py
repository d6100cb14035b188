"""Messages behind a Content-Length header, as in the Language Server Protocol."""

from __future__ import annotations

import json

TYPE_CHECKING = False
if TYPE_CHECKING:
    from io import BufferedIOBase
    from typing import Any

Json = dict[str, "Any"]

MOST_BYTES = 32 * 2**20
_LONGEST_HEADER = 1024
_MOST_HEADERS = 16


class BadFraming(Exception):
    """After this, nobody can tell where the next message begins."""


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
