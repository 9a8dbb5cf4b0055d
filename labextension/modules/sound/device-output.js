// One Web MIDI output. The kernel keeps the device's state; this only knows what to let go of
// when the kernel cannot be reached. Moments are on `performance.now()`, in seconds.

import { isNote, isNoteOn, noteKey, Playout } from "./playout.js";

const PEDALS = [64, 66, 69];

export const pageTime = () => performance.now() / 1000;

export class DeviceOutput {
  #port;
  #onFailure;
  #playout = new Playout();
  /** For each note or pedal: the message that lets it go, when it went down, and when it comes up. */
  #pressed = new Map();
  /** When the last message that was queued goes out. */
  lastMoment = 0;

  constructor(port, onFailure) {
    this.#port = port;
    this.#onFailure = onFailure;
  }

  get isSounding() {
    return [...this.#pressed.values()].some(({ up }) => up === Infinity);
  }

  play(sent, events) {
    this.#playout.arrive(sent, pageTime());
    for (const [time, message] of events) {
      const moment = this.#playout.place(time, message);
      if (moment !== null) this.#send(message, moment);
    }
  }

  playNow(message) {
    this.#send(message, pageTime());
    return true;
  }

  /** End the notes. The port's `clear()` would also drop settings, and cut a dump in two. */
  cancel() {
    const now = pageTime();
    for (const { release, down, up } of [...this.#pressed.values()]) {
      if (up < now) continue;
      this.#send(release, now);
      if (down > now) this.#send(release, down + 0.001);
    }
    this.#pressed.clear();
    this.#playout.rest();
  }

  #send(message, moment) {
    // The kernel hears that the device has gone, and restores it when it returns.
    if (this.#port.state !== "connected") return this.#pressed.clear();
    this.#remember(message, moment);
    this.lastMoment = Math.max(this.lastMoment, moment);
    try {
      this.#port.send(message, moment * 1000);
    } catch (error) {
      this.#onFailure(error);
    }
  }

  #remember(message, moment) {
    const [status, number, value] = message;
    if (isNote(message)) {
      this.#press(noteKey(message), isNoteOn(message), [0x80 | (status & 0x0f), number, 64], moment);
    } else if (status >> 4 === 0xb && PEDALS.includes(number)) {
      this.#press(`pedal ${noteKey(message)}`, value > 0, [status, number, 0], moment);
    }
  }

  #press(key, isDown, release, moment) {
    if (isDown) this.#pressed.set(key, { release, down: moment, up: Infinity });
    else if (this.#pressed.has(key)) this.#pressed.get(key).up = moment;
  }
}
