// Tab, with a description beside each word. JupyterLab's own provider leaves the descriptions out.

import { ICompletionProviderManager } from "./libraries.js";
import { KERNEL_NAME } from "./link.js";

const LONGEST_DESCRIPTION = 60;
const BEFORE_THE_KERNEL_PROVIDER = 600;

/** JupyterLab matches what is typed against a label only up to its first bracket. */
function itemOf({ text, type, signature }) {
  const description = signature.length > LONGEST_DESCRIPTION ? `${signature.slice(0, LONGEST_DESCRIPTION - 1)}…` : signature;
  return { label: description ? `${text} (${description.replace(/\.$/, "")})` : text, insertText: text, type };
}

const provider = {
  identifier: "mmd-live:completion",
  rank: BEFORE_THE_KERNEL_PROVIDER,

  async isApplicable({ session }) {
    return session?.kernel?.name === KERNEL_NAME;
  },

  async fetch({ text, offset }, { session }) {
    const { content } = await session.kernel.requestComplete({ code: text, cursor_pos: offset });
    const items = (content.metadata?._jupyter_types_experimental ?? []).map(itemOf);
    return { start: content.cursor_start, end: content.cursor_end, items };
  },
};

export const completionPlugin = {
  id: "mmd-live:completion",
  description: "Describes what Tab offers in MIDI Markdown.",
  autoStart: true,
  optional: [ICompletionProviderManager],
  activate: (app, manager) => manager?.registerProvider(provider),
};
