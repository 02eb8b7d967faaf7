// The section "Quality by run". The stage qc/ has worked out every figure; runs and samples come ordered by condition.

const LISTED_ROWS = 12;

const fixed = (digits) => orEmpty((value) => value.toFixed(digits));
const shareTick = (share) => `${short(100 * share)}%`;
const shareAxis = (title, values, leastStep) => linearAxis(title, values, { fromZero: true, leastStep, write: shareTick });
const detectionColumns = ({ n_detected_groups, n_only_in_condition }) => [
  numberColumn("Detected", n_detected_groups, number),
  n_only_in_condition.some(Boolean) && numberColumn("Condition only", n_only_in_condition, number),
];

// The table of runs or samples. A long one opens with the outliers.
function qualityTable(noun, columns, { outlier }, rules) {
  const all = indices(outlier), chosen = () => (all.length > LISTED_ROWS ? all.toSorted((a, b) => !outlier[a] - !outlier[b]) : all);
  function dressed(line, row) {
    if (outlier[row]) line.firstChild.append(html("small", {}, `Has ${outlier[row].split(";").map((rule) => rules[rule]).join("; ")}.`));
    return filled(line, { class: outlier[row] ? "far" : null }, []);
  }
  return listing({ id: `${noun}-table`, noun, hint: `Find a ${noun} or condition`, file: `${noun}s.tsv`, columns: columns.filter(Boolean), size: LISTED_ROWS, chosen, dressed });
}

function runParts(runs, about) {
  // `counted` is what the values count. Without it they are shares.
  const strip = (title, value, counted) => {
    if (!hasAny(value)) return "";
    const y = counted ? linearAxis(counted, value, { fromZero: true, leastStep: 1 }) : shareAxis("Share", value, 0.002);
    const text = (run) => orEmpty(counted ? number : percent)(value[run]) || "unknown";
    return chartFigure(title, stripChart({ label: title, noun: "run", names: runs.run, conditions: runs.condition, value, isFar: (run) => !!runs.outlier[run], y, text }));
  };
  const charts = () => [
    strip("Confident peptides", runs.n_confident_peptides, "Peptides"),
    strip("Accepted groups with a unique peptide", runs.n_groups, "Groups"),
    strip("Groups detected in the run's sample", runs.n_detected_groups, "Groups"),
    strip(`Decoys among all ${about.matches}`, runs.decoy_share),
    strip(`Contaminants among confident ${about.matches}`, runs.contaminant_share),
    strip(`Missed cleavages (${about.enzyme})`, runs.missed_cleavage_share),
    strip(`${capitalised(about.matches)} of charge 2`, runs.charge_2_share),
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
    qualityTable("run", columns, runs, about.rules),
  ];
}

function showQuality({ quality, about }) {
  byId("run-figures").replaceChildren(...runParts(quality.runs, about.quality), ...(quality.samples ? sampleParts(quality, about.quality) : []));
}
