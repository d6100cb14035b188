"""Finds, in a phrase that is read, where each item ends and which brackets hold alternatives."""

from __future__ import annotations

from itertools import accumulate, pairwise
from operator import attrgetter

from mondrian.language.commands.stacks import CLOSERS, partners
from mondrian.language.commands.table import COMMANDS
from mondrian.language.model.limits import MAX_NESTING, too_deep
from mondrian.language.model.problems import quote, refusal
from mondrian.language.model.tokens import (
    CALL,
    DEFINITION,
    FAULT,
    INCLUDE,
    MARKS,
    NOTE,
    PART,
    REPEAT,
    SEPARATOR,
    TAKE_AN_ITEM,
    WEIGHT,
    Phrase,
    Word,
)

_PIECE = 2_000  # words, at least

_NO_ITEM = "{} needs a note, a command, a call, or a (…) or […] that closes, after it"
_DEFINES = "{} cannot repeat a definition; define the macro before the repeat"
_HOLDS_A_DEFINITION = "the item of {} cannot hold a definition; define the macro before it"
_NO_PAIR = "{0} needs a […] or (…) around it that opens and closes in this text, as in [2 {1} 3 3]"
_OTHER_KIND = "{} cannot be mixed with {} in one pair of brackets; nest them, as in [a & [b ? c]]"
_STRAY_WEIGHT = "a weight such as {} stands only at the start of an alternative, as in [3: 2 & 1]"
_IN_ALTERNATIVE = "an alternative cannot hold a definition or an '@'; put it before the brackets"


def outline(phrase: Phrase) -> dict[int, str]:
    """Fills in the phrase's `item_ends`, and says what is wrong with words that are to be skipped.

    A long one goes a piece at a time, or the tables of its brackets would fill the memory.
    """
    if len(phrase.words) <= _PIECE:
        return _Outline(phrase).faults
    faults: dict[int, str] = {}
    for first, end in pairwise(_cuts(phrase.words)):
        piece = Phrase(phrase.source)
        piece.words, piece.starts = phrase.words[first:end], phrase.starts[first:end]
        piece.defines = phrase.defines
        faults |= {first + index: message for index, message in _Outline(piece).faults.items()}
        phrase.item_ends |= {first + index: first + its for index, its in piece.item_ends.items()}
        phrase.words[first:end] = piece.words
    return faults


def _cuts(words: list[Word]) -> list[int]:
    """Where no bracket is open, and no form waits for its item."""
    cuts, due, stacks, parentheses = [0], _PIECE, 0, 0
    for end, key in enumerate(map(attrgetter("key"), words), 1):
        if key == "[":
            stacks += 1
        elif key == "(":
            parentheses += 1
        elif key == "]" and stacks:
            stacks -= 1
        elif key == ")" and parentheses:
            parentheses -= 1
        if end >= due and not stacks and not parentheses and key not in TAKE_AN_ITEM:
            cuts.append(end)
            due = end + _PIECE
    return [*cuts, len(words)]


class _Outline:
    def __init__(self, phrase: Phrase) -> None:
        self.faults: dict[int, str] = {}
        if not (marks := [index for index, word in enumerate(phrase.words) if word.key in MARKS]):
            return
        self._phrase = phrase
        self._closers = partners(phrase)
        self._separators: dict[int, list[int]] = {}  # by the opening bracket
        words = phrase.words
        self._find_pairs([index for index in marks if words[index].key == SEPARATOR])
        self._find_items([index for index in marks if words[index].key in TAKE_AN_ITEM])
        if self._closers:  # Only brackets can cross.
            self._check_nesting()
        if weights := [index for index in marks if words[index].key == WEIGHT]:
            starts = {i + 1 for opener, its in self._separators.items() for i in (opener, *its)}
            for index in (index for index in weights if index not in starts):
                self._fault(index, _STRAY_WEIGHT)
        if self._separators:
            self._open_alternatives()

    def _fault(self, index: int, message: str, *others: str) -> None:
        spelled = "*" if self._phrase.words[index].key == REPEAT else self._phrase.place(index).text
        self.faults[index] = message.format(quote(spelled), *others, spelled)

    def _find_pairs(self, separators: list[int]) -> None:
        words, closers = self._phrase.words, self._closers
        openers = [index for index in closers if words[index].key in CLOSERS] if separators else []
        around: list[int] = []
        for index in sorted(openers + separators):
            while around and closers[around[-1]] < index:
                around.pop()
            if words[index].key != SEPARATOR:
                around.append(index)
            elif not around:
                self._fault(index, _NO_PAIR)
            else:
                own = self._separators.setdefault(around[-1], [])
                if own and words[own[0]].value != words[index].value:
                    self._fault(index, _OTHER_KIND, quote(words[own[0]].value))
                else:
                    own.append(index)
        self._phrase.item_ends |= {opener: closers[opener] + 1 for opener in self._separators}

    def _find_items(self, forms: list[int]) -> None:
        phrase, closers = self._phrase, self._closers
        words, ends, in_a_row = phrase.words, phrase.item_ends, 0
        definitions = list(accumulate(map(_defines, words), initial=0)) if phrase.defines else None
        for index in reversed(forms):
            key = words[index + 1].key if index + 1 < len(words) else ""
            in_a_row = in_a_row if key in TAKE_AN_ITEM else 0
            if key in COMMANDS or key in (NOTE, CALL, FAULT):
                ends[index] = index + 2
            elif key in TAKE_AN_ITEM:
                ends[index] = ends.get(index + 1, index + 2)
                in_a_row += 1
                if in_a_row >= MAX_NESTING:
                    raise refusal(too_deep("repeats"), phrase.place(index))
            elif key not in CLOSERS or index + 1 not in closers:
                self._fault(index, _NO_ITEM)
            elif definitions and definitions[closers[index + 1]] > definitions[index]:
                self._fault(index, _DEFINES if words[index].key == REPEAT else _HOLDS_A_DEFINITION)
            else:
                ends[index] = closers[index + 1] + 1

    def _check_nesting(self) -> None:
        """Brackets may cross, but nothing reaches out of the item or the alternative around it."""
        ends = self._phrase.item_ends
        around: list[int] = []
        for index in sorted(ends):
            while around and around[-1] <= index:
                around.pop()
            if around and ends[index] > around[-1]:
                del ends[index]
                if index not in self._separators:
                    self._fault(index, _NO_ITEM)
                for separator in self._separators.pop(index, ()):
                    self._fault(separator, _NO_PAIR)
            elif index in self._separators:
                around += ends[index] - 1, *reversed(self._separators[index])
            else:
                around.append(ends[index])

    def _open_alternatives(self) -> None:
        from mondrian.language.patterns.alternatives import opening_word

        words, searched_to = self._phrase.words, 0
        may_be_at_fault = self._phrase.defines or any(word.key == PART for word in set(words))
        for opener in sorted(self._separators):
            closer = self._closers[opener]
            words[opener] = opening_word(
                self._phrase, [opener, *self._separators.pop(opener), closer]
            )
            if may_be_at_fault:
                for index in range(max(opener, searched_to), closer):
                    if words[index].key == PART or _defines(words[index]):
                        self.faults[index] = _IN_ALTERNATIVE
                searched_to = max(closer, searched_to)


def _defines(word: Word) -> int:
    return int(word.key == DEFINITION or (word.key == INCLUDE and word.value.defines))
