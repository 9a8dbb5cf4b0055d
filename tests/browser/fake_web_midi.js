// Stands in for Web MIDI, since test machines have no devices. It behaves as the W3C specification
// says: ports open implicitly and asynchronously, an unplugged one leaves its map and is "pending",
// and `clear()` and `close()` drop what is queued. Tests drive it through `window.midi`.
(() => {
  const LENGTHS = { 0xc0: 2, 0xd0: 2, 0xf1: 2, 0xf2: 3, 0xf3: 2 };
  const accesses = [];
  const devices = new Map();
  const fail = (name) => new DOMException(name, name);

  function isValid([status, ...rest]) {
    if (status === 0xf0) return rest.at(-1) === 0xf7 && rest.slice(0, -1).every((byte) => byte < 0x80);
    const length = LENGTHS[status < 0xf0 ? status & 0xf0 : status] ?? (status < 0xf0 ? 3 : 1);
    return status >= 0x80 && rest.length === length - 1 && rest.every((byte) => byte < 0x80);
  }

  class Port {
    connection = "closed";
    #handler = null;

    constructor(access, device, type) {
      Object.assign(this, { access, device, type, id: `${type}-${device.id}`, name: device.name });
    }

    get state() {
      return this.device.isPlugged ? "connected" : "disconnected";
    }

    get onmidimessage() {
      return this.#handler;
    }

    set onmidimessage(handler) {
      this.#handler = handler;
      if (handler) this.open().catch(() => {});
    }

    async open() {
      await null;
      if (this.connection !== "closed") return this;
      if (this.device.isPlugged && this.device.isBusy) throw fail("InvalidAccessError");
      this.connection = this.device.isPlugged ? "open" : "pending";
      this.announce();
      return this;
    }

    async close() {
      await null;
      if (this.connection === "closed") return this;
      if (this.type === "output") this.clear();
      this.connection = "closed";
      this.announce();
      return this;
    }

    send(data, time = 0) {
      const message = [...data];
      if (!isValid(message)) throw new TypeError("not a MIDI message");
      if (message[0] === 0xf0 && !this.access.sysexEnabled) throw fail("InvalidAccessError");
      if (!this.device.isPlugged) throw fail("InvalidStateError");
      this.open().catch(() => {});
      if (!this.device.isBusy) this.device.queue.push([message, Math.max(time, performance.now())]);
    }

    clear() {
      this.device.queue = this.device.queue.filter(([, time]) => time <= performance.now());
    }

    announce() {
      setTimeout(() => this.access.onstatechange?.({ port: this }));
    }
  }

  class Access {
    ports = [];

    constructor(sysexEnabled) {
      this.sysexEnabled = sysexEnabled;
      for (const device of devices.values()) this.add(device);
    }

    get inputs() {
      return this.#map("input");
    }

    get outputs() {
      return this.#map("output");
    }

    add(device) {
      this.ports.push(new Port(this, device, "input"), new Port(this, device, "output"));
    }

    #map(type) {
      return new Map(this.ports.filter((port) => port.type === type && port.device.isPlugged).map((port) => [port.id, port]));
    }
  }

  const portsOf = (id) => accesses.flatMap((access) => access.ports.filter((port) => port.device.id === id));

  window.midi = {
    /** "sysex", "plain" or "none". */
    permission: "sysex",
    requests: 0,
    plug(id, name = id, isBusy = false) {
      if (!devices.has(id)) {
        devices.set(id, { id, name, queue: [] });
        for (const access of accesses) access.add(devices.get(id));
      }
      Object.assign(devices.get(id), { isPlugged: true, isBusy, queue: [] });
      for (const port of portsOf(id)) {
        if (port.connection === "pending") port.connection = isBusy ? "closed" : "open";
        port.announce();
      }
    },
    unplug(id) {
      devices.get(id).isPlugged = false;
      for (const port of portsOf(id)) {
        if (port.connection === "open") port.connection = "pending";
        port.announce();
      }
    },
    unplugAll: () => [...devices.keys()].forEach(midi.unplug),
    play(id, message) {
      for (const port of portsOf(id)) {
        const isAllowed = message[0] !== 0xf0 || port.access.sysexEnabled;
        if (port.connection === "open" && isAllowed) port.onmidimessage?.({ data: Uint8Array.from(message) });
      }
    },
    /** Pairs of a message and its time, that the device has had since it was plugged in. */
    timed: (id) => devices.get(id).queue.filter(([, time]) => time <= performance.now()).sort((a, b) => a[1] - b[1]),
    received: (id) => midi.timed(id).map(([message]) => message),
    opened: () => accesses.flatMap(({ ports }) => ports.filter((port) => port.connection === "open").map((port) => port.id)),
  };

  const allows = (sysex) => midi.permission === "sysex" || (midi.permission === "plain" && !sysex);
  navigator.requestMIDIAccess = async ({ sysex = false } = {}) => {
    midi.requests++;
    if (!allows(sysex)) throw fail("NotAllowedError");
    accesses.push(new Access(sysex));
    return accesses.at(-1);
  };
  const query = navigator.permissions?.query.bind(navigator.permissions);
  if (query) navigator.permissions.query = async (what) => (what.name === "midi" ? { state: allows(what.sysex) ? "granted" : "denied" } : query(what));
})();
