// Building elements. Text always goes in as text, never as markup.
//
// A control is a function of a station and an AbortSignal. It returns an element, and follows the
// station until the signal aborts.

const ICONS = {
  play: "M4 2.5v11l9.5-5.5z",
  pause: "M3.5 2.5h3.2v11H3.5zM9.3 2.5h3.2v11H9.3z",
  stop: "M3 3h10v10H3z",
  refresh: "M8 2a6 6 0 1 0 5.8 7.5h-1.6A4.5 4.5 0 1 1 11.2 4.8L9 7h5V2l-1.75 1.75A6 6 0 0 0 8 2z",
  sound: "M1 6h3l4-3.5v11L4 10H1zM10 5.2a3.2 3.2 0 0 1 0 5.6zM10 1.5a6.7 6.7 0 0 1 0 13v-1.6a5.2 5.2 0 0 0 0-9.8z",
  silent: "M1 6h3l4-3.5v11L4 10H1zM10.7 5.2l1.8 1.8 1.8-1.8 1 1L13.5 8l1.8 1.8-1 1L12.5 9l-1.8 1.8-1-1L11.5 8 9.7 6.2z",
};

/** `kind` is a tag with classes, as in "button.mmd-stop". Functions among `attributes` are handlers. */
export function element(kind, attributes = {}, ...children) {
  const [tag, ...classes] = kind.split(".");
  const node = document.createElement(tag);
  node.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node[name] = value;
    else node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}

export function button(classes, title, onclick, ...children) {
  return element(`button.${classes}`, { type: "button", title, onclick }, ...children);
}

export function icon(name) {
  const make = (tag) => document.createElementNS("http://www.w3.org/2000/svg", tag);
  const [svg, path] = [make("svg"), make("path")];
  svg.setAttribute("viewBox", "0 0 16 16");
  svg.setAttribute("aria-hidden", "true");
  svg.classList.add("mmd-icon");
  path.setAttribute("d", ICONS[name]);
  svg.append(path);
  return svg;
}

export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** Give `parent` one child for each key, and keep those that it has, so that none loses the focus. */
export function showKeyed(parent, keys, make) {
  const old = new Map([...parent.children].map((child) => [child.dataset.key, child]));
  for (const [key, child] of old) if (!keys.includes(key)) child.remove();
  return keys.map((key, index) => {
    const child = old.get(key) ?? make(key);
    child.dataset.key = key;
    if (parent.children[index] !== child) parent.insertBefore(child, parent.children[index] ?? null);
    return child;
  });
}

/** Call `draw` with the transport's news, now and whenever it changes. */
export function follow(station, signal, draw) {
  station.on("transport", draw, signal);
  if (station.news.transport) draw(station.news.transport);
}

/** Returns what wakes `draw`, which is then called at each screen frame while it returns true. */
export function animate(signal, draw) {
  let frame = null;
  const wake = () => {
    frame ??= requestAnimationFrame(() => {
      frame = null;
      if (!signal.aborted && draw()) wake();
    });
  };
  return wake;
}
