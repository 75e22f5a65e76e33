/** Streamlit sends a text area on blur or Ctrl+Enter only. A pause in typing should show the formula too. */

const PAUSE_MS = 600;
const FORMULA_FIELDS = '[class*="st-key-formulas_"] textarea';

/** Listen once a browser tab; the fields may come and go. */
export function sendOnPause() {
  const tab = /** @type {any} */ (window);
  if (tab.cimpsSendsOnPause) return;
  tab.cimpsSendsOnPause = true;
  let timer = 0;
  const wait = (/** @type {any} */ event) => {
    if (!event.target.matches?.(FORMULA_FIELDS)) return;
    event.target.spellcheck = false;
    clearTimeout(timer);
    if (event.isComposing) return;
    const send = new KeyboardEvent("keydown", { key: "Enter", ctrlKey: true, bubbles: true });
    timer = setTimeout(() => event.target.dispatchEvent(send), PAUSE_MS);
  };
  document.addEventListener("input", wait);
  document.addEventListener("compositionend", wait);
}
