/**
 * A wide formula scrolls, so the keyboard must be able to reach it.
 * @param {{parentElement: Element}} component
 */
export default function ({ parentElement }) {
  const area = parentElement.closest(".st-key-typeset") ?? parentElement;
  const mark = () => area.querySelectorAll(".katex-display").forEach((block) => block.setAttribute("tabindex", "0"));
  const observer = new MutationObserver(mark);
  observer.observe(area, { childList: true, subtree: true });
  mark();
  return () => observer.disconnect();
}
