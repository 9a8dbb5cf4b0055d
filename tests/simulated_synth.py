"""A synth as the MIDI 1.0 specification describes one. It shares no code with the product."""

AT_REST = {"bend": 8192, "pressure": 0, 1: 0, 64: 0, 66: 0, 67: 0, 69: 0}


class Channel:
    def __init__(self):
        self.keys = set()
        self.held = dict(AT_REST)
        self.key_pressure = {}
        self.bank = [0, 0]
        self.program = None
        self.controllers = {}
        self.parameters = {}
        self._numbers = {"nrpn": [127, 127], "rpn": [127, 127]}
        self._kind = "rpn"

    @property
    def selected(self):
        number = tuple(self._numbers[self._kind])
        return None if number == (127, 127) else (self._kind, *number)

    @property
    def gestures(self):
        return self.held, {key: value for key, value in self.key_pressure.items() if value}

    @property
    def sound(self):
        return self.program, self.bank, self.controllers, self.parameters, self.selected

    @property
    def is_at_rest(self):
        return self.gestures == (AT_REST, {})

    def let_go(self):
        self.held, self.key_pressure = dict(AT_REST), {}

    def hear(self, kind, first, second=0):
        if kind == 0x90 and second:
            self.keys.add(first)
        elif kind in (0x80, 0x90):
            self.keys.discard(first)
        elif kind == 0xA0:
            self.key_pressure[first] = second
        elif kind == 0xB0:
            self._control(first, second)
        elif kind == 0xC0:
            self.program = (*self.bank, first)
        elif kind == 0xD0:
            self.held["pressure"] = first
        else:
            self.held["bend"] = second * 128 + first

    def _control(self, number, value):
        if number in self.held:
            self.held[number] = value
        elif number in (0, 32):
            self.bank[number // 32] = value
        elif 98 <= number <= 101:
            self._kind = "nrpn" if number < 100 else "rpn"
            self._numbers[self._kind][1 - number % 2] = value
        elif number in (6, 38, 96, 97):
            if self.selected:
                old = self.parameters.get(self.selected, 0)
                entered = {6: value * 128, 38: old // 128 * 128 + value, 96: old + 1, 97: old - 1}
                self.parameters[self.selected] = entered[number]
        elif number == 121:
            self.let_go()
            self._numbers = {"nrpn": [127, 127], "rpn": [127, 127]}
            self.controllers.pop(11, None)
        elif number in (120, 123):
            self.keys.clear()
        elif number == 11 and value == 127:
            self.controllers.pop(11, None)
        else:
            self.controllers[number] = value
            if number < 32:
                self.controllers.pop(number + 32, None)


class SimulatedSynth:
    def __init__(self, messages=()):
        self.channels = {number: Channel() for number in range(1, 17)}
        for data in messages:
            self.hear(data)

    def __getitem__(self, channel):
        return self.channels[channel]

    def hear(self, data):
        if data[0] < 0xF0:
            self[data[0] % 16 + 1].hear(data[0] - data[0] % 16, *data[1:])


def synth_on(live, port="Synth A"):
    """A synth that has heard all that went to this port."""
    return SimulatedSynth(data for _, device, data in live.system.wire if device == port)
