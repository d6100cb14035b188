"""What the server does for its clients: one state, one set of macros, one player.

Any thread may call it. Texts are read outside every lock, so that a long one holds nobody up.
"""

import os
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from mondrian.common.errors import MondrianError
from mondrian.common.files import write_whole
from mondrian.language.passage import FRESH, LIVE, Memory, Passage
from mondrian.language.problems import Problem, Refused
from mondrian.language.score import Score
from mondrian.language.text import Text
from mondrian.live import riff, tickets
from mondrian.live.arpeggiator import Arpeggiator
from mondrian.live.arranger import Arranger
from mondrian.live.chase import channels_of, chased_settings, chased_timing, default_settings
from mondrian.live.clip_maker import make_clip
from mondrian.live.lights import colours_of
from mondrian.live.stage import Stage
from mondrian.live.tickets import Ticket, TicketDesk
from mondrian.player import orders
from mondrian.player.settings import Setting


class Session:
    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self.memory = Memory()
        self.tickets = TicketDesk()
        self.arpeggiator = Arpeggiator(stage)
        self._arranger = Arranger(stage)
        self._editing = threading.Lock()  # over the memory and the riffs
        stage.on_key = self.arpeggiator.receive

    def _with_passage(
        self, text: Text, start_from: str, use: Callable[[Passage, Score], list[Problem]]
    ) -> list[Problem]:
        """The text's problems, and any that `use` adds."""
        try:
            passage = Passage(text, start_from, self.memory)
            score = passage.run()
        except Refused as refusal:
            return refusal.problems
        problems = [*score.problems, *use(passage, score)]
        return list({(p.place.source, p.place.start, p.message): p for p in problems}.values())

    def play(self, text: Text, start_from: str, ticket: Ticket) -> list[Problem]:
        def use(passage: Passage, score: Score) -> list[Problem]:
            chased = chased_settings(score.chased, channels_of(score.events))
            opening, span = self._setup(passage, score) + chased, (0, score.end)
            clip = make_clip(
                score.events, span, score, colours_of(score), opening=opening, lifts_pedals=True
            )
            order = orders.Play(clip, start_from == FRESH)
            self.stage.ask_if_wanted(lambda: None if ticket.is_stopped else order)
            with self._editing:
                self.memory = replace(self.memory, state=score.state, resolution=score.resolution)
                return self._define(score)

        return self._with_passage(text, start_from, use)

    def loop(
        self, text: Text, start_from: str, name: str | None, ticket: Ticket, *, queue: bool
    ) -> tuple[list[Problem], list[str]]:
        """The problems, and the loops that took the text."""
        names: list[str] = []

        def use(passage: Passage, score: Score) -> list[Problem]:
            with self._editing:
                setup = self._setup(passage, score)
                cue, is_held_back = self._arranger.cue(passage, score, name, setup, queue=queue)
                self.stage.ask_if_wanted(lambda: _still_wanted(cue, ticket))
                names.extend([*cue.clips, *cue.unchanged])
                if is_held_back:
                    return []
                return self._define(score, passage, replaced=[] if queue else names)

        return self._with_passage(text, start_from, use), names

    def arp(self, text: Text, start_from: str, mode: str, ticket: Ticket) -> list[Problem]:
        def use(passage: Passage, score: Score) -> list[Problem]:
            with self._editing:
                problems = self._define(score)
                self.arpeggiator.arm(passage, score, mode, ticket)
            self.stage.ask(orders.Refresh())
            return problems

        return self._with_passage(text, start_from, use)

    def hold(self, keys: dict[int, int], ticket: Ticket) -> None:
        if keys and not self.arpeggiator.describe() and not ticket.is_stopped:
            raise MondrianError(
                "the arpeggiator has nothing to play; send it a text with arp first"
            )
        self.arpeggiator.hold(keys, ticket)
        self.stage.ask(orders.Refresh())

    def _setup(self, passage: Passage, score: Score) -> list[Setting]:
        """What makes a passage sound as it does in its piece. Running loops keep their own."""
        events, start_from = score.events, passage.start_from
        loops_run = any(loop.passes for loop in self.stage.state.loops)
        if start_from == LIVE or loops_run or not (events or start_from == FRESH):
            return []
        opening = [*score.chased, *(event for event in events if not event.time)]
        sent, channels = self.stage.recorder.settings(), channels_of(events)
        defaults = default_settings(sent, channels, (event.message for event in opening))
        return chased_timing(opening) + defaults

    def _define(
        self,
        score: Score,
        own: Passage | None = None,
        replaced: list[str] | None = None,
    ) -> list[Problem]:
        """Keeps a text's macros. Those that it defined or called are now the latest, for loops."""
        names = score.defined | score.calls
        sent = {name: score.macros[name] for name in names if name in score.macros}
        self.memory = replace(self.memory, macros={**score.macros, **self.memory.macros, **sent})
        others = [its for its in self._arranger.riffs(replaced or []) if its.passage is not own]
        loop_clips, loop_errors = riff.revise(others, sent)
        arp_clips, arp_errors = self.arpeggiator.revise(sent)
        if loop_clips or arp_clips:
            self.stage.ask(orders.Revise(loop_clips + arp_clips))
        return loop_errors + arp_errors

    def stop(self, name: str | None = None, *, once: bool = False) -> None:
        if name is not None:
            self._stop_loop(name)
        elif once:
            self.tickets.stop(tickets.PLAY)
            self.stage.ask(orders.Stop(only_plays=True))
        else:
            self._end_all(orders.Stop())

    def _stop_loop(self, name: str) -> None:
        is_expected = self.tickets.stop_loop(name)
        if name == tickets.ARP:
            self.tickets.stop(tickets.ARP)
            self.arpeggiator.disarm()
        try:
            self.stage.ask(orders.Stop(name))
        except MondrianError:
            if not is_expected and name != tickets.ARP:
                raise

    def panic(self) -> None:
        self._end_all(orders.Panic())

    def reset(self) -> None:
        self.memory = Memory()
        self.arpeggiator.disarm()
        self.stage.ask(orders.Reset())

    def _end_all(self, order: orders.Order) -> None:
        self.tickets.stop()
        self.stage.ask(order)
        self.arpeggiator.disarm()

    def switch(self, switch: orders.Switch, name: str, on: bool | None) -> bool:
        """None toggles."""
        return self.stage.ask(orders.Mix(switch, name, on)).is_on

    def save(self, path: str) -> dict[str, Any]:
        self.stage.ask(orders.Refresh())
        if path.endswith(".mon"):
            raise MondrianError(f"{path} is a name for text; a recording is a .mid file")
        if not self.stage.recorder.has_notes:
            raise MondrianError("nothing has sounded yet, so there is nothing to save")
        data, notes = self.stage.recorder.to_midi(self.stage.state.pulse)
        write_whole(path, data)
        return {"path": os.path.abspath(path), "notes": notes}


def _still_wanted(cue: orders.Cue, ticket: Ticket) -> orders.Cue | None:
    clips = {name: clip for name, clip in cue.clips.items() if name not in ticket.stopped_names}
    return None if ticket.is_stopped else cue._replace(clips=clips)
