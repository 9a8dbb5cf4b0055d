// The commands, for the palette and for keys. schemas/mmd-live/instrument.json binds the keys.

import { tap } from "../controls/clock.js";
import { runBlock, runFile } from "./files.js";
import { CommandRegistry } from "./libraries.js";
import { commandKernel } from "./link.js";

const PREFIX = "mmd-live:";
const RUN_CELL = "notebook:run-cell";
const CODE = ".jp-CodeCell .jp-InputArea .cm-content";

/** Also the kernels that no station reaches, such as one whose notebook is closed. */
function stopEverything(app, documents, name) {
  for (const station of documents.stations) station.command(name);
  const reached = documents.all.filter((each) => each.station?.isConnected).map((each) => each.sessionContext.session?.kernel?.id);
  const { kernels } = app.serviceManager;
  for (const model of kernels.running()) if (!reached.includes(model.id)) commandKernel(kernels, model, name);
}

/**
 * Editors, dialogs and terminals keep some keys to themselves, and a stop must never be one.
 * The key that plays a cell is taken here too: JupyterLab would wait 10 ms to see if it types anything.
 */
function hearKeysFirst(commands, isMusic) {
  const onKeyDown = (event) => {
    const keystroke = CommandRegistry.keystrokeForKeydownEvent(event);
    const isPressed = ({ keys, selector }) => keys[0] === keystroke && event.target.closest?.(selector);
    const pressed = commands.keyBindings.filter(isPressed);
    const playsCell = pressed.every(({ command }) => command === RUN_CELL) && event.target.matches?.(CODE) && isMusic();
    const binding = pressed.find(({ command, keys }) => keys.length === 1 && (playsCell || command.startsWith(PREFIX)));
    if (!binding || !commands.isEnabled(binding.command)) return;
    event.preventDefault();
    event.stopImmediatePropagation();
    commands.execute(binding.command);
  };
  window.addEventListener("keydown", onKeyDown, { capture: true });
}

/** `focusDock(selector)` opens the dock, and gives the focus to a control in it. */
export function addCommands(app, palette, documents, focusDock) {
  const station = () => (documents.current?.station?.news.transport ? documents.current.station : null);
  const file = () => [documents.of(app.shell.currentWidget)].find((each) => each?.language);
  const always = () => true;
  const table = {
    stop: ["Stop All Music", always, () => stopEverything(app, documents, "stop")],
    panic: ["Panic: Silence Every Channel", always, () => stopEverything(app, documents, "panic")],
    "play-pause": ["Play or Pause", station, (it) => it.command(it.news.transport.state === "playing" ? "pause" : "play")],
    tap: ["Tap the Tempo", station, (it) => tap(it)],
    "next-scene": ["Next Scene", station, (it) => it.command("scene", "next")],
    "sound-on": ["Turn the Sound On", station, (it) => it.claim()],
    "use-midi": ["Use My MIDI Devices", station, (it) => it.devices.connect()],
    "show-dock": ["Show the Transport", always, () => focusDock(".mmd-play")],
    keyboard: ["Play the On-Screen Keyboard", () => documents.current?.station, () => focusDock(".mmd-keys")],
    "run-block": ["Play the Block at the Cursor", file, runBlock],
    "run-file": ["Play the Whole File", file, runFile],
  };
  for (const [name, [label, subject, act]] of Object.entries(table)) {
    const execute = () => subject() && act(subject());
    app.commands.addCommand(PREFIX + name, { label, execute, isEnabled: () => Boolean(subject()) });
    palette?.addItem({ command: PREFIX + name, category: "MIDI Markdown" });
  }
  hearKeysFirst(app.commands, () => documents.of(app.shell.currentWidget)?.isMusic);
}
