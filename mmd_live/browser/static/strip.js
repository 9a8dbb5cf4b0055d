// The strip that shows a station: the sound button, a level meter and the MIDI button.

const METER_MS = 50;
const METER_RANGE_DB = 48;
const METER_FALL = 0.06;

// Fixed markup only: whatever comes from outside is set with `textContent`.
const MARKUP = `
  <button class="mmd-sound-power" type="button">
    <svg viewBox="0 0 16 16" aria-hidden="true">
      <path d="M2 6h2.5L8 3v10l-3.5-3H2z" fill="currentColor"/>
      <path class="mmd-sound-waves" d="M10.5 6a3 3 0 0 1 0 4M12.5 4a6 6 0 0 1 0 8"/>
      <path class="mmd-sound-cross" d="m11 6 4 4m0-4-4 4"/>
    </svg>
    <span role="status"></span>
  </button>
  <span class="mmd-sound-meter" aria-hidden="true"><span></span></span>
  <span class="mmd-sound-devices" role="status"></span>
  <button class="mmd-sound-midi" type="button">Use my MIDI devices</button>`;

const LABELS = {
  on: "Sound on",
  locked: "Click to turn sound on",
  elsewhere: "Sound is in another tab. Click to move it here",
  disconnected: "Sound off: mmd-live has stopped",
};

function stateOf(station) {
  if (!station.isConnected) return "disconnected";
  if (station.isElsewhere) return "elsewhere";
  return station.speaker.isOn ? "on" : "locked";
}

function describeDevices({ access, problem, inputs, outputs }) {
  if (!access) return problem;
  const names = new Set([...outputs.keys(), ...inputs.keys()].map((name) => name.replace("browser: ", "")));
  if (!names.size) return "No MIDI device yet. Plug one in.";
  return `MIDI${access.sysexEnabled ? "" : " (no sysex)"}: ${[...names].join(", ")}`;
}

function runMeter(bar, analyser) {
  const samples = new Float32Array(analyser.fftSize);
  let shown = 0;
  return setInterval(() => {
    if (document.hidden || !bar.isConnected) return;
    analyser.getFloatTimeDomainData(samples);
    const peak = samples.subarray(samples.length / 2).reduce((most, sample) => Math.max(most, Math.abs(sample)), 0);
    shown = Math.max(0, shown - METER_FALL, 1 + (20 * Math.log10(peak)) / METER_RANGE_DB);
    bar.style.transform = `scaleX(${shown})`;
  }, METER_MS);
}

/** Add a strip to `parent`, and return the function that removes it. */
export function showStrip(parent, station, { offersMidi }) {
  const strip = Object.assign(document.createElement("div"), { className: "mmd-sound", innerHTML: MARKUP });
  strip.analyser = station.speaker.analyser;
  const [power, meter, devices, midi] = strip.children;
  power.onclick = () => station.claim();
  midi.onclick = () => station.devices.connect();

  const update = () => {
    strip.dataset.state = stateOf(station);
    power.lastElementChild.textContent = LABELS[strip.dataset.state];
    power.disabled = !station.isConnected;
    devices.textContent = devices.title = describeDevices(station.devices);
    midi.hidden = !offersMidi || !station.isConnected || station.devices.access !== null;
  };
  station.addEventListener("change", update);
  update();
  const timer = runMeter(meter.firstElementChild, strip.analyser);
  parent.append(strip);
  return () => {
    clearInterval(timer);
    station.removeEventListener("change", update);
    strip.remove();
  };
}
