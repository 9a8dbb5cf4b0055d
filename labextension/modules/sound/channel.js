// One MIDI channel's controllers, as audio signals that its voices follow.

const SMOOTHING = 0.004;
const VIBRATO_CENTS = 60;
const CENTRE = 64;

export class Channel {
  program = 0;
  isSustained = false;
  #bend = 0;
  #bendRange = 2;
  #parameter = [127, 127];
  #vibrato;
  #volume;
  #panner;

  constructor(context, vibratoSource, output) {
    this.context = context;
    this.input = new GainNode(context);
    this.#volume = new GainNode(context, { gain: (100 / 127) ** 2 });
    this.#panner = new StereoPannerNode(context);
    this.input.connect(this.#volume).connect(this.#panner).connect(output);

    // Cents for the oscillators, cents for the filters, and decibels for the filters' peaks.
    [this.pitch, this.cutoff, this.resonance] = [0, 0, 0].map((offset) => {
      const control = new ConstantSourceNode(context, { offset });
      control.start();
      return control;
    });
    this.#vibrato = new GainNode(context, { gain: 0 });
    vibratoSource.connect(this.#vibrato).connect(this.pitch.offset);
  }

  /** `amount` is from -1 to 1. */
  bend(amount, time) {
    this.#bend = amount;
    this.pitch.offset.setTargetAtTime(amount * this.#bendRange * 100, time, SMOOTHING);
  }

  control(number, value, time) {
    const move = (parameter, target) => parameter.setTargetAtTime(target, time, SMOOTHING);
    const fraction = value / 127;
    const fromCentre = Math.max(-1, (value - CENTRE) / 63);
    switch (number) {
      case 1: return move(this.#vibrato.gain, fraction * VIBRATO_CENTS);
      case 6: return this.#enterData(value, time);
      case 7: return move(this.#volume.gain, fraction ** 2);
      case 10: return move(this.#panner.pan, fromCentre);
      case 11: return move(this.input.gain, fraction ** 2);
      case 64: return void (this.isSustained = value >= CENTRE);
      case 71: return move(this.resonance.offset, fromCentre * (fromCentre > 0 ? 18 : 8));
      case 74: return move(this.cutoff.offset, fromCentre * (fromCentre > 0 ? 2400 : 4800));
      case 98: case 99: return void (this.#parameter = [127, 127]);
      case 100: case 101: return void (this.#parameter[101 - number] = value);
      case 121: return this.#reset(time);
    }
  }

  #enterData(value, time) {
    // Registered parameter 0 is the range of the pitch bend, in semitones.
    if (this.#parameter.some(Boolean)) return;
    this.#bendRange = value;
    this.bend(this.#bend, time);
  }

  /** Volume and pan stay, as on any General MIDI synth. The filter opens again, so a lesson can start afresh. */
  #reset(time) {
    const resting = { 1: 0, 11: 127, 64: 0, 71: CENTRE, 74: CENTRE, 100: 127, 101: 127 };
    for (const [number, value] of Object.entries(resting)) this.control(Number(number), value, time);
    this.bend(0, time);
  }
}
