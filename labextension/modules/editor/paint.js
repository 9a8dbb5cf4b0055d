// Decorations in one of JupyterLab's editors, in layers that are painted independently.

import { Decoration, EditorView, StateEffect, StateField } from "../lab/libraries.js";

const repaint = StateEffect.define();
const layers = StateField.define({
  create: () => ({}),
  update(old, { changes, effects }) {
    const moved = changes.empty ? old : Object.fromEntries(Object.entries(old).map(([name, set]) => [name, set.map(changes)]));
    return effects.reduce((all, effect) => (effect.is(repaint) ? { ...all, ...effect.value } : all), moved);
  },
  provide: (field) => EditorView.decorations.computeN([field], (state) => Object.values(state.field(field))),
});

export const markSpan = ([from, to], name, attributes) => (from < to ? [Decoration.mark({ class: name, attributes }).range(from, to)] : []);
export const markLine = (line, name, attributes) => [Decoration.line({ class: name, attributes }).range(line.from)];

/** One layer across many editors. Each call of `paint` replaces all that the last one painted. */
export class Layer {
  #name;
  #painted = new Map();

  constructor(name) {
    this.#name = name;
  }

  /** `marks` holds pairs of an editor and what `markSpan` or `markLine` gave. */
  paint(marks) {
    const wanted = new Map([...this.#painted.keys()].map((editor) => [editor, []]));
    for (const [editor, ranges] of marks) wanted.set(editor, [...(wanted.get(editor) ?? []), ...ranges]);
    for (const [editor, ranges] of wanted) {
      const look = JSON.stringify(ranges.map(({ from, to, value }) => [from, to, value.spec]));
      const isSame = this.#painted.get(editor)?.look === look && this.#painted.get(editor).doc === editor.doc;
      if (!editor.isDisposed && !isSame) this.#apply(editor, ranges);
      if (ranges.length) this.#painted.set(editor, { look, doc: editor.doc });
      else this.#painted.delete(editor);
    }
  }

  #apply(editor, ranges) {
    if (!editor.state.field(layers, false)) editor.injectExtension(layers);
    editor.editor.dispatch({ effects: repaint.of({ [this.#name]: Decoration.set(ranges, true) }) });
  }
}
