// One sounding note: sources → decays → attack → low-pass filter → gate → its channel.

// A fade is inaudible after this many time constants (-70 dB).
const FADED = 8;
const SHORTEST_NOTE = 0.012;
const DRUM_ATTACK = 0.0005;
export const QUICK_FADE = 0.004;

/** Work a parameter out once a block, not once a sample, which is much cheaper. */
function coarse(parameter) {
  parameter.automationRate = "k-rate";
  return parameter;
}

function glide(parameter, from, to, time, constant) {
  parameter.value = from;
  parameter.setTargetAtTime(to, time, constant);
}

export class Voice {
  /** Whether its key is still down, and whether it has begun to fade. */
  isHeld = true;
  isReleased = false;
  end = Infinity;
  #context;
  #attack;
  #filter;
  #gate;
  #release = QUICK_FADE;
  #sources = [];
  #controls = [];

  constructor(channel, key, velocity, start, onEnded) {
    Object.assign(this, { channel, key, velocity, start, onEnded });
    this.#context = channel.context;
    this.#attack = new GainNode(this.#context);
    this.#filter = new BiquadFilterNode(this.#context, { Q: 0 });
    this.#gate = new GainNode(this.#context, { gain: (velocity / 127) ** 1.7 });
    this.#attack.connect(this.#filter).connect(this.#gate).connect(channel.input);
    this.#follow(channel.cutoff, this.#filter.detune);
    this.#follow(channel.resonance, this.#filter.Q);
  }

  playPitch(family, wave, noise) {
    const pitch = 440 * 2 ** ((this.key - 69) / 12);
    // Harder is brighter, and low notes keep enough partials for a laptop's speakers.
    const base = Math.max(pitch, (pitch + 200) / 2) * (0.55 + this.velocity / 200);
    const [open, settled] = family.bright.map((ratio) => this.#audible(base * ratio));
    glide(coarse(this.#filter.frequency), open, settled, this.start, family.settle);

    glide(this.#attack.gain, 0, 1, this.start, family.attack);
    const envelope = this.#envelope(family.level, family.attack, family.decay, family.sustain);
    const body = this.#oscillator(pitch, { periodicWave: wave });
    body.connect(envelope);
    if (family.chorus) {
      const copy = this.#oscillator(pitch, { periodicWave: wave, detune: family.chorus });
      copy.connect(new GainNode(this.#context, { gain: 0.5 })).connect(envelope);
    }
    if (family.bell) {
      const [ratio, depth, fade] = family.bell;
      const modulation = new GainNode(this.#context);
      glide(modulation.gain, pitch * depth, 0, this.start, fade);
      this.#oscillator(pitch * ratio).connect(modulation).connect(body.frequency);
    }
    if (family.breath) {
      this.#noise(noise).connect(new GainNode(this.#context, { gain: family.breath })).connect(envelope);
    }
    this.#release = family.release;
    if (!family.sustain) this.#endAt(this.start + FADED * family.decay);
  }

  playDrum(drum, noise) {
    this.isHiHat = drum.isHiHat;
    this.#filter.frequency.value = this.#audible(9000 + this.velocity * 50);
    glide(this.#attack.gain, 0, 1, this.start, DRUM_ATTACK);
    if (drum.tone) {
      const [from, to, level, decay] = drum.tone;
      const tone = this.#oscillator(from);
      glide(tone.frequency, from, to, this.start, 0.025);
      tone.connect(this.#envelope(level, DRUM_ATTACK, decay, 0));
    }
    if (drum.noise) {
      const [type, frequency, level, decay] = drum.noise;
      const colour = new BiquadFilterNode(this.#context, { type, frequency });
      this.#noise(noise).connect(colour).connect(this.#envelope(level, DRUM_ATTACK, decay, 0));
    }
    // A drum rings out whatever its key does.
    this.isHeld = false;
    this.isReleased = true;
    this.#endAt(this.start + FADED * Math.max(drum.tone?.[3] ?? 0, drum.noise?.[3] ?? 0));
  }

  /** End as the instrument does. A note-off that is not after its note-on gives a short note. */
  release(time) {
    if (!this.isReleased) this.fade(Math.max(time, this.start + SHORTEST_NOTE), this.#release);
  }

  /** Fade out from `time`. A voice that has not started by then never sounds. */
  fade(time, constant = QUICK_FADE) {
    this.isHeld = false;
    this.isReleased = true;
    this.#gate.gain.cancelScheduledValues(time);
    this.#gate.gain.setTargetAtTime(0, time, constant);
    this.#endAt(time <= this.start ? time : time + FADED * constant);
  }

  #endAt(time) {
    if (time >= this.end) return;
    this.end = time;
    for (const source of this.#sources) source.stop(time);
  }

  #audible(frequency) {
    return Math.min(frequency, this.#context.sampleRate * 0.45);
  }

  #follow(control, parameter) {
    control.connect(coarse(parameter));
    this.#controls.push([control, parameter]);
  }

  /** Not on the attack's node: times that have passed all become now, and the attack would be skipped. */
  #envelope(level, attack, decay, sustain) {
    const envelope = new GainNode(this.#context);
    glide(envelope.gain, level, level * sustain, this.start + 4 * attack, decay);
    envelope.connect(this.#attack);
    return envelope;
  }

  #oscillator(frequency, options = {}) {
    const source = new OscillatorNode(this.#context, { frequency: this.#audible(frequency), ...options });
    this.#follow(this.channel.pitch, source.detune);
    return this.#begin(source);
  }

  #noise(buffer) {
    return this.#begin(new AudioBufferSourceNode(this.#context, { buffer, loop: true }));
  }

  #begin(source) {
    if (!this.#sources.length) source.onended = () => this.#dispose();
    this.#sources.push(source);
    source.start(this.start);
    return source;
  }

  #dispose() {
    // The channel's controls would otherwise keep every past note alive.
    for (const [control, parameter] of this.#controls) control.disconnect(parameter);
    this.#gate.disconnect();
    this.onEnded(this);
  }
}
