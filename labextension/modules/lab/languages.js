// Registers MMD and Alda with JupyterLab's editors and its file browser.

import { indentOf } from "../editor/blocks.js";
import { IEditorLanguageRegistry, indentOnInput, indentService, LanguageSupport, Prec, StreamLanguage } from "./libraries.js";

export const LANGUAGES = [
  { name: "mmd", displayName: "MIDI Markdown", mime: "text/x-mmd" },
  { name: "alda", displayName: "Alda", mime: "text/x-alda" },
];

function indentation(name) {
  return indentService.of((context, position) => {
    // While Enter is handled, the line is not yet broken in the document.
    const { from, text } = context.lineAt(position, 1);
    const above = context.state.sliceDoc(0, from).split("\n");
    return indentOf(name, above, text);
  });
}

async function load(name) {
  // The query keeps the browser from using a copy that it has cached for good.
  const { streamParser } = await import(`../../static/languages.js?${performance.timeOrigin}`);
  const language = StreamLanguage.define(streamParser(name));
  const closers = language.data.of({ indentOnInput: /^\s*(?:@end|@else|@elif|\])$/i });
  // In JupyterLab 4.2 the language has an indentation service of its own, which would answer first.
  return new LanguageSupport(language, [Prec.high(indentation(name)), closers, indentOnInput()]);
}

export const languagesPlugin = {
  id: "mmd-live:highlighting",
  description: "Highlights and indents MIDI Markdown and Alda.",
  autoStart: true,
  requires: [IEditorLanguageRegistry],
  activate(app, registry) {
    for (const { name, displayName, mime } of LANGUAGES) {
      registry.addLanguage({ name, displayName, mime, extensions: [name], load: () => load(name) });
      // Mermaid has the extension .mmd too, and a pattern goes before an extension.
      const pattern = `\\.${name}$`;
      app.docRegistry.addFileType({ name, displayName, pattern, extensions: [`.${name}`], mimeTypes: [mime] }, ["Editor"]);
    }
  },
};
