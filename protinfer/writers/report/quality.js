// The section "Quality by run". The stage qc/ has worked out every figure; runs and samples come ordered by condition.

const LISTED_ROWS = 12, MOST_PRINTED_RUNS = 100;

const chartFigure = (title, chart, caption = "") => html("figure", {}, html("h4", {}, title), chart, html("figcaption", {}, caption));
const hasAny = (values) => values.some(Number.isFinite);
const orEmpty = (write) => (value) => (Number.isFinite(value) ? write(value) : "");
const fixed = (digits) => orEmpty((value) => value.toFixed(digits));
const shareTick = (share) => `${short(100 * share)}%`;

// A column has a `title`, the `values` to sort by, and the `text` of a row. One that is empty throughout is left out.
const textColumn = (title, values) => values.some(Boolean) && { title, values, text: (row) => values[row] };
const numberColumn = (title, values, write) => hasAny(values) && { title, values, isNumber: true, text: (row) => orEmpty(write)(values[row]) };
const detectionColumns = ({ n_detected_groups, n_only_in_condition }) => [
  numberColumn("Detected", n_detected_groups, number),
  n_only_in_condition.some(Boolean) && numberColumn("Condition only", n_only_in_condition, number),
];

// A table that can be sorted, and searched by its texts. It opens with the outliers.
function listing({ id, noun, file, columns, outlier, rules }) {
  const all = outlier.map((_, row) => row), body = html("tbody", {}), found = html("span", { class: "found", role: "status" });
  const search = html("input", { type: "search", placeholder: `Find a ${noun} or condition`, "aria-label": `Find a ${noun} or condition` });
  const [previous, next] = ["Previous", "Next"].map((text) => html("button", {}, text)), isLong = all.length > LISTED_ROWS;
  const onPaper = html("p", { class: "on-paper muted" });
  let rows = all, first = 0, order = null;

  function line(row) {
    const remark = outlier[row] && html("small", {}, `Has ${outlier[row].split(";").map((rule) => rules[rule]).join("; ")}.`);
    const cell = (column, i) => html("td", { class: column.isNumber ? "n" : null }, column.text(row), i ? "" : remark);
    return html("tr", { class: outlier[row] ? "far" : null }, ...columns.map(cell));
  }

  function turnTo(place, size = LISTED_ROWS) {
    first = place;
    const page = rows.slice(first, first + size);
    body.replaceChildren(...page.map(line));
    found.textContent = rows.length ? `${number(first + 1)} to ${number(first + page.length)} of ${count(rows.length, noun)}` : `No ${noun} fits.`;
    onPaper.textContent = page.length < all.length ? `${number(page.length)} of ${count(all.length, noun)} are printed; ${file} has all.` : "";
    previous.disabled = first === 0;
    next.disabled = first + size >= rows.length;
  }

  function select() {
    const query = search.value.trim().toLowerCase(), texts = columns.filter((column) => !column.isNumber);
    rows = all.filter((row) => texts.some((column) => column.values[row].toLowerCase().includes(query)));
    const values = order?.column.values, isEmpty = (row) => values[row] === "" || Number.isNaN(values[row]);
    const compare = order?.column.isNumber ? (a, b) => a - b : new Intl.Collator("en", { numeric: true }).compare;
    if (order) rows.sort((a, b) => isEmpty(a) - isEmpty(b) || order.direction * compare(values[a], values[b]) || a - b);
    else if (isLong) rows.sort((a, b) => !outlier[a] - !outlier[b]);
    turnTo(0);
  }

  const headings = sortingHeadings(columns, (column) => column.isNumber, (chosen) => {
    order = chosen;
    select();
  });
  search.addEventListener("input", select);
  previous.addEventListener("click", () => turnTo(first - LISTED_ROWS));
  next.addEventListener("click", () => turnTo(first + LISTED_ROWS));
  addEventListener("beforeprint", () => turnTo(0, MOST_PRINTED_RUNS));
  addEventListener("afterprint", () => turnTo(0));
  select();
  const controls = html("div", { class: "controls" }, search, found, html("span", { class: "pager" }, previous, next));
  const table = html("table", {}, html("thead", {}, headings), body);
  return html("div", { id, class: "listing" }, isLong ? controls : "", html("div", { class: "scroll" }, table), onPaper);
}

