// The browser's Web MIDI ports, by id. Only those in use are open: Windows locks others out of them.

import { DeviceOutput, pageTime } from "./device-output.js";
import { rememberedMidi, rememberMidi, requestMidi } from "./midi-access.js";

const ACTIVE_SENSING = 0xfe;
// Closing a port drops what is queued for it, and its last note-offs may be on their way.
const CLOSING_MS = 500;

export class Devices {
  /** What went wrong, for the user; "" if nothing did. */
  problem = "";
  access = null;
  #wanted = { inputs: [], outputs: [] };
  #opened = new Set();
  #unplugged = new Set();
  #senders = new Map();
  #events;

  /** `events` has `onChange()`, `onInput(id, bytes)`, and `onReturn(id)` for a replugged output. */
  constructor(events) {
    this.#events = events;
    rememberedMidi().then((options) => options && this.connect(options));
  }

  /** `[direction, id, name]` of each port that is plugged in. */
  get ports() {
    const all = this.access ? [...this.access.outputs.values(), ...this.access.inputs.values()] : [];
    return all.filter((port) => port.state === "connected").map((port) => [port.type, port.id, port.name ?? ""]);
  }

  get isSounding() {
    return [...this.#senders.values()].some((sender) => sender.isSounding);
  }

  /** The browser may ask for permission, so call this on the user's click. */
  async connect(options = { sysex: true }) {
    try {
      const access = await requestMidi(options);
      this.close();
      this.access = access;
      this.problem = "";
      rememberMidi(access);
      access.onstatechange = ({ port }) => this.#onStateChange(port);
      this.#openWanted();
    } catch (error) {
      this.problem = error.message;
    }
    this.#events.onChange();
  }

  /** Hold the ports of these ids open, and no others. */
  use({ inputs = [], outputs = [] }) {
    this.#wanted = { inputs, outputs };
    for (const port of this.#opened) if (!this.#isWanted(port)) this.#release(port);
    this.#openWanted();
  }

  /** The output of that id, or undefined if it is not plugged in. */
  output(id) {
    const port = this.access?.outputs.get(id);
    if (port && !this.#senders.has(port)) {
      this.#senders.set(port, new DeviceOutput(port, (error) => this.#fail(`A message to ${port.name} was lost`, error)));
    }
    return this.#senders.get(port);
  }

  cancel() {
    for (const sender of this.#senders.values()) sender.cancel();
  }

  close() {
    if (this.access) this.access.onstatechange = null;
    this.access = null;
    for (const port of this.#opened) this.#release(port);
  }

  #isWanted(port) {
    return this.#wanted[`${port.type}s`].includes(port.id);
  }

  #openWanted() {
    for (const port of this.access ? [...this.access.outputs.values(), ...this.access.inputs.values()] : []) {
      if (!this.#isWanted(port) || this.#opened.has(port)) continue;
      this.#opened.add(port);
      port.open().catch((error) => this.#fail(`Cannot open ${port.name}. Close any program that uses it`, error));
      if (port.type === "output") continue;
      port.onmidimessage = ({ data }) => data && data[0] !== ACTIVE_SENSING && this.#events.onInput(port.id, [...data]);
    }
  }

  #release(port) {
    this.#opened.delete(port);
    if (port.type === "input") port.onmidimessage = null;
    setTimeout(() => {
      const sender = this.#senders.get(port);
      if (this.#opened.has(port)) return;
      if (sender?.isSounding) sender.cancel();
      if (sender?.lastMoment > pageTime()) return this.#release(port);
      // A port that is unplugged refuses to close, and has nothing to give back.
      port.close().catch(() => {});
    }, CLOSING_MS);
  }

  #onStateChange(port) {
    if (port.state === "disconnected") {
      this.#unplugged.add(port.id + port.type);
    } else if (this.#unplugged.delete(port.id + port.type)) {
      // The browser reopens it by itself. If that failed, trying again says why.
      if (port.connection === "closed") this.#opened.delete(port);
      if (port.type === "output") this.#events.onReturn(port.id);
      this.problem = "";
    }
    this.#openWanted();
    this.#events.onChange();
  }

  #fail(what, error) {
    const problem = `${what} (${error.name}).`;
    if (problem === this.problem) return;
    this.problem = problem;
    this.#events.onChange();
  }
}
