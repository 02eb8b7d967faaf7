// The section of the panel that shows how much of the group each sample has. amounts.py has chosen what is carried.

const MOST_LISTED_SAMPLES = 200;

function sampleTable(label, header, rows, numbersFrom) {
  const line = (tag) => (cells) => html("tr", {}, ...cells.map((cell, i) => html(tag, { class: i >= numbersFrom ? "n" : null }, cell)));
  const table = html("table", {}, html("thead", {}, line("th")(header)), html("tbody", {}, ...rows.slice(0, MOST_LISTED_SAMPLES).map(line("td"))));
  return html("div", { class: "long by-sample", tabindex: 0, role: "region", "aria-label": label }, table);
}

// `texts` has the `value` of each point as written, and may have its `low` and `high`. `shown` is what the pointer reads.
function amountChart({ title, areCounts, protein }, noun, names, conditions, texts, shown) {
  const numbers = Object.fromEntries(Object.entries(texts).map(([name, own]) => [name, own.map(parseFloat)])), all = Object.values(numbers).flat();
  if (names.length < 2 || !hasAny(all)) return "";
  const y = areCounts ? linearAxis(title, all, { fromZero: true, leastStep: 1 }) : logAxis(title, all);
  const chart = stripChart({ label: title, size: "wide", noun, names, conditions, ...numbers, y, text: (i) => shown[i] });
  return savable(html("figure", {}, chart), `${title} of the group of ${protein}`);
}

function amountsBySample(amounts, about, row) {
  const names = amounts.sample, ofRow = (all) => all.slice(row * names.length, (row + 1) * names.length);
  const value = ofRow(amounts.values), isNotComparable = ofRow(amounts.not_comparable);
  const shown = value.map((text, i) => (!isNotComparable[i] ? text || about.missing : text ? `${text} (${about.notComparable})` : about.notComparable));
  const conditions = amounts.condition.flatMap((name, i) => Array(amounts.size[i]).fill(name)), hasConditions = conditions.some(Boolean);
  const cells = (name, condition, text) => (hasConditions ? [name, condition, text] : [name, text]), header = cells("sample", "condition", about.title.toLowerCase());
  const nFound = value.filter((text, i) => parseFloat(text) > 0 || isNotComparable[i]).length;
  const cut = names.length > MOST_LISTED_SAMPLES ? ` The table has the first ${MOST_LISTED_SAMPLES}, and ${about.file} has all.` : "";
  return {
    title: `${about.title} of its group in each sample`,
    chart: amountChart(about, "sample", names, conditions, { value }, shown),
    table: sampleTable("Amounts", header, names.map((name, i) => cells(name, conditions[i], shown[i])), header.length - 1),
    caption: `Found in ${number(nFound)} of ${count(names.length, "sample")}.${about.areCounts || names.length < 2 ? "" : " The scale is logarithmic."}${cut}`,
    hasNotComparable: isNotComparable.some(Boolean),
  };
}

function amountsByCondition(amounts, about, row) {
  const names = amounts.condition.map((name) => name || "(none)"), first = row * names.length;
  const [low, value, high] = [0, 1, 2].map((quartile) => names.map((_, i) => amounts.quartiles[3 * (first + i) + quartile]));
  const [nFound, nNotComparable] = [amounts.n_found, amounts.n_not_comparable].map((all) => all.slice(first, first + names.length));
  const hasNotComparable = nNotComparable.some(Boolean), shown = (texts) => texts.map((text, i) => text || (nNotComparable[i] ? about.noQuartile : about.missing));
  const counts = { samples: amounts.size, "found in": nFound, ...(hasNotComparable && { [about.notComparable]: nNotComparable }) }, quartiles = [low, value, high].map(shown);
  const cells = (name, i) => [name, ...Object.values(counts).map((own) => number(own[i])), ...quartiles.map((own) => own[i])];
  return {
    title: `${about.title} of its group by condition`,
    chart: amountChart(about, "condition", names, [], { low, value, high }, shown(value)),
    table: sampleTable("Amounts", ["condition", ...Object.keys(counts), "lower quartile", "median", "upper quartile"], names.map(cells), 1),
    hasNotComparable,
  };
}

function amountSection({ amounts, about: { amounts: ofAll }, groups, proteins }, { protein }) {
  const about = { ...ofAll, protein: proteins.name[protein] };
  const row = amounts ? amounts.group.indexOf(Number(groups.number[proteins.group[protein]])) : -1;
  if (row < 0) return null;
  const nWhole = amounts.values.length / amounts.sample.length, nSummedUp = amounts.n_found.length / amounts.condition.length;
  const lacking = `To stay small, this page has single samples only for the best ${count(nWhole, "group")}. ${about.file} has all, and protinfer explain shows any.`;
  const { title = `${about.title} of its group`, chart = "", table = "", caption = lacking, hasNotComparable } =
    row < nWhole ? amountsBySample(amounts, about, row) : row < nWhole + nSummedUp ? amountsByCondition(amounts, about, row - nWhole) : {};
  const advice = hasNotComparable ? html("p", {}, about.notComparableAdvice) : "";
  return html("div", { id: "amounts" }, html("h4", {}, title), html("div", { class: "pair" }, chart, table), advice, html("p", { class: "muted" }, caption));
}
