// Playing a .mmd or .alda file from its editor. The file gets a kernel of its own when it is first run.

import { blockAt } from "../editor/blocks.js";
import { Layer, markLine } from "../editor/paint.js";
import { KERNEL_NAME } from "./link.js";

const FLASH_MS = 200;
const flash = new Layer("flash");
const starting = new WeakMap();

async function startKernel({ sessionContext }) {
  await sessionContext.initialize();
  return sessionContext.session?.kernel ?? sessionContext.changeKernel({ name: KERNEL_NAME });
}

async function kernelOf(document) {
  if (document.sessionContext.session?.kernel) return document.sessionContext.session.kernel;
  if (!starting.has(document)) starting.set(document, startKernel(document).finally(() => starting.delete(document)));
  return starting.get(document);
}

/** Lines count from 0. What the kernel has to say appears in the dock. */
async function runLines(document, first, last) {
  const { editor } = document.widget.content;
  const lines = Array.from({ length: last - first + 1 }, (_, index) => editor.doc.line(first + index + 1));
  flash.paint([[editor, lines.flatMap((line) => markLine(line, "mmd-flash"))]]);
  setTimeout(() => flash.paint([]), FLASH_MS);
  const kernel = await kernelOf(document);
  document.station?.claim();
  const block = { name: document.widget.title.label, line: first + 1, language: document.language };
  kernel?.requestExecute({ code: lines.map((line) => line.text).join("\n"), stop_on_error: false }, true, { mmdBlock: block });
}

/** Run the selected lines, or else the block at the cursor. */
export async function runBlock(document) {
  const { doc, selection } = document.widget.content.editor.state;
  const { from, to, empty } = selection.main;
  const indexAt = (position) => doc.lineAt(position).number - 1;
  const range = empty ? blockAt(document.language, doc.toJSON(), indexAt(from)) : [indexAt(from), indexAt(to - 1)];
  if (range) await runLines(document, ...range);
}

export function runFile(document) {
  return runLines(document, 0, document.widget.content.editor.lineCount - 1);
}
