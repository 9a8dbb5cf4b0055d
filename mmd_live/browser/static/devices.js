// The browser's Web MIDI ports, under the names that the kernel knows them by.

import { isNote, isNoteOn, noteKey, Playout } from "./playout.js";

const ACTIVE_SENSING = 0xfe;
const PEDALS = [64, 66];

/** Twins get a number, since a name is all that the kernel has to tell ports apart. */
function byName(ports) {
  const named = new Map();
  for (const port of ports.values()) {
    if (port.state !== "connected") continue;
    const plain = `browser: ${port.name || "MIDI device"}`;
    let name = plain;
    for (let twin = 2; named.has(name); twin++) name = `${plain} (${twin})`;
    named.set(name, port);
  }
  return named;
}

/** One output, which remembers what it must release. Moments are on `performance.now()`, in seconds. */
class DeviceOutput {
  #port;
  #playout = new Playout();
  /** For each note or pedal: the message that lets it go, when it went down, and when it comes up. */
  #pressed = new Map();

  constructor(port) {
    this.#port = port;
  }

  play(sent, events) {
    this.#playout.arrive(sent, performance.now() / 1000);
    for (const [time, message] of events) {
      const moment = this.#playout.place(time, message);
      if (moment === null) continue;
      this.#remember(message, moment);
      this.#send(message, moment);
    }
  }

  cancel() {
    const now = performance.now() / 1000;
    this.#port.clear?.();
    for (const { release, down, up } of this.#pressed.values()) {
      if (up < now) continue;
      this.#send(release, now);
      // Chromium cannot take a queued message back, so a note yet to start is ended as it starts.
      if (down > now) this.#send(release, down + 0.001);
    }
    this.#pressed.clear();
    this.#playout.rest();
  }

  #remember(message, moment) {
    const [status, number, value] = message;
    if (isNote(message)) {
      this.#press(noteKey(message), isNoteOn(message), [0x80 | (status & 0x0f), number, 64], moment);
    } else if (status >> 4 === 0xb && PEDALS.includes(number)) {
      this.#press(`pedal ${noteKey(message)}`, value >= 64, [status, number, 0], moment);
    }
  }

  #press(key, isDown, release, moment) {
    if (isDown) this.#pressed.set(key, { release, down: moment, up: Infinity });
    else if (this.#pressed.has(key)) this.#pressed.get(key).up = moment;
  }

  #send(message, moment) {
    try {
      this.#port.send(message, moment * 1000);
    } catch (error) {
      // Sysex without permission, or a device unplugged just now: the rest must still go out.
      console.warn("mmd-live could not send a MIDI message:", error);
    }
  }
}

export class Devices {
  outputs = new Map();
  inputs = new Map();
  /** Why there are no devices, for the user; "" if nothing went wrong. */
  problem = "";
  access = null;
  #senders = new Map();
  #onChange;
  #onInput;

  constructor(onChange, onInput) {
    this.#onChange = onChange;
    this.#onInput = onInput;
  }

  /** Call this only on the user's click: the browser asks for permission. */
  async connect() {
    if (!navigator.requestMIDIAccess) {
      this.problem = isSecureContext
        ? "This browser has no Web MIDI. Try Chrome, Edge or Firefox."
        : "Browsers allow MIDI only over HTTPS or on localhost.";
      return this.#onChange();
    }
    try {
      this.access = await navigator.requestMIDIAccess({ sysex: true }).catch(() => navigator.requestMIDIAccess());
    } catch (error) {
      this.problem = ["NotAllowedError", "SecurityError"].includes(error.name)
        ? "MIDI is blocked. Allow it in this site's settings, then try again."
        : `The browser could not open MIDI: ${error.message}`;
      return this.#onChange();
    }
    this.problem = "";
    this.access.onstatechange = () => this.#refresh();
    this.#refresh();
  }

  disconnect() {
    if (this.access) this.access.onstatechange = null;
    for (const port of this.inputs.values()) port.onmidimessage = null;
    Object.assign(this, { access: null, inputs: new Map(), outputs: new Map() });
  }

  /** The output of that name, or undefined if it is not plugged in. */
  output(name) {
    const port = this.outputs.get(name);
    if (port && !this.#senders.has(port)) this.#senders.set(port, new DeviceOutput(port));
    return this.#senders.get(port);
  }

  cancel() {
    for (const sender of this.#senders.values()) sender.cancel();
  }

  #refresh() {
    this.outputs = byName(this.access.outputs);
    this.inputs = byName(this.access.inputs);
    for (const [name, port] of this.inputs) {
      port.onmidimessage = ({ data }) => data[0] !== ACTIVE_SENSING && this.#onInput(name, [...data]);
    }
    this.#onChange();
  }
}
