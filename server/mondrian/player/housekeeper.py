"""Puts back what earlier music has changed on the devices, and spares what running music uses."""

from collections.abc import Callable, Container, Iterable, Sequence
from functools import partial

from mondrian.common import midi, sysex
from mondrian.common.settings import Setting
from mondrian.player import orders
from mondrian.player.band import Band
from mondrian.player.clip import Lane
from mondrian.player.route import Route
from mondrian.player.router import Router
from mondrian.player.sequencer import CUTS, Sequencer
from mondrian.player.voices import FRESH, Voice


class Housekeeper:
    def __init__(
        self,
        sequencer: Sequencer,
        band: Band,
        router: Router,
        tell: Callable[[orders.Notice], None],
    ) -> None:
        self._sequencer = sequencer
        self._band = band
        self._router = router
        self._tell = tell
        band.on_entry, sequencer.amid_music = self._put_back_at, self._amid_music

    def _in_use(self, left_out: Container[Voice] = ()) -> set[Lane]:
        """By the voices that play, are muted or wait, and by the notes that are held."""
        voices = {*self._sequencer.active, *self._band.loops.values()}
        clips = (clip for voice in voices if voice not in left_out for clip in voice.clips())
        notes = (note for note in self._sequencer.sounding.notes if note.voice not in left_out)
        held = {(note.track, note.key[0] & 0x0F) for note in notes}
        return held.union(*(clip.lanes for clip in clips))

    def expect(self, order: orders.Order) -> None:
        """New music sends its programs again, unless that would cut the notes of other music."""
        if isinstance(order, orders.Play | orders.Cue) or (
            isinstance(order, orders.Hold) and order.clips
        ):
            is_fresh = isinstance(order, orders.Play) and order.is_fresh
            replaced = {v for v in self._sequencer.active if is_fresh and v.kind == FRESH}
            in_use = self._in_use(replaced)
            for route in self._router.routes:
                route.settings.doubt(self._router.channels_of(route, in_use))

    def _put_back_at(self, pulse: int, newcomers: set[Voice], wish: orders.PutBack) -> None:
        def unless_stopped(_: None) -> None:
            if not newcomers or not all(voice.is_stopped for voice in newcomers):
                self.put_back(wish, newcomers)

        if pulse > self._sequencer.now:
            self._sequencer.at(pulse, CUTS, unless_stopped, None)
        else:
            self.put_back(wish, newcomers)

    def put_back(self, wish: orders.PutBack, newcomers: Container[Voice] = ()) -> None:
        put_back = partial(self._router.put_back, wish, self._in_use(newcomers))
        for track, message in self._sequencer.interject(put_back):
            self._sequencer.sounding.forget_pedals(track, message)

    def _amid_music(self, opening: Sequence[Setting]) -> Sequence[Setting]:
        """A reset that is only chased is left out, and so is a sysex or a mode that is in force."""
        drastic = {setting for setting in opening if _is_drastic(setting[1])}
        if not drastic:
            return opening
        in_hand = (item[:2] for item in self._sequencer.sounding.items)
        sent = [its for its in (*self._router.settings.messages(), *in_hand) if _is_drastic(its[1])]
        needless = {its for its in drastic if sysex.reset_to(its[1])}
        obscured: set[int] = set()  # Those tracks have since sent one that may have undone any.
        for track, message in reversed(sent):
            is_obscure = message[0] == midi.SYSEX and not sysex.parameter_of(message)
            if (track, message) not in drastic:
                obscured |= {track} if is_obscure else set()
            elif track not in obscured or not is_obscure:
                needless.add((track, message))
        return [setting for setting in opening if setting not in needless]

    def check_ports(self) -> None:
        """An output says once that it plays two ports on one."""
        if untold := [route for route in self._router.routes if not route.has_told_of_ports]:
            in_use = self._in_use()
            for route in untold if any(midi.port_of(track) for track, _ in in_use) else ():
                lanes = [lane for lane in in_use if self._router.takes(route, lane[0])]
                if clash := port_clash(lanes, route.ports):
                    route.has_told_of_ports = True
                    self._tell(("warning", f"output {route.table['to']} {clash}{_cure(route)}"))


def _is_drastic(message: bytes) -> bool:
    """Whether it may cut notes, or hold them up."""
    is_mode = message[0] & 0xF0 == midi.CONTROL and message[1] >= midi.OMNI_OFF
    return is_mode or message[0] == midi.SYSEX


def port_clash(lanes: Iterable[Lane], ports: int) -> str | None:
    """What is to be said of a device with that many ports, if two share a channel on it."""
    taken: dict[tuple[int, int], int] = {}
    for port, channel in sorted({(midi.port_of(track), channel) for track, channel in lanes}):
        if (other := taken.setdefault((port % ports, channel), port)) != port:
            has = "one MIDI port" if ports == 1 else f"{ports} MIDI ports"
            return f"has {has}, so ports {other} and {port} share channel {channel} and its program"
    return None


def _cure(route: Route) -> str:
    if route.ports > 1:
        return f"; use ports 0 to {route.ports - 1}"
    return "; give each port's tracks an output of their own, or play them on synth"
