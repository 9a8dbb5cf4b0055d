// Joins a station to a kernel over its control channel, which is served even while a cell runs.
// mmd_live/jupyter/page/channel.py is the other end.

import { Station } from "../sound/station.js";
import { addStation, removeStation } from "../sound/stations.js";
import { KernelMessage } from "./libraries.js";

const REPORT = "mmd_live_report";
const FRAME = "mmd_live_frame";
const PYTHON_COMM = "mmd-live";
const KNOWN = "mmd-live: kernel ";
const VISIT_MS = 10000;

export const KERNEL_NAME = "mmd";

const hasSession = ({ name, id }) => name === KERNEL_NAME || Boolean(sessionStorage.getItem(KNOWN + id));

function makeReport({ clientId: session, username }, channel, content) {
  return KernelMessage.createMessage({ channel, msgType: REPORT, content, session, username });
}

/** Run a % command in a kernel that no open document is linked to, if it has a session. */
export function commandKernel(kernels, model, name) {
  if (!hasSession(model)) return;
  const kernel = kernels.connectTo({ model, handleComms: false });
  // It waits for the connection, and no answer comes.
  kernel.sendControlMessage(makeReport(kernel, "control", { type: "command", name, argument: "" })).dispose();
  setTimeout(() => kernel.dispose(), VISIT_MS);
}

/** Has a station while its kernel has a session: the `mmd` kernel, or Python with the magics. */
export class Link {
  station = null;
  /** Cells of a series that wait in a Python kernel which has yet to load the magics. */
  untold = new Set();
  #kernel;
  #onChange;

  constructor(kernel, onChange) {
    this.#kernel = kernel;
    this.#onChange = onChange;
    kernel.anyMessage.connect(this.#onMessage, this);
    kernel.connectionStatusChanged.connect(this.#onConnection, this);
    kernel.statusChanged.connect(this.#onStatus, this);
    kernel.disposed.connect(this.close, this);
    // This is how `%load_ext mmd_live` makes itself known.
    kernel.registerCommTarget(PYTHON_COMM, () => this.#open());
    this.#onConnection();
  }

  /** This cell is run together with the one before it, as by Run All. */
  markInSeries(cell) {
    if (!this.station) return this.untold.add(cell);
    // On the cell's own channel, so that it arrives first.
    this.#kernel.sendShellMessage(makeReport(this.#kernel, "shell", { type: "series", cells: [cell] })).dispose();
  }

  close() {
    this.#kernel.anyMessage.disconnect(this.#onMessage, this);
    this.#kernel.connectionStatusChanged.disconnect(this.#onConnection, this);
    this.#kernel.statusChanged.disconnect(this.#onStatus, this);
    this.#kernel.disposed.disconnect(this.close, this);
    this.#drop();
  }

  #onConnection() {
    const kernel = this.#kernel;
    if (kernel.connectionStatus !== "connected") return this.station?.disconnect();
    // A Python kernel that is busy would answer only when its cell ends.
    if (hasSession(kernel)) return this.#open();
    this.#look().catch(() => {}); // The kernel went away before it answered.
  }

  async #look() {
    const { language_info: language } = await this.#kernel.info;
    if (language.name === KERNEL_NAME) return this.#open();
    if (language.name !== "python") return;
    const { content } = await this.#kernel.requestCommInfo({ target_name: PYTHON_COMM });
    if (Object.keys(content.comms ?? {}).length) this.#open();
  }

  #onStatus(_, status) {
    if (!["restarting", "autorestarting", "dead"].includes(status)) return;
    sessionStorage.removeItem(KNOWN + this.#kernel.id);
    this.station?.disconnect();
    this.#drop();
  }

  #onMessage(_, { msg, direction }) {
    if (direction === "recv" && msg.header.msg_type === FRAME) this.station?.receive(msg.content);
  }

  #open() {
    if (this.#kernel.isDisposed) return;
    if (!this.station) {
      const station = (this.station = new Station((report) => this.#send(report)));
      station.on("session", (token) => {
        sessionStorage.setItem(KNOWN + this.#kernel.id, token);
        addStation(token, station);
      });
      if (this.untold.size) this.#send({ type: "series", cells: [...this.untold] });
      this.untold.clear();
      queueMicrotask(this.#onChange);
    }
    this.station.connect();
  }

  #drop() {
    if (!this.station) return;
    this.station.close();
    removeStation(this.station);
    this.station = null;
    queueMicrotask(this.#onChange);
  }

  #send(report) {
    if (this.#kernel.status === "dead" || this.#kernel.connectionStatus !== "connected") return;
    // No answer comes, so nothing need wait for one.
    this.#kernel.sendControlMessage(makeReport(this.#kernel, "control", report)).dispose();
  }
}
