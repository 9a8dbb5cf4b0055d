// A row for each live loop, and a button for each scene.

import { animate, button, element, follow, icon, setText, showKeyed } from "./dom.js";
import { heardPosition, isPlaying, phaseOf } from "./song-time.js";

function loopRow(station, name, onReveal) {
  const loops = () => station.news.transport.loops;
  const loop = () => loops().find((each) => each.name === name);
  const toggleSolo = () => {
    const solo = loops().filter((each) => each.isSolo !== (each.name === name));
    station.command("solo", solo.map((each) => each.name).join(" ") || "off");
  };
  const control = (kind, label, act, face) => {
    const node = button(kind, label, act, face);
    node.setAttribute("aria-label", label);
    return node;
  };
  const title = onReveal ? button("mmd-loop-name", "Show its code", () => onReveal(loop())) : element("span.mmd-loop-name");
  title.append(element("b", {}, name), element("small"));
  return element(
    "li.mmd-loop",
    {},
    title,
    control("mmd-mute", `Mute ${name}`, () => station.command(loop().isMuted ? "unmute" : "mute", name), "M"),
    control("mmd-solo", `Solo ${name}`, toggleSolo, "S"),
    control("mmd-end", `Stop ${name}`, () => station.command("stop", name), icon("stop")),
    element("span.mmd-progress", { "aria-hidden": true }),
  );
}

/** `onReveal`, if given, is called with a loop whose name is clicked. */
export function loopList(station, signal, onReveal) {
  const list = element("ul.mmd-loops");
  const wake = animate(signal, () => {
    const position = heardPosition(station);
    station.news.transport.loops.forEach((loop, index) => {
      list.children[index].lastChild.style.transform = `scaleX(${loop.hasBegun ? phaseOf(loop, position) : 0})`;
    });
    return isPlaying(station) && list.children.length > 0;
  });
  follow(station, signal, ({ loops }) => {
    const rows = showKeyed(list, loops.map(({ name }) => name), (name) => loopRow(station, name, onReveal));
    loops.forEach((loop, index) => {
      const [title, mute, solo] = rows[index].children;
      setText(title.lastChild, loop.detail);
      mute.setAttribute("aria-pressed", loop.isMuted);
      solo.setAttribute("aria-pressed", loop.isSolo);
      rows[index].classList.toggle("mmd-silent", loop.isSilent);
      rows[index].classList.toggle("mmd-waiting", loop.isWaiting);
    });
    wake();
  });
  const none = element("p.mmd-hint", {}, "None yet. Try ", element("code", {}, '@live beat drums "bd sd"'));
  return element("section.mmd-loop-list", {}, element("h3", {}, "Loops"), list, none);
}

export function sceneButtons(station, signal) {
  const row = element("div.mmd-chips");
  const section = element("section.mmd-scenes", { hidden: "" }, element("h3", {}, "Scenes"), row);
  const make = (name) => button("mmd-scene", `Switch on the next bar (%scene ${name})`, () => station.command("scene", name), name);
  follow(station, signal, ({ scenes, scene, isSwitching }) => {
    section.hidden = !scenes.length;
    showKeyed(row, scenes, make).forEach((chip, index) => {
      chip.setAttribute("aria-pressed", scenes[index] === scene);
      chip.classList.toggle("mmd-waiting", scenes[index] === scene && isSwitching);
    });
  });
  return section;
}
