// The entry of the terminal's synth page. Its addresses are relative, so they carry the token.

import { Station } from "./station.js";
import { showStrip } from "./strip.js";

// One report at a time, so that they arrive in order.
let reported = Promise.resolve();
const station = new Station((report) => {
  const post = () => fetch("report", { method: "POST", body: JSON.stringify(report), keepalive: true });
  reported = reported.then(post).catch(() => station.disconnect());
});
showStrip(document.querySelector("#strip"), station, { offersMidi: false });

const frames = new EventSource(`frames?${station.id}`);
frames.onopen = () => station.connect();
frames.onmessage = ({ data }) => station.receive(JSON.parse(data));
frames.onerror = () => station.disconnect();
