// The section "Changes", and a group's part of it in the panel. changes.py has chosen what is carried: the rows of a
// contrast come with the lowest p-value first, and so do those of its heat map.

const CHANGES_A_PAGE = 10, MOST_PRINTED_CONTRASTS = 12;
const DIRECTIONS = { up: "red", down: "blue" };

// One contrast's rows, with their numbers, and the protein that stands for each group if the page has it.
function contrastRows({ groups, proteins }, rows) {
  const places = new Map(Array.from(groups.number, (number, group) => [Number(number), groups.first[group]]));
  const protein = Array.from(rows.group, (group) => places.get(group)), of = (texts) => protein.map((own) => texts?.[own] ?? "");
  const name = of(proteins.name).map((text, row) => text || `group ${rows.group[row]}`), gene = of(proteins.gene);
  const all = indices(protein);
  return {
    ...rows, protein, name, gene, all,
    description: of(proteins.description),
    isContaminant: protein.map((own) => groups.is_contaminant[proteins.group[own]]),
    label: name.map((text, row) => gene[row] || text.split("|").findLast(Boolean) || text),
    ratio: rows.log2_ratio.map(parseFloat),
    changed: all.filter((row) => rows.direction[row] in DIRECTIONS),
  };
}

const restsOnAbsence = (rows) => (row) => rows.rests_on_absence[row];

function changeTable(result, rows, contrast, id, open) {
  const { about, proteins } = result, names = nameColumn(result);
  const named = (write) => (row) => (rows.protein[row] === undefined ? rows.name[row] : write({ protein: rows.protein[row], group: proteins.group[rows.protein[row]] }));
  const figures = (title, texts) => ({ title, values: texts.map(parseFloat), isNumber: true, text: (row) => texts[row] });
  const columns = [
    { title: names.title, values: rows.all.map(named(names.saved)), text: named(names.text), saved: named(names.saved) },
    about.unit !== "gene" && textColumn("Gene", rows.gene),
    textColumn("Description", rows.description),
    textColumn("Answer", rows.answer.map((text, row) => text + (rows.isContaminant[row] ? ", contaminant" : ""))),
    ...about.changes.headers.map(([name, title]) => figures(title, rows[name])),
    ...["numerator", "denominator"].map((side) => figures(`n ${contrast[side]}`, Array.from(rows[`n_${side}`], String))),
    figures("Group", Array.from(rows.group, String)),
  ].filter(Boolean);
  const filters = { changed: "Changed", up: "Up", down: "Down", all: "All groups" }, usual = rows.changed.length ? "changed" : "all";
  const show = html("select", { "aria-label": "Which changes to show" }, ...Object.entries(filters).map(([value, text]) => html("option", { value }, text)));
  show.addEventListener("change", () => remember({ [`${id}-show`]: show.value !== usual && show.value }));
  function chosen(isSearch) {
    show.value = Object.hasOwn(filters, addressed(`${id}-show`)) ? addressed(`${id}-show`) : usual;
    show.disabled = isSearch;
    return isSearch || show.value === "all" ? rows.all : rows.changed.filter((row) => ["changed", rows.direction[row]].includes(show.value));
  }
  const dressed = (line, row) => (rows.protein[row] === undefined ? line : onChoice(line, () => open(rows.protein[row])));
  const save = (shown) => saveTable(about, `changes_${contrast.name}`, columns, shown);
  return listing({ id, noun: "group", hint: "Find a name or gene", file: "changes.tsv", columns, size: CHANGES_A_PAGE, chosen, dressed, controls: [show], save });
}

function contrastView(result, place, open) {
  const { changes, about: { changes: about } } = result, contrast = about.contrasts[place], rows = contrastRows(result, changes.contrasts[place]);
  const title = "Histogram of the p-values", shape = about.leastLog2 ? "Against a least change, unchanged groups pile up near 1." : "Unchanged groups should make it flat, and changed ones a peak at 0.";
  const notes = [
    rows.changed.some(restsOnAbsence(rows)) && about.absenceAdvice,
    rows.all.length < about.nGroups && `To stay small, this page has the ${count(rows.all.length, "group")} with the lowest p-values; changes.tsv has all.`,
  ];
  return html(
    "div",
    { class: "contrast" },
    html("h3", {}, `${contrast.name}: ${contrast.outcome}`),
    html("div", { class: "pair" }, ...changeScatters(rows, contrast, about, open)),
    changeTable(result, rows, contrast, `changes-${place + 1}`, open),
    html("p", { class: "muted" }, notes.filter(Boolean).join(" ")),
    html("div", { class: "pair" }, changeHeatMap(changes, rows, contrast, about, open, NAMED_HEAT_MAP_ROWS),
      chartFigure(title, histogram({ label: title, title: "p-value", counts: [...rows.histogram] }), shape + (rows.all.some(restsOnAbsence(rows)) ? " Those that rest on absence are left out." : ""), `${title}: ${contrast.name}`)),
  );
}

// The screen shows one contrast at a time, and paper all. `open` gets the protein that the reader has chosen.
function showChanges(result, open) {
  const { contrasts, nContrasts } = result.about.changes, views = [], choice = byId("contrast");
  function draw(place) {
    views[place] ??= contrastView(result, place, open);
    byId("contrasts").replaceChildren(...views.filter(Boolean));
  }
  function show() {
    choice.selectedIndex = Math.max(contrasts.findIndex(({ name }) => name === addressed("contrast")), 0);
    if (!views[choice.selectedIndex]) draw(choice.selectedIndex);
    views.forEach((view, place) => view.classList.toggle("on-paper-only", place !== choice.selectedIndex));
  }
  choice.append(...contrasts.map(({ name }) => html("option", {}, name)));
  if (nContrasts > contrasts.length) choice.append(html("option", { disabled: "" }, `and ${number(nContrasts - contrasts.length)} more in changes.tsv`));
  choice.hidden = nContrasts === 1;
  choice.addEventListener("change", () => {
    remember({ contrast: choice.selectedIndex > 0 && contrasts[choice.selectedIndex].name });
    show();
  });
  addEventListener("beforeprint", () => {
    indices(contrasts).slice(0, MOST_PRINTED_CONTRASTS).forEach(draw);
    show();
  });
  followAddress(show);
}

function changeSection(result, { protein }) {
  const { changes, about: { changes: about }, groups, proteins } = result, group = Number(groups.number[proteins.group[protein]]);
  const found = changes.contrasts.map((rows, place) => ({ rows, row: rows.group.indexOf(group), name: about.contrasts[place].name })).filter(({ row }) => row >= 0);
  if (!found.length) return null;
  const cells = ({ rows, row, name }) => [name, rows.answer[row], `${number(rows.n_numerator[row])} vs ${number(rows.n_denominator[row])}`, ...about.headers.map(([own]) => rows[own][row])];
  const table = sampleTable("Changes", ["contrast", "answer", "samples", ...about.headers.map(([, title]) => title)], found.map(cells), 2);
  const advice = found.some(({ rows, row }) => restsOnAbsence(rows)(row)) ? html("p", { class: "muted" }, about.absenceAdvice) : "";
  const title = html("h4", {}, `Changes of its group, ${about.criterion}`);
  const cut = found.length < about.nContrasts ? html("p", { class: "muted" }, `changes.tsv has ${count(about.nContrasts - found.length, "more contrast")}.`) : "";
  return html("div", { id: "its-changes" }, title, table, cut, advice, profileFigure(result, group, proteins.name[protein]));
}

PANEL_SECTIONS.unshift(changeSection);
