"""What every device can do, and the output that goes nowhere."""

import re
from collections.abc import Callable

from mondrian.errors import MondrianError

# Playing to our own input, or listening to our own output, would feed back.
OWN_PORT = re.compile(r"[Mm]ondrian(-\d+)?:")


class DeviceAbsent(MondrianError):
    """It is not there now, and may be later."""


class Device:
    """Both methods are called beside the music, and may take their time."""

    def is_there(self) -> bool:
        return True

    def close(self) -> None:
        """Lets what was sent arrive first."""


class Output(Device):
    lead = 0.0  # how many seconds before its time it needs a message
    plays_on_receipt = False  # rather than by the time stamp
    pace: Callable[[], float | None] | None = None  # a clock that the player must follow

    def send(self, message: bytes, seconds: float) -> None:
        """Never blocks. Stamps do not go back in time, except after `hurry`."""

    def hurry(self) -> None:
        """Drops the notes that it has not yet begun, and plays all else that waits at once."""


def is_match(wanted: str, name: str) -> bool:
    return wanted.casefold() in name.casefold()


def choose_port(wanted: str, names: list[str], kind: str) -> str:
    """The one name that is `wanted`, or else contains it, in any case."""
    exact = [name for name in names if name == wanted]
    matches = exact or [name for name in names if is_match(wanted, name)]
    if len(matches) > 1:
        raise MondrianError(f"{wanted!r} matches several {kind}s: {', '.join(map(repr, matches))}")
    if not matches:
        known = f"there are {', '.join(map(repr, names))}" if names else "there are none"
        raise DeviceAbsent(f"no {kind} has {wanted!r} in its name; {known}")
    return matches[0]
