// The sound strip, which unlocks audio and has a level meter, and the strip for the browser's MIDI devices.

import { animate, button, element, icon, setText } from "./dom.js";

const METER_RANGE_DB = 48;
const METER_FALL = 0.02;
const METER_SAMPLES = 1024;

export const SOUND_LABELS = {
  on: "Sound on",
  locked: "Click to turn sound on",
  elsewhere: "Sound is in another tab. Move it here",
  disconnected: "Sound off: not connected",
};

function describeDevices({ access, problem, ports }) {
  if (problem || !access) return problem;
  if (!ports.length) return "No MIDI device yet. Plug one in.";
  const names = new Set(ports.map(([, , name]) => name || "MIDI device"));
  return `MIDI${access.sysexEnabled ? "" : " (no sysex)"}: ${[...names].join(", ")}`;
}

function levelMeter(station, signal) {
  const bar = element("span");
  const samples = new Float32Array(station.speaker.analyser.fftSize);
  let shown = 0;
  const wake = animate(signal, () => {
    station.speaker.analyser.getFloatTimeDomainData(samples);
    const peak = samples.subarray(-METER_SAMPLES).reduce((most, sample) => Math.max(most, Math.abs(sample)), 0);
    const level = station.speaker.isOn ? 1 + (20 * Math.log10(peak)) / METER_RANGE_DB : 0;
    shown = Math.max(0, shown - METER_FALL, level);
    bar.style.transform = `scaleX(${shown})`;
    return shown > 0 || station.speaker.isSounding;
  });
  station.on("notes", wake, signal);
  return element("span.mmd-sound-meter", { "aria-hidden": true }, bar);
}

/** Its `data-state` is the station's `soundState`, and its `analyser` property taps the synth's output. */
export function soundStrip(station, signal) {
  const label = element("span", { "aria-live": "polite" });
  const power = button("mmd-sound-power", "The synth in this page", () => station.claim(), icon("sound"), icon("silent"), label);
  const strip = element("div.mmd-strip.mmd-sound", {}, power, levelMeter(station, signal));
  strip.analyser = station.speaker.analyser;
  const draw = () => {
    strip.dataset.state = station.soundState;
    setText(label, SOUND_LABELS[station.soundState]);
    power.disabled = !station.isConnected;
  };
  station.on("change", draw, signal);
  draw();
  return strip;
}

export function devicesStrip(station, signal) {
  const { devices } = station;
  const text = element("span.mmd-sound-devices", { role: "status" });
  const connect = button("mmd-sound-midi", "Play the devices that are plugged into this computer", () => devices.connect());
  const draw = () => {
    setText(text, describeDevices(devices));
    setText(connect, devices.access ? "Allow sysex" : "Use my MIDI devices");
    connect.hidden = Boolean(devices.access?.sysexEnabled);
  };
  station.on("change", draw, signal);
  draw();
  return element("div.mmd-strip", {}, connect, text);
}
