"""An output, as the config and the protocol give it."""

from collections.abc import Sequence
from typing import NotRequired, TypedDict


class OutputTable(TypedDict):
    to: str
    tracks: NotRequired[Sequence[int]]
    latency_ms: NotRequired[float]
    clock: NotRequired[bool]
