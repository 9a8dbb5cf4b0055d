// The anywidget entry, for the sound strip, the transport and the keyboard in any front end.
// Without the JupyterLab extension, the first such widget also carries the session's station.

import { element } from "./controls/dom.js";
import { keyboardPanel } from "./controls/keys.js";
import { devicesStrip, soundStrip } from "./controls/strip.js";
import { transportPanel } from "./controls/transport.js";
import { Station } from "./sound/station.js";
import { addStation, stations, withStation } from "./sound/stations.js";

const PATIENCE_MS = 1500;
const VIEWS = {
  sound: (station, signal) => element("div.mmd-strips", {}, soundStrip(station, signal), devicesStrip(station, signal)),
  transport: (station, signal) => transportPanel(station, signal),
  keyboard: (station, signal) => keyboardPanel(station, signal, { range: [48, 84] }),
};

/** anywidget drops every message to a model that took over 2 s to load, as on a busy laptop. */
async function listenToComm(model, station) {
  const { comm } = await model.widget_manager.get_model(model.get("_comm_id"));
  comm?.on_msg(({ content: { data } }) => data.method === "custom" && station.receive(data.content));
  station.catchUp();
}

function carryStation(model) {
  const station = new Station((report) => model.send(report));
  const fallback = setTimeout(() => listenToComm(model, station), PATIENCE_MS);
  model.on("msg:custom", (frame) => {
    clearTimeout(fallback);
    station.receive(frame);
  });
  // The kernel closed the widget, or was restarted.
  model.on("comm:close comm_live_update", () => station.disconnect());
  station.connect();
  addStation(model.get("token"), station);
}

export default {
  initialize({ model }) {
    if (stations.hasExtension || stations.byToken.has(model.get("token"))) return;
    carryStation(model);
  },
  render({ model, el }) {
    const showing = new AbortController();
    withStation(model.get("token"), showing.signal, (station, signal) => {
      el.replaceChildren(station ? VIEWS[model.get("view")](station, signal) : "");
    });
    return () => showing.abort();
  },
};
