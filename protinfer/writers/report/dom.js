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

const FONT = "Helvetica, Arial, sans-serif", ruler = document.createElement("canvas").getContext("2d");

function textWidth(text, size = "11px") {
  ruler.font = `${size} ${FONT}`;
  return ruler.measureText(text).width;
}

// The lines of a text within a width. They break after a space or a mark, or else anywhere.
function wrapped(text, width, size) {
  const lines = [""], fits = (line) => textWidth(line.trimEnd(), size) <= width;
  for (const piece of text.split(/(?<=[ |_;,])/).flatMap((word) => (fits(word) ? [word] : [...word]))) {
    if (fits(lines.at(-1) + piece)) lines[lines.length - 1] += piece;
    else lines.push(piece);
  }
  return lines;
}

// The width to draw in, so that the text of a drawing keeps its size on a phone.
const widthOnScreen = (wanted) => Math.min(wanted, Math.max(document.documentElement.clientWidth - 56, 280));

// A closed list would be missing from a printout.
addEventListener("beforeprint", () => byId("inputs").setAttribute("open", ""));
