// An on-screen piano, for the pointer and for the computer's keys while it has the focus.

const LOWEST = 48;
const HIGHEST = 84;
const MIDDLE_C = 60;
const BLACK = new Set([1, 3, 6, 8, 10]);
const NAMES = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];
// By position, so that it works on any layout.
const TYPED = [..."AWSEDFTGYHUJKOL"].map((letter) => `Key${letter}`);
const TYPED_VELOCITY = 100;
const SOFTEST = 40;

function makeKey(note) {
  const key = document.createElement("span");
  const name = `${NAMES[note % 12]}${Math.floor(note / 12) - 1}`;
  key.className = BLACK.has(note % 12) ? "mmd-black" : "mmd-white";
  key.dataset.note = note;
  key.title = `${name} (${note})`;
  if (note % 12 === 0) key.textContent = name;
  return key;
}

function render({ model, el }) {
  const piano = Object.assign(document.createElement("div"), { className: "mmd-keys", tabIndex: 0 });
  piano.setAttribute("role", "application");
  piano.setAttribute("aria-label", "Piano. The keys A to L play from middle C.");
  // Or JupyterLab would take A for "insert a cell above".
  piano.dataset.lmSuppressShortcuts = "true";
  for (let note = LOWEST; note <= HIGHEST; note++) piano.append(makeKey(note));
  el.append(piano);

  /** The note that each finger holds: a pointer's id or a key's code. */
  const held = new Map();
  const send = (note, velocity) => {
    piano.children[note - LOWEST].classList.toggle("mmd-down", velocity > 0);
    model.send({ note, velocity });
  };
  const release = (finger) => {
    const note = held.get(finger);
    if (held.delete(finger) && ![...held.values()].includes(note)) send(note, 0);
  };
  const press = (finger, note, velocity) => {
    if (held.get(finger) === note) return;
    release(finger);
    held.set(finger, note);
    send(note, velocity);
  };
  const point = ({ pointerId, clientX, clientY }) => {
    const key = document.elementFromPoint(clientX, clientY);
    if (key?.parentElement !== piano) return;
    const { top, height } = key.getBoundingClientRect();
    const depth = Math.max(0, Math.min(1, (clientY - top) / height));
    press(pointerId, Number(key.dataset.note), Math.round(SOFTEST + (127 - SOFTEST) * depth));
  };
  const releaseAll = () => [...held.keys()].forEach(release);

  piano.onpointerdown = (event) => {
    if (event.button) return;
    piano.setPointerCapture(event.pointerId);
    point(event);
  };
  piano.onpointermove = (event) => held.has(event.pointerId) && point(event);
  piano.onpointerup = piano.onpointercancel = (event) => release(event.pointerId);
  // JupyterLab would move the focus to the cell.
  piano.onmousedown = (event) => event.stopPropagation();
  piano.onkeydown = (event) => {
    const index = TYPED.indexOf(event.code);
    if (index < 0 || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    press(event.code, MIDDLE_C + index, TYPED_VELOCITY);
  };
  piano.onkeyup = (event) => release(event.code);
  piano.onblur = releaseAll;
  window.addEventListener("pagehide", releaseAll);
  return () => {
    releaseAll();
    window.removeEventListener("pagehide", releaseAll);
  };
}

export default { render };
