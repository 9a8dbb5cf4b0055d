// The page's stations, by the token of their session. Widgets and the JupyterLab extension load
// their modules separately, so they meet on `globalThis`.

export const stations = (globalThis[Symbol.for("mmd-live stations")] ??= Object.assign(new EventTarget(), {
  byToken: new Map(),
  /** The extension makes the stations, so a widget need not. */
  hasExtension: false,
}));

export function addStation(token, station) {
  stations.byToken.set(token, station);
  stations.dispatchEvent(new Event("change"));
}

export function removeStation(station) {
  for (const [token, each] of stations.byToken) if (each === station) stations.byToken.delete(token);
  stations.dispatchEvent(new Event("change"));
}

/** Call `show(station, signal)` now and whenever the session's station changes. It may have none. */
export function withStation(token, signal, show) {
  let shown = null;
  let showing;
  const update = () => {
    const station = stations.byToken.get(token);
    if (station === shown) return;
    showing?.abort();
    [shown, showing] = [station, new AbortController()];
    show(station, showing.signal);
  };
  stations.addEventListener("change", update, { signal });
  signal.addEventListener("abort", () => showing.abort());
  update();
}
