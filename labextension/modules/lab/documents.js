// The notebooks, consoles and files that are open, and the station that each one plays through.

import { LANGUAGES } from "./languages.js";
import { Link } from "./link.js";

/** What the three kinds have in common. A `source` is a text that the kernel has run. */
class MusicDocument extends EventTarget {
  link = null;

  constructor(widget, sessionContext) {
    super();
    Object.assign(this, { widget, sessionContext });
  }

  get station() {
    return this.link?.station ?? null;
  }

  /** Whether it can play as soon as it has a kernel. */
  get isMusic() {
    return Boolean(this.station);
  }

  /** The cell that a source came from, if it is in this document. */
  cellOf() {}

  editorOf(source) {
    return this.cellOf(source)?.editor ?? undefined;
  }

  reveal() {}
}

export class NotebookDocument extends MusicDocument {
  constructor(panel) {
    super(panel, panel.sessionContext);
    const announce = () => this.dispatchEvent(new Event("edit"));
    panel.model.contentChanged.connect(announce);
    // A cell gets its editor when it is first scrolled into view.
    panel.content.cellInViewportChanged?.connect(announce);
  }

  cellOf(source) {
    return this.widget.content.widgets.find((cell) => cell.model.id === source?.cell);
  }

  async reveal(source) {
    const notebook = this.widget.content;
    const index = notebook.widgets.indexOf(this.cellOf(source));
    if (index < 0) return;
    notebook.activeCellIndex = index;
    await notebook.scrollToItem(index);
    notebook.mode = "edit";
  }
}

export class ConsoleDocument extends MusicDocument {
  constructor(panel) {
    super(panel, panel.sessionContext);
  }
}

export class FileDocument extends MusicDocument {
  constructor(widget) {
    super(widget, widget.context.sessionContext);
    widget.context.model.contentChanged.connect(() => this.dispatchEvent(new Event("edit")));
    const mark = () => widget.toggleClass("mmd-file", this.isMusic);
    widget.context.pathChanged.connect(mark);
    mark();
  }

  get language() {
    return LANGUAGES.find(({ name }) => this.widget.context.path.toLowerCase().endsWith(`.${name}`))?.name;
  }

  get isMusic() {
    return Boolean(this.language);
  }

  editorOf(source) {
    return source?.isFile ? this.widget.content.editor : undefined;
  }

  reveal(source, line) {
    const editor = this.editorOf(source);
    editor?.setCursorPosition({ line: Math.min(line, editor.lineCount) - 1, column: 0 });
    editor?.focus();
  }
}

/** Fires "change" when the current document does, or any document's station. */
export class Documents extends EventTarget {
  all = [];
  #links = new Map();
  #recent = [];

  constructor(shell) {
    super();
    shell.currentChanged?.connect(() => this.#visit(shell.currentWidget));
    this.shell = shell;
  }

  /** The last one with music that had the focus: a look at a terminal does not empty the dock. */
  get current() {
    return [...this.#recent, ...this.all].find((each) => each.isMusic) ?? null;
  }

  get stations() {
    return [...this.#links.values()].map((link) => link.station).filter(Boolean);
  }

  of(widget) {
    return this.all.find((each) => each.widget === widget || each.widget.content === widget);
  }

  add(document) {
    this.all.push(document);
    document.sessionContext.kernelChanged.connect(() => this.#relink());
    document.widget.disposed.connect(() => {
      this.all = this.all.filter((each) => each !== document);
      this.#recent = this.#recent.filter((each) => each !== document);
      this.#relink();
    });
    this.#visit(this.shell.currentWidget);
    this.#relink();
  }

  #visit(widget) {
    const document = this.of(widget);
    if (document) this.#recent = [document, ...this.#recent.filter((each) => each !== document)];
    this.dispatchEvent(new Event("change"));
  }

  /** Documents that share a kernel share one link, so that the sound is never doubled. */
  #relink() {
    const kernelOf = (document) => document.sessionContext.session?.kernel;
    const kernels = this.all.map(kernelOf).filter((kernel) => kernel && !kernel.isDisposed);
    for (const [kernel, link] of this.#links) {
      if (kernels.includes(kernel)) continue;
      link.close();
      this.#links.delete(kernel);
    }
    const linkOf = (kernel) => [...this.#links].find(([each]) => each.id === kernel?.id)?.[1] ?? null;
    const announce = () => this.dispatchEvent(new Event("change"));
    for (const kernel of kernels) if (!linkOf(kernel)) this.#links.set(kernel, new Link(kernel, announce));
    for (const document of this.all) document.link = linkOf(kernelOf(document));
    announce();
  }
}
