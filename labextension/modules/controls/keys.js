// An on-screen piano, for the pointer and for the computer's keys while it has the focus.

import { element } from "./dom.js";

const MIDDLE_C = 60;
const BLACK = new Set([1, 3, 6, 8, 10]);
const NAMES = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];
// By position, so that it works on any layout.
const TYPED = [..."AWSEDFTGYHUJKOL"].map((letter) => `Key${letter}`);
const TYPED_VELOCITY = 100;
const SOFTEST = 40;
const MODULATION = 1;
const OCTAVES = [1, 2, 3, 4, 5, 6, 7];
const MIDDLE_OCTAVE = 4;
const OCTAVE_STEPS = { KeyZ: -1, KeyX: 1 };

/** The letter that plays it shows while the piano has the focus. */
function makeKey(place) {
  const key = element(BLACK.has(place % 12) ? "span.mmd-black" : "span.mmd-white", { "data-place": place });
  key.dataset.letter = TYPED[place - MIDDLE_C]?.at(-1) ?? "";
  return key;
}

function nameKey(key, note) {
  const name = `${NAMES[note % 12]}${Math.floor(note / 12) - 1}`;
  Object.assign(key, { title: `${name} (${note})`, textContent: note % 12 ? "" : name });
}

/**
 * `strike(note, velocity)` starts a note, and returns what ends it. Esc calls `onLeave`.
 * A key's place is the note that it plays while the list `octave` is at the middle.
 */
function piano([lowest, highest], octave, strike, onLeave, signal) {
  const label = "Piano. The keys A to L play, Z and X change the octave, and Escape leaves.";
  const keys = element("div.mmd-keys", { tabindex: 0, role: "application", "aria-label": label });
  for (let place = lowest; place <= highest; place++) keys.append(makeKey(place));
  keys.style.setProperty("--white-keys", keys.querySelectorAll(".mmd-white").length);
  const noteAt = (place) => place + 12 * (octave.value - MIDDLE_OCTAVE);
  const nameKeys = () => [...keys.children].forEach((key, index) => nameKey(key, noteAt(lowest + index)));
  const stepOctave = (step) => {
    if (OCTAVES.includes(Number(octave.value) + step)) octave.selectedIndex += step;
    nameKeys();
  };
  octave.onchange = nameKeys;
  nameKeys();

  /** The place that each finger holds (a pointer's id or a key's code), and what ends its note. */
  const held = new Map();
  const ends = new Map();
  const release = (finger) => {
    const place = held.get(finger);
    if (!held.delete(finger) || [...held.values()].includes(place)) return;
    ends.get(place)();
    keys.children[place - lowest].classList.remove("mmd-down");
  };
  const press = (finger, place, velocity) => {
    if (held.get(finger) === place) return;
    release(finger);
    if (![...held.values()].includes(place)) ends.set(place, strike(noteAt(place), velocity));
    held.set(finger, place);
    keys.children[place - lowest].classList.add("mmd-down");
  };
  const point = ({ pointerId, clientX, clientY }) => {
    const key = document.elementFromPoint(clientX, clientY);
    if (key?.parentElement !== keys) return;
    const { top, height } = key.getBoundingClientRect();
    const depth = Math.max(0, Math.min(1, (clientY - top) / height));
    press(pointerId, Number(key.dataset.place), Math.round(SOFTEST + (127 - SOFTEST) * depth));
  };
  const releaseAll = () => [...held.keys()].forEach(release);

  keys.onpointerdown = (event) => {
    if (event.button) return;
    keys.setPointerCapture(event.pointerId);
    point(event);
  };
  keys.onpointermove = (event) => held.has(event.pointerId) && point(event);
  keys.onpointerup = keys.onpointercancel = (event) => release(event.pointerId);
  // JupyterLab would move the focus to the cell.
  keys.onmousedown = (event) => event.stopPropagation();
  // It would also take A for "insert a cell", and a slip of the finger to X for "cut the cell".
  // Its listener is on the document, and only one on the window comes before that in every version.
  const onKeyDown = (event) => {
    if (event.target !== keys || event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key.length > 1 && event.key !== "Escape") return;
    event.preventDefault();
    event.stopPropagation();
    if (event.key === "Escape") onLeave(keys);
    else if (event.code in OCTAVE_STEPS) stepOctave(event.repeat ? 0 : OCTAVE_STEPS[event.code]);
    else if (TYPED.includes(event.code)) press(event.code, MIDDLE_C + TYPED.indexOf(event.code), TYPED_VELOCITY);
  };
  window.addEventListener("keydown", onKeyDown, { capture: true, signal });
  keys.onkeyup = (event) => release(event.code);
  keys.onblur = releaseAll;
  signal.addEventListener("abort", releaseAll);
  return keys;
}

/** Out to whatever holds the piano and can have the focus, such as its cell. */
function focusOutside(keys) {
  keys.blur();
  keys.parentElement.closest(".jp-Cell, [tabindex]")?.focus();
}

/** The piano with its channel, octave and wheel. `range` is its lowest and highest note. */
export function keyboardPanel(station, signal, { range, onLeave = focusOutside }) {
  const channels = Array.from({ length: 16 }, (_, index) => element("option", { value: index }, String(index + 1)));
  const channel = element("select", { "aria-label": "Channel" }, ...channels);
  const octave = element("select", { "aria-label": "Octave", title: "Z and X" }, ...OCTAVES.map((each) => element("option", {}, String(each))));
  octave.value = MIDDLE_OCTAVE;
  const isHeard = element("input", { type: "checkbox", checked: "" });
  const wheel = element("input", { type: "range", max: 127, value: 0, "aria-label": "Wheel", title: "CC 1" });
  wheel.oninput = () => station.playKey([0xb0 | channel.value, MODULATION, Number(wheel.value)], isHeard.checked);
  const strike = (note, velocity) => {
    // A key ends as it began, whatever the settings have become since.
    const [number, heard] = [Number(channel.value), isHeard.checked];
    station.playKey([0x90 | number, note, velocity], heard);
    return () => station.playKey([0x80 | number, note, 64], heard);
  };
  const settings = element(
    "div.mmd-key-settings",
    {},
    element("label", {}, "Channel", channel),
    element("label", {}, "Octave", octave),
    element("label.mmd-wheel", {}, "Wheel", wheel),
    element("label", {}, isHeard, "Send to the output"),
  );
  return element("div.mmd-ui.mmd-keyboard", {}, piano(range, octave, strike, onLeave, signal), settings);
}
