// What the extension changes about a notebook's cells: Run All, folded checks, and `%%mmd` in Python.

import { element } from "../controls/dom.js";
import { NotebookActions } from "./libraries.js";

const MMD_MIME = "text/x-mmd";

/** A cell is heard in the tab that runs it. Cells that are run together play one after another. */
export function announceRuns(documents) {
  let running = null;
  NotebookActions.executionScheduled.connect((_, { notebook, cell }) => {
    const document = documents.of(notebook);
    if (document?.station?.soundState === "elsewhere") document.station.claim();
    if (!cell.model.sharedModel.getSource().trim()) return;
    if (running === notebook) document?.link?.markInSeries(cell.model.id);
    // One command schedules all its cells before anything else can happen.
    running = notebook;
    setTimeout(() => (running = null));
  });
  NotebookActions.executed.connect((_, { notebook, cell }) => documents.of(notebook)?.link?.untold.delete(cell.model.id));
}

/** A lesson's check holds the answer. A click runs it, unless it is on the button that unfolds it. */
function guardCheck(panel, cell) {
  const onClick = (event) => {
    event.stopPropagation();
    if (event.target.closest(".mmd-unfold")) cell.inputHidden = false;
    else NotebookActions.runCells(panel.content, [cell], panel.sessionContext);
  };
  const addButtons = () => {
    const folded = cell.node.querySelector(".jp-InputPlaceholder:not(.mmd-check)");
    if (!folded) return;
    folded.classList.add("mmd-check");
    folded.addEventListener("click", onClick, { capture: true });
    folded.append(
      element("button.mmd-run-check", { type: "button", title: "Run your own cell first" }, "Check my answer"),
      element("button.mmd-unfold", { type: "button", title: "This gives the answer away" }, "Show the goal"),
    );
  };
  // A cell is only drawn when it comes near the screen.
  new MutationObserver(addButtons).observe(cell.node, { childList: true, subtree: true });
  addButtons();
}

export function guardChecks(panel) {
  const guarded = new WeakSet();
  const update = () => {
    for (const cell of panel.isDisposed ? [] : panel.content.widgets) {
      if (guarded.has(cell) || !cell.model.getMetadata("tags")?.includes?.("check")) continue;
      guarded.add(cell);
      guardCheck(panel, cell);
    }
  };
  panel.model.cells.changed.connect(() => queueMicrotask(update));
  update();
}

/** In a Python notebook, a cell that starts with `%%mmd` or `%%alda` is highlighted and indented as such. */
export function followMagics(panel) {
  const update = () => {
    const { codeMimetype } = panel.content;
    if (codeMimetype === MMD_MIME) return;
    for (const cell of panel.model.cells) {
      if (cell.type !== "code") continue;
      if (/^\s*%%(?:mmd|alda)\b/.test(cell.sharedModel.getSource())) cell.mimeType = MMD_MIME;
      else if (cell.mimeType === MMD_MIME) cell.mimeType = codeMimetype;
    }
  };
  panel.model.contentChanged.connect(update);
  panel.model.metadataChanged.connect(() => queueMicrotask(update));
  panel.context.ready.then(() => panel.isDisposed || update());
}
