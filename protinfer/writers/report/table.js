// The rows and columns of the table of groups. A row is {group, protein, peptide, exact}: a group, the member that it
// stands for, the peptide that was sought, and whether the query names it.

function nameColumn({ about, groups, proteins, members }) {
  const withOthers = (protein, group) => proteins.name[protein] + (groups.n_named[group] > 1 ? ` +${number(groups.n_named[group] - 1)}` : "");
  const allNamed = (group) => {
    const names = members(group).filter((p) => proteins.named[p]).map((p) => proteins.name[p]);
    return names.join(";") + (names.length < groups.n_named[group] ? ` and ${groups.n_named[group] - names.length} more` : "");
  };
  const names = (ofGroup) => ({ group, protein }) =>
    proteins.named[protein] ? ofGroup(protein, group) : `${proteins.name[protein]} (under ${ofGroup(groups.first[group], group)})`;
  return { title: `${capitalised(about.unit)}s`, text: names(withOthers), saved: names((_, group) => allNamed(group)), style: () => "names" };
}

// A column has the `text` of a row, may have another text that is `saved`, and sorts by its `key` if it `isNumber`.
function tableColumns(result) {
  const { about, groups, proteins } = result;
  const nDetected = detectionsByGroup(result, "n_detected", ""), onlyIn = detectionsByGroup(result, "only_in", "");
  const counts = (title, values) => {
    const key = (row) => values[row.group];
    return { title, key, text: (row) => number(key(row)), saved: key };
  };
  const figures = (title, values) => ({ title, text: (row) => values[row.group], key: (row) => parseFloat(values[row.group]) });
  const ofMember = (title, values) => values?.some(Boolean) && { title, text: (row) => values[row.protein] };
  const outcome = ({ group, protein }) => proteins.outcome[protein] + (groups.is_contaminant[group] ? ", contaminant" : "");
  return [
    { title: "Group", text: (row) => String(groups.number[row.group]), key: (row) => row.group },
    nameColumn(result),
    { title: "Outcome", text: outcome, style: (row) => `outcome ${proteins.listed[row.protein] ? "yes" : "no"}` },
    about.unit !== "gene" && ofMember("Gene", proteins.gene),
    ofMember("Description", proteins.description),
    figures("Group score", groups.score),
    groups.facts.q.some(Boolean) && figures("q-value", groups.facts.q),
    result.detections && figures("Samples", nDetected.map(String)),
    onlyIn.some(Boolean) && { title: "Only in", text: (row) => onlyIn[row.group] },
    counts("Peptides", groups.n_peptides),
    counts("Unique", groups.n_unique_peptides),
    counts(capitalised(about.matches), groups.n_psms),
    counts("Cluster", groups.cluster_size),
  ].filter(Boolean).map((column) => ({ ...column, isNumber: Boolean(column.key) }));
}

const kindOf = ({ groups }, group) => (groups.is_decoy[group] ? "decoys" : groups.accepted[group] ? "accepted" : "rejected");

function filteredRows(result, show) {
  const rows = Array.from(result.groups.number, (_, group) => ({ group, protein: result.groups.first[group], exact: false }));
  const onlyIn = detectionsByGroup(result, "only_in", "");
  if (show === "one-condition") return rows.filter((row) => onlyIn[row.group]);
  return rows.filter((row) => show === "all" || show === kindOf(result, row.group));
}

// A row for each group that has a hit, which stands for its first hit.
function rowsOfHits({ proteins }, exactHits, partialHits) {
  const rows = new Map();
  for (const [hits, exact] of [[exactHits, true], [partialHits, false]]) {
    for (const hit of hits) {
      const group = proteins.group[hit.protein];
      if (!rows.has(group)) rows.set(group, { ...hit, group, exact });
    }
  }
  return [...rows.values()];
}

// Exact hits come first and empty cells last, in either direction.
function sortRows(rows, { column, direction }) {
  for (const row of rows) row.key = column.key ? column.key(row) : column.text(row).toLowerCase();
  const empty = (row) => row.key === "" || Number.isNaN(row.key);
  rows.sort((a, b) => b.exact - a.exact || empty(a) - empty(b) || direction * ((a.key > b.key) - (a.key < b.key)) || direction * (a.group - b.group));
}

function rowElement(columns, row) {
  const cell = (column, text) => html("td", { class: column.key ? "n" : column.style?.(row) ?? null, title: text }, text);
  return html("tr", {}, ...columns.map((column) => cell(column, column.text(row))));
}