function runParts(runs, about) {
  const strip = (title, value, isShare) => {
    if (!hasAny(value)) return "";
    const y = linearAxis([...value], { fromZero: true, leastStep: isShare ? 0.002 : 1 }), text = (run) => orEmpty(isShare ? percent : number)(value[run]) || "unknown";
    const chart = stripChart({ label: title, names: runs.run, conditions: runs.condition, value, isFar: (run) => !!runs.outlier[run], y, tick: isShare ? shareTick : short, text });
    return chartFigure(title, chart);
  };
  const charts = () => [
    strip("Confident peptides", runs.n_confident_peptides, false),
    strip("Accepted groups with a unique peptide", runs.n_groups, false),
    strip("Groups detected in the run's sample", runs.n_detected_groups, false),
    strip(`Decoys among all ${about.matches}`, runs.decoy_share, true),
    strip(`Contaminants among confident ${about.matches}`, runs.contaminant_share, true),
    strip(`Missed cleavages (${about.enzyme})`, runs.missed_cleavage_share, true),
    strip(`${capitalised(about.matches)} of charge 2`, runs.charge_2_share, true),
  ];
  const columns = [
    { title: "Run", values: runs.run, text: (run) => runs.run[run] },
    runs.sample.some((sample, run) => sample !== runs.run[run]) && textColumn("Sample", runs.sample),
    textColumn("Condition", runs.condition),
    numberColumn(capitalised(about.matches), runs.n_psms, number),
    numberColumn(`Confident ${about.matches}`, runs.n_confident_psms, number),
    numberColumn("Confident peptides", runs.n_confident_peptides, number),
    numberColumn("Groups", runs.n_groups, number),
    ...detectionColumns(runs),
    numberColumn("Decoys", runs.decoy_share, percent),
    numberColumn("Contaminants", runs.contaminant_share, percent),
    numberColumn("Missed cleavages", runs.missed_cleavage_share, percent),
    ...["1", "2", "3", "4 or more"].map((charge) => {
      const shares = runs[`charge_${charge[0]}_share`];
      return shares.some((share) => share > 0) && numberColumn(`Charge ${charge}`, shares, (share) => percent(share, 0));
    }),
  ];
  return [
    runs.run.length > 1 ? html("div", { class: "charts" }, ...charts()) : "",
    listing({ id: "run-table", noun: "run", file: "runs.tsv", columns: columns.filter(Boolean), outlier: runs.outlier, rules: about.rules }),
  ];
}

