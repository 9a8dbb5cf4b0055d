// The page's end of the bridge: one for each session, however many views show it.
// mmd_live/browser/bridge.py describes the frames that come in and the reports that go back.
//
// It fires "change" when its own state does, "notes" when it plays, and an event for each topic of news.

import { pageTime } from "./device-output.js";
import { Devices } from "./devices.js";
import { isNote, isNoteOn, noteKey, Playout } from "./playout.js";
import { Speaker } from "./speaker.js";

// The sender beats twice a second for as long as anything can sound.
const HEARTBEAT_TIMEOUT_MS = 2500;
const FAREWELL_FADE = 0.06;
const GESTURES = ["pointerdown", "pointerup", "keydown"];

export class Station extends EventTarget {
  id = Math.random().toString(36).slice(2);
  isConnected = false;
  /** The last news of each topic. */
  news = {};
  #send;
  #clock = new Playout();
  #lastFrame = null;
  #missed = new Set();
  #keysPlayedHere = new Map();
  #watchdog;
  #listening;

  constructor(send) {
    super();
    this.#send = send;
    this.speaker = new Speaker(() => this.#report());
    this.devices = new Devices({
      onChange: () => this.#report(),
      onInput: (port, bytes) => this.request({ type: "input", port, bytes }),
      onReturn: (port) => this.#missed.add(port),
    });
  }

  /** "disconnected", "elsewhere", "locked" or "on". */
  get soundState() {
    if (!this.isConnected) return "disconnected";
    if (this.news.ports?.hasSound === false) return "elsewhere";
    return this.speaker.isOn ? "on" : "locked";
  }

  /** The sender's time of what the user hears now. */
  get heardTime() {
    const fromSpeaker = this.news.ports?.output === "synth" ? this.speaker.heardTime : null;
    return fromSpeaker ?? this.#clock.timeAt(pageTime()) ?? 0;
  }

  /** Call `listener` with each piece of news on a topic, until `signal` aborts. */
  on(topic, listener, signal) {
    this.addEventListener(topic, ({ detail }) => listener(detail), { signal });
  }

  request(report) {
    if (this.isConnected) this.#send({ tab: this.id, ...report });
  }

  /** Run a % command. */
  command(name, argument = "") {
    if (["stop", "panic"].includes(name) && !argument) this.silence();
    this.request({ type: "command", name, argument });
  }

  receive({ to, sent, ask, beats, orders, news }) {
    if (to !== null && to !== this.id) return;
    if (!this.isConnected) this.connect();
    this.#lastFrame = sent;
    this.#clock.arrive(sent, pageTime());
    this.speaker.play(sent, []);
    for (const { port, events } of orders) {
      if (events) this.#output(port)?.play(sent, events);
      else this.#output(port)?.cancel();
    }
    if (orders.length) this.dispatchEvent(new Event("notes"));
    clearTimeout(this.#watchdog);
    if (beats) this.#watchdog = setTimeout(() => this.#giveUp(), HEARTBEAT_TIMEOUT_MS);
    for (const [topic, value] of news) this.#takeNews(topic, value);
    if (ask) this.#report();
  }

  /** A message of the on-screen keyboard. If the output is in this tab, it does not wait for the kernel. */
  playKey(bytes, isHeard) {
    let output = isHeard ? this.#output(this.news.ports?.output) : undefined;
    if (isNote(bytes) && !isNoteOn(bytes)) output = this.#keysPlayedHere.get(noteKey(bytes));
    const played = Boolean(output?.playNow(bytes));
    if (isNoteOn(bytes)) this.#keysPlayedHere.set(noteKey(bytes), played ? output : undefined);
    this.request({ type: "key", bytes, heard: isHeard, played });
    this.dispatchEvent(new Event("notes"));
  }

  /** The user wants the sound in this tab. */
  claim() {
    this.speaker.unlock();
    this.#report(true);
  }

  connect() {
    this.isConnected = true;
    this.#listening?.abort();
    this.#listening = new AbortController();
    const options = { capture: true, signal: this.#listening.signal };
    for (const gesture of GESTURES) window.addEventListener(gesture, () => this.speaker.unlock(), options);
    window.addEventListener("pagehide", () => this.leave(), options);
    this.speaker.unlock();
    this.#report();
  }

  /** The sender cannot be reached. A frame from it brings the station back. */
  disconnect() {
    if (!this.isConnected) return;
    this.isConnected = false;
    this.#listening.abort();
    this.#giveUp();
    this.devices.use({});
    setTimeout(() => this.isConnected || this.speaker.suspend(), 1000);
  }

  leave() {
    this.request({ type: "bye" });
    this.disconnect();
  }

  /** For good. */
  close() {
    this.leave();
    this.devices.close();
    setTimeout(() => this.speaker.close(), 2000);
  }

  silence(fade) {
    this.speaker.cancel(fade);
    this.devices.cancel();
  }

  /** Frames may have been lost: ask for all the news again, and for the state of each port. */
  catchUp() {
    for (const port of ["news", "synth", ...(this.news.ports?.outputs ?? [])]) this.#missed.add(port);
    this.#report();
  }

  #output(port) {
    return port === "synth" ? this.speaker : this.devices.output(port);
  }

  /** Frames have stopped. Let go of everything, and ask to be brought back if they return. */
  #giveUp() {
    clearTimeout(this.#watchdog);
    this.silence(FAREWELL_FADE);
    this.catchUp();
  }

  #takeNews(topic, value) {
    this.news[topic] = value;
    if (topic === "ports") {
      if (!value.hasSound) this.speaker.cancel(FAREWELL_FADE);
      this.devices.use(value);
      this.dispatchEvent(new Event("change"));
    }
    this.dispatchEvent(new CustomEvent(topic, { detail: value }));
  }

  #report(claims = false) {
    const { speaker, devices } = this;
    if (speaker.isOn && speaker.hasMissed) {
      speaker.hasMissed = false;
      this.#missed.add("synth");
    }
    this.request({
      type: "state",
      seen: this.#lastFrame,
      unlocked: speaker.isOn,
      sounding: speaker.isSounding || devices.isSounding,
      claims,
      missed: [...this.#missed],
      sysex: Boolean(devices.access?.sysexEnabled),
      ports: devices.ports,
    });
    if (this.isConnected) this.#missed.clear();
    this.dispatchEvent(new Event("change"));
  }
}
