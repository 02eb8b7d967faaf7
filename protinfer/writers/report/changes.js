// The section "Changes", and a group's part of it in the panel. changes.py has chosen what is carried: the rows of a
// contrast come with the lowest p-value first, and so do those of its heat map.

const CHANGES_A_PAGE = 10, NAMED_POINTS = 10, NAMED_HEAT_MAP_ROWS = 30, MOST_PRINTED_CONTRASTS = 12;
const DIRECTIONS = { up: "red", down: "blue" }, LEAST_P_VALUE = 1e-300;

// An answer is a direction, after which a comma says that it rests on absence.
// One contrast's rows, with their numbers, and the protein that stands for each group if the page has it.
function contrastRows({ groups, proteins }, rows) {
  const places = new Map(Array.from(groups.number, (number, group) => [Number(number), groups.first[group]]));
  const protein = Array.from(rows.group, (group) => places.get(group)), of = (texts) => protein.map((own) => texts?.[own] ?? "");
  const name = of(proteins.name).map((text, row) => text || `group ${rows.group[row]}`), gene = of(proteins.gene);
  const direction = rows.answer.map((text) => text.split(",")[0]), all = indices(protein);
  return {
    ...rows, protein, name, gene, direction, all,
    description: of(proteins.description),
    isContaminant: protein.map((own) => groups.is_contaminant[proteins.group[own]]),
    label: name.map((text, row) => gene[row] || text.split("|").findLast(Boolean) || text),
    ratio: rows.log2_ratio.map(parseFloat),
    changed: all.filter((row) => direction[row] in DIRECTIONS),
  };
}

const restsOnAbsence = (rows) => (row) => rows.answer[row].includes(",");
const pointOf = (rows, open) => (row) => ({
  text: `${rows.label[row]}: log2 ratio ${rows.log2_ratio[row]}, q-value ${rows.q_value[row]}`,
  open: rows.protein[row] === undefined ? null : () => open(rows.protein[row]),
});

// The volcano plot, and the ratio against the intensity. A point that rests on absence is hollow.
function changeScatters(rows, contrast, about, open) {
  const tested = rows.all.filter((row) => Number.isFinite(rows.ratio[row])), size = Math.max(dotSize(tested.length), 3);
  if (!tested.length) return [];
  const hollow = rows.changed.filter(restsOnAbsence(rows)), sides = Object.entries(DIRECTIONS).map(([text, style]) => ({ text, style, points: rows.changed.filter((row) => rows.direction[row] === text) }));
  const layers = [
    { points: tested.filter((row) => !(rows.direction[row] in DIRECTIONS)), style: "faint", size },
    ...sides.map((side) => ({ ...side, size: size + 1.5 })),
    { points: hollow, style: "paper", size: size - 1 },
  ];
  const key = [...sides.map(({ text, style, points }) => dotKey(`${text} (${number(points.length)})`, style)), dotKey("not significant", "faint")];
  if (hollow.length) key.push(dotKey("rests on absence", "hollow"));
  const reach = largest(rows.ratio.map(Math.abs), about.leastLog2), ratios = linearAxis(`log2 ratio, ${shortened(contrast.name)}`, [-reach, reach], { steps: 8 });
  const limits = [...new Set([-about.leastLog2, about.leastLog2])].map(ratios.share);
  const common = { layers, key, about: pointOf(rows, open) }, named = rows.changed.slice(0, NAMED_POINTS).map((row) => [row, rows.label[row]]);
  const surprise = rows.p_value.map((text) => -Math.log10(Math.max(parseFloat(text), LEAST_P_VALUE)));
  const figure = (title, chart, caption) => chartFigure(title, scatterChart({ label: title, ...common, ...chart }), caption, `${title}: ${contrast.name}, ${about.criterion}`);
  return [
    figure("Volcano plot", { x: ratios, xs: rows.ratio, y: linearAxis("−log10 p-value", surprise, { fromZero: true, steps: 6 }), ys: surprise, named, guides: limits.map((at) => [[at, 0], [at, 1]]) },
      `Up means more in ${contrast.numerator}. Click a point to open its protein.`),
    figure("Ratio against intensity", { x: linearAxis("Mean log2 quantity", rows.mean, { steps: 8 }), xs: rows.mean, y: ratios, ys: rows.ratio, guides: limits.map((at) => [[0, at], [1, at]]) },
      "Unchanged groups should lie about 0 at every intensity."),
  ];
}