function sampleCharts({ samples, variation, pairs }, about) {
  const common = { names: samples.sample, conditions: samples.condition, isFar: (sample) => !!samples.outlier[sample] };
  const quartilesOf = (kind) => ({ low: samples[`log2_${kind}_q1`], value: samples[`log2_${kind}_median`], high: samples[`log2_${kind}_q3`] });
  const before = quartilesOf("intensity"), after = quartilesOf("normalised");
  const withRange = ({ low, value, high }, write) => (i) => (Number.isFinite(value[i]) ? `${write(value[i])} (${write(low[i])} to ${write(high[i])})` : "unknown");
  const strip = (title, values, axis, tick, text, caption) =>
    hasAny(values.value) ? chartFigure(title, stripChart({ label: title, ...common, ...values, y: axis(), tick, text }), caption) : "";
  const intensityAxis = () => linearAxis([before, after].flatMap(({ low, high }) => [...low, ...high]));
  const { missing_share: missing, correlation } = samples, hasConditions = samples.condition.some(Boolean);

  const repeated = variation.condition.map((_, i) => i).filter((i) => Number.isFinite(variation.value[i]));
  const cv = Object.fromEntries(["low", "value", "high"].map((name) => [name, repeated.map((i) => variation[name][i])]));
  const ofConditions = { ...cv, names: repeated.map((i) => variation.condition[i] || (hasConditions ? "no condition" : "all samples")), conditions: [], isFar: undefined };
  const charts = [
    strip("log2 intensities as measured", before, intensityAxis, short, withRange(before, fixed(2)), "The median and the quartiles of each sample's precursors."),
    strip("log2 intensities after normalisation", after, intensityAxis, short, withRange(after, fixed(2)), "The medians need not be equal if samples differ in what is missing."),
    strip("Missing quantities", { value: missing }, () => linearAxis([...missing], { fromZero: true, leastStep: 0.01 }), shareTick, (i) => percent(missing[i]),
      "Of the groups that were measured in any sample. A value that is measured, but not comparable, is not missing."),
    strip("Correlation with the replicates", { value: correlation }, () => linearAxis([...correlation, 1], { leastStep: 0.01, ceiling: 1 }), short, (i) => fixed(3)(correlation[i]) || "unknown",
      `Pearson's r of the log2 quantities with the mean of the other samples${hasConditions ? " of the condition, or of all if it is alone there" : ""}.`),
    strip(hasConditions ? "Variation within conditions" : "Variation among all samples", ofConditions, () => linearAxis(cv.high, { fromZero: true, leastStep: 0.01 }), shareTick, withRange(cv, percent),
      `The median and the quartiles of the groups' coefficients of variation.${hasConditions ? "" : " Give --design to have them by condition."}`),
  ];
  const together = [];
  if (about.explained) {
    const title = "Principal components", [first, second] = about.explained.map((share) => percent(share, 0));
    const caption = `The first runs across and has ${first} of the variance; the second has ${second}. From the log2 quantities of ${count(about.groupsInComponents, "group")}.`;
    together.push(chartFigure(title, scatterChart({ label: title, ...common, x: samples.pc1, y: samples.pc2 }), caption));
  }
  if (pairs && hasAny(pairs)) {
    const title = "Correlation of each pair", { lowest, element } = heatMap({ label: title, ...common, values: pairs });
    together.push(chartFigure(title, element, `Pearson's r of the log2 quantities, from ${lowest.toFixed(2)} (faint) to 1 (full). Columns are in the order of the rows.`));
  }
  return [html("div", { class: "charts" }, ...charts), html("div", { class: "charts wide" }, ...together)];
}

function sampleParts(quality, about) {
  const { samples } = quality;
  const spread = (title, kind) => {
    const [low, value, high] = ["q1", "median", "q3"].map((name) => samples[`log2_${kind}_${name}`]), column = numberColumn(title, value, fixed(1));
    return column && { ...column, text: (i) => column.text(i) && `${column.text(i)} (${low[i].toFixed(1)} to ${high[i].toFixed(1)})` };
  };
  const columns = [
    { title: "Sample", values: samples.sample, text: (sample) => samples.sample[sample] },
    textColumn("Condition", samples.condition),
    numberColumn("Quantified groups", samples.n_quantified_groups, number),
    samples.n_not_comparable.some(Boolean) && numberColumn("Measured, but not comparable", samples.n_not_comparable, number),
    numberColumn("Missing", samples.missing_share, percent),
    ...detectionColumns(samples),
    spread("log2 intensity (quartiles)", "intensity"),
    spread("Normalised", "normalised"),
    numberColumn("Correlation", samples.correlation, fixed(3)),
    numberColumn("Component 1", samples.pc1, fixed(2)),
    numberColumn("Component 2", samples.pc2, fixed(2)),
  ];
  return [
    html("h3", {}, `The quantities of ${count(samples.sample.length, "sample")}`),
    ...(samples.sample.length > 1 ? sampleCharts(quality, about) : []),
    listing({ id: "sample-table", noun: "sample", file: "samples.tsv", columns: columns.filter(Boolean), outlier: samples.outlier, rules: about.rules }),
  ];
}

function showQuality({ quality, about }) {
  byId("run-figures").replaceChildren(...runParts(quality.runs, about.quality), ...(quality.samples ? sampleParts(quality, about.quality) : []));
}
