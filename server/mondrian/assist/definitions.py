"""Finds where the macro or the file under the cursor is."""

from collections.abc import Mapping

from mondrian.language.editing.probe import item_at
from mondrian.language.editing.text import Text
from mondrian.language.model.problems import Refused
from mondrian.language.model.source import Place
from mondrian.language.model.tokens import CALL, DEFINITION, INCLUDE, Macro


def definition(text: Text, offset: int, macros: Mapping[str, Macro]) -> Place | None:
    try:
        item = item_at(text, offset, macros)
        if item and item.word.key == CALL:
            macro = item.reach().macros.by_name.get(item.word.value[0])
            return macro.name_place if macro else None
    except Refused:  # `check` is what tells of the limit.
        return None
    if item and item.word.key == INCLUDE:
        return Place(item.word.value.source, 0, 0)
    return item.word.value.name_place if item and item.word.key == DEFINITION else None
