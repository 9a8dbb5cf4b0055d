// The extension's plugins. This one puts the instrument together.

import { element } from "../controls/dom.js";
import { stations } from "../sound/stations.js";
import { announceRuns, followMagics, guardChecks } from "./cells.js";
import { addCommands } from "./commands.js";
import { completionPlugin } from "./completion.js";
import { keepFocusIn, makeDock, makeStatusItem } from "./dock.js";
import { ConsoleDocument, Documents, FileDocument, NotebookDocument } from "./documents.js";
import { languagesPlugin } from "./languages.js";
import { ICommandPalette, IConsoleTracker, IEditorTracker, ILayoutRestorer } from "./libraries.js";
import { INotebookTracker, ISettingRegistry, IStatusBar } from "./libraries.js";
import { markCode } from "./marks.js";
import { showPanels } from "./panels.js";
import { lightSteps, movePlayheads } from "./steps.js";

const ID = "mmd-live:instrument";
const STYLES = ["../controls/strip.css", "../controls/controls.css", "lab.css"];

/** Each document shows what its station plays, for as long as it has that station. */
function decorate(documents, settings) {
  const decorated = new Map();
  const update = () => {
    for (const [document, { station, showing }] of decorated) {
      if (documents.all.includes(document) && document.station === station) continue;
      showing.abort();
      decorated.delete(document);
    }
    for (const document of documents.all.filter((each) => each.station && !decorated.has(each))) {
      const [{ station }, showing] = [document, new AbortController()];
      decorated.set(document, { station, showing });
      const moving = settings?.composite.lightSteps === false ? [] : [lightSteps, movePlayheads];
      for (const show of [markCode, ...moving]) show(document, station, showing.signal);
    }
  };
  documents.addEventListener("change", update);
  settings?.changed.connect(() => {
    for (const { showing } of decorated.values()) showing.abort();
    decorated.clear();
    update();
  });
  update();
}

/** The dock opens by itself once, for the first session. After that it is the user's to close. */
async function openDockOnce(app, documents, settings, open) {
  await app.restored;
  const waiting = new AbortController();
  const update = () => {
    if (!documents.current?.station) return;
    waiting.abort();
    if (settings?.composite.openDock !== false) open();
  };
  documents.addEventListener("change", update, { signal: waiting.signal });
  update();
}

function track(tracker, add) {
  tracker?.forEach(add);
  tracker?.widgetAdded.connect((_, widget) => add(widget));
}

function activate(app, notebooks, consoles, editors, palette, restorer, statusBar, settingRegistry) {
  stations.hasExtension = true;
  document.head.append(...STYLES.map((name) => element("link", { rel: "stylesheet", href: new URL(name, import.meta.url) })));

  const documents = new Documents(app.shell);
  track(notebooks, (panel) => {
    documents.add(new NotebookDocument(panel));
    for (const adapt of [showPanels, guardChecks, followMagics]) adapt(panel);
  });
  track(consoles, (panel) => documents.add(new ConsoleDocument(panel)));
  track(editors, (widget) => documents.add(new FileDocument(widget)));
  announceRuns(documents);

  const dock = makeDock(documents);
  app.shell.add(dock, "right", { rank: 10 });
  restorer?.add(dock, dock.id);
  track(notebooks, (panel) => keepFocusIn(dock, panel));
  const openDock = () => dock.isVisible || app.shell.activateById(dock.id);
  const focusDock = (selector) => {
    openDock();
    requestAnimationFrame(() => dock.node.querySelector(selector)?.focus());
  };
  addCommands(app, palette, documents, focusDock);
  statusBar?.registerStatusItem(ID, { item: makeStatusItem(documents, openDock), align: "right", rank: 0 });

  Promise.resolve(settingRegistry?.load(ID)).then((settings) => {
    decorate(documents, settings);
    openDockOnce(app, documents, settings, openDock);
  });
}

const instrumentPlugin = {
  id: ID,
  description: "The transport, the sound, lit steps and the commands of mmd-live.",
  autoStart: true,
  requires: [INotebookTracker],
  optional: [IConsoleTracker, IEditorTracker, ICommandPalette, ILayoutRestorer, IStatusBar, ISettingRegistry],
  activate,
};

export default [languagesPlugin, completionPlugin, instrumentPlugin];
