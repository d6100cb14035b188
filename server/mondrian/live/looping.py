"""Turns a passage into cues for loops: which loop gets which part, and which run on."""

from collections.abc import Container, Iterable
from dataclasses import dataclass, field

from mondrian.language.score import Event
from mondrian.live.chunks import Chunk, events_by_part
from mondrian.live.link import Message
from mondrian.live.passage import Passage, Performance
from mondrian.live.stage import Stage, serials_in
from mondrian.live.takes import (
    COLOURS,
    Setting,
    Take,
    channels_of,
    chased_settings,
    colours_of,
    make_take,
    settings_take,
)

DEFAULT_NAME = "main"
_NOT_MUSIC = ("serial", "chunk")


@dataclass
class Plan:
    cues: dict[str, tuple[Take, Take | None]] = field(default_factory=dict)  # with their openings
    run_on: dict[str, Take] = field(default_factory=dict)  # the same music, from the new text
    intro: Take | None = None
    finished: list[str] = field(default_factory=list)
    is_held_back: bool = False  # An error kept a running loop from being replaced.


class Looping:
    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        self._chunks: dict[int, Chunk] = {}

    def _loops(self) -> dict[str, Message]:
        return {loop["name"]: loop for loop in self._stage.state["loops"]}

    def _chunk_of(self, take: Take | None) -> Chunk | None:
        return self._chunks.get(take.packed["chunk"]) if take else None

    def _chunks_in(self, loops: Iterable[Message]) -> list[Chunk]:
        takes = map(self._stage.take, serials_in(list(loops)))
        return list(filter(None, map(self._chunk_of, takes)))

    def chunks(self, except_in: Container[str]) -> list[Chunk]:
        """Those that the loops play or have waiting."""
        return self._chunks_in(
            loop for name, loop in self._loops().items() if name not in except_in
        )

    def plan(
        self,
        passage: Passage,
        performance: Performance,
        name: str | None,
        setup: list[Setting],
        *,
        queue: bool,
        is_fresh: bool,
    ) -> Plan:
        """`setup` is what must be sent before all else."""
        self._chunks = {chunk.number: chunk for chunk in self.chunks(except_in=())}
        music, events, loops, plan = (
            performance.music,
            events_by_part(performance),
            self._loops(),
            Plan(),
        )
        parts = self._parts_by_loop(passage, performance, events, name, queue)
        has_prelude = passage.first_part is None and None not in parts.values()
        if has_prelude:
            setup = setup + chased_settings(passage.chased, channels_of(music.events))
        for loop_name, part in parts.items():
            colour = [*loops, loop_name].index(loop_name) % COLOURS
            chunk, loop = Chunk(passage, part, colour), loops.get(loop_name)
            if not queue and loop and loop["state"] != "paused" and chunk.has_error(performance):
                plan.is_held_back = True
                continue
            if not has_prelude:
                chunk.opening = chased_settings(passage.chased, channels_of(events[part]))
            take = chunk.record(performance, events[part])
            if loop and part and not queue and (same := self._same_chunk(loop, chunk, take)):
                chunk.number = take.packed["chunk"] = same.number
                plan.run_on[loop_name] = take
            else:
                plan.cues[loop_name] = take, settings_take(chunk.opening) if chunk.opening else None
            self._chunks[chunk.number] = chunk
        prelude, end = (events[None], music.parts[None].clock) if has_prelude else ([], 0)
        if (setup or prelude or end) and (plan.cues or not plan.is_held_back):
            colours = colours_of(music)
            plan.intro = make_take(prelude, 0, end, music.resolution, colours, settings=setup)
        # After an error, a part may only seem to be gone: an open bracket hides the next `@`.
        if is_fresh and passage.is_whole and not performance.has_error:
            plan.finished = [
                n for n in loops if n not in parts and self._was_a_part(loops[n], passage)
            ]
        return plan

    @staticmethod
    def _parts_by_loop(
        passage: Passage,
        performance: Performance,
        events: dict[str | None, list[Event]],
        name: str | None,
        queue: bool,
    ) -> dict[str, str | None]:
        music, first = performance.music, passage.first_part
        entered = [part.name for part in music.parts.values() if part.was_entered]
        has_length = bool(music.parts[first].clock)
        if entered:
            begun = [first] if events[first] or has_length else []
            return {part: part for part in (*begun, *entered) if part}
        is_aside = music.defined or (events[first] and not first)
        if is_aside and not has_length and not name and not queue:
            return {}  # Definitions or a tempo, sent with the loop key, do not pause the loop.
        return {name or first or DEFAULT_NAME: first}

    def _same_chunk(self, loop: Message, chunk: Chunk, take: Take) -> Chunk | None:
        """What the loop is to repeat as things stand, if that is this very music."""
        cues = loop["cues"]
        if len(cues) > 1 or (cues and not cues[0][2]):
            return None
        earlier = self._stage.take(cues[0][0] if cues else loop["clip"])
        same = self._chunk_of(earlier)
        if not earlier or not same or same.opening != chunk.opening:
            return None
        columns = take.packed.keys() - _NOT_MUSIC
        return same if all(earlier.packed[c] == take.packed[c] for c in columns) else None

    def _was_a_part(self, loop: Message, passage: Passage) -> bool:
        """Of this same file."""
        chunks = self._chunks_in([loop])
        return any(
            chunk.part == loop["name"] and chunk.passage.source.path == passage.source.path
            for chunk in chunks
        )
