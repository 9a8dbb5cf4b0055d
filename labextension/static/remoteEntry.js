// A module-federation container, which is how JupyterLab loads a prebuilt extension. It borrows
// every library from JupyterLab, so there is nothing to build.
//
// JupyterLab lets browsers cache an extension's files for good, and expects their names to change.
// So rename this file if it changes; the modules beside it get a new address at each page load.
(() => {
  const base = document.currentScript.src;
  const load = Date.now();
  let scope;

  const own = (name) => import(new URL(`${name}?${load}`, base));

  async function shared(name) {
    const offers = Object.values(scope[name]);
    const factory = await (offers.find((offer) => offer.loaded) ?? offers[0]).get();
    return factory();
  }

  (window._JUPYTERLAB ??= {})["mmd-live"] = {
    init(sharedScope) {
      scope = sharedScope;
    },
    async get() {
      const { createPlugin } = await own("plugin.js");
      const plugin = await createPlugin(shared, own);
      return () => ({ __esModule: true, default: plugin });
    },
  };
})();
