// The anywidget entry. The station belongs to the model, so sound needs no view and never doubles.

import { Station } from "./station.js";
import { showStrip } from "./strip.js";

const PATIENCE_MS = 1500;

/** anywidget drops every message to a model that took over 2 s to load, as on a busy laptop. */
async function listenToComm(model, station) {
  const { comm } = await model.widget_manager.get_model(model.get("_comm_id"));
  comm?.on_msg(({ content: { data } }) => data.method === "custom" && station.receive(data.content));
}

export default () => {
  let station;
  return {
    initialize({ model }) {
      station = new Station((report) => model.send(report));
      const fallback = setTimeout(() => listenToComm(model, station), PATIENCE_MS);
      model.on("msg:custom", (frame) => {
        clearTimeout(fallback);
        station.receive(frame);
      });
      // The kernel closed the widget, or was restarted.
      model.on("comm:close comm_live_update", () => station.disconnect());
      return () => station.disconnect();
    },
    render: ({ el }) => showStrip(el, station, { offersMidi: true }),
  };
};
