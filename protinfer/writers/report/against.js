// The proteins that we or another tool accept, as one listing for all lists of --against. comparison/page.py packs them.

const PLACEMENTS_A_PAGE = 10;

async function placementListing({ columns: packed, filters, sides, formula }, unit) {
  const id = "placements", cells = await unpackAll(packed), all = cells.protein.map((_, row) => row);
  const figures = (title, texts) => texts.some(Boolean) && { title, values: texts.map(parseFloat), isNumber: true, text: (row) => texts[row] };
  const columns = [
    { title: capitalised(unit), values: cells.protein, text: (row) => cells.protein[row] },
    unit !== "gene" && textColumn("Gene", cells.gene),
    new Set(cells.list).size > 1 && textColumn("List", cells.list),
    textColumn("Accepted", cells.side.map((side) => sides[side])),
    figures("Our group", cells.group),
    figures("Our q-value", cells.q_value),
    figures("Their q-value", cells.their_q_value),
    textColumn("Why", cells.explanation),
  ].filter(Boolean);

  // A filter is named after a side or a reason, except for these two.
  const differing = all.filter((row) => cells.side[row] !== "both"), rowsOf = new Map([["differing", differing], ["all", all]]);
  const titles = new Map([["differing", `In one list only (${number(differing.length)})`], ...filters, ["all", `In either list (${number(all.length)})`]]);
  const usual = differing.length ? "differing" : "all";
  const show = html("select", { "aria-label": `Which ${unit}s to show` }, ...[...titles].map(([value, text]) => html("option", { value }, text)));
  show.addEventListener("change", () => remember({ [`${id}-show`]: show.value !== usual && show.value }));
  function chosen(isSearch) {
    const filter = titles.has(addressed(`${id}-show`)) ? addressed(`${id}-show`) : usual;
    Object.assign(show, { value: filter, disabled: isSearch });
    return isSearch ? all : rowsOf.get(filter) ?? differing.filter((row) => cells.side[row] === filter || cells.reason[row] === filter);
  }
  const save = (shown) => saveTable({ formula }, "comparison_against_shown", columns, shown), hint = cells.gene.some(Boolean) ? "Find a name or gene" : "Find a name";
  return listing({ id, noun: "row", hint, file: "comparison_against.tsv", columns, size: PLACEMENTS_A_PAGE, chosen, dressed: (line) => line, controls: [show], save });
}
