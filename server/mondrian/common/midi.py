"""MIDI's own numbers. A message is its bytes; a meta event is FF, its type, then its data."""

NOTE_OFF = 0x80
NOTE_ON = 0x90
KEY_PRESSURE = 0xA0
CONTROL = 0xB0
PROGRAM = 0xC0
CHANNEL_PRESSURE = 0xD0
BEND = 0xE0
SYSEX = 0xF0
SYSEX_END = 0xF7
SONG_POSITION = 0xF2
CLOCK = b"\xf8"
START = b"\xfa"
CONTINUE = b"\xfb"
STOP = b"\xfc"
META = 0xFF

TRACK_NAME = b"\xff\x03"
PORT = b"\xff\x21"
END_OF_TRACK = b"\xff\x2f"
TEMPO = b"\xff\x51"
METER = b"\xff\x58"
KEY = b"\xff\x59"

BANKS = (0, 32)  # the high byte and the low
SUSTAIN = 64
PEDALS = range(SUSTAIN, 70)
HOLDING_PEDALS = (SUSTAIN, 66, 69)  # sustain, sostenuto, hold 2
RPN, NRPN = 101, 99  # Each chooses a parameter's high byte, and the controller below it the low.
PARAMETER_CHOICES = (RPN, RPN - 1, NRPN, NRPN - 1)
DATA_ENTRY, FINE_DATA_ENTRY, INCREMENT, DECREMENT = PARAMETER_VALUES = 6, 38, 96, 97
ALL_SOUND_OFF = 120
RESET_CONTROLLERS = 121
LOCAL_CONTROL = 122
ALL_NOTES_OFF = 123
OMNI_OFF, OMNI_ON, MONO, POLY = 124, 125, 126, 127

# In playing, a track's number has its MIDI port above these bits, and channels count on through
# the ports: 25 is the drums of port 1.
TRACK_BITS = 16
TRACK_MASK = (1 << TRACK_BITS) - 1
SYNTH_PORTS = 16  # FluidSynth has 256 channels.

DEFAULT_TEMPO = 120
COMMON_TIME = (4, 4)
DRUM_CHANNEL = 9
SLOWEST_MICROSECONDS = 0xFFFFFF

_PITCH_NAMES = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")


def note_name(note: int) -> str:
    """60 is C4."""
    return f"{_PITCH_NAMES[note % 12]}{note // 12 - 1}"


def is_note_on(message: bytes) -> bool:
    return message[0] & 0xF0 == NOTE_ON


def names_port(message: bytes) -> bool:
    return message.startswith(PORT) and len(message) == 3


def on_port(track: int, port: int) -> int:
    return track | port << TRACK_BITS


def port_of(track: int) -> int:
    return track >> TRACK_BITS


def channel_of(track: int, message: bytes) -> int:
    return track >> TRACK_BITS << 4 | message[0] & 0x0F


def control_message(channel: int, controller: int, value: int) -> bytes:
    return bytes((CONTROL | channel & 0x0F, controller, value))


def bend_message(channel: int, amount: int) -> bytes:
    value = amount + 8192
    return bytes((BEND | channel, value & 0x7F, value >> 7))


def song_position(sixteenths: int) -> bytes:
    return bytes((SONG_POSITION, sixteenths & 0x7F, sixteenths >> 7))


def rest_position(message: bytes) -> bytes | None:
    """Gives the message that lets go of that pedal, or of the bend wheel."""
    kind = message[0] & 0xF0
    if kind == CONTROL and message[1] in HOLDING_PEDALS:
        return message[:2] + b"\0"
    return bend_message(message[0] & 0x0F, 0) if kind == BEND else None


def release_of(message: bytes) -> bytes | None:
    """Gives the rest position only for a message that leaves the pedal down or the wheel bent."""
    rest = rest_position(message)
    return None if rest == message else rest


def control_of(message: bytes) -> bytes | None:
    """Gives what it sets, without the value: a program, a controller, bend, tempo or meter."""
    kind = message[0] & 0xF0
    if kind == CONTROL or message.startswith((TEMPO, METER)):
        return message[:2]
    return message[:1] if kind in (PROGRAM, BEND) else None


def tempo_message(tempo: float) -> bytes:
    """Gives the meta event nearest to `tempo` quarters a minute."""
    microseconds = min(max(int(60_000_000 / tempo + 0.5), 1), SLOWEST_MICROSECONDS)
    return TEMPO + microseconds.to_bytes(3, "big")


def meter_message(count: int, unit: int) -> bytes:
    return METER + bytes((count, unit.bit_length() - 1, 24, 8))


def bar_length(meter: tuple[int, int], whole: int) -> int:
    """`whole` is the length of a whole note, in the unit that is wanted."""
    return meter[0] * whole // meter[1]


def meter_of(message: bytes) -> tuple[int, int] | None:
    """Gives (6, 8) for 6/8, and None for any message that makes no usable bar."""
    if message.startswith(METER) and len(message) >= 4 and message[2] and message[3] <= 8:
        return message[2], 1 << message[3]
    return None
