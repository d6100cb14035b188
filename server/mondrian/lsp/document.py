"""One version of an open document, and its positions as the client counts them."""

import os
from urllib.parse import quote, unquote_to_bytes, urlsplit

from mondrian.language.editing.text import Text
from mondrian.language.model.source import Place, Source
from mondrian.rpc.framing import Json
from mondrian.rpc.params import BadParams, Params

# For each way of counting columns: its codec, and the bytes of one unit.
_UNITS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


def path_of(uri: str) -> str | None:
    """Gives None for a document that is no file."""
    if not uri.lower().startswith("file:"):
        return None
    try:
        path = os.fsdecode(unquote_to_bytes(urlsplit(uri).path))
    except ValueError as error:
        raise BadParams(f"{uri[:80]!r} is no URI: {error}") from None
    return None if "\0" in path else path


class Document:
    """It never changes, so any thread may use it."""

    def __init__(self, uri: str, version: int | None, text: str, encoding: str) -> None:
        self.uri = uri
        self.version = version
        self.source = Source(text, path_of(uri))
        self.text = Text(self.source)
        self._encoding = encoding
        self._codec, self._unit = _UNITS[encoding]

    def after(self, changes: list[object], version: int | None) -> "Document":
        """Each change counts in the text that the one before it leaves."""
        document = self
        for change in map(Params, changes):
            text = change.required("text", str)
            if change.has("range"):
                start, end = document.span(change.required("range", dict))
                text = Source(text).text  # Or a CR at its end would join the next LF.
                text = document.source.text[:start] + text + document.source.text[end:]
            document = Document(self.uri, version, text, self._encoding)
        return document

    def width(self, text: str) -> int:
        if text.isascii():
            return len(text)
        return len(text.encode(self._codec, "surrogatepass")) // self._unit

    def offset(self, position: object) -> int:
        """A column past the line's end means that end; one inside a character, its start."""
        fields = Params(position)
        line, column = fields.required("line", int), fields.required("character", int)
        if line < 0 or column < 0:
            raise BadParams(f"line {line}, character {column} is no position; both count from 0")
        start = self.source.offset(line, 0)
        before = self.source.text[start : self.source.offset(line, column)]
        while (excess := self.width(before) - column) > 0:
            before = before[: -max(excess // 4, 1)]
        return start + len(before)

    def span(self, given: object) -> tuple[int, int]:
        start, end = (self.offset(Params(given).required(side, dict)) for side in ("start", "end"))
        if start > end:
            raise BadParams("'range' ends before it starts")
        return start, end

    def position(self, offset: int, source: Source | None = None) -> Json:
        source = source or self.source
        line, column = source.position(offset)
        return {"line": line, "character": self.width(source.text[offset - column : offset])}

    def range(self, start: int, end: int, source: Source | None = None) -> Json:
        return {"start": self.position(start, source), "end": self.position(end, source)}

    def range_of(self, place: Place) -> Json:
        return self.range(place.start, place.end, place.source)

    def location(self, place: Place) -> Json:
        """The place is in this document, or in a file that it includes."""
        path = os.fsencode(os.path.abspath(place.path or ""))
        uri = self.uri if place.source is self.source else f"file://{quote(path)}"
        return {"uri": uri, "range": self.range_of(place)}
