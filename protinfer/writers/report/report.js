// What the reader has asked for (a query, a filter, an order, a protein), and the controls and the address that hold it.

const PAGE_ROWS = 10;
const LEAST_PANEL_IN_VIEW = 120; // pixels
const MOST_PRINTED_ROWS = 10000; // some 200 sheets; a browser hangs on many more

// What to tell the reader about a query. `found` is from the finder's `exact`.
function matchText({ about, peptides }, query, found, rows) {
  const partial = rows.filter((row) => !row.exact).length;
  if (!found) {
    const lacking = about.lacksProteins ? `${about.unit}s` : "weak peptides";
    const cause = about.lacksProteins ? "" : ` ${about.notFoundAdvice}`;
    const cut = about.lacksProteins || about.lacksPeptides ? ` This page leaves out some ${lacking}; protinfer explain knows all.` : "";
    return `No ${about.unit} or peptide here is called "${query}".${cause}${cut}${partial ? " The rows below match it only in part." : ""}`;
  }
  const rest = partial ? ` Exact hits come first; ${count(partial, "other group")} ${partial === 1 ? "matches" : "match"} only in part.` : "";
  if (found.way.table === "proteins") return `"${query}" names ${count(found.rows.length, about.unit)}, by ${found.way.label}.${rest}`;
  const sequences = found.rows.map((peptide) => peptides.peptide[peptide]).join(" or ");
  const holders = new Set(found.hits.map((hit) => hit.protein)).size;
  return `"${query}" is the peptide ${sequences}, by ${found.way.label}. It lies in ${holders ? count(holders, about.unit) : `no known ${about.unit}`}.${rest}`;
}

// The names that `protinfer explain` would suggest, as buttons that `seek` them.
function suggestions(finder, query, seek) {
  const buttons = finder.nearMisses(query).flatMap(({ name, text }) => [" ", onChoice(html("button", {}, text), () => seek(name))]);
  return buttons.length ? [html("span", { id: "suggestions" }, " Did you mean:", ...buttons)] : [];
}

