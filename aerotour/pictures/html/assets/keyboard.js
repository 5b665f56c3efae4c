// Lets the keyboard do what the mouse can, and keeps its place when a part of the page is drawn again.

const NEIGHBOURS = { ArrowUp: "previousElementSibling", ArrowDown: "nextElementSibling" };

// For a table's row or heading. `key` names it from one drawing to the next.
export function pressable(target, key, onclick) {
  Object.assign(target, { onclick, tabIndex: 0 }).dataset.key = key;
  target.addEventListener("keydown", (event) => {
    if (event.key === "Enter" || event.key === " ") onclick();
    else if (event.key in NEIGHBOURS && target.matches("tr")) target[NEIGHBOURS[event.key]]?.focus();
    else return;
    event.preventDefault();
  });
  return target;
}

// `redraw` may replace what `holder` holds. The focus returns to the same element, or to one with its key.
export function keepingFocus(holder, redraw) {
  const focused = holder.contains(document.activeElement) && document.activeElement;
  const result = redraw();
  if (focused && focused !== document.activeElement) {
    const successor = [...holder.querySelectorAll("[data-key]")].find(
      ({ dataset }) => dataset.key === focused.dataset.key,
    );
    (focused.isConnected ? focused : successor)?.focus({ preventScroll: true });
  }
  return result;
}

// A button that is truly disabled would drop the focus.
export const enable = (button, isEnabled) => button.setAttribute("aria-disabled", !isEnabled);
export const isEnabled = (button) => button.getAttribute("aria-disabled") !== "true";
