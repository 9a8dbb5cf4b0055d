// Lights each step in its code while it is heard, and moves a playhead over each loop's roll.

import { animate, element, follow } from "../controls/dom.js";
import { heardPosition, isPlaying, phaseOf } from "../controls/song-time.js";
import { Layer, markSpan } from "../editor/paint.js";
import { findSpan } from "../editor/places.js";

// A tab in the background draws nothing, so what waits must be bounded.
const MOST_WAITING = 2000;
// Dark for a moment before its end, so that a step which repeats is seen to.
const DARK_SECONDS = 0.04;

export function lightSteps(document, station, signal) {
  const layer = new Layer("steps");
  let steps = [];
  const markOf = ([, , name, line, column, endColumn]) => {
    const source = station.news.sources?.[name];
    const editor = document.editorOf(source);
    const span = editor && findSpan(editor.doc, source, line, column, endColumn);
    return span ? [[editor, markSpan(span, column ? "mmd-step" : "mmd-step-line")]] : [];
  };
  const wake = animate(signal, () => {
    const now = station.heardTime;
    steps = steps.filter(([time, seconds]) => now < time + seconds - DARK_SECONDS);
    const lit = new Map(steps.filter(([time]) => time <= now).map((step) => [String(step.slice(2)), step]));
    layer.paint(document.widget.isVisible ? [...lit.values()].flatMap(markOf) : []);
    return steps.length > 0;
  });
  const take = (more) => {
    steps = [...steps, ...more].slice(-MOST_WAITING);
    wake();
  };
  station.on("steps", take, signal);
  const forget = () => isPlaying(station) || (steps = []);
  follow(station, signal, forget);
  station.on("change", forget, signal);
  signal.addEventListener("abort", () => layer.paint([]));
}

/** A roll says which loop it shows, and which share of its width and height a cycle takes. */
function rollsOf(document, station, loop) {
  const cell = document.cellOf(station.news.sources?.[loop.source]);
  return [...(cell?.node.querySelectorAll(".mmd-picture[data-loop]") ?? [])].filter((roll) => roll.dataset.loop === loop.name);
}

export function movePlayheads(document, station, signal) {
  const heads = new Map();
  const place = (wanted) => {
    for (const [roll, head] of heads) if (!wanted.has(roll) && heads.delete(roll)) head.remove();
    for (const [roll, phase] of wanted) {
      if (!heads.has(roll)) heads.set(roll, roll.appendChild(element("span.mmd-playhead")));
      heads.get(roll).style.transform = `translateX(${Number(roll.dataset.left) + phase * roll.dataset.span}%)`;
    }
  };
  const wake = animate(signal, () => {
    const position = heardPosition(station);
    const heard = station.isConnected ? station.news.transport.loops.filter((loop) => !loop.isWaiting) : [];
    place(new Map(heard.flatMap((loop) => rollsOf(document, station, loop).map((roll) => [roll, phaseOf(loop, position)]))));
    return isPlaying(station) && heard.length > 0;
  });
  follow(station, signal, wake);
  signal.addEventListener("abort", () => place(new Map()));
}