function start(result) {
  const { proteins, groups } = result, finder = makeFinder(result), columns = tableColumns(result), table = byId("table");
  const usualFilter = groups.accepted.includes(1) ? "accepted" : "rejected";
  let query = "", rows = [], first = 0, choice = null, order = null;
  const sorting = sorter("sort", columns, () => choose(select(), { isSameStep: true }));

  function show(next) {
    choice = next ?? null;
    showPanel(result, choice, chooseInPanel);
    markChosen();
  }

  function choose(next, step) {
    show(next);
    const filter = byId("show").value;
    remember({ protein: choice && proteins.name[choice.protein], search: query, show: filter !== usualFilter && filter }, step);
  }

  // On a small screen the panel lies below the edge, where a tap would seem to do nothing.
  function chooseRow(row) {
    choose(row);
    if (byId("detail").getBoundingClientRect().top > innerHeight - LEAST_PANEL_IN_VIEW) goTo(byId("detail"));
  }

  function openProtein(protein) {
    remember({ protein: proteins.name[protein], search: "", show: "" }, { isAlwaysAStep: true });
    readAddress();
    goTo(byId("detail"));
  }

  function seek(name) {
    byId("search").value = name;
    choose(select());
    byId("search").focus();
  }

  // A sought peptide stays marked while the reader goes through the proteins that have it.
  function chooseInPanel(protein) {
    choose({ protein, peptide: result.peptidesOf(protein).find((peptide) => peptide === choice.peptide) });
  }

  function markChosen() {
    [...table.tBodies[0].rows].forEach((line, i) => {
      if (choice && rows[first + i].group === proteins.group[choice.protein]) line.setAttribute("aria-current", "true");
      else line.removeAttribute("aria-current");
    });
  }

  function turnTo(place) {
    first = place;
    const page = rows.slice(first, first + PAGE_ROWS);
    table.tBodies[0].replaceChildren(...page.map((row) => onChoice(rowElement(columns, row), () => chooseRow(row))));
    byId("found").textContent = rows.length
      ? `${number(first + 1)} to ${number(first + page.length)} of ${count(rows.length, "group")}${query ? ", accepted or not" : ""}`
      : "No group on this page fits.";
    byId("previous").disabled = first === 0;
    byId("next").disabled = first + PAGE_ROWS >= rows.length;
    byId("save").disabled = !rows.length;
    markChosen();
  }

  // Fills the table. Gives what to open: a query opens only what it names, and that is what `protinfer explain` tells.
  function select() {
    query = finder.trimmed(byId("search").value);
    const found = query ? finder.exact(query) : null;
    rows = query ? rowsOfHits(result, found?.hits ?? [], finder.partial(query)) : filteredRows(result, byId("show").value);
    order = sorting.order();
    if (order) sortRows(rows, order);
    byId("show").disabled = query !== "";
    byId("match").hidden = !query;
    byId("match").classList.toggle("missed", !found);
    byId("match").replaceChildren(query && matchText(result, query, found, rows), ...(query && !found ? suggestions(finder, query, seek) : []));
    byId("selection").textContent = selectionText();
    turnTo(0);
    return query ? found?.hits[0] : rows[0];
  }

  // Paper has no controls, so it says what they were set to.
  function selectionText() {
    const which = query ? `Search for "${query}" in all groups, accepted or not` : `Filter: ${byId("show").selectedOptions[0].text}`;
    const sorted = order ? `, sorted by ${order.column.title}, ${order.direction > 0 ? "ascending" : "descending"}` : "";
    const cut = rows.length > MOST_PRINTED_ROWS ? ` Only the first ${number(MOST_PRINTED_ROWS)} are printed; "Save as TSV" gives all.` : "";
    return `${which}. ${count(rows.length, "group")}${sorted}.${cut}`;
  }

  // A link may name its protein in any way that the search takes. One that names nothing becomes a search, which says so.
  function readAddress() {
    const state = new URLSearchParams(location.hash.slice(1)), name = finder.trimmed(state.get("protein") ?? "");
    const linked = name ? finder.exact(name)?.hits[0] : null, group = linked && proteins.group[linked.protein];
    byId("search").value = name && !linked ? name : state.get("search") ?? "";
    byId("show").value = state.get("show") ?? (linked && !byId("search").value ? kindOf(result, group) : usualFilter);
    if (!byId("show").value) byId("show").value = usualFilter;
    const opened = select(), place = rows.findIndex((row) => row.group === group);
    if (place >= 0) turnTo(place - (place % PAGE_ROWS));
    show(linked ? { peptide: rows[place]?.peptide, ...linked } : opened);
    return (name || query) && byId(linked ? "detail" : "groups");
  }

  // Where the reader goes back or forward, the browser restores the view. A new address must be scrolled to.
  function followLink(event) {
    const target = readAddress();
    if (target && !(event && history.state)) target.scrollIntoView();
    history.replaceState(history.state ?? {}, "");
  }

  table.tHead.append(sorting.headings);
  byId("search").addEventListener("input", () => choose(select(), { isTyping: true }));
  byId("show").addEventListener("change", () => choose(select()));
  byId("member").addEventListener("change", (event) => chooseInPanel(Number(event.target.value)));
  byId("previous").addEventListener("click", () => turnTo(first - PAGE_ROWS));
  byId("next").addEventListener("click", () => turnTo(first + PAGE_ROWS));
  byId("save").addEventListener("click", () => {
    saveTable(result.about, `groups_${query ? "found" : byId("show").value}`, columns, rows);
  });
  addEventListener("beforeprint", () => {
    table.tBodies[0].replaceChildren(...rows.slice(0, MOST_PRINTED_ROWS).map((row) => rowElement(columns, row)));
  });
  addEventListener("afterprint", () => turnTo(first));
  // Going to a section must not take the chosen protein out of the address.
  for (const link of document.querySelectorAll("nav a")) {
    link.addEventListener("click", (event) => {
      event.preventDefault();
      remember({}, { isAlwaysAStep: true });
      goTo(document.querySelector(link.hash));
    });
  }
  if (result.changes) showChanges(result, openProtein);
  if (result.modified) showSites(result, openProtein);
  showQuality(result);
  followAddress(followLink);
  document.body.dataset.ready = "true";
}

if (window.DecompressionStream) byId("found").textContent = "Loading…";
const loading = loadResult(JSON.parse(byId("columns").textContent), JSON.parse(byId("about").textContent));
loading.then(start);
