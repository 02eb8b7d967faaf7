// What the reader has chosen stands in the address, so that a link, a reload and the button Back all return to it.

const addressed = (key) => new URLSearchParams(location.hash.slice(1)).get(key);

// An empty value takes its key out. Each choice is a step of the history, but the letters of one search make one step.
function remember(choices, { isTyping = false, isSameStep = isTyping && history.state?.isTyping, isAlwaysAStep = false } = {}) {
  const state = new URLSearchParams(location.hash.includes("=") ? location.hash.slice(1) : "");
  for (const [key, value] of Object.entries(choices)) value ? state.set(key, value) : state.delete(key);
  if (String(state) === location.hash.slice(1) && !isAlwaysAStep) return;
  history[isSameStep ? "replaceState" : "pushState"]({ isTyping }, "", `#${state}`);
}

// Calls `read` now, and whenever the browser changes the address.
function followAddress(read) {
  addEventListener("hashchange", read);
  read();
}

// Brings a part of the page into view, and the focus with it.
function goTo(node) {
  node.setAttribute("tabindex", -1);
  node.scrollIntoView();
  node.focus({ preventScroll: true });
}
