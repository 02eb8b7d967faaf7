// Tables that can be sorted. A column has a `title` and the `text` of a row, and may be `isNumber`.

const MOST_PRINTED_LINES = 100;

// The row of headings that sort a table, and the `order` that they stand in: {column, direction}, or null.
// A second click reverses it. The address has it under `key`, as the column's title, with a minus for descending.
function sorter(key, columns, changed) {
  const headings = columns.map((column) => {
    const button = html("button", {}, column.title);
    button.addEventListener("click", () => {
      remember({ [key]: addressed(key) === column.title ? `-${column.title}` : column.title });
      changed();
    });
    return html("th", { class: column.isNumber ? "n" : null }, button);
  });
  function order() {
    const title = addressed(key) ?? "", direction = title.startsWith("-") ? -1 : 1, column = columns.find((own) => own.title === title.replace(/^-/, ""));
    headings.forEach((heading, i) => (columns[i] === column ? heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending") : heading.removeAttribute("aria-sort")));
    return column ? { column, direction } : null;
  }
  return { headings: html("tr", {}, ...headings), order };
}

// A column of a listing also has the `values` to sort by. One that is empty throughout is left out.
const hasAny = (values) => values.some(Number.isFinite);
const orEmpty = (write) => (value) => (Number.isFinite(value) ? write(value) : "");
const textColumn = (title, values) => values.some(Boolean) && { title, values, text: (row) => values[row] };
const numberColumn = (title, values, write) => hasAny(values) && { title, values, isNumber: true, text: (row) => orEmpty(write)(values[row]) };

// A table in pages, which can be searched by its texts. `chosen` gives its rows, in their order before any sorting.
// `dressed` may add to a row's element, `controls` stand beside the search, and `save` gets all rows as they are shown.
function listing({ id, noun, hint, file, columns, size, chosen, dressed, controls = [], save }) {
  const body = html("tbody", {}), found = html("span", { class: "found", role: "status" }), onPaper = html("p", { class: "on-paper muted" });
  const search = html("input", { type: "search", placeholder: hint, "aria-label": hint });
  const [previous, next, saving] = ["Previous", "Next", "Save as TSV"].map((text) => html("button", {}, text));
  const { headings, order } = sorter(`${id}-sort`, columns, readAddress), nRows = columns[0].values.length;
  let rows = [], first = 0;

  function turnTo(place, most = size) {
    first = place;
    const page = rows.slice(first, first + most), cell = (row) => (column) => html("td", { class: column.isNumber ? "n" : null }, column.text(row));
    body.replaceChildren(...page.map((row) => dressed(html("tr", {}, ...columns.map(cell(row))), row)));
    found.textContent = rows.length ? `${number(first + 1)} to ${number(first + page.length)} of ${count(rows.length, noun)}` : `No ${noun} fits.`;
    onPaper.textContent = page.length < nRows ? `${number(page.length)} of ${count(nRows, noun)} are printed; ${file} has all.` : "";
    previous.disabled = first === 0;
    next.disabled = first + most >= rows.length;
    saving.disabled = !rows.length;
  }

  function select() {
    const query = search.value.trim().toLowerCase(), texts = columns.filter((column) => !column.isNumber), sorted = order();
    rows = chosen(query !== "").filter((row) => texts.some((column) => column.values[row].toLowerCase().includes(query)));
    const values = sorted?.column.values, isEmpty = (row) => values[row] === "" || Number.isNaN(values[row]);
    const compare = sorted?.column.isNumber ? (a, b) => a - b : new Intl.Collator("en", { numeric: true }).compare;
    if (sorted) rows.sort((a, b) => isEmpty(a) - isEmpty(b) || sorted.direction * compare(values[a], values[b]) || a - b);
    turnTo(0);
  }

  // The table keeps its page while the reader goes to a protein and back.
  let ofAddress;
  function readAddress() {
    const own = ["sort", "show"].map((key) => addressed(`${id}-${key}`)).join();
    if (own !== ofAddress) select();
    ofAddress = own;
  }

  search.addEventListener("input", select);
  for (const control of controls) control.addEventListener("change", readAddress);
  previous.addEventListener("click", () => turnTo(first - size));
  next.addEventListener("click", () => turnTo(first + size));
  saving.addEventListener("click", () => save(rows));
  addEventListener("beforeprint", () => turnTo(0, MOST_PRINTED_LINES));
  addEventListener("afterprint", () => turnTo(0));
  followAddress(readAddress);
  const bar = html("div", { class: "controls" }, search, ...controls, found, html("span", { class: "pager" }, previous, next, save ? saving : ""));
  const table = html("table", {}, html("thead", {}, headings), body);
  return html("div", { id, class: "listing" }, nRows > size || save ? bar : "", html("div", { class: "scroll" }, table), onPaper);
}
