"""What is said of an output that has fewer MIDI ports than the music."""

from collections.abc import Iterable

from mondrian.common import midi
from mondrian.player.protocol.clip import TrackChannel


def port_clash(used: Iterable[TrackChannel], ports: int) -> str | None:
    """Gives None unless two MIDI ports come to share a channel on a device with that many ports."""
    taken: dict[tuple[int, int], int] = {}
    for port, channel in sorted({(midi.port_of(track), channel) for track, channel in used}):
        if (other := taken.setdefault((port % ports, channel), port)) != port:
            clash = f"so ports {other} and {port} share channel {channel} and its program"
            if ports > 1:
                return f"has {ports} MIDI ports, {clash}; use ports 0 to {ports - 1}"
            return f"has one MIDI port, {clash}; give each port's tracks an output, or use synth"
    return None
