// The General MIDI drum kit. A drum is a tone, a burst of noise, or both.
//
// tone   starting and settled frequency in Hz, level, decay in seconds
// noise  filter type, its frequency in Hz, level, decay in seconds

const kick = (hertz) => ({ tone: [hertz * 3.2, hertz, 2, 0.09], noise: ["bandpass", 2500, 0.5, 0.005] });
const snare = (hertz) => ({ tone: [hertz * 1.5, hertz, 0.9, 0.04], noise: ["highpass", 1400, 1, 0.055] });
const tom = (hertz) => ({ tone: [hertz * 1.7, hertz, 1.4, 0.12], noise: ["bandpass", 1200, 0.4, 0.015] });
const hand = (hertz) => ({ tone: [hertz * 1.2, hertz, 1.1, 0.05], noise: ["bandpass", 2200, 0.4, 0.006] });
const ping = (hertz, decay) => ({ tone: [hertz, hertz, 0.7, decay] });
const hiss = (hertz, decay) => ({ noise: ["highpass", hertz, 0.55, decay] });
const rasp = (hertz, decay) => ({ noise: ["bandpass", hertz, 2, decay] });
const hiHat = (decay) => ({ ...hiss(7000, decay), isHiHat: true });
const ride = (hertz, level) => ({ tone: [hertz, hertz, level, 0.25], noise: ["highpass", 6000, 0.3, 0.3] });

const KIT = {
  35: kick(46), 36: kick(54), 37: { ...ping(820, 0.012), ...rasp(2400, 0.01) }, 38: snare(185),
  39: rasp(1300, 0.05), 40: snare(230), 41: tom(78), 42: hiHat(0.02), 43: tom(94), 44: hiHat(0.032),
  45: tom(112), 46: hiHat(0.16), 47: tom(134), 48: tom(160), 49: hiss(3800, 0.45), 50: tom(190),
  51: ride(3100, 0.06), 52: rasp(3400, 0.3), 53: ride(2500, 0.3), 54: hiss(6000, 0.07),
  55: hiss(5200, 0.22), 56: { ...ping(560, 0.06), ...rasp(840, 0.03) }, 57: hiss(3200, 0.5),
  58: rasp(2600, 0.25), 59: ride(3500, 0.06), 60: hand(420), 61: hand(310), 62: hand(345),
  63: hand(290), 64: hand(205), 65: snare(440), 66: snare(320), 67: ping(930, 0.08),
  68: ping(690, 0.08), 69: hiss(5000, 0.04), 70: hiss(8000, 0.025), 71: ping(2500, 0.07),
  72: ping(2000, 0.2), 73: rasp(3000, 0.03), 74: rasp(2800, 0.12), 75: ping(2450, 0.018),
  76: ping(1100, 0.022), 77: ping(780, 0.026), 78: { tone: [400, 750, 0.7, 0.06] },
  79: { tone: [620, 330, 0.7, 0.11] }, 80: ping(4600, 0.04), 81: ping(4600, 0.35),
};

// Keys outside the kit click, so that a wrong octave is heard and not taken for a fault.
export const drumOf = (key) => KIT[key] ?? hand(150 + key * 6);
