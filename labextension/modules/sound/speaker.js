// The synth on the page's real audio output, which browsers keep locked until a click or a key.

import { isNoteOn, Playout } from "./playout.js";
import { Synth } from "./synth.js";

// Time to build a chord's voices, so that they start together.
const SAFETY = 0.003;
const DEVICE_OPENING_MS = 2000;

export class Speaker {
  #context = new AudioContext({ latencyHint: "interactive" });
  #playout = new Playout();
  #synth;
  /** Frames that wait for the audio device to open; null when nothing need wait. */
  #waiting = null;
  /** Whether a note was dropped because the sound was locked. */
  hasMissed = false;

  constructor(onChange) {
    this.analyser = new AnalyserNode(this.#context, { fftSize: 8192, smoothingTimeConstant: 0 });
    this.analyser.connect(this.#context.destination);
    this.#synth = new Synth(this.#context, this.analyser);
    this.#context.onstatechange = () => {
      // The audio clock stands still while the context is suspended.
      if (!this.isOn) {
        this.cancel();
        this.#playout = new Playout();
      }
      this.#stopWaiting();
      onChange();
    };
  }

  get isOn() {
    return this.#context.state === "running";
  }

  get isSounding() {
    return (this.isOn && this.#synth.isSounding) || this.#waiting !== null;
  }

  /** The sender's time of what now leaves the loudspeakers; null if nothing does. */
  get heardTime() {
    return this.isOn ? this.#playout.timeAt(this.#context.currentTime - (this.#context.outputLatency ?? 0)) : null;
  }

  /** Works during a click or key press and, in most browsers, at any time after one. */
  unlock() {
    if (this.isOn || navigator.userActivation?.hasBeenActive === false) return;
    this.#context.resume();
    if (this.#waiting) return;
    this.#waiting = [];
    setTimeout(() => this.#stopWaiting(), DEVICE_OPENING_MS);
  }

  /** Play `[time, message]` pairs from a frame stamped `sent`. */
  play(sent, events) {
    if (this.#waiting) {
      this.#waiting.push([sent, events]);
    } else if (this.isOn) {
      const now = this.#context.currentTime + SAFETY;
      if (this.#playout.arrive(sent, now)) this.#synth.cancel();
      for (const [time, message] of events) {
        const moment = this.#playout.place(time, message);
        if (moment !== null) this.#synth.send(message, moment);
      }
    } else {
      this.#keepSettings(events);
    }
  }

  /** For a key on the page. Returns whether it was played. */
  playNow(message) {
    if (this.isOn) this.#synth.send(message, this.#context.currentTime);
    return this.isOn;
  }

  cancel(fade) {
    for (const [, events] of this.#waiting?.splice(0) ?? []) this.#keepSettings(events);
    this.hasMissed = false;
    this.#synth.cancel(fade);
    this.#playout.rest();
  }

  /** Give the audio device back until the next `unlock`. */
  suspend() {
    this.#context.suspend();
  }

  close() {
    this.#context.onstatechange = null;
    this.#context.close();
  }

  #keepSettings(events) {
    for (const [, message] of events) {
      if (isNoteOn(message)) this.hasMissed = true;
      else this.#synth.send(message, this.#context.currentTime);
    }
  }

  #stopWaiting() {
    const frames = this.#waiting ?? [];
    this.#waiting = null;
    for (const frame of frames) this.play(...frame);
  }
}
