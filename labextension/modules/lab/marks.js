// Marks the code of running loops, code that was edited since it ran, and errors.

import { animate, follow } from "../controls/dom.js";
import { blockAt } from "../editor/blocks.js";
import { Layer, markLine, markSpan } from "../editor/paint.js";
import { findLine, offsetOf } from "../editor/places.js";

const WORD = /^(?:[@%]?[\w#$]+|"[^"]*"|\S)/;

/** A bar beside each line of a loop. It is broken if the text is no longer what plays. */
function loopMarks(editor, source, loop) {
  const heading = findLine(editor.doc, source, loop.line);
  if (!heading) return [];
  const lines = editor.doc.toJSON();
  const [first, last] = blockAt("mmd", lines, heading.line.number - 1) ?? [0, -1];
  const isEdited = !`${source.text}\n`.includes(`${lines.slice(first, last + 1).join("\n")}\n`);
  const name = `mmd-line ${isEdited ? "mmd-line-edited" : "mmd-line-playing"}`;
  return lines.slice(first, last + 1).flatMap((_, index) => markLine(editor.doc.line(first + index + 1), name));
}

/** An error is underlined until its line is changed. A file has no output, so there it is spelt out. */
function faultMarks(editor, source, { line: number, column, message }) {
  const { old, line } = findLine(editor.doc, source, number) ?? {};
  if (!line || line.text !== old) return [];
  const start = Math.min(offsetOf(old, column), Math.max(0, old.trimEnd().length - 1));
  const end = start + (old.slice(start).match(WORD)?.[0].length ?? Math.min(1, old.length));
  const underline = markSpan([line.from + start, line.from + end], "mmd-fault", { title: message });
  return [...underline, ...(source.isFile ? markLine(line, "mmd-fault-line", { "data-message": message }) : [])];
}

/** For each cell with running loops: whether it was edited since it last ran, and a label. */
function cellLabels(document, { transport, sources }) {
  const loopsOf = new Map();
  for (const { name, source } of transport.loops) {
    const cell = document.cellOf(sources[source]);
    if (cell) loopsOf.set(cell, [...(loopsOf.get(cell) ?? []), { name, source }]);
  }
  return [...loopsOf].map(([cell, loops]) => {
    const names = loops.map(({ name }) => name);
    const isEdited = sources[loops[0].source].lastRun !== cell.model.sharedModel.getSource();
    return [cell, isEdited ? "edited" : "playing", isEdited ? "✎ edited since it ran" : `▶ ${names.join(", ")}`];
  });
}

export function markCode(document, station, signal) {
  const layer = new Layer("marks");
  let labelled = [];
  const label = (labels) => {
    for (const [cell] of labelled) {
      if (labels.some(([each]) => each === cell)) continue;
      delete cell.node.dataset.mmdState;
      cell.node.style.removeProperty("--mmd-label");
    }
    for (const [cell, state, text] of (labelled = labels)) {
      cell.node.dataset.mmdState = state;
      cell.node.style.setProperty("--mmd-label", `"${CSS.escape(text)}"`);
    }
  };
  const wake = animate(signal, () => {
    const { transport, sources, faults = [] } = station.news;
    if (!transport || !sources) return;
    const marksOf = (make) => (item) => {
      const editor = document.editorOf(sources[item.source]);
      return editor ? [[editor, make(editor, sources[item.source], item)]] : [];
    };
    layer.paint([...transport.loops.flatMap(marksOf(loopMarks)), ...faults.flatMap(marksOf(faultMarks))]);
    label(cellLabels(document, station.news));
  });
  follow(station, signal, wake);
  for (const topic of ["sources", "faults"]) station.on(topic, wake, signal);
  document.addEventListener("edit", wake, { signal });
  signal.addEventListener("abort", () => {
    layer.paint([]);
    label([]);
  });
}
