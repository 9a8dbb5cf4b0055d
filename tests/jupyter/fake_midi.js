// Stands in for Web MIDI, since test machines have no devices. Sysex is refused, as a user may.
window.midi = {
  requests: 0,
  sent: [],
  access: { inputs: new Map(), outputs: new Map(), sysexEnabled: false },
  plug(name) {
    const send = (message, time) => {
      if (message[0] === 0xf0) throw new DOMException("no sysex", "NotAllowedError");
      this.sent.push([message, time]);
    };
    this.access.inputs.set(name, { name, state: "connected" });
    this.access.outputs.set(name, { name, state: "connected", send });
    this.access.onstatechange?.();
  },
  unplug(name) {
    for (const ports of [this.access.inputs, this.access.outputs]) ports.get(name).state = "disconnected";
    this.access.onstatechange();
  },
  play(name, message) {
    this.access.inputs.get(name).onmidimessage({ data: Uint8Array.from(message) });
  },
};

navigator.requestMIDIAccess = async ({ sysex } = {}) => {
  midi.requests++;
  if (sysex) throw new DOMException("denied", "NotAllowedError");
  return midi.access;
};
