// Where a group was detected: its columns of the table of groups, and its section of the panel. See detections.py.

// One of the values that detections.py has for each accepted group, by the page's groups. Others get `otherwise`.
function detectionsByGroup({ amounts, detections, groups }, name, otherwise) {
  const values = new Map(Array.from(detections ? amounts.group : [], (group, row) => [group, detections[name][row]]));
  return Array.from(groups.number, (group) => values.get(Number(group)) ?? otherwise);
}

function detectionSection({ amounts, detections, groups, proteins }, { protein }) {
  const row = detections ? amounts.group.indexOf(Number(groups.number[proteins.group[protein]])) : -1;
  if (row < 0) return null;
  const { sample, condition, answers, subsets } = detections, subset = subsets.name.indexOf(proteins.name[protein]);
  const starts = offsets(subsets.n_samples), naming = new Set(subset < 0 ? [] : subsets.sample.slice(starts[subset], starts[subset + 1]));
  const outcome = detections.outcome.slice(row * sample.length, (row + 1) * sample.length), hasConditions = condition.some(Boolean);
  const cells = (name, own, text) => (hasConditions ? [name, own, text] : [name, text]);
  const rows = Array.from(outcome, (own, i) => cells(sample[i], condition[i], answers[own] + (naming.has(i) ? ", and names this member too" : "")));
  const text = [detections.sentence[row], subsets.sentence[subset], detections.caveat[0]].filter(Boolean).join(" ");
  const table = rows.length ? sampleTable("Detections", cells("sample", "condition", "detected"), rows, Infinity) : "";
  const cut = rows.length && rows.length <= MOST_LISTED_SAMPLES ? "" : html("p", { class: "muted" }, "detections.tsv has every sample, and protinfer explain shows them.");
  return html("div", { id: "detections" }, html("h4", {}, "Detection of its group in each sample"), html("div", { class: "pair" }, html("p", {}, text), table), cut);
}
