// A General MIDI synthesizer. It uses no timers: every message is put on the audio clock at once.

import { Channel } from "./channel.js";
import { drumOf } from "./drums.js";
import { familyOf } from "./instruments.js";
import { QUICK_FADE, Voice } from "./voice.js";

const MAX_VOICES = 64;
const DRUM_CHANNEL = 9;
const VIBRATO_HERTZ = 5.5;
const MIX_LEVEL = 0.4;
// How far above full scale the last stage can still round a peak off.
const HEADROOM = 4;

function whiteNoise(context) {
  const buffer = context.createBuffer(1, context.sampleRate * 2, context.sampleRate);
  const samples = buffer.getChannelData(0);
  // Seeded, so that the same messages always give the same sound.
  for (let index = 0, seed = 1; index < samples.length; index++) {
    seed = (seed * 48271) % 0x7fffffff;
    samples[index] = seed / 0x40000000 - 1;
  }
  return buffer;
}

/** A compressor holds a crowd of notes down; a soft curve catches the peaks that get past it. */
function limit(context, input) {
  const curve = Float32Array.from({ length: 4097 }, (_, index) => 0.98 * Math.tanh((index / 2048 - 1) * HEADROOM));
  return input
    .connect(new DynamicsCompressorNode(context, { threshold: -12, knee: 6, ratio: 12, attack: 0.002 }))
    .connect(new GainNode(context, { gain: 0.6 / HEADROOM }))
    .connect(new WaveShaperNode(context, { curve }));
}

export class Synth {
  #context;
  #mix;
  #vibrato;
  #noise;
  #channels = new Map();
  #waves = new Map();
  #voices = new Set();

  constructor(context, output = context.destination) {
    this.#context = context;
    this.#noise = whiteNoise(context);
    this.#mix = new GainNode(context, { gain: MIX_LEVEL });
    limit(context, this.#mix).connect(output);
    this.#vibrato = new OscillatorNode(context, { frequency: VIBRATO_HERTZ });
    this.#vibrato.start();
  }

  get isSounding() {
    return this.#voices.size > 0;
  }

  /** Play one MIDI message at `time` on the audio clock. */
  send([status, first, second], time) {
    if (status >= 0xf0) return;
    const channel = this.#channel(status & 0x0f);
    const kind = status & 0xf0;
    if (kind === 0x90 && second > 0) this.#noteOn(channel, first, second, time);
    else if (kind === 0x80 || kind === 0x90) this.#lift(channel, time, (voice) => voice.key === first);
    else if (kind === 0xb0) this.#control(channel, first, second, time);
    else if (kind === 0xc0) channel.program = first;
    else if (kind === 0xe0) channel.bend(((second << 7) + first - 8192) / 8192, time);
  }

  /** Drop the notes that have not begun and fade the rest. Programs and controllers stay. */
  cancel(fade = QUICK_FADE) {
    for (const voice of this.#voices) voice.fade(this.#context.currentTime, fade);
    for (const channel of this.#channels.values()) channel.isSustained = false;
  }

  #channel(number) {
    if (!this.#channels.has(number)) this.#channels.set(number, new Channel(this.#context, this.#vibrato, this.#mix));
    return this.#channels.get(number);
  }

  #wave(family) {
    if (!this.#waves.has(family)) {
      this.#waves.set(family, new PeriodicWave(this.#context, { imag: [0, ...family.harmonics] }));
    }
    return this.#waves.get(family);
  }

  #voicesOf(channel) {
    return [...this.#voices].filter((voice) => voice.channel === channel);
  }

  #noteOn(channel, key, velocity, time) {
    const drum = channel === this.#channels.get(DRUM_CHANNEL) && drumOf(key);
    for (const voice of this.#voicesOf(channel)) {
      if (voice.key === key) voice.release(time);
      if (drum.isHiHat && voice.isHiHat && voice.start < time) voice.fade(time);
    }
    this.#makeRoom(time);
    const voice = new Voice(channel, key, velocity, time, (ended) => this.#voices.delete(ended));
    const family = familyOf(channel.program);
    if (drum) voice.playDrum(drum, this.#noise);
    else voice.playPitch(family, this.#wave(family), this.#noise);
    this.#voices.add(voice);
  }

  /** At the limit, the oldest fading note goes first, then the oldest held one. */
  #makeRoom(time) {
    const sounding = [...this.#voices].filter((voice) => voice.end > time);
    if (sounding.length < MAX_VOICES) return;
    const stolen = sounding.find((voice) => voice.isReleased) ?? sounding[0];
    stolen.fade(time);
    this.#voices.delete(stolen);
  }

  /** Lift the chosen keys, and release every note that neither a key nor the pedal holds. */
  #lift(channel, time, isChosen) {
    for (const voice of this.#voicesOf(channel)) {
      if (isChosen(voice)) voice.isHeld = false;
      if (!voice.isHeld && !channel.isSustained) voice.release(time);
    }
  }

  #control(channel, number, value, time) {
    channel.control(number, value, time);
    if (number === 120) this.#voicesOf(channel).forEach((voice) => voice.fade(time));
    else if (number === 64 || number === 121) this.#lift(channel, time, () => false);
    else if (number >= 123) this.#lift(channel, time, () => true);
  }
}
