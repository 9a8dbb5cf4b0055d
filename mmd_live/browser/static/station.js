// The page's end of the bridge: one for each session, however many strips show it.
// bridge.py describes the frames that come in and the reports that go back.

import { Devices } from "./devices.js";
import { Speaker } from "./speaker.js";

// The sender beats twice a second for as long as anything can sound.
const HEARTBEAT_TIMEOUT_MS = 2500;
const FAREWELL_FADE = 0.06;
const GESTURES = ["pointerdown", "pointerup", "keydown"];

export class Station extends EventTarget {
  id = Math.random().toString(36).slice(2);
  isConnected = true;
  /** Another page has the sound. */
  isElsewhere = false;
  #send;
  #watchdog;
  #listening;

  constructor(send) {
    super();
    this.#send = (report) => this.isConnected && send({ page: this.id, ...report });
    this.speaker = new Speaker(() => this.#report());
    this.devices = new Devices(
      () => this.#report(),
      (port, bytes) => this.#send({ type: "input", port, bytes }),
    );
    this.connect();
  }

  receive({ sent, page, ask, orders }) {
    if (!this.isConnected) this.connect();
    this.#setElsewhere(page !== null && page !== this.id);
    if (this.isElsewhere) return;
    clearTimeout(this.#watchdog);
    this.#watchdog = setTimeout(() => this.#silence(), HEARTBEAT_TIMEOUT_MS);
    for (const { port, events } of orders) {
      const output = port === "synth" ? this.speaker : this.devices.output(port);
      if (events) output?.play(sent, events);
      else output?.cancel();
    }
    if (ask) this.#report();
  }

  /** The user wants the sound on this page. */
  claim() {
    this.speaker.unlock();
    this.#report();
  }

  connect() {
    this.isConnected = true;
    this.#listening?.abort();
    this.#listening = new AbortController();
    const options = { capture: true, signal: this.#listening.signal };
    for (const gesture of GESTURES) window.addEventListener(gesture, () => this.speaker.unlock(), options);
    window.addEventListener("pagehide", () => this.#leave(), options);
    this.claim();
  }

  /** The sender has gone. A frame from it brings the station back. */
  disconnect() {
    if (!this.isConnected) return;
    this.isConnected = false;
    this.#listening.abort();
    this.#silence();
    this.devices.disconnect();
    setTimeout(() => this.isConnected || this.speaker.suspend(), 1000);
    this.dispatchEvent(new Event("change"));
  }

  #leave() {
    this.#send({ type: "bye" });
    this.disconnect();
  }

  #silence() {
    this.speaker.cancel(FAREWELL_FADE);
    this.devices.cancel();
  }

  #setElsewhere(isElsewhere) {
    if (isElsewhere === this.isElsewhere) return;
    this.isElsewhere = isElsewhere;
    if (isElsewhere) this.#silence();
    this.dispatchEvent(new Event("change"));
  }

  #report() {
    const { outputs, inputs } = this.devices;
    this.#send({ type: "state", on: this.speaker.isOn, outputs: [...outputs.keys()], inputs: [...inputs.keys()] });
    this.dispatchEvent(new Event("change"));
  }
}
