// The dock in JupyterLab's side bar, and a small one in its status bar. Both follow the current document.

import { animate, button, element, follow, icon, setText } from "../controls/dom.js";
import { keyboardPanel } from "../controls/keys.js";
import { isPlaying, positionText } from "../controls/song-time.js";
import { SOUND_LABELS } from "../controls/strip.js";
import { transportPanel } from "../controls/transport.js";
import { LabIcon, MessageLoop, Widget } from "./libraries.js";

const KEYS_ICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24" width="16">
  <path class="jp-icon3" fill="#616161" fill-rule="evenodd" d="M4 3h16a2 2 0 0 1 2 2v14a2 2 0 0 1-2 2H4a2 2 0 0 1-2-2V5a2 2 0 0 1 2-2z
  m0 2v14h4.4v-6H7V5zm7 0v8H9.6v6h4.8v-6H13V5zm6 0v8h-1.4v6H20V5z"/></svg>`;

/** A widget that calls `fill(document, signal)` for its children, anew for each current station. */
function followingWidget(documents, node, fill) {
  let shown = {};
  const update = () => {
    const { current } = documents;
    if (shown.showing && current === shown.current && current?.station === shown.station) return;
    shown.showing?.abort();
    shown = { current, station: current?.station, showing: new AbortController() };
    node.replaceChildren(...fill(current, shown.showing.signal));
  };
  documents.addEventListener("change", update);
  update();
  return new Widget({ node });
}

function heading({ widget }, signal) {
  const title = element("h2", {}, widget.title.label);
  const rename = () => setText(title, widget.title.label);
  widget.title.changed.connect(rename);
  signal.addEventListener("abort", () => widget.title.changed.disconnect(rename));
  return title;
}

function fillDock(shell, current, signal) {
  const hint = (text) => element("p.mmd-ui.mmd-hint", {}, text);
  if (!current) return [element("h2", {}, "mmd-live"), hint("Open a MIDI Markdown notebook, or a .mmd or .alda file.")];
  const { station } = current;
  if (!station) return [heading(current, signal), hint("Ctrl-Enter plays the block at the cursor.")];
  const activate = () => shell.activateById(current.widget.id);
  const reveal = ({ source, line }) => {
    activate();
    current.reveal(station.news.sources?.[source], line);
  };
  const keyboard = keyboardPanel(station, signal, { range: [48, 76], onLeave: activate });
  return [heading(current, signal), transportPanel(station, signal, reveal), keyboard];
}

export function makeDock(documents) {
  const node = element("div.mmd-dock", { role: "region", "aria-label": "Transport" });
  const dock = followingWidget(documents, node, (current, signal) => fillDock(documents.shell, current, signal));
  dock.id = "mmd-live-dock";
  dock.title.icon = new LabIcon({ name: "mmd-live:keys", svgstr: KEYS_ICON });
  dock.title.caption = "Transport";
  return dock;
}

/**
 * A notebook takes the focus back a while after a run, and would read the piano's A, D and X as
 * "insert", "delete" and "cut". When the user asks for the notebook, the focus has left the dock by then.
 */
export function keepFocusIn(dock, notebookPanel) {
  const passes = (_, { type }) => type !== "activate-request" || !dock.node.contains(document.activeElement);
  MessageLoop.installMessageHook(notebookPanel.content, passes);
}

/** It keeps the sound in reach while the side bar is closed. */
export function makeStatusItem(documents, showDock) {
  return followingWidget(documents, element("div.mmd-status"), (current, signal) => {
    const station = current?.station;
    if (!station) return [];
    const text = element("span");
    const act = () => (station.soundState === "on" ? showDock() : station.claim());
    const item = button("mmd-status-item", "Turn the sound on, or show the transport", act, icon("sound"), icon("silent"), text);
    const wake = animate(signal, () => {
      item.dataset.state = station.soundState;
      const isOn = station.soundState === "on";
      setText(text, isOn ? `${positionText(station)} · ${station.news.transport?.tempo ?? ""} BPM` : SOUND_LABELS[station.soundState]);
      return isOn && isPlaying(station);
    });
    follow(station, signal, wake);
    station.on("change", wake, signal);
    wake();
    return [item];
  });
}
