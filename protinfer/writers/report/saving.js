// Files that the reader saves: tables as TSV, and charts as SVG or PNG.

const PNG_SCALE = 4; // a chart that is printed 12 cm wide then has over 300 dots an inch
const PAINT = ["fill", "fill-opacity", "stroke", "stroke-width", "stroke-opacity", "stroke-dasharray", "stroke-linecap", "stroke-linejoin", "shape-rendering"];
const TYPE = ["fill", "font-size", "font-weight"];

function saveAs(name, contents) {
  const address = URL.createObjectURL(contents);
  html("a", { href: address, download: name.replace(/[^\p{L}\p{N}.-]+/gu, "_") }).click();
  setTimeout(() => URL.revokeObjectURL(address));
}

// As in the tables of the run, a text that a spreadsheet would take for a formula gets an apostrophe in front.
function saveTable({ formula }, name, columns, rows) {
  const isFormula = new RegExp(`^${formula}`);
  function quoted(value, isNumber) {
    const text = !isNumber && isFormula.test(value) ? `'${value}` : value;
    return /["\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  }
  const line = (row) => columns.map((column) => quoted(String((column.saved ?? column.text)(row)), column.isNumber));
  const lines = [columns.map((column) => quoted(column.title)), ...rows.map(line)];
  saveAs(`${name}.tsv`, new Blob(lines.map((cells) => `${cells.join("\t")}\n`), { type: "text/tab-separated-values" }));
}

// A figure's drawing under its title, as a picture that needs no style sheet. It has the light theme, as paper has.
function picture(figure, title) {
  const MARGIN = 12, LINE = 18, drawing = figure.querySelector("svg"), { width, height } = drawing.viewBox.baseVal;
  // A chart has its key within. Another drawing has it in its caption.
  const caption = drawing.matches(".plot, .chart") ? "" : figure.querySelector("figcaption")?.textContent ?? "";
  const [above, below] = [wrapped(title, width, "bold 14px"), caption ? wrapped(caption, width) : []];
  const top = MARGIN + LINE * above.length, size = { width: width + 2 * MARGIN, height: top + height + LINE * below.length + MARGIN };
  const lines = (texts, from, style) => texts.map((text, i) => svg("text", { x: MARGIN, y: from + LINE * i + 13, class: style }, text));
  const copy = svg("g", { class: drawing.getAttribute("class"), transform: `translate(${MARGIN} ${top})` }, ...drawing.cloneNode(true).children);
  const parts = [svg("rect", { ...size, fill: "#fff" }), ...lines(above, MARGIN, "title"), copy, ...lines(below, top + height, "caption")];
  const root = svg("svg", { ...size, viewBox: `0 0 ${size.width} ${size.height}`, "font-family": FONT }, ...parts);
  const stage = document.body.appendChild(html("div", { class: "on-white" }, root)), shapes = [...root.querySelectorAll(":not(g, title, tspan)")];
  const styles = shapes.map((node) => Object.fromEntries((node.matches("text") ? TYPE : PAINT).map((name) => [name, getComputedStyle(node).getPropertyValue(name)])));
  shapes.forEach((node, i) => filled(node, styles[i], []));
  stage.remove();
  // XML allows no control characters, which a name from the input may have.
  return { ...size, text: new XMLSerializer().serializeToString(root).replace(/[\0-\x08\v\f\x0e-\x1f\ufffe\uffff]/g, " ") };
}

async function asPng({ width, height, text }) {
  const image = html("img", { src: `data:image/svg+xml,${encodeURIComponent(text.toWellFormed?.() ?? text)}` });
  await image.decode();
  const canvas = html("canvas", { width: PNG_SCALE * width, height: PNG_SCALE * height });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  return new Promise((done) => canvas.toBlob(done));
}

// Gives a figure the buttons that save it.
function savable(figure, title = figure.querySelector("h3, h4").textContent) {
  const formats = { SVG: ({ text }) => new Blob([text], { type: "image/svg+xml" }), PNG: asPng };
  const buttons = Object.entries(formats).map(([format, contents]) => {
    const button = html("button", { "aria-label": `Save "${title}" as ${format}` }, format);
    button.addEventListener("click", async () => saveAs(`${title.split(",")[0].slice(0, 80)}.${format.toLowerCase()}`, await contents(picture(figure, title))));
    return button;
  });
  if (figure.querySelector("svg")) figure.prepend(html("span", { class: "save" }, ...buttons));
  return figure;
}

const chartFigure = (title, chart, caption = "", savedTitle = title) =>
  savable(html("figure", {}, html("h4", {}, title), chart, html("figcaption", {}, caption)), savedTitle);

for (const figure of document.querySelectorAll("figure:has(> .chart)")) savable(figure);
