// What the extension changes about a notebook's cells: Run All, folded checks, and `%%mmd` in Python.

import { button } from "../controls/dom.js";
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
export function guardChecks(panel) {
  const isFoldedCheck = (cell) => cell.inputHidden && cell.model.getMetadata("tags")?.includes("check");
  const onClick = (event) => {
    const cell = panel.content.widgets.find((each) => each.node.contains(event.target));
    if (!cell || !isFoldedCheck(cell) || !event.target.closest(".jp-InputPlaceholder")) return;
    event.stopPropagation();
    if (event.target.closest(".mmd-unfold")) cell.inputHidden = false;
    else NotebookActions.runCells(panel.content, [cell], panel.sessionContext);
  };
  panel.node.addEventListener("click", onClick, { capture: true });
  const addButtons = () => {
    for (const cell of panel.content.widgets.filter(isFoldedCheck)) {
      const folded = cell.node.querySelector(".jp-InputPlaceholder:not(.mmd-check)");
      folded?.classList.add("mmd-check");
      folded?.append(
        button("mmd-run-check", "Run your own cell first", () => {}, "Check my answer"),
        button("mmd-unfold", "This gives the answer away", () => {}, "Show the goal"),
      );
    }
  };
  // A cell is only drawn when it comes near the screen.
  for (const event of ["pointerover", "focusin", "scroll"]) panel.node.addEventListener(event, addButtons, { capture: true });
  panel.revealed.then(() => panel.isDisposed || addButtons());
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
