// A panel's widget lives only as long as its kernel. After that, its output says what to run.

import { element } from "../controls/dom.js";
import { withStation } from "../sound/stations.js";
import { Panel, Widget } from "./libraries.js";
import { KERNEL_NAME } from "./link.js";

const PANEL = "application/vnd.mmd-live.panel+json";
const WIDGET = "application/vnd.jupyter.widget-view+json";
const BEFORE_WIDGETS = -100;

class PanelOutput extends Panel {
  #rendermime;
  #showing;

  constructor(rendermime) {
    super();
    this.#rendermime = rendermime;
  }

  async renderModel(model) {
    this.#showing?.abort();
    this.#showing = new AbortController();
    const { session, view } = model.data[PANEL];
    withStation(session, this.#showing.signal, (station) => {
      for (const old of [...this.widgets]) old.dispose();
      if (station && model.trusted && this.#rendermime.getFactory(WIDGET)) {
        const widget = this.#rendermime.createRenderer(WIDGET);
        this.addWidget(widget);
        widget.renderModel(model);
      } else if (view !== "sound") {
        this.addWidget(new Widget({ node: element("p.mmd-gone", {}, "Run this cell to show its panel.") }));
      }
    });
  }

  dispose() {
    this.#showing?.abort();
    super.dispose();
  }
}

/** mmd-live 0.1 saved its panels as bare widgets, which JupyterLab would report as not found. */
function adoptBareWidgets({ model }) {
  const [isOurs, wasDirty] = [model.defaultKernelName === KERNEL_NAME, model.dirty];
  for (const cell of model.cells) {
    if (!cell.outputs || !(isOurs || /^\s*%%(?:mmd|alda)\b/.test(cell.sharedModel.getSource()))) continue;
    for (let index = 0; index < cell.outputs.length; index++) {
      const output = cell.outputs.get(index);
      if (!(WIDGET in output.data) || PANEL in output.data) continue;
      const view = String(output.data["text/plain"]).startsWith("The browser synth") ? "sound" : "panel";
      output.setData({ data: { ...output.data, [PANEL]: { view } } });
    }
  }
  model.dirty = wasDirty;
}

export function showPanels(notebookPanel) {
  const { rendermime } = notebookPanel.content;
  rendermime.addFactory({ safe: true, mimeTypes: [PANEL], createRenderer: () => new PanelOutput(rendermime) }, BEFORE_WIDGETS);
  notebookPanel.context.ready.then(() => notebookPanel.isDisposed || adoptBareWidgets(notebookPanel));
}
