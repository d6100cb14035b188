"""The sizes past which an input is refused."""

MAX_SOURCE_BYTES = 16 * 2**20
MAX_NESTING = 1_000
MAX_COMMANDS = 10_000_000
MAX_EVENTS = 2_000_000
MAX_DEFINITIONS = 500_000  # 16 MiB of them would take gigabytes.
MAX_TICKS = 2**28 - 1
MAX_DIGITS = 12
BYTES_AN_EVENT = 64  # A long text or sysex counts as several events, which bounds the file.
DEFAULT_MAX_TRACK = 256
HIGHEST_MAX_TRACK = 65_534

TOO_MUCH_SOURCE = "the text, with its includes, is over the limit of 16 MiB"
TOO_MANY_COMMANDS = f"this goes over the limit of {MAX_COMMANDS:,} commands run"
TOO_MANY_EVENTS = f"this goes over the limit of {MAX_EVENTS:,} events (a note is two)"
TOO_MANY_DEFINITIONS = f"this goes over the limit of {MAX_DEFINITIONS:,} definitions"
TOO_LONG = f"this goes over the limit of {MAX_TICKS:,} ticks, all that a MIDI file can count"


def too_deep(what: str) -> str:
    return f"{what} nest deeper than the limit of {MAX_NESTING:,} levels"
