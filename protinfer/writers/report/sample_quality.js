// The part of "Quality by run" that compares the samples' quantities.

const MOST_NAMED_SAMPLES = 24;

// With more conditions than colours, all points are blue, and the pointer tells the condition.
function componentFigure({ sample: names, condition: conditions, outlier, pc1: xs, pc2: ys }, about) {
  const title = "Principal components", shown = indices(names).filter((i) => Number.isFinite(xs[i])), size = dotSize(names.length) + 1;
  const [x, y] = [xs, ys].map((values, k) => linearAxis(`Component ${k + 1} (${percent(about.explained[k], 0)} of the variance)`, values));
  const all = [...new Set(conditions)], kinds = all.length > 1 && all.length <= COLOURS.length ? all : [], far = shown.filter((i) => outlier[i]);
  const ofKinds = kinds.map((kind, k) => ({ points: shown.filter((i) => conditions[i] === kind), style: COLOURS[k], size }));
  const layers = [{ points: far, style: "far", size: size + 7 }, ...(kinds.length ? ofKinds : [{ points: shown, style: "blue", size }])];
  const key = [...kinds.map((kind, k) => dotKey(kind || "no condition", COLOURS[k])), ...(far.length ? [OUTLIER_KEY] : [])];
  const labels = distinguishing(names), named = (shown.length <= MOST_NAMED_SAMPLES ? shown : far.slice(0, MOST_NAMED_SAMPLES)).map((i) => [i, labels[i]]);
  const chart = scatterChart({ label: title, x, y, xs, ys, layers, key, named, about: (i) => ({ text: withCondition(names, conditions, i) }) });
  return chartFigure(title, chart, `From the log2 quantities of ${count(about.groupsInComponents, "group")}.`);
}

function correlationFigure({ sample: names, condition: conditions }, pairs) {
  const title = "Correlation of each pair", n = names.length, axis = nameAxis("Sample", distinguishing(names), conditions), value = (row, column) => pairs[row * n + column];
  const about = (row, column) => ({ text: `${names[row]} and ${names[column]}: ${fixed(3)(value(row, column)) || "too few groups in common"}` });
  const scale = { title: "Pearson's r of the log2 quantities", from: Math.floor(100 * smallest(pairs, 0.99)) / 100, to: 1 };
  return chartFigure(title, heatMap({ label: title, height: 280, x: axis, y: axis, nRows: n, nColumns: n, value, scale, about }));
}

function sampleCharts({ samples, variation, pairs }, about) {
  const common = { noun: "sample", names: samples.sample, conditions: samples.condition, isFar: (sample) => !!samples.outlier[sample] };
  const quartilesOf = (kind) => ({ low: samples[`log2_${kind}_q1`], value: samples[`log2_${kind}_median`], high: samples[`log2_${kind}_q3`] });
  const before = quartilesOf("intensity"), after = quartilesOf("normalised");
  const withRange = ({ low, value, high }, write) => (i) => (Number.isFinite(value[i]) ? `${write(value[i])} (${write(low[i])} to ${write(high[i])})` : "unknown");
  const strip = (title, values, axis, text, caption) =>
    hasAny(values.value) ? chartFigure(title, stripChart({ label: title, ...common, ...values, y: axis(), text }), caption) : "";
  const intensityAxis = () => linearAxis("log2 intensity", [before, after].flatMap(({ low, high }) => [...low, ...high]));
  const { missing_share: missing, correlation } = samples, hasConditions = samples.condition.some(Boolean);

  const repeated = variation.condition.map((_, i) => i).filter((i) => Number.isFinite(variation.value[i]));
  const cv = Object.fromEntries(["low", "value", "high"].map((name) => [name, repeated.map((i) => variation[name][i])]));
  const ofConditions = { ...cv, noun: "condition", names: repeated.map((i) => variation.condition[i] || (hasConditions ? "no condition" : "all samples")), conditions: [], isFar: undefined };
  const charts = [
    strip("log2 intensities as measured", before, intensityAxis, withRange(before, fixed(2)), `Of each sample's ${about.intensities}.`),
    strip("log2 intensities after normalisation", after, intensityAxis, withRange(after, fixed(2)), "The medians need not be equal if samples differ in what is missing."),
    strip("Missing quantities", { value: missing }, () => shareAxis("Share of groups", missing, 0.01), (i) => percent(missing[i]),
      "Of the groups that were measured in any sample. A value that is measured, but not comparable, is not missing."),
    strip("Correlation with the replicates", { value: correlation }, () => linearAxis("Pearson's r", [...correlation, 1], { leastStep: 0.01, ceiling: 1 }), (i) => fixed(3)(correlation[i]) || "unknown",
      `Pearson's r of the log2 quantities with the mean of the other samples${hasConditions ? " of the condition, or of all if it is alone there" : ""}.`),
    strip(hasConditions ? "Variation within conditions" : "Variation among all samples", ofConditions, () => shareAxis("Coefficient of variation", cv.high, 0.01), withRange(cv, percent),
      `Of the groups' quantities.${hasConditions ? "" : " Give --design to have them by condition."}`),
  ];
  const together = [about.explained ? componentFigure(samples, about) : "", pairs && hasAny(pairs) ? correlationFigure(samples, pairs) : ""];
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
    qualityTable("sample", columns, samples, about.rules),
  ];
}
