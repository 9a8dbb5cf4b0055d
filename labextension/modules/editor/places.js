// Finds a place of the text that was run in a document that may have been edited since.
//
// It compares the two texts and keeps no record of the edits, so it also works after a reload.

const LEAST_LIKENESS = 0.4;
const found = new WeakMap();

function sharedEnds(old, now) {
  const most = Math.min(old.length, now.length);
  let head = 0;
  let tail = 0;
  while (head < most && old[head] === now[head]) head++;
  while (tail < most - head && old.at(-1 - tail) === now.at(-1 - tail)) tail++;
  return { head, tail };
}

function search(doc, source, number) {
  const lines = source.text.split("\n");
  const old = lines[number - source.firstLine];
  if (old === undefined) return null;
  if (number <= doc.lines && doc.line(number).text === old) return { old, line: doc.line(number), head: old.length, tail: 0 };
  const others = new Set(lines);
  let best = null;
  for (let each = 1; each <= doc.lines; each++) {
    const line = doc.line(each);
    if (line.text !== old && others.has(line.text)) continue;
    const { head, tail } = sharedEnds(old, line.text);
    const likeness = (head + tail) / old.length + (line.text === old) - Math.abs(each - number) * 1e-6;
    if (likeness > (best?.likeness ?? LEAST_LIKENESS)) best = { old, line, head, tail, likeness };
  }
  return best;
}

/** What has become of a source's line: its `old` text and the document's `line`. Null if it is gone. */
export function findLine(doc, source, number) {
  if (!found.has(doc)) found.set(doc, new Map());
  const [known, key] = [found.get(doc), `${source.name}:${number}`];
  if (!known.has(key)) known.set(key, search(doc, source, number));
  return known.get(key);
}

/** The kernel counts characters from 1, and JavaScript counts halves of an emoji from 0. */
export const offsetOf = (text, column) => [...text].slice(0, column - 1).join("").length;

/** The document's `[from, to]` for columns of a source's line, or with none, for all its text. */
export function findSpan(doc, source, number, column, endColumn) {
  const match = findLine(doc, source, number);
  if (!match) return null;
  const { old, line, head, tail } = match;
  if (!column) return [line.to - line.text.trimStart().length, line.from + line.text.trimEnd().length];
  const [from, to] = [offsetOf(old, column), offsetOf(old, endColumn)];
  if (to <= head) return [line.from + from, line.from + to];
  return from >= old.length - tail ? [line.to - (old.length - from), line.to - (old.length - to)] : null;
}
