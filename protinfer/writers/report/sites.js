// The section "Sites", and a protein's sites in the panel. sites.py has written every cell: `all` has a row for each
// site, and `changed` one for each site and contrast in which it changed.

const SITES_A_PAGE = 10;
const SITE_TABLES = { changed: ["Changed sites", "site_changes.tsv"], all: ["All sites", "site_quantities.tsv"] };

function siteColumns({ modified, about: { sites: about } }, name) {
  return about.titles[name].flatMap((own, at) => {
    const texts = modified[name].cells[at], title = capitalised(own).replace("Q-", "q-");
    if (!texts.some(Boolean)) return [];
    return about.numbers.includes(own) ? { title, values: texts.map(parseFloat), isNumber: true, text: (row) => texts[row] } : textColumn(title, texts);
  });
}

const siteTables = ({ modified }) => Object.keys(SITE_TABLES).filter((name) => modified[name]?.site.length);

// `open` gets the protein that the reader has chosen.
function showSites(result, open) {
  const proteinOf = new Map(result.proteins.name.map((name, protein) => [name, protein]));
  for (const name of siteTables(result)) {
    const [title, file] = SITE_TABLES[name], columns = siteColumns(result, name), protein = columns[0].values.map((own) => proteinOf.get(own));
    const dressed = (line, row) => (protein[row] === undefined ? line : onChoice(line, () => open(protein[row])));
    const save = (shown) => saveTable(result.about, title, columns, shown), chosen = () => indices(protein);
    byId("site-tables").append(html("h3", {}, title), listing({ id: `sites-${name}`, noun: "row", hint: "Find a name, gene or site", file, columns, size: SITES_A_PAGE, chosen, dressed, save }));
  }
}

// The sites of a protein's group, and those that it shares with a better group.
function modificationSection(result, { protein }) {
  const { modified, about: { sites: about }, groups, proteins } = result, group = Number(groups.number[proteins.group[protein]]);
  const places = modified.all.cells[about.titles.all.indexOf("also at")], start = `;${proteins.name[protein]}:`;
  const own = new Set(modified.all.site.filter((_, row) => modified.all.group[row] === group || `;${places[row]}`.includes(start)));
  if (!own.size) return null;
  const parts = siteTables(result).flatMap((name) => {
    const rows = indices(modified[name].site).filter((row) => own.has(modified[name].site[row]));
    const columns = siteColumns(result, name).filter((column) => column.title !== "Gene" && rows.some(column.text));
    const cells = rows.map((row) => columns.map((column) => column.text(row)));
    const title = name === "all" ? `Its ${count(rows.length, "site")}` : "Its changed sites";
    const cut = rows.length > MOST_LISTED_SAMPLES ? html("p", { class: "muted" }, `${SITE_TABLES[name][1]} has the others.`) : "";
    return rows.length ? [html("h4", {}, title), sampleTable(title, columns.map((column) => column.title), cells, columns.findIndex((column) => column.isNumber)), cut] : [];
  });
  return html("div", { id: "its-sites" }, ...parts);
}

PANEL_SECTIONS.splice(PANEL_SECTIONS.indexOf(siteSection), 0, modificationSection);
