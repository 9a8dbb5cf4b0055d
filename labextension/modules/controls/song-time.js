// Where the music is, as the user hears it. Positions are in quarter notes.

export function isPlaying(station) {
  return station.isConnected && station.news.transport?.state === "playing";
}

export function heardPosition(station) {
  const { state, zero, rate, pausedAt } = station.news.transport;
  return state === "playing" ? Math.max(pausedAt, (station.heardTime - zero) * rate) : pausedAt;
}

export function barAndBeat({ start, firstBar, beats, beatLength }, position) {
  const count = Math.floor(Math.max(0, position - start) / beatLength + 1e-6);
  return [firstBar + Math.floor(count / beats), 1 + (count % beats)];
}

/** How far a loop is through its cycle, from 0 to 1. */
export function phaseOf({ nextStart, length }, position) {
  const cycles = (position - nextStart) / length;
  return cycles - Math.floor(cycles);
}

/** "5.2", or the position of a session that has yet to speak. */
export function positionText(station) {
  const { meter } = station.news.transport ?? {};
  return meter ? barAndBeat(meter, heardPosition(station)).join(".") : "1.1";
}
