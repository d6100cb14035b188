"""A MIDI instrument that only keeps its state. It shares no code with Mondrian's own model."""

from collections import defaultdict

RESETS = {
    "7e7f0901": "GM",
    "7e7f0903": "GM2",
    "4110421240007f0041": "GS",
    "43104c00007e00": "XG",
}
NONE_CHOSEN = {98: 127, 99: 127, 100: 127, 101: 127}
CONTROLLERS = {7: 100, 8: 64, 10: 64, 11: 127, **dict.fromkeys(range(70, 80), 64)}
PARAMETERS = {(101, 0, 0): 2 << 7, (101, 0, 1): 64 << 7, (101, 0, 2): 64 << 7, (101, 0, 5): 64}


class Channel:
    """Until a bank is chosen it is None, which stands for the one that its standard starts with."""

    def __init__(self, number):
        self.controllers = defaultdict(int, {**CONTROLLERS, **NONE_CHOSEN, 0: None})
        self.parameters, self.number = dict(PARAMETERS), number
        self.patch, self.is_for_drums, self.is_mono = (None, 0, 0), number == 9, False
        self.bend, self.pressure, self.key_pressures, self.kind = 8192, 0, {}, 101

    @property
    def chosen(self):
        number = self.controllers[self.kind], self.controllers[self.kind - 1]
        return None if number == (127, 127) else (self.kind, *number)

    def take(self, kind, *data):
        if kind == 0xA:
            self.key_pressures[data[0]] = data[1]
        elif kind == 0xB:
            self._control(*data)
        elif kind == 0xC:
            self.patch = self.controllers[0], self.controllers[32], data[0]
        elif kind == 0xD:
            self.pressure = data[0]
        elif kind == 0xE:
            self.bend = data[1] << 7 | data[0]

    def _control(self, controller, value):
        if controller in (6, 38, 96, 97):
            if self.chosen:
                old = self.parameters.get(self.chosen, 0)
                new = {6: value << 7 | old & 127, 38: old & ~127 | value}
                self.parameters[self.chosen] = (new | {96: old + 128, 97: old - 128})[controller]
        elif controller == 121:
            self.controllers.update({1: 0, 11: 127, 64: 0, 65: 0, 66: 0, 67: 0, **NONE_CHOSEN})
            self.controllers.update({33: 0, 43: 0})
            self.bend, self.pressure, self.key_pressures = 8192, 0, {}
        elif controller in (126, 127):
            self.is_mono = controller == 126
        elif controller < 120:
            self.controllers[controller] = value
            if 0 < controller < 32:  # A high byte clears its low one.
                self.controllers[controller + 32] = 0
            if controller in NONE_CHOSEN:
                self.kind = controller | 1

    def state(self, standard):
        usual = {"XG": 127 * (self.number == 9), "GM2": 121 - (self.number == 9)}.get(standard, 0)
        plain = {n: v for n, v in self.controllers.items() if n and v and n not in NONE_CHOSEN}
        bank, *rest = self.patch
        return {
            "bank": None if self.controllers[0] == usual else self.controllers[0],
            "patch": (None if bank == usual else bank, *rest),
            **{f"controller {number}": value for number, value in plain.items()},
            **{f"parameter {number}": value for number, value in self.parameters.items() if value},
            **{f"key {key}": value for key, value in self.key_pressures.items() if value},
            **{name: getattr(self, name) for name in ("is_for_drums", "is_mono")},
            **{name: getattr(self, name) for name in ("bend", "pressure", "chosen")},
        }


class Port:
    def __init__(self, standard=None):
        self.standard, self.stored = standard, {}
        self.channels = [Channel(number) for number in range(16)]

    def take(self, message):
        if message[0] != 0xF0:
            self.channels[message[0] & 15].take(message[0] >> 4, *message[1:])
            return
        data = message[1:-1].hex()
        if data in RESETS:
            self.__init__(RESETS[data])
        elif data == "7e7f0902":
            self.standard, self.stored = None, {}
        elif data.startswith("41104212401") and data[12:14] == "15":
            part = int(data[11], 16)
            channel = self.channels[9 if part == 0 else part - (part < 10)]
            channel.is_for_drums = data[14:16] != "00"
        elif data[4:8] in ("0808", "0809"):
            self.stored["scale"] = data
        else:
            self.stored[data[:8]] = data


class Instrument:
    def __init__(self):
        self.ports = defaultdict(Port)

    def take(self, port, message):
        self.ports[port].take(message)

    def state(self):
        """Just what differs from an instrument that has been switched on."""
        state = {}
        for number, port in self.ports.items():
            state |= {(number, "sysex", head): data for head, data in port.stored.items()}
            state |= {(number, "standard"): port.standard} if port.standard else {}
            for index, channel in enumerate(port.channels):
                now, new = channel.state(port.standard), _NEW[index]
                changed = (name for name in {*now, *new} if now.get(name) != new.get(name))
                state |= {(number, index, name): now.get(name, 0) for name in changed}
        return state


_NEW = [Channel(number).state(None) for number in range(16)]
