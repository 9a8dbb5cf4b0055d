// The entry of the terminal's synth page. Its addresses are relative, so they carry the token.

import { soundStrip } from "../controls/strip.js";
import { Station } from "../sound/station.js";

// One report at a time, so that they arrive in order.
let reported = Promise.resolve();
const station = new Station((report) => {
  const post = () => fetch("report", { method: "POST", body: JSON.stringify(report), keepalive: true });
  reported = reported.then(post).catch(() => station.disconnect());
});
document.querySelector("#strip").append(soundStrip(station, new AbortController().signal));

const frames = new EventSource(`frames?${station.id}`);
frames.onopen = () => station.connect();
frames.onmessage = ({ data }) => station.receive(JSON.parse(data));
frames.onerror = () => station.disconnect();
