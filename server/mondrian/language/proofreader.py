"""The problems of a buffer that is being edited: those of the compiler, with little done twice."""

import os
from contextlib import suppress

from mondrian.language.channels import Use, hint_at_shared_channels
from mondrian.language.compiler import compile_sources, warn_of_held_notes
from mondrian.language.includes import Includes
from mondrian.language.interpreter import Interpreter
from mondrian.language.landmarks import WatchedIncludes
from mondrian.language.limits import MAX_DEFINITIONS, MAX_SOURCE_BYTES, MAX_TICKS
from mondrian.language.problems import Problem, ProblemLog, Refused
from mondrian.language.score import Event
from mondrian.language.slips import Slip, recut
from mondrian.language.source import Place, Source
from mondrian.language.stacks import close_all
from mondrian.language.stanzas import Stanza, StanzaReader
from mondrian.language.strains import Budget, NearALimit, Outcome
from mondrian.language.time import Time, to_ticks

_LONGEST_KEPT = 2**20  # characters
_MOST_BYTES = min(MAX_SOURCE_BYTES, 3 * MAX_DEFINITIONS)  # with includes; `!!a` is a definition


def whole_check(source: Source, directory: str) -> list[Problem]:
    """Raises Refused past a limit."""
    resolver = Includes(directory)
    return compile_sources([source], resolver=resolver, listener=lambda *_: None).problems


class Proofreader:
    """For one buffer, and one thread at a time."""

    def __init__(self, path: str | None, directory: str) -> None:
        self._path, self._directory = path, directory
        self._forget()

    def _forget(self) -> None:
        self._slips: list[Slip] = []
        self._includes = WatchedIncludes(self._directory)
        self._reader = StanzaReader(self._path, self._includes)

    def check(self, source: Source) -> list[Problem]:
        """Raises Refused past a limit."""
        if not WatchedIncludes(self._directory).finds_the_same_as(self._includes):
            self._forget()
        if len(source.text) <= _LONGEST_KEPT:
            with suppress(Refused, NearALimit):
                self._slips = recut(self._slips, source.text)
                stanzas = self._reader.read(self._slips)
                return _in_buffer(_run(stanzas), stanzas, source)
        return whole_check(source, self._directory)


def _run(stanzas: list[Stanza]) -> ProblemLog:
    if sum(stanza.size for stanza in stanzas) > _MOST_BYTES:
        raise NearALimit
    log, budget = ProblemLog(), Budget()
    for stanza in stanzas:
        log.take_in(stanza.problems.as_met())
    music = Interpreter(log)
    music.max_brackets //= 2  # for those around a strain, and as many again inside it
    end: Time = 0
    uses: set[Use] = set()
    holders: list[tuple[Time, Outcome]] = []
    for strain in (strain for stanza in stanzas for strain in stanza.strains):
        if strain.is_a_joint:
            strain.run(music)
            continue
        start, outcome = music.clock, strain.check(music, budget)
        end = max(end, start + outcome.reach)
        uses |= outcome.uses
        if outcome.problems:
            log.take_in(outcome.problems)
        if outcome.holds_and_releases:
            holders.append((start, outcome))
    close_all(music)
    if 2 * to_ticks(end, music.resolution) > MAX_TICKS:  # Swing may take a note that much further.
        raise NearALimit
    hint_at_shared_channels(uses, music.parts, log)
    if any(outcome.leaves_held for _, outcome in holders):
        warn_of_held_notes(_holds_and_releases(holders), log)
    if log.is_any_full:  # Which are shown then depends on the order in which they are met.
        raise NearALimit
    return log


def _holds_and_releases(holders: list[tuple[Time, Outcome]]) -> list[Event]:
    return [
        Event(event.time - outcome.start + start, event.track, event.message, event.place, None)
        for start, outcome in holders
        for event in outcome.holds_and_releases
    ]


def _in_buffer(log: ProblemLog, stanzas: list[Stanza], buffer: Source) -> list[Problem]:
    """The same problems, with places in the buffer, and one source for each included file."""
    offsets: dict[Source, int] = {}
    offset = 0
    files: dict[str, Source] = {}

    def moved(place: Place) -> Place:
        caller = None
        for step in reversed(place.trail()):
            if step.source in offsets:
                caller = Place(buffer, offsets[step.source] + step.start, step.size, caller)
            else:
                file = files.get(os.path.realpath(step.source.path or ""), step.source)
                caller = Place(file, step.start, step.size, caller)
        assert caller
        return caller

    for stanza in stanzas if log.met else ():
        offsets[stanza.source] = offset
        offset += len(stanza.source.text)
        for real_path, file in stanza.included.items():
            if real_path not in files:
                files[real_path] = Source(file.text, file.path, file.size)
                files[real_path].included_at = file.included_at and moved(file.included_at)
    placed = ProblemLog()
    for problem in log.as_met():
        placed.add(problem.severity, problem.message, moved(problem.place))
    return placed.in_order([buffer])
