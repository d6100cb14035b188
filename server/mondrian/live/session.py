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
from mondrian.language.analysis.excerpt import BarRange, excerpt, window_of
from mondrian.language.editing.selection import Memory, Passage
from mondrian.language.editing.text import Text
from mondrian.language.model.problems import ERROR, Problem, Refused
from mondrian.language.model.score import Score
from mondrian.language.model.source import Source
from mondrian.live.clips.clip_maker import UNITS_A_PULSE
from mondrian.live.loops import cancel_tokens, loop_source
from mondrian.live.loops.arpeggiator import Arpeggiator
from mondrian.live.loops.cancel_tokens import Ticket, TicketDesk
from mondrian.live.loops.part_labels import PartLabel, label_parts
from mondrian.live.loops.planner import Arranger, Wish
from mondrian.live.loops.plays import play_order
from mondrian.live.loops.prefetcher import Supplier
from mondrian.live.player_link.supervisor import Stage
from mondrian.player.protocol import commands
from mondrian.player.protocol.state import Switch, When


class Session:
    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self.memory = Memory()
        self.tickets = TicketDesk()
        self.arpeggiator = Arpeggiator(stage)
        self.supplier = Supplier(stage)
        self._arranger = Arranger(stage)
        self._editing = threading.Lock()  # over the memory and the riffs
        stage.on_key = self.arpeggiator.receive
        stage.on_new_player = self.arpeggiator.repeat_keys

    def _passage(self, text: Text, start_from: str) -> Passage:
        section = self.stage.state.coming_section or self.stage.state.section
        return Passage(text, start_from, replace(self.memory, bar=section.bar * UNITS_A_PULSE))

    def _with_passage(
        self, text: Text, start_from: str, use: Callable[[Passage, Score], list[Problem]]
    ) -> list[Problem]:
        """The text's problems, and any that `use` adds."""
        try:
            passage = self._passage(text, start_from)
            score = passage.run()
            problems = [*score.problems, *use(passage, score)]
        except Refused as refusal:
            return refusal.problems
        return list({(p.place.source, p.place.start, p.message): p for p in problems}.values())

    def play(
        self,
        text: Text,
        start_from: str,
        ticket: Ticket,
        *,
        when: When = "now",
        bars: BarRange | None = None,
        from_offset: int | None = None,
        update: When | None = None,
    ) -> tuple[list[Problem], list[str]]:
        """The problems, and the loops that took the text in place of its being played.

        That is so only with `update`, for a text in parts that are looping.
        """
        names: list[str] = []

        def use(passage: Passage, score: Score) -> list[Problem]:
            if update:
                problems = self._update(passage, score, Wish(when=update), ticket, names)
                if problems is not None:
                    return problems
            window = window_of(score, bars) if bars else None
            if from_offset is not None:
                window = passage.moment_of(from_offset, score), score.end
            order = play_order(self.stage, passage, score, window, when)
            self.stage.ask_if_wanted(lambda: None if ticket.is_stopped else order)
            with self._editing:
                self.memory = replace(self.memory, state=score.state, resolution=score.resolution)
                return self._define(score)

        return self._with_passage(text, start_from, use), names

    def _update(
        self, passage: Passage, score: Score, wish: Wish, ticket: Ticket, names: list[str]
    ) -> list[Problem] | None:
        """None if the passage is in no part that is looping. Adds the loops to `names`."""
        problems, updates = [], self._arranger.updates(passage, score)
        for (start_from, window), parts in updates.items():
            its_passage, its_score = passage, score
            if start_from:
                its_passage = self._passage(passage.text._replace(span=None), start_from)
                its_score = its_passage.run()
            its_wish = wish._replace(window=window, only=parts)
            with self._editing:
                if self._cue(its_passage, its_score, its_wish, ticket, names):
                    problems += [p for p in its_score.problems if p.severity == ERROR]
        with self._editing:
            return (problems or self._define(score, passage, replaced=names)) if updates else None

    def loop(
        self, text: Text, start_from: str, ticket: Ticket, wish: Wish, bars: BarRange | None = None
    ) -> tuple[list[Problem], list[str]]:
        """The problems, and the loops that took the text."""
        names: list[str] = []

        def use(passage: Passage, score: Score) -> list[Problem]:
            window = window_of(score, bars) if bars else None
            with self._editing:
                if self._cue(passage, score, wish._replace(window=window), ticket, names):
                    return []
                return self._define(score, passage, replaced=[] if wish.queue else names)

        return self._with_passage(text, start_from, use), names

    def _cue(
        self, passage: Passage, score: Score, wish: Wish, ticket: Ticket, names: list[str]
    ) -> bool:
        """Adds the loops that took it to `names`, and says whether an error held any back."""
        score = excerpt(score, wish.window, repeats=True) if wish.window else score
        cue, is_held_back = self._arranger.cue(passage, score, wish)
        self.stage.ask_if_wanted(lambda: _still_wanted(cue, ticket))
        names += [*cue.clips, *cue.unchanged]
        return is_held_back

    def arp(self, text: Text, start_from: str, mode: str, ticket: Ticket) -> list[Problem]:
        def use(passage: Passage, score: Score) -> list[Problem]:
            with self._editing:
                problems = self._define(score)
                self.arpeggiator.arm(passage, score, mode, ticket)
            self.stage.ask(commands.Refresh())
            return problems

        return self._with_passage(text, start_from, use)

    def hold(self, keys: dict[int, int], ticket: Ticket) -> None:
        if keys and not self.arpeggiator.describe() and not ticket.is_stopped:
            raise MondrianError(
                "the arpeggiator has nothing to play; send it a text with arp first"
            )
        self.arpeggiator.hold(keys, ticket)
        self.stage.ask(commands.Refresh())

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
        loop_clips, loop_errors = loop_source.revise(others, sent)
        self._arranger.stock_revised(loop_clips)
        arp_clips, arp_errors = self.arpeggiator.revise(sent)
        if loop_clips or arp_clips:
            self.stage.ask(commands.Revise(loop_clips + arp_clips))
        return loop_errors + arp_errors

    def stop(self, name: str | None = None, *, once: bool = False, when: When = "now") -> None:
        """Only a stop for now catches up with the texts that are still being read."""
        is_now = when == "now"
        if name is not None and name != cancel_tokens.ARP:
            self._stop_loop(name, when, is_expected=is_now and self.tickets.stop_loop(name))
            return
        kind = cancel_tokens.ARP if name else cancel_tokens.PLAY if once else None
        if is_now:
            self.tickets.stop(kind)
        if name:  # A loop may have that name too.
            self._stop_loop(name, when, is_expected=True)
        voices: commands.Voices = "arpeggios" if name else "plays" if once else "all"
        self.stage.ask(commands.Stop(None, voices, when))
        if name or not once:
            self.arpeggiator.disarm(lets_go=is_now)

    def _stop_loop(self, name: str, when: When, *, is_expected: bool) -> None:
        try:
            self.stage.ask(commands.Stop(name, when=when))
        except MondrianError:
            if not is_expected:
                raise

    def panic(self) -> None:
        self.tickets.stop()
        self.stage.ask(commands.Panic())
        self.arpeggiator.disarm()

    def reset(self) -> None:
        self.memory = Memory()
        self.arpeggiator.disarm()
        self.stage.ask(commands.Reset())

    def switch(self, switch: Switch, name: str, on: bool | None, when: When = "now") -> bool:
        """None toggles."""
        return self.stage.ask(commands.Mix(switch, name, on, when)).is_on

    def part_labels(self, source: Source) -> list[PartLabel]:
        with self._editing:
            band, riffs = self.stage.state.band, self._arranger.latest_riffs()
        return label_parts(source, band, riffs)

    def save(self, path: str) -> dict[str, Any]:
        self.stage.ask(commands.Refresh())
        if path.endswith(".mon"):
            raise MondrianError(f"{path} is a name for text; a recording is a .mid file")
        if not self.stage.recorder.has_notes:
            raise MondrianError("nothing has sounded yet, so there is nothing to save")
        data, notes = self.stage.recorder.to_midi(self.stage.state.pulse)
        write_whole(path, data)
        return {"path": os.path.abspath(path), "notes": notes}


def _still_wanted(cue: commands.Cue, ticket: Ticket) -> commands.Cue | None:
    clips = {name: clip for name, clip in cue.clips.items() if name not in ticket.stopped_names}
    return None if ticket.is_stopped else cue._replace(clips=clips)
