"""Sees that the resets, sysex and modes from above a selection do no harm as it comes in."""

from collections.abc import Sequence

from mondrian.common import midi, sysex
from mondrian.common.settings import Setting
from mondrian.player.routing.router import Router
from mondrian.player.scheduling.sequencer import Sequencer
from mondrian.player.scheduling.voices import ARP, Voice

_TIME_TO_RESET = 0.05  # seconds, in which a GS or XG instrument may miss what it is sent


class SysexGuard:
    def __init__(self, sequencer: Sequencer, router: Router) -> None:
        self.sent_ahead: set[Setting] = set()  # for the current command
        self._sequencer = sequencer
        self._router = router

    def head_of(self, opening: Sequence[Setting]) -> list[Setting]:
        """Gives the opening's sysex up to the last reset that hardware needs time for."""
        hardware = [route for route in self._router.routes if route.capabilities.is_slow_to_reset]
        head = [setting for setting in dict.fromkeys(opening) if setting[1][0] == midi.SYSEX]
        while head and not (
            sysex.reset_to(head[-1][1])
            and any(self._router.takes(r, head[-1][0]) for r in hardware)
        ):
            head.pop()
        return head

    def send_ahead(self, head: list[Setting]) -> None:
        """Sends them now, and delays the music while the devices reset."""
        sequencer, self.sent_ahead = self._sequencer, set(head)
        sequencer.sounding.outgoing += ((track, message, None) for track, message in head)
        sequencer.flush()
        sequencer.move_to(sequencer.tempo_map.seconds_at(sequencer.now) + _TIME_TO_RESET)

    def filter_opening(self, voice: Voice, opening: Sequence[Setting]) -> Sequence[Setting]:
        """Amid other music, and on each key of an arpeggio, what is in force is not sent again.

        Amid other music no reset is sent at all.
        """
        drastic = {setting for setting in opening if _is_drastic(setting[1])}
        if not drastic:
            return opening
        sequencer, needless = self._sequencer, set(self.sent_ahead)
        is_amid_music = sequencer.sounding.notes or any(v.has_begun for v in sequencer.active)
        if is_amid_music:
            needless |= {setting for setting in drastic if sysex.reset_to(setting[1])}
        if is_amid_music or voice.kind == ARP:
            needless |= self._in_force(drastic)
        return [setting for setting in opening if setting not in needless]

    def _in_force(self, wanted: set[Setting]) -> set[Setting]:
        """Of two messages on one track that we cannot read, the later may have undone the other."""
        pending = ((track, message) for track, message, _ in self._sequencer.sounding.outgoing)
        settings = (*self._router.settings.messages(), *pending)
        sent = [setting for setting in settings if _is_drastic(setting[1])]
        found, obscured = set(), set()
        for track, message in reversed(sent):
            is_obscure = message[0] == midi.SYSEX and not sysex.parameter_of(message)
            if (track, message) in wanted:
                if not (is_obscure and track in obscured):
                    found.add((track, message))
            elif is_obscure:
                obscured.add(track)
        return found


def _is_drastic(message: bytes) -> bool:
    """Says whether it may cut notes, or hold them up."""
    is_mode = message[0] & 0xF0 == midi.CONTROL and message[1] >= midi.OMNI_OFF
    return is_mode or message[0] == midi.SYSEX
