"use strict";
// Elements are built from text nodes, never from HTML, so that a name from the input stays text.

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) if (value !== null) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const html = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const byId = (id) => document.getElementById(id);
const number = (value) => value.toLocaleString("en-US");
const capitalised = (text) => text[0].toUpperCase() + text.slice(1);
const count = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;

function onChoice(node, action) {
  node.setAttribute("tabindex", 0);
  node.addEventListener("click", action);
  node.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    action(event);
  });
  return node;
}

// The row of headings that sort a table. A click calls `sortBy` with {column, direction}; a second one reverses it.
function sortingHeadings(columns, isNumber, sortBy) {
  const headings = columns.map((column) => {
    const button = html("button", {}, column.title), heading = html("th", { class: isNumber(column) ? "n" : null }, button);
    button.addEventListener("click", () => {
      const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
      sortBy({ column, direction });
    });
    return heading;
  });
  return html("tr", {}, ...headings);
}
