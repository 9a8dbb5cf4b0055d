// All that the extension takes from JupyterLab.

const { borrow } = window._JUPYTERLAB["mmd-live"];

export const { indentOnInput, indentService, LanguageSupport, StreamLanguage } = await borrow("@codemirror/language");
export const { Prec, StateEffect, StateField } = await borrow("@codemirror/state");
export const { Decoration, EditorView } = await borrow("@codemirror/view");
export const { ILayoutRestorer } = await borrow("@jupyterlab/application");
export const { ICommandPalette } = await borrow("@jupyterlab/apputils");
export const { IEditorLanguageRegistry } = await borrow("@jupyterlab/codemirror");
export const { Completer, ICompletionProviderManager } = await borrow("@jupyterlab/completer");
export const { IConsoleTracker } = await borrow("@jupyterlab/console");
export const { IEditorTracker } = await borrow("@jupyterlab/fileeditor");
export const { INotebookTracker, NotebookActions } = await borrow("@jupyterlab/notebook");
export const { KernelMessage } = await borrow("@jupyterlab/services");
export const { ISettingRegistry } = await borrow("@jupyterlab/settingregistry");
export const { IStatusBar } = await borrow("@jupyterlab/statusbar");
export const { LabIcon } = await borrow("@jupyterlab/ui-components");
export const { CommandRegistry } = await borrow("@lumino/commands");
export const { MessageLoop } = await borrow("@lumino/messaging");
export const { Panel, Widget } = await borrow("@lumino/widgets");
