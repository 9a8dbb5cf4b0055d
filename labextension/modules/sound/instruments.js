// One voice for each of the 16 General MIDI families. Times are time constants, in seconds.
//
// harmonics  strength of each partial, from the fundamental up
// attack     how fast it swells; decay, how fast it then falls to `sustain`; release, how fast it ends
// bright     filter cutoff at the start and when settled, in multiples of the pitch; settle, how fast
// chorus     cents between two copies of the oscillator
// bell       a frequency modulator: its ratio to the pitch, its depth, and how fast it fades
// breath     how much noise is mixed in

const series = (strength) => Array.from({ length: 40 }, (_, index) => strength(index + 1));
const SAW = series((n) => 1 / n);
const SQUARE = series((n) => (n % 2) / n);
const pluckedAt = (place, slope) => series((n) => Math.abs(Math.sin(Math.PI * n * place)) / n ** slope);

const PLAIN = { level: 1, attack: 0.002, decay: 0.3, sustain: 1, release: 0.04, settle: 0.2 };

const FAMILIES = [
  { name: "piano", harmonics: pluckedAt(0.13, 1.9), level: 1.3, decay: 0.9, sustain: 0, release: 0.06, bright: [12, 4], settle: 0.5 },
  { name: "chromatic percussion", harmonics: [1, 0, 0, 0.25], decay: 0.45, sustain: 0, release: 0.15, bright: [14, 6], bell: [7, 1.6, 0.08] },
  { name: "organ", harmonics: [1, 0.8, 0.6, 0.4, 0, 0.25, 0, 0.25], level: 0.8, attack: 0.003, release: 0.015, bright: [10, 10] },
  { name: "guitar", harmonics: pluckedAt(0.22, 1.3), level: 1.3, decay: 0.55, sustain: 0, release: 0.05, bright: [14, 2.5], settle: 0.15 },
  { name: "bass", harmonics: series((n) => 1 / n ** 1.4), level: 1.4, attack: 0.003, sustain: 0.45, release: 0.025, bright: [8, 2], settle: 0.08 },
  { name: "strings", harmonics: SAW, level: 0.85, attack: 0.04, release: 0.08, bright: [4, 7], breath: 0.03 },
  { name: "ensemble", harmonics: SAW, level: 0.9, attack: 0.08, release: 0.16, bright: [4, 5], chorus: 16 },
  { name: "brass", harmonics: series((n) => 1 / n ** 0.8), attack: 0.015, sustain: 0.8, bright: [1.2, 7], settle: 0.035 },
  { name: "reed", harmonics: series((n) => (n % 2 ? 1 : 0.15) / n), level: 0.65, attack: 0.012, release: 0.03, bright: [4, 6], settle: 0.05, breath: 0.04 },
  { name: "pipe", harmonics: [1, 0.2, 0.1, 0.04, 0.02], level: 0.65, attack: 0.025, release: 0.05, bright: [6, 4], breath: 0.15 },
  { name: "synth lead", harmonics: SQUARE.map((odd, index) => odd + SAW[index] / 2), level: 0.65, release: 0.025, bright: [18, 12], chorus: 6 },
  { name: "synth pad", harmonics: series((n) => 1 / n ** 1.3), level: 0.9, attack: 0.18, release: 0.3, bright: [1.5, 4], settle: 0.6, chorus: 11 },
  { name: "synth effects", harmonics: [1, 0.3, 0, 0.3, 0, 0, 0.2], level: 0.8, attack: 0.05, decay: 1, sustain: 0.5, release: 0.3, bright: [2, 12], settle: 0.5, bell: [3.01, 1.2, 2] },
  { name: "ethnic", harmonics: pluckedAt(0.07, 1.1), level: 1.5, decay: 0.35, sustain: 0, release: 0.1, bright: [24, 8], bell: [2, 0.8, 0.2] },
  { name: "percussive", harmonics: [1, 0.4, 0.1], level: 1.4, decay: 0.14, sustain: 0, release: 0.1, bright: [10, 3], settle: 0.06, bell: [1.41, 2, 0.03] },
  { name: "sound effects", harmonics: [1], level: 0.5, attack: 0.06, release: 0.2, bright: [2, 8], settle: 0.4, bell: [0.02, 0.15, 5], breath: 2.2 },
].map((family) => ({ ...PLAIN, ...family }));

export const familyOf = (program) => FAMILIES[program >> 3];
