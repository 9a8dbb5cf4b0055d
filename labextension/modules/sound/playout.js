// Turns the sender's timestamps into moments on a local clock. All times are in seconds.
//
// Each frame says when it was sent. The smallest recent gap between sending and arrival is the
// offset between the clocks, free of the network's jitter. While music plays, the offset in use
// creeps towards that; in a rest it jumps. So a phrase that reaches a page which is still loading
// is heard late but whole, in rhythm.

const WINDOW = 10;
// The offset moves by this share of the time that passes: too little to hear, unless it is far out.
const CREEP = 0.002;
const HURRY = 0.02;
const FAR_OUT = 0.15;
const REST = 1;
const MAX_LAG = 4;
// After a stall, notes later than this are dropped and not played in a heap.
const TOO_LATE = 0.5;

export const isNoteOn = ([status, , velocity]) => status >> 4 === 9 && velocity > 0;
export const isNote = ([status]) => status >> 5 === 4;
export const noteKey = ([status, key]) => ((status & 0x0f) << 7) | key;

export class Playout {
  #gaps = [];
  #offset = null;
  #now = 0;
  #sent = 0;
  #held = new Set();
  #lastTime = -Infinity;
  #lastMoment = -Infinity;
  #lastOfKey = new Map();
  /** For each frame with settings that are still to come: the time and the moment of its last. */
  #settings = new Map();

  /** The sender's time for a local moment; null before any frame. */
  timeAt(moment) {
    return this.#offset === null ? null : moment - this.#offset;
  }

  /**
   * A frame stamped `sent` is here at `now`. Call this before `place` for its messages.
   * Returns true if what was placed before turns out to be too far behind to play.
   */
  arrive(sent, now) {
    const gap = now - sent;
    // Only a gap smaller than all later ones can ever be the minimum.
    this.#gaps = this.#gaps.filter((old) => old.gap < gap && old.sent > sent - WINDOW);
    this.#gaps.push({ gap, sent });
    const error = this.#gaps[0].gap - (this.#offset ?? Infinity);
    const step = (Math.abs(error) > FAR_OUT ? HURRY : CREEP) * (sent - this.#sent);
    this.#now = now;
    this.#sent = sent;
    const isBehind = error < -MAX_LAG;
    if (isBehind) this.rest();
    for (const [frame, { moment }] of this.#settings) if (isBehind || moment <= now) this.#settings.delete(frame);
    if (this.#isResting() || error > TOO_LATE / 2) this.#offset = this.#gaps[0].gap;
    else this.#offset += Math.max(-step, Math.min(step, error));
    return isBehind;
  }

  /** The local moment for a message stamped `time`, or null if it is to be dropped. */
  place(time, message) {
    if (isNoteOn(message)) {
      const lateness = this.#now - (Math.max(time, this.#sent - TOO_LATE / 2) + this.#offset);
      const opensPhrase = this.#isResting();
      this.#lastTime = Math.max(this.#lastTime, time);
      if (lateness > (opensPhrase ? MAX_LAG : TOO_LATE)) return null;
      if (opensPhrase && lateness > 0) this.#offset += lateness;
    }
    const moment = Math.max(this.#now, time + this.#offset, this.#earliest(time));
    if (isNote(message)) return this.#placeNote(time, moment, message);
    if (!(time < this.#settings.get(this.#sent)?.time)) this.#settings.set(this.#sent, { time, moment });
    return moment;
  }

  /** Everything was cancelled, so the next note opens a phrase. */
  rest() {
    this.#held.clear();
    this.#lastOfKey.clear();
    this.#lastTime = this.#lastMoment = -Infinity;
  }

  /** A rest is in the music as sent, so a stall on the way here is not one. */
  #isResting() {
    return !this.#held.size && this.#sent > this.#lastTime + REST && this.#now > this.#lastMoment;
  }

  /** Settings outlast a cancel, so when the offset shrinks, what follows must not pass them. */
  #earliest(time) {
    let earliest = -Infinity;
    for (const last of this.#settings.values()) earliest = Math.max(earliest, last.moment - Math.max(0, last.time - time));
    return earliest;
  }

  #placeNote(time, wanted, message) {
    const key = noteKey(message);
    const moment = Math.max(wanted, this.#lastOfKey.get(key) ?? wanted);
    this.#lastOfKey.set(key, moment);
    const isHeard = isNoteOn(message) ? this.#held.add(key) : this.#held.delete(key);
    if (isHeard) {
      this.#lastTime = Math.max(this.#lastTime, time);
      this.#lastMoment = Math.max(this.#lastMoment, moment);
    }
    return moment;
  }
}
