"""Reads a buffer as stanzas: runs of slips that read by themselves as they do in the whole text."""

from itertools import pairwise
from typing import NamedTuple

from mondrian.language.includes import Includes
from mondrian.language.lexicon import Lexicon, is_lookalike
from mondrian.language.problems import ProblemLog
from mondrian.language.reader import Reader
from mondrian.language.slips import Slip
from mondrian.language.source import Source
from mondrian.language.stacks import CLOSERS, partners
from mondrian.language.strains import Strain
from mondrian.language.words import FAULT, PART

_JOINTS = frozenset((PART, *"([|])"))


class Context(NamedTuple):
    """All of the rest of the text that decides how a stanza is read."""

    lookalikes: frozenset[str]
    hiding: frozenset[str]


class Stanza:
    """It is a source of its own, so its places hold wherever it moves. Raises Refused."""

    def __init__(self, slips: tuple[Slip, ...], source: Source, context: Context, reader: Reader):
        self.slips, self.source, self.context = slips, source, context
        phrase = self._phrase = reader.read(source)
        self.problems, self.included, self.size = reader.problems, reader.included, reader.size
        self.context_after = Context(frozenset(reader.lexicon.lookalikes), frozenset(reader.hiding))
        words, pairs = phrase.words, partners(phrase)
        # An `@`, and each bracket or `|` whose partner is elsewhere.
        loose = [
            index
            for index, word in enumerate(words)
            if word.key in _JOINTS and (index not in pairs or pairs[index] not in pairs)
        ]
        openers = {index for index in loose if words[index].key in CLOSERS}
        self.leaves_open = bool(openers)
        self.closes_others = any(words[index].key in ")]" for index in loose)
        held = self._held_by_patterns(loose)
        faults = {i: phrase.place(i).text for i, word in enumerate(words) if word.key == FAULT}
        forms = [index for index, text in faults.items() if text[-1] in "*=^`" or ".." in text]
        self.lacks_an_item = len(words) - 1 in forms
        self.has_loose_separator = any(text[0] in "&?" for text in faults.values())
        self.awaits_a_closer = self.has_loose_separator or not openers.isdisjoint(
            [*held, *(index + 1 for index in forms)]
        )
        self.strains = self._strains([index for index in loose if index not in held])

    def _held_by_patterns(self, indices: list[int]) -> set[int]:
        held, reach = set(), 0
        spans = sorted(self._phrase.item_ends.items(), reverse=True) if indices else []
        for index in indices:
            while spans and spans[-1][0] < index:
                reach = max(reach, spans.pop()[1])
            if index < reach:
                held.add(index)
        return held

    def _strains(self, joints: list[int]) -> list[Strain]:
        edges = sorted({0, *joints, *(index + 1 for index in joints), len(self._phrase.words)})
        is_joint = set(joints).__contains__
        return [Strain(self._phrase, a, b, is_joint(a)) for a, b in pairwise(edges)]


class StanzaReader:
    """It keeps the stanzas of the last text. The included files must not have changed since."""

    def __init__(self, path: str | None, includes: Includes) -> None:
        self._path = path
        self._includes = includes
        self._lexicon = Lexicon()
        self._known: dict[tuple[Slip, ...], Stanza] = {}
        self._used: dict[tuple[Slip, ...], Stanza] = {}

    def read(self, slips: list[Slip]) -> list[Stanza]:
        """Raises Refused past a limit."""
        names = {name for slip in slips for name in slip.names}
        context = Context(frozenset(filter(is_lookalike, names)), frozenset())
        stanzas, self._used = [], {}
        for slip in slips:
            stanzas.append(self._stanza((slip,), context))
            context = stanzas[-1].context_after
        stanzas = self._joined(stanzas)
        self._known = self._used
        return stanzas

    def _stanza(self, slips: tuple[Slip, ...], context: Context) -> Stanza:
        stanza = self._known.get(slips)
        if not stanza or stanza.context != context:
            if self._lexicon.lookalikes != context.lookalikes:
                self._lexicon = Lexicon()
                self._lexicon.learn(context.lookalikes)
            reader = Reader(ProblemLog(), self._includes)
            reader.lexicon, reader.hiding = self._lexicon, set(context.hiding)
            source = Source("".join(slip.text for slip in slips), self._path)
            try:
                stanza = Stanza(slips, source, context, reader)
            finally:
                if reader.problems.is_any_full:  # It then remembers words that are at fault.
                    self._lexicon = Lexicon()
        self._used[slips] = stanza
        return stanza

    def _joined(self, singles: list[Stanza]) -> list[Stanza]:
        """Where a pattern may reach over a cut. Doubling each time bounds the work."""
        done: list[Stanza] = []
        coming = singles[::-1]
        while coming:
            stanza = coming.pop()
            if not stanza.lacks_an_item and not stanza.awaits_a_closer:
                done.append(stanza)
                continue
            is_closed_below = any(other.closes_others for other in coming)
            is_open_above = any(other.leaves_open for other in done)
            row = [stanza]
            if stanza.lacks_an_item or (is_closed_below and stanza.leaves_open):
                row += _take(coming, len(stanza.slips))
            is_enclosed = is_open_above and (stanza.closes_others or is_closed_below)
            if stanza.has_loose_separator and is_enclosed:
                row[:0] = reversed(_take(done, len(stanza.slips)))
            if len(row) == 1:
                done.append(stanza)
            else:
                slips = tuple(slip for other in row for slip in other.slips)
                coming.append(self._stanza(slips, row[0].context))
        return done


def _take(stanzas: list[Stanza], slips: int) -> list[Stanza]:
    """From the end, enough for that many slips."""
    taken = []
    while stanzas and slips > 0:
        taken.append(stanzas.pop())
        slips -= len(taken[-1].slips)
    return taken
