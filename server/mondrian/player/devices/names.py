"""Ports' names: telling identical devices apart, and finding the one that the user means."""

import re
from collections.abc import Hashable, Sequence
from itertools import count
from typing import Generic, TypeVar

from mondrian.common.errors import MondrianError
from mondrian.player.devices.output import DeviceAbsent

# Playing to our own input, or listening to our own output, would feed back. CoreMIDI names a port
# without its client.
OWN_PORT = re.compile(r"[Mm]ondrian(-clock)?(-\d+)?(:|$)")
_NUMBERED = re.compile(r"(.*) #(\d+)")

Address = TypeVar("Address", bound=Hashable)


class PortNumbers(Generic[Address]):
    """Numbers ports of one name: `Synth #1`, `Synth #2`. Each keeps its number while it stays."""

    def __init__(self) -> None:
        self._numbers: dict[tuple[Address, str], int] = {}

    def label(self, ports: Sequence[tuple[Address, str]]) -> dict[str, Address]:
        numbers = self._numbers = {p: self._numbers[p] for p in ports if p in self._numbers}
        for port in ports:
            if port not in numbers:
                taken = {number for (_, name), number in numbers.items() if name == port[1]}
                numbers[port] = next(number for number in count(1) if number not in taken)
        shared = {name for (_, name), number in numbers.items() if number > 1}
        return {
            f"{name} #{numbers[address, name]}" if name in shared else name: address
            for address, name in ports
        }


def numbered(name: str) -> tuple[str, int]:
    """Splits off the number. A port whose name is unique is number 1."""
    match = _NUMBERED.fullmatch(name)
    return (match[1], int(match[2])) if match else (name, 1)


def matching(wanted: str, names: Sequence[str]) -> list[str]:
    """Finds the name that is `wanted`, or else those that contain it, in any case."""
    if wanted in names:
        return [wanted]
    found = [name for name in names if wanted.casefold() in name.casefold()]
    part, number = numbered(wanted)
    if found or part == wanted:
        return found
    alike = [name for name in names if numbered(name)[1] == number]
    return [name for name in alike if numbered(name)[0] == part] or matching(part, alike)


def choose_port(wanted: str, names: Sequence[str], kind: str, earlier: Sequence[str] = ()) -> str:
    """Finds the one that matches. Of several, the one that was in use `earlier` will do."""
    matches = matching(wanted, names)
    matches = [name for name in matches if numbered(name) in map(numbered, earlier)] or matches
    if len(matches) > 1:
        raise MondrianError(f"{wanted!r} matches several {kind}s: {', '.join(map(repr, matches))}")
    if not matches:
        known = f"there are {', '.join(map(repr, names))}" if names else "there are none"
        raise DeviceAbsent(f"no {kind} has {wanted!r} in its name; {known}")
    return matches[0]
