// The song that is loaded: its place in the setlist, a slider over its bars, and its markers.

import { animate, button, element, follow, setText, showKeyed } from "./dom.js";
import { barAndBeat, heardPosition, isPlaying } from "./song-time.js";

export function setlistButtons(station, signal) {
  const [heading, title, coming] = [element("h3"), element("b"), element("small")];
  const step = (name, face) => button(`mmd-${name}`, `Cue the ${name} song (%${name})`, () => station.command(name), face);
  const steps = [step("previous", "Previous"), step("next", "Next")];
  const section = element("section.mmd-setlist", { hidden: "" }, heading, element("div", {}, title, ...steps), coming);
  follow(station, signal, ({ setlist }) => {
    section.hidden = !setlist.title;
    for (const each of steps) each.hidden = !setlist.number;
    setText(heading, `Song ${setlist.number}`);
    setText(title, setlist.title);
    setText(coming, setlist.coming && `Then: ${setlist.coming}`);
  });
  return section;
}

export function songPosition(station, signal) {
  const title = element("h3", {}, "Bar");
  const slider = element("input", { type: "range", min: 1, "aria-label": "Bar" });
  const bars = element("small");
  const markers = element("div.mmd-chips");
  const section = element("section.mmd-song", { hidden: "" }, title, element("div.mmd-bars", {}, slider, bars), markers);

  let isDragging = false;
  const showBar = () => setText(bars, `${slider.value} / ${slider.max}`);
  slider.oninput = () => {
    isDragging = true;
    showBar();
  };
  slider.onchange = () => {
    isDragging = false;
    station.command("goto", slider.value);
  };
  slider.onblur = () => (isDragging = false);

  const wake = animate(signal, () => {
    const { song } = station.news.transport;
    if (!song) return false;
    const position = heardPosition(station);
    const meter = song.meters.findLast(({ start }) => start <= position) ?? song.meters[0];
    if (!isDragging) slider.value = barAndBeat(meter, position)[0];
    showBar();
    const current = song.markers.findLastIndex(({ at }) => at <= position + 1e-6);
    [...markers.children].forEach((chip, index) => chip.setAttribute("aria-pressed", index === current));
    return isPlaying(station);
  });
  const make = (key) => {
    const [text, place] = JSON.parse(key);
    return button("mmd-marker", `Go there (%goto ${place})`, () => station.command("goto", place), text);
  };
  follow(station, signal, ({ song }) => {
    section.hidden = !song;
    if (!song) return;
    slider.max = song.bars;
    showKeyed(markers, song.markers.map(({ text, place }, index) => JSON.stringify([text, place.join("."), index])), make);
    wake();
  });
  return section;
}
