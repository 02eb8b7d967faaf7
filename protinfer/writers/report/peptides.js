// The sections of the panel that show a protein's peptides.

const MOST_LINKS = 2, MOST_PLACES = 3, MOST_LANES = 6;

// The first few of some proteins as links, and the number of the rest.
function proteinLinks({ proteins, groups }, some, withGroup, choose) {
  const links = some.slice(0, MOST_LINKS).flatMap((protein, place) => {
    const link = html("a", { href: linkTo(proteins.name[protein]) }, proteins.name[protein]);
    link.addEventListener("click", (event) => {
      event.preventDefault();
      choose(protein);
    });
    return [place ? ", " : "", link, withGroup ? ` (group ${groups.number[proteins.group[protein]]})` : ""];
  });
  return some.length > MOST_LINKS ? [...links, ` and ${number(some.length - MOST_LINKS)} more`] : links;
}

function placesText(places) {
  const first = places.slice(0, MOST_PLACES).map(({ from, to }) => `${from}-${to}`).join(", ");
  return places.length > MOST_PLACES ? `${first} and ${number(places.length - MOST_PLACES)} more` : first;
}

// A column has a `title`, and gives the contents of a `cell` for a peptide and its edge.
function peptideColumns(result, protein, choose) {
  const { about, proteins, peptides, edges } = result;
  const others = (peptide, inGroup) =>
    [...result.holders(peptide)].filter((p) => p !== protein && (proteins.group[p] === proteins.group[protein]) === inGroup);
  return [
    about.hasParts && { title: "part", cell: (_, edge) => edges.part[edge] },
    { title: "peptide", style: "sequence", cell: (peptide) => peptides.peptide[peptide] },
    result.sites && { title: "position", cell: (_, edge) => placesText(result.placesOf(edge)) },
    about.hasPeps && { title: "PEP", cell: (peptide) => peptides.pep[peptide] },
    { title: "confident", cell: (peptide) => (peptides.confident[peptide] ? "yes" : "no") },
    { title: about.matches, style: "n", cell: (peptide) => number(peptides.n_psms[peptide]) },
    { title: "also in other groups", style: "holders", cell: (peptide) => proteinLinks(result, others(peptide, false), true, choose) },
    { title: "also in this group", style: "holders", cell: (peptide) => proteinLinks(result, others(peptide, true), false, choose) },
    about.lacksProteins && { title: `${about.unit}s not on this page`, cell: (peptide) => number(peptides.n_left_out[peptide]) },
  ].filter(Boolean);
}

function peptideSection(result, { protein, peptide: sought }, choose) {
  const columns = peptideColumns(result, protein, choose), own = result.edgesOf(protein), total = result.proteins.n_peptides[protein];
  const rows = own.map((edge) => {
    const peptide = result.edges.peptide[edge];
    const cells = columns.map((column) => html("td", { class: column.style ?? null }, ...[column.cell(peptide, edge)].flat()));
    return html("tr", { class: peptide === sought ? "sought" : null }, ...cells);
  });
  const head = html("tr", {}, ...columns.map((column) => html("th", { class: column.style === "n" ? "n" : null }, column.title)));
  const table = html("table", { id: "parts" }, html("thead", {}, head), html("tbody", {}, ...rows));
  const lacking = total > own.length ? `To stay small, this page leaves out ${count(total - own.length, "weak one")}; peptides.tsv has all. ` : "";
  return html(
    "div",
    { id: "peptides" },
    html("h4", {}, count(total, "peptide")),
    html("div", { class: "long", tabindex: 0, role: "region", "aria-label": "Peptides" }, table),
    html("p", { class: "muted" }, `${lacking}PEP is the chance that a peptide is wrong. A unique peptide lies in one group alone.`),
  );
}

// Gives each mark a lane in which it touches no other. What does not fit lies over the last lane. Returns their number.
function assignLanes(marks) {
  const ends = [];
  for (const mark of [...marks].sort((a, b) => a.from - b.from)) {
    const free = ends.findIndex((end) => end + 1 < mark.from);
    mark.lane = free >= 0 ? free : Math.min(ends.length, MOST_LANES - 1);
    ends[mark.lane] = Math.max(ends[mark.lane] ?? 0, mark.to);
  }
  return ends.length;
}

// Where the peptides lie along the protein's sequence.
function siteSection(result, { protein, peptide: sought }) {
  const { about, proteins, peptides, edges } = result, length = proteins.length?.[protein];
  if (!result.sites || !length) return null;
  const LANE = 12, CHAIN = 6, LABELS = 16, width = widthOnScreen(WIDTHS.whole), own = result.edgesOf(protein);
  const marks = own.flatMap((edge) => result.placesOf(edge).map((place) => ({ ...place, peptide: edges.peptide[edge] })));
  const bottom = assignLanes(marks) * LANE + 2, share = (residues) => (width * residues) / length;
  // The marks that matter most are drawn last, in case they overlap.
  marks.sort((a, b) => (a.peptide === sought) - (b.peptide === sought) || peptides.confident[a.peptide] - peptides.confident[b.peptide]);
  const bars = marks.map(({ from, to, peptide, lane }) => {
    const style = ["site", !peptides.unique[peptide] && "shared", !peptides.confident[peptide] && "weak", peptide === sought && "sought"];
    const box = { x: share(from - 1), width: share(to - from + 1), y: bottom - (lane + 1) * LANE, height: LANE - 4 };
    return svg("rect", { class: style.filter(Boolean).join(" "), ...box }, svg("title", {}, `${peptides.peptide[peptide]}, ${from}-${to}`));
  });
  const baseline = bottom + CHAIN + LABELS - 3;
  const map = svg(
    "svg",
    { class: "along", viewBox: `0 0 ${width} ${bottom + CHAIN + LABELS}`, role: "img", "aria-label": "Peptides along the sequence" },
    svg("rect", { class: "chain", y: bottom, width, height: CHAIN }),
    ...bars,
    svg("text", { y: baseline }, "1"),
    svg("text", { x: width / 2, y: baseline, "text-anchor": "middle" }, "Residue"),
    svg("text", { x: width, y: baseline, "text-anchor": "end" }, number(length)),
  );
  const unplaced = own.filter((edge) => !result.placesOf(edge).length).length;
  const caption = [
    "Blue peptides lie in this group alone, grey ones in another too. Hollow ones are not confident.",
    about.unit === "gene" && "The sequence is that of the entry which gives the gene its description.",
    unplaced && `Not in this sequence: ${count(unplaced, "peptide")}.`,
  ];
  const title = `Along its ${count(length, "residue")}`;
  return filled(chartFigure(title, map, caption.filter(Boolean).join(" "), `Peptides along ${proteins.name[protein]}`), { id: "sites" }, []);
}
