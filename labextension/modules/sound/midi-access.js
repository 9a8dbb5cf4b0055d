// Asking the browser for Web MIDI, and what to tell the user when it says no.

const WANTED = "mmd-live: use MIDI devices";
const FIREFOX_STEPS =
  "Firefox allows MIDI only with a device plugged in. Plug one in, restart Firefox and try again, " +
  "then accept the add-on that it offers for this site.";

function adviceFor(error) {
  if (!["NotAllowedError", "SecurityError"].includes(error.name)) return `The browser could not open MIDI: ${error.message}`;
  if (navigator.userAgent.includes("Firefox/")) return FIREFOX_STEPS;
  return "MIDI is blocked. Allow it in this site's settings, at the left of the address, then try again.";
}

/** The browser's MIDIAccess, with sysex if the user allows it. A failure's message is advice. */
export async function requestMidi({ sysex }) {
  if (!navigator.requestMIDIAccess) {
    throw new Error(
      isSecureContext
        ? "This browser has no Web MIDI. Try Chrome, Edge or Firefox."
        : "Browsers allow MIDI only over HTTPS or on localhost.",
    );
  }
  try {
    return await navigator.requestMIDIAccess({ sysex });
  } catch (error) {
    if (sysex) return requestMidi({ sysex: false });
    throw new Error(adviceFor(error));
  }
}

export function rememberMidi({ sysexEnabled }) {
  try {
    localStorage.setItem(WANTED, JSON.stringify({ sysex: sysexEnabled }));
  } catch {
    // A sandboxed page has no storage, so there the user asks again.
  }
}

/** The options that the user chose on an earlier visit, if they can be had without a prompt. */
export async function rememberedMidi() {
  try {
    const options = JSON.parse(localStorage.getItem(WANTED));
    const permission = options && (await navigator.permissions.query({ name: "midi", ...options }));
    return permission?.state === "granted" ? options : null;
  } catch {
    return null;
  }
}
