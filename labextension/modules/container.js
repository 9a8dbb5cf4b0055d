// A module-federation container, which is how JupyterLab loads a prebuilt extension. It borrows
// every library from JupyterLab, so there is nothing to build.
//
// Browsers may keep for good what lies in a folder named static, so the modules lie outside it.
(() => {
  const plugins = new URL("lab/plugins.js", document.currentScript.src);
  let scope;

  (window._JUPYTERLAB ??= {})["mmd-live"] = {
    init(sharedScope) {
      scope = sharedScope;
    },
    /** One of JupyterLab's libraries, for lab/libraries.js. */
    async borrow(name) {
      const offers = Object.values(scope[name]);
      const factory = await (offers.find((offer) => offer.loaded) ?? offers[0]).get();
      return factory();
    },
    async get() {
      const module = await import(plugins);
      return () => ({ __esModule: true, default: module.default });
    },
  };
})();