// The changed groups with the lowest p-values, `most` of them, from the highest ratio down.
function changeHeatMap({ sample, condition }, rows, contrast, about, open, most) {
  const columns = indices(sample).filter((i) => [contrast.numerator, contrast.denominator].includes(condition[i])), nColumns = columns.length;
  const [names, conditions] = [sample, condition].map((all) => columns.map((i) => all[i]));
  const shown = rows.changed.slice(0, Math.min(most, rows.levels.length / nColumns)).sort((a, b) => rows.ratio[b] - rows.ratio[a]), nRows = shown.length;
  if (!nRows) return "";
  const value = (row, column) => rows.levels[shown[row] * nColumns + column], sizes = rows.levels.subarray(0, nRows * nColumns).filter(Number.isFinite).map(Math.abs).sort();
  // A few extreme cells would make all others pale.
  const reach = Math.ceil(2 * (sizes[Math.floor(0.95 * sizes.length)] || 1)) / 2, title = "Heat map of the changed groups";
  const map = heatMap({
    label: title, nRows, nColumns, value,
    height: Math.min(Math.max(13 * nRows, 40), 13 * NAMED_HEAT_MAP_ROWS),
    x: nameAxis("Sample", distinguishing(names), conditions),
    y: nameAxis("Group", shown.map((row) => rows.label[row])),
    scale: { title: `log2 against the ${about.hasBlocks ? "mean of its block" : "group's mean"}`, from: -reach, to: reach },
    about: (row, column) => ({ ...pointOf(rows, open)(shown[row]), text: `${rows.label[shown[row]]} in ${names[column]}: ${orEmpty(short)(value(row, column)) || "no value"}` }),
  });
  const which = nRows < rows.changed.length ? `The ${number(nRows)} with the lowest p-values, of ${number(rows.changed.length)}` : "All changed groups";
  const figure = chartFigure(title, map, `${which}, by their ratio.${about.hasBlocks ? " A block is a plex, batch or subject." : ""} `, `${title}: ${contrast.name}`);
  if (rows.changed.length > NAMED_HEAT_MAP_ROWS) {
    const isAll = most > NAMED_HEAT_MAP_ROWS, button = html("button", { class: "more" }, isAll ? `Show the first ${NAMED_HEAT_MAP_ROWS}` : "Show all");
    button.addEventListener("click", () => {
      const other = changeHeatMap({ sample, condition }, rows, contrast, about, open, isAll ? NAMED_HEAT_MAP_ROWS : Infinity);
      figure.replaceWith(other);
      other.querySelector(".more").focus();
    });
    figure.querySelector("figcaption").append(button);
  }
  return figure;
}

function changeTable({ about }, rows, contrast, id, open) {
  const figures = (title, texts) => ({ title, values: texts.map(parseFloat), isNumber: true, text: (row) => texts[row] });
  const columns = [
    textColumn(capitalised(about.unit), rows.name),
    about.unit !== "gene" && textColumn("Gene", rows.gene),
    textColumn("Description", rows.description),
    textColumn("Answer", rows.answer.map((text, row) => text + (rows.isContaminant[row] ? ", contaminant" : ""))),
    ...about.changes.headers.map(([name, title]) => figures(title, rows[name])),
    ...["numerator", "denominator"].map((side) => figures(`Samples of ${contrast[side]}`, Array.from(rows[`n_${side}`], String))),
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
  if (!result.changes) return;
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

function profileFigure({ changes: { profiles, sample, condition }, about }, group, name) {
  const row = profiles.group.indexOf(group), first = offsets(profiles.n_shown)[row], n = sample.length;
  if (row < 0) return html("p", { class: "muted" }, `To stay small, this page has profiles only for the ${count(profiles.group.length, "group")} with the lowest p-values. --export precursors writes all.`);
  const series = Array.from({ length: profiles.n_shown[row] }, (_, k) => ({ text: profiles.label[first + k], values: profiles.log2.subarray((first + k) * n, (first + k + 1) * n) }));
  if (!series.some(({ values }) => hasAny(values))) return "";
  const title = about.ofReporters ? "Reporter ions of each peptide ion" : "Profile of each precursor", total = profiles.n_precursors[row];
  const caption = [
    series.length < total ? `The ${series.length} most intense of ${number(total)}.` : "",
    "A change is convincing where the lines move together. A gap is a missing value.",
    about.changes.hasPlexes ? "Each line has the same mean in every plex." : "",
  ];
  const chart = profileChart({ label: title, title: "log2 intensity, normalised", names: sample, conditions: condition, series });
  return filled(chartFigure(title, chart, caption.join(" ").trim(), `${title}: ${name}`), { id: "profiles" }, []);
}

function changeSection(result, { protein }) {
  const { changes, about: { changes: about }, groups, proteins } = result, group = Number(groups.number[proteins.group[protein]]);
  const found = (changes?.contrasts ?? []).map((rows, place) => ({ rows, row: rows.group.indexOf(group), name: about.contrasts[place].name })).filter(({ row }) => row >= 0);
  if (!found.length) return null;
  const cells = ({ rows, row, name }) => [name, rows.answer[row], `${number(rows.n_numerator[row])} vs ${number(rows.n_denominator[row])}`, ...about.headers.map(([own]) => rows[own][row])];
  const table = sampleTable("Changes", ["contrast", "answer", "samples", ...about.headers.map(([, title]) => title)], found.map(cells), 2);
  const advice = found.some(({ rows, row }) => restsOnAbsence(rows)(row)) ? html("p", { class: "muted" }, about.absenceAdvice) : "";
  const title = html("h4", {}, `Changes of its group, ${about.criterion}`);
  return html("div", { id: "its-changes" }, title, table, advice, profileFigure(result, group, proteins.name[protein]));
}
