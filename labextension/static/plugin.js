// Registers MMD and Alda with JupyterLab's editors and its file browser.

const LANGUAGES = [
  { name: "mmd", displayName: "MIDI Markdown", mime: "text/x-mmd" },
  { name: "alda", displayName: "Alda", mime: "text/x-alda" },
];

/** `shared` loads one of JupyterLab's libraries, and `own` a module beside this one. */
export async function createPlugin(shared, own) {
  const { IEditorLanguageRegistry } = await shared("@jupyterlab/codemirror");

  async function load(name) {
    const [{ LanguageSupport, StreamLanguage }, { streamParser }] = await Promise.all([
      shared("@codemirror/language"),
      own("languages.js"),
    ]);
    return new LanguageSupport(StreamLanguage.define(streamParser(name)));
  }

  return {
    id: "mmd-live:highlighting",
    description: "Highlights MIDI Markdown and Alda.",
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
}
