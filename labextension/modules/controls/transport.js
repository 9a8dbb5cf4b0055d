// The whole transport, as the dock and `%transport` show it.

import { clockFace, transportButtons } from "./clock.js";
import { button, element, follow, setText, showKeyed } from "./dom.js";
import { loopList, sceneButtons } from "./loops.js";
import { channelLamps, portChoice } from "./ports.js";
import { setlistButtons, songPosition } from "./song.js";
import { devicesStrip, soundStrip } from "./strip.js";

/** The last notice or error, since the transport may be all that a performer sees. */
function messageLine(station, signal) {
  const text = element("pre", { role: "status" });
  const dismiss = button("mmd-dismiss", "Dismiss", () => draw((station.news.message = {})), "×");
  dismiss.setAttribute("aria-label", "Dismiss");
  const line = element("div.mmd-message", {}, text, dismiss);
  function draw(message = {}) {
    setText(text, message.text ?? "");
    line.hidden = !message.text;
    line.classList.toggle("mmd-error", Boolean(message.isError));
  }
  station.on("message", draw, signal);
  draw(station.news.message);
  return line;
}

/** What takes a while, such as a dump. */
function taskList(station, signal) {
  const list = element("div.mmd-tasks");
  follow(station, signal, ({ tasks }) => {
    const make = () => element("label", {}, element("progress"), element("small"));
    showKeyed(list, tasks.map((_, index) => String(index)), make).forEach((row, index) => {
      const { text, share } = tasks[index];
      if (share === null) row.firstChild.removeAttribute("value");
      else row.firstChild.value = share;
      setText(row.lastChild, text);
    });
  });
  return list;
}

export function transportPanel(station, signal, onReveal) {
  const controls = element(
    "fieldset",
    {},
    clockFace(station, signal),
    transportButtons(station, signal),
    messageLine(station, signal),
    taskList(station, signal),
    setlistButtons(station, signal),
    songPosition(station, signal),
    sceneButtons(station, signal),
    loopList(station, signal, onReveal),
    element("section", {}, element("h3", {}, "Ports"), ...[portChoice, devicesStrip, channelLamps].map((make) => make(station, signal))),
  );
  const draw = () => (controls.disabled = !station.isConnected);
  station.on("change", draw, signal);
  draw();
  return element("div.mmd-ui.mmd-transport", {}, soundStrip(station, signal), controls);
}
