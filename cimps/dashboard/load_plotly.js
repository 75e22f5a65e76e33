/**
 * Load plotly.js once a browser tab. Streamlit's own copy overwrites `window.Plotly`,
 * so ours is kept under another name.
 * @param {string} url
 * @returns {Promise<any>}
 */
export function loadPlotly(url) {
  const tab = /** @type {any} */ (window);
  tab.cimpsPlotly ??= new Promise((resolve, reject) => {
    const script = document.createElement("script");
    script.src = url;
    script.onload = () => resolve(tab.Plotly);
    script.onerror = () => {
      tab.cimpsPlotly = undefined;
      reject(new Error("The plotting script did not load. Reload the page."));
    };
    document.head.append(script);
  });
  return tab.cimpsPlotly;
}
