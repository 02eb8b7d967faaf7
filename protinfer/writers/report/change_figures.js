// The figures of the changes. `rows` are those of one contrast, from changes.js.

const NAMED_POINTS = 10, NAMED_HEAT_MAP_ROWS = 30, LEAST_P_VALUE = 1e-300;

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

// Bars of equal width from 0 to 1.
function histogram({ label, title, counts }) {
  const x = linearAxis(title, [0, 1], { steps: 5 }), y = linearAxis("Groups", counts, { fromZero: true, leastStep: 1 }), n = counts.length;
  const bar = (at, i) => `M${[at(i / n, 0), at(i / n, y.share(counts[i])), at((i + 0.94) / n, y.share(counts[i])), at((i + 0.94) / n, 0)].map(spot).join("L")}z`;
  const marks = ({ at }) => [svg("path", { class: "cells blue", d: indices(counts).map((i) => bar(at, i)).join("") })];
  const pointAt = (across) => (across < 0 || across >= 1 ? null : { text: count(counts[Math.floor(across * n)], "group") });
  return plot({ label, size: "wide", height: 200, x, y, marks, pointAt });
}

// A line through the samples for each of `series`, which are {text, values}. The first ones have colours and a key.
function profileChart({ label, title, names, conditions, series }) {
  const x = nameAxis("Sample", distinguishing(names), conditions), y = linearAxis(title, series.flatMap(({ values }) => [...values]), { steps: 6 });
  const styleOf = (k) => COLOURS[k] ?? "faint", size = names.length <= 30 ? 5 : 2;
  function drawn({ values }, k, at) {
    const known = indices(values).filter((i) => Number.isFinite(values[i])), place = (i) => at(x.share(i), y.share(values[i]));
    // A line breaks where a value is missing.
    const path = known.map((i, step) => `${known[step - 1] === i - 1 ? "L" : "M"}${spot(place(i))}`).join("");
    return [lines(path, styleOf(k), size / 4), dots(known.map(place), styleOf(k), size)];
  }
  const key = series.slice(0, COLOURS.length).map(({ text }, k) => lineKey(text, styleOf(k)));
  if (series.length > COLOURS.length) key.push(lineKey(`${series.length - COLOURS.length} fainter`, "faint"));
  function pointAt(across, up) {
    const i = x.place(across), distances = series.map(({ values }) => Math.abs(y.share(values[i]) - up)), nearest = series[distances.indexOf(smallest(distances))];
    return { text: `${withCondition(names, conditions, i)}: ${nearest ? `${nearest.text}, ${nearest.values[i].toFixed(2)}` : "none"}` };
  }
  return plot({ label, size: "large", height: 220, x, y, key, marks: ({ at }) => series.map((own, k) => drawn(own, k, at)).reverse().flat(), pointAt });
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
