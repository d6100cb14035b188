"""What the server does for its clients: one state, one set of macros, one player.

Any thread may call it. Texts are read outside every lock, so that a long one holds nobody up.
"""

import os
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from mondrian.errors import MondrianError
from mondrian.files import write_whole
from mondrian.language.macros import Macro
from mondrian.language.problems import Problem, Refused
from mondrian.live import chunks, tickets
from mondrian.live.arpeggiator import Arpeggiator
from mondrian.live.link import Message
from mondrian.live.looping import Looping, Plan
from mondrian.live.passage import FRESH, LIVE, Memory, Passage, Performance, Text
from mondrian.live.stage import Stage
from mondrian.live.takes import (
    Setting,
    Take,
    channels_of,
    chased_settings,
    chased_timing,
    colours_of,
    default_settings,
    make_take,
)
from mondrian.live.tickets import Ticket, Tickets

Order = tuple[Message, list[Take]] | None


class Session:
    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self.memory = Memory()
        self.tickets = Tickets()
        self.arpeggiator = Arpeggiator(stage)
        self._looping = Looping(stage)
        self._editing = threading.Lock()  # over the memory and the chunks
        stage.on_key = self.arpeggiator.receive

    def _with_passage(
        self, text: Text, start_from: str, use: Callable[[Passage, Performance], list[Problem]]
    ) -> list[Problem]:
        """The text's problems, and any that `use` adds."""
        try:
            passage = Passage(text, start_from, self.memory)
            performance = passage.perform()
        except Refused as refusal:
            return refusal.problems
        problems = [*performance.problems, *use(passage, performance)]
        return list({(p.place.source, p.place.start, p.message): p for p in problems}.values())

    def play(self, text: Text, start_from: str, ticket: Ticket) -> list[Problem]:
        def use(passage: Passage, performance: Performance) -> list[Problem]:
            music = performance.music
            chased = chased_settings(passage.chased, channels_of(music.events))
            take = make_take(
                music.events,
                0,
                performance.end,
                music.resolution,
                colours_of(music),
                settings=self._setup(passage, performance, start_from) + chased,
                lifts_pedals=True,
            )
            order = {"do": "play", "clip": take.packed, "is_fresh": start_from == FRESH}
            self.stage.ask(lambda: None if ticket.is_stopped else (order, [take]))
            with self._editing:
                self.memory = replace(self.memory, state=music.state, resolution=music.resolution)
                return self._define(performance)

        return self._with_passage(text, start_from, use)

    def loop(
        self, text: Text, start_from: str, name: str | None, ticket: Ticket, *, queue: bool
    ) -> tuple[list[Problem], list[str]]:
        """The problems, and the loops that took the text."""
        names: list[str] = []

        def use(passage: Passage, performance: Performance) -> list[Problem]:
            with self._editing:
                setup = self._setup(passage, performance, start_from)
                plan = self._looping.plan(
                    passage, performance, name, setup, queue=queue, is_fresh=start_from == FRESH
                )
                self._revise(list(plan.run_on.values()))
                self.stage.ask(lambda: _cue_order(plan, ticket, queue))
                names.extend([*plan.cues, *plan.run_on])
                if plan.is_held_back:
                    return []
                return self._define(performance, passage, replaced=[] if queue else names)

        return self._with_passage(text, start_from, use), names

    def arp(self, text: Text, start_from: str, mode: str, ticket: Ticket) -> list[Problem]:
        def use(passage: Passage, performance: Performance) -> list[Problem]:
            with self._editing:
                problems = self._define(performance)
                self.arpeggiator.arm(passage, performance, mode, ticket)
            self.stage.ask({"do": "report"})
            return problems

        return self._with_passage(text, start_from, use)

    def hold(self, keys: dict[int, int], ticket: Ticket) -> None:
        if keys and not self.arpeggiator.describe() and not ticket.is_stopped:
            raise MondrianError(
                "the arpeggiator has nothing to play; send it a text with arp first"
            )
        self.arpeggiator.hold(keys, ticket)
        self.stage.ask({"do": "report"})

    def _setup(self, passage: Passage, performance: Performance, start_from: str) -> list[Setting]:
        """What makes a passage sound as it does in its piece. Running loops keep their own."""
        events = performance.music.events
        loops_run = any(loop["state"] != "paused" for loop in self.stage.state["loops"])
        if start_from == LIVE or loops_run or not (events or start_from == FRESH):
            return []
        opening = [*passage.chased, *(event for event in events if not event.time)]
        sent, channels = self.stage.recorder.settings(), channels_of(events)
        defaults = default_settings(sent, channels, (event.message for event in opening))
        return chased_timing(opening) + defaults

    def _define(
        self,
        performance: Performance,
        own: Passage | None = None,
        replaced: list[str] | None = None,
    ) -> list[Problem]:
        """Keeps a text's macros. Those that it defined or called are now the latest, for loops."""
        music = performance.music
        macros = music.macros.by_name
        names = music.defined | performance.calls
        sent: dict[str, Macro] = {name: macros[name] for name in names if name in macros}
        self.memory = replace(self.memory, macros={**macros, **self.memory.macros, **sent})
        others = [
            chunk for chunk in self._looping.chunks(replaced or []) if chunk.passage is not own
        ]
        loop_takes, loop_errors = chunks.revise(others, sent)
        arp_takes, arp_errors = self.arpeggiator.revise(sent)
        self._revise(loop_takes + arp_takes)
        return loop_errors + arp_errors

    def _revise(self, takes: list[Take]) -> None:
        if takes:
            order = {"do": "revise", "clips": [take.packed for take in takes]}
            self.stage.ask(lambda: (order, takes))

    def stop(self, name: str | None = None, *, once: bool = False) -> None:
        if name is not None:
            self._stop_loop(name)
        elif once:
            self.tickets.stop(tickets.PLAY)
            self.stage.ask({"do": "stop_plays"})
        else:
            self._end_all("stop")

    def _stop_loop(self, name: str) -> None:
        is_expected = self.tickets.stop_loop(name)
        if name == tickets.ARP:
            self.tickets.stop(tickets.ARP)
            self.arpeggiator.disarm()
        try:
            self.stage.ask({"do": "stop_loop", "name": name})
        except MondrianError:
            if not is_expected and name != tickets.ARP:
                raise

    def panic(self) -> None:
        self._end_all("panic")

    def reset(self) -> None:
        self.memory = Memory()
        self.arpeggiator.disarm()
        self.stage.ask({"do": "reset"})

    def _end_all(self, order: str) -> None:
        self.tickets.stop()
        self.stage.ask({"do": order})
        self.arpeggiator.disarm()

    def switch(self, what: str, name: str, on: bool | None) -> bool:
        """`what` is "mute" or "solo"; None toggles."""
        return bool(self.stage.ask({"do": what, "name": name, "on": on}))

    def save(self, path: str) -> dict[str, Any]:
        self.stage.ask({"do": "report"})
        if path.endswith(".mon"):
            raise MondrianError(f"{path} is a name for text; a recording is a .mid file")
        if not self.stage.recorder.has_notes:
            raise MondrianError("nothing has sounded yet, so there is nothing to save")
        data, notes = self.stage.recorder.to_midi(self.stage.state["pulse"])
        write_whole(path, data)
        return {"path": os.path.abspath(path), "notes": notes}


def _cue_order(plan: Plan, ticket: Ticket, queue: bool) -> Order:
    if ticket.is_stopped:
        return None
    cues = {name: cue for name, cue in plan.cues.items() if name not in ticket.stopped_names}
    order = {
        "do": "cue",
        "cues": {name: [take and take.packed for take in cue] for name, cue in cues.items()},
        "intro": plan.intro and plan.intro.packed,
        "queue": queue,
        "finished": plan.finished,
    }
    return order, list(filter(None, (plan.intro, *(take for cue in cues.values() for take in cue))))
