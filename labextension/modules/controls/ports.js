// The choice of output and input, and a lamp for each channel.

import { animate, button, element, follow, icon, showKeyed } from "./dom.js";

const GLOW_SECONDS = 0.15;
const MOST_WAITING = 1000;

/** The chosen port stays in the list while it is unplugged. */
function offer(select, names, chosen) {
  const make = (name) => element("option", { value: name }, name || "none");
  showKeyed(select, [...new Set([...names, chosen])], make);
  select.value = chosen;
}

export function portChoice(station, signal) {
  const choose = (type) => (event) => station.request({ type, name: event.target.value });
  const output = element("select", { "aria-label": "Output", onchange: choose("choose output") });
  const input = element("select", { "aria-label": "Input", onchange: choose("choose input") });
  const refresh = button("mmd-refresh", "Look for ports again", () => station.request({ type: "refresh" }), icon("refresh"));
  refresh.setAttribute("aria-label", "Refresh");
  const draw = () => {
    const { transport } = station.news;
    offer(output, transport.outputs, transport.output);
    offer(input, ["", ...transport.inputs], transport.input);
  };
  // Only when the ports change: setting the value would undo a choice that is being made.
  let drawn;
  follow(station, signal, ({ outputs, output, inputs, input }) => {
    const ports = JSON.stringify([outputs, output, inputs, input]);
    if (ports !== drawn) draw();
    drawn = ports;
  });
  station.on("message", ({ isError }) => isError && draw(), signal);
  return element("div.mmd-ports", {}, element("span", {}, "Output"), output, refresh, element("span", {}, "Input"), input);
}

export function channelLamps(station, signal) {
  const lamps = Array.from({ length: 16 }, (_, index) => element("i", {}, String(index + 1)));
  // The browser gets its messages early, and a lamp must wait until they sound.
  let waiting = [];
  const wake = animate(signal, () => {
    const now = station.heardTime;
    waiting = waiting.filter(([time]) => now < time + GLOW_SECONDS);
    const lit = new Map(waiting.filter(([time]) => time <= now).map(([, channel, colour]) => [channel, colour]));
    lamps.forEach((lamp, index) => {
      lamp.classList.toggle("mmd-lit", lit.has(index));
      lamp.style.background = lit.get(index) ?? "";
    });
    return waiting.length > 0;
  });
  const take = (sent) => {
    waiting = [...waiting, ...sent].slice(-MOST_WAITING);
    wake();
  };
  station.on("channels", take, signal);
  return element("div.mmd-lamps", { title: "The channels that are sent to", "aria-hidden": true }, ...lamps);
}
