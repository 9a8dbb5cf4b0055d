// The position, the tempo, and the buttons that start and stop.

import { animate, button, element, follow, icon, setText } from "./dom.js";
import { barAndBeat, heardPosition, isPlaying } from "./song-time.js";

const MOST_BEAT_DOTS = 12;
const LONGEST_TAP_MS = 2000;
const TAPS_AVERAGED = 8;
const tapsOf = new WeakMap();

/** Taps are timed here, since the way to the kernel would blur them. */
export function tap(station, now = performance.now()) {
  const earlier = tapsOf.get(station) ?? [];
  const taps = now - earlier.at(-1) < LONGEST_TAP_MS ? [...earlier.slice(1 - TAPS_AVERAGED), now] : [now];
  tapsOf.set(station, taps);
  if (now > taps[0]) station.command("tempo", String(Math.round((60000 * (taps.length - 1)) / (now - taps[0]))));
}

function position(station, signal) {
  const digits = element("b", { title: "bar.beat" }, "1.1");
  const dots = element("span.mmd-beats", { "aria-hidden": true });
  const wake = animate(signal, () => {
    const { meter, state } = station.news.transport;
    const [bar, beat] = barAndBeat(meter, heardPosition(station));
    setText(digits, `${bar}.${beat}`);
    [...dots.children].forEach((dot, index) => dot.classList.toggle("mmd-lit", state !== "stopped" && index + 1 === beat));
    return isPlaying(station);
  });
  follow(station, signal, ({ meter }) => {
    const count = meter.beats <= MOST_BEAT_DOTS ? meter.beats : 0;
    if (count !== dots.children.length) dots.replaceChildren(...Array.from({ length: count }, () => element("i")));
    wake();
  });
  return element("div.mmd-position", {}, digits, dots);
}

function tempo(station, signal) {
  const field = element("input", { type: "number", min: 1, step: "any", "aria-label": "Tempo" });
  let isTyping = false;
  const draw = () => isTyping || (field.value = station.news.transport?.tempo ?? "");
  field.oninput = () => (isTyping = true);
  field.onchange = () => {
    isTyping = false;
    if (field.value) station.command("tempo", field.value);
  };
  field.onblur = () => {
    isTyping = false;
    draw();
  };
  follow(station, signal, draw);
  station.on("message", draw, signal);
  const tapper = button("mmd-tap", "Tap the beat to set the tempo", (event) => tap(station, event.timeStamp), "Tap");
  return element("div.mmd-tempo", {}, element("label", {}, field, "BPM"), tapper);
}

export function clockFace(station, signal) {
  return element("div.mmd-clock", {}, position(station, signal), tempo(station, signal));
}

export function transportButtons(station, signal) {
  const make = (name, title, ...face) => button(`mmd-${name}`, `${title} (%${name})`, () => station.command(name), ...face);
  const play = make("play", "Go on after a pause, or play again", icon("play"), "Play");
  const pause = make("pause", "Hold the position", icon("pause"), "Pause");
  follow(station, signal, ({ state }) => {
    play.setAttribute("aria-pressed", state === "playing");
    pause.setAttribute("aria-pressed", state === "paused");
  });
  const stop = make("stop", "Stop all music", icon("stop"), "Stop");
  return element("div.mmd-buttons", {}, play, pause, stop, make("panic", "Stop, and silence every channel", "Panic"));
}
