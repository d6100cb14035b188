"""Who plays what: voices, their passes through clips, and their notes."""

from mondrian.player.clip import Clip

PLAY, FRESH, INTRO, LOOP, ARP = "play", "fresh", "intro", "loop", "arp"


class Voice:
    """One play, one loop or one arpeggio. Stopping it ends its notes and lifts its pedals."""

    def __init__(self, kind: str) -> None:
        self.kind = kind
        self.is_silenced = False
        self.is_stopped = False

    def moving_parts(self) -> list[object]:
        """What changes as it plays, for a bookmark."""
        return [self]


class Pass:
    def __init__(self, voice: Voice, clip: Clip, start: int) -> None:
        self.voice = voice
        self.clip = clip
        self.start = start
        self.index = 0
        self.is_cut = False


class Note:
    __slots__ = ("clip", "index", "is_held", "key", "track", "voice")

    def __init__(self, voice: Voice, clip: Clip, index: int, message: bytes, is_held: bool) -> None:
        self.voice = voice
        self.clip = clip
        self.index = index
        self.track = clip.tracks[index]
        self.key = message[0] & 0x0F, message[1]  # with its channel
        self.is_held = is_held


# A track, a message, and the note that it starts or ends, if any.
Item = tuple[int, bytes, Note | None]
