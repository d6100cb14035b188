"""Collects what the end of a piece must know of its events, so that they need not be kept."""

from mondrian.common.midi import names_port
from mondrian.language.compile.shared_channels import Use, uses_of
from mondrian.language.model.limits import MAX_TICKS
from mondrian.language.model.score import Event
from mondrian.language.model.source import Place
from mondrian.language.model.time import Time, to_ticks
from mondrian.language.runtime.interpreter import Interpreter


class EventSummary:
    def __init__(self) -> None:
        self.end: Time = 0  # of the last event
        self.last_note: Event | None = None  # to begin
        self.beyond: Place | None = None  # the first that a MIDI file cannot count to
        self.uses: set[Use] = set()  # of channels
        self.port_changes: list[Event] = []

    def take(self, events: list[Event], interpreter: Interpreter) -> None:
        if len(interpreter.parts) > 1:
            self.uses |= uses_of(events)
        end, last, resolution = self.end, self.last_note, interpreter.resolution
        latest = last.time if last else -1
        for event in events:
            time = event.time
            if event.length is not None:
                if time > latest:
                    last, latest = event, time
                time += event.length
            elif names_port(event.message):
                self.port_changes.append(event)
            if time > end:
                end = time
        self.end, self.last_note = end, last
        if not self.beyond and to_ticks(end, resolution) >= MAX_TICKS:
            late = (event.place for event in events if event.last_tick(resolution) > MAX_TICKS)
            self.beyond = next(late, None)
