// From a query to proteins. What a name means is decided by the table WAYS of explain/lookup.py, which the page carries.

const LEAST_RESIDUES = 6; // a shorter piece of a peptide is found all over

// A function that applies steps of that table to a text.
function stepper(steps) {
  const compiled = steps.map(([pattern, replacement]) => [
    pattern.startsWith("(?i)") ? new RegExp(pattern.slice("(?i)".length), "gi") : new RegExp(pattern, "g"),
    replacement.replace(/\\(\d)/g, "$$$1"),
  ]);
  return (text) => compiled.reduce((changed, [pattern, replacement]) => changed.replace(pattern, replacement), text);
}

// A way with `typed`, from a query to a key, and `index`, which gives all keys, as folded and as `spelt`, and their rows.
function preparedWay(way, cells, isDecoy) {
  const folded = (text) => (way.ignores_case ? text.toLowerCase() : text);
  const toKeys = stepper(way.keys), fromTyped = stepper(way.typed);
  let index;
  function makeIndex() {
    const spelt = [], rows = [];
    cells.forEach((cell, row) => {
      if (way.targets_only && isDecoy(row)) return;
      const text = toKeys(String(cell));
      for (const key of way.separator ? text.split(way.separator) : [text]) {
        spelt.push(key);
        rows.push(row);
      }
    });
    return { keys: spelt.map(folded), spelt, rows };
  }
  return { ...way, typed: (query) => folded(fromTyped(query)), index: () => (index ??= makeIndex()) };
}

// Twice the letters that two texts have in common, over all their letters, as Python's difflib counts them.
function likeness(a, b) {
  function common(a, b) {
    let best = { size: 0 };
    for (let i = 0; i < a.length; i++) {
      for (let j = 0; j < b.length; j++) {
        let size = 0;
        while (i + size < a.length && a[i + size] === b[j + size]) size++;
        if (size > best.size) best = { i, j, size };
      }
    }
    const { i, j, size } = best;
    return size && size + common(a.slice(0, i), b.slice(0, j)) + common(a.slice(i + size), b.slice(j + size));
  }
  return (2 * common(a, b)) / (a.length + b.length);
}

// A hit is {protein, peptide}, where the peptide is the one that was sought, if any.
function makeFinder({ about, groups, proteins, peptides, holders }) {
  const cells = {
    proteins: { protein: proteins.name, gene: proteins.gene, group: proteins.group.map((group) => groups.number[group]) },
    peptides: { peptide: peptides.peptide },
  };
  const isDecoy = (protein) => groups.is_decoy[proteins.group[protein]];
  const ways = about.lookup.ways
    .filter((way) => cells[way.table][way.column])
    .map((way) => preparedWay(way, cells[way.table][way.column], isDecoy));
  const hitsOfPeptides = (rows) => rows.flatMap((peptide) => Array.from(holders(peptide), (protein) => ({ protein, peptide })));

  function rowsWhere(way, fits) {
    const { keys, rows } = way.index(), found = new Set();
    for (let i = 0; i < keys.length; i++) if (fits(keys[i])) found.add(rows[i]);
    return [...found];
  }

  // What `protinfer explain` finds: {way, rows, hits} with the proteins of the list first, or null.
  function exact(query) {
    for (const way of ways) {
      const typed = way.typed(query), rows = typed ? rowsWhere(way, (key) => key === typed) : [];
      if (!rows.length) continue;
      const hits = way.table === "peptides" ? hitsOfPeptides(rows) : rows.map((protein) => ({ protein }));
      return { way, rows, hits: hits.sort((a, b) => proteins.listed[b.protein] - proteins.listed[a.protein]) };
    }
    return null;
  }

  // Proteins that merely hold the query somewhere, or whose group has it as its number. Targets come first.
  function partial(query) {
    const part = new RegExp(query.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"), "i"), hits = [];
    for (const texts of [proteins.name, proteins.gene, proteins.description].filter(Boolean)) {
      texts.forEach((text, protein) => part.test(text) && hits.push({ protein }));
    }
    const loosest = ways.findLast((way) => way.table === "peptides"), piece = loosest.typed(query);
    const inPeptides = piece.length >= LEAST_RESIDUES ? hitsOfPeptides(rowsWhere(loosest, (key) => key.includes(piece))) : [];
    const numbered = exact(`group ${query}`)?.hits ?? [];
    return [...numbered, ...[...hits, ...inPeptides].sort((a, b) => isDecoy(a.protein) - isDecoy(b.protein) || a.protein - b.protein)];
  }

  // What `protinfer explain` suggests, by the steps of its `near_misses`: each is {name, text}.
  function nearMisses(query) {
    const { most, shortlist, most_pairs, least_likeness, least_part, least_described } = about.lookup.suggestions, wanted = query.toLowerCase();
    const pairs = [...new Set(Array.from({ length: Math.min(Math.max(wanted.length - 1, 1), most_pairs) }, (_, i) => wanted.slice(i, i + 2)))];
    const candidates = ways.filter((way) => way.column === "gene" || (way.column === "protein" && way.keys.length)).flatMap((way) => {
      const { keys, spelt, rows } = way.index();
      return keys.map((key, i) => ({ key, name: spelt[i], row: rows[i], shared: pairs.filter((pair) => key.includes(pair)).length }));
    });
    const gap = ({ key }) => Math.abs(key.length - wanted.length), found = new Map();
    for (const { key, name, row } of candidates.sort((a, b) => b.shared - a.shared || gap(a) - gap(b)).slice(0, shortlist)) {
      const holds = key.includes(wanted), alike = holds || gap({ key }) < Math.min(key.length, wanted.length) ? likeness(wanted, key) : 0;
      if (!found.has(name) && (alike >= least_likeness || (holds && wanted.length >= least_part))) found.set(name, alike + (holds && !isDecoy(row)));
    }
    const described = wanted.length < least_described ? [] : indices(proteins.description ?? []).filter((p) => proteins.description[p].toLowerCase().includes(wanted));
    return [
      ...described.slice(0, most).map((p) => ({ name: proteins.name[p], text: `${proteins.name[p]} (${proteins.description[p]})` })),
      ...[...found.keys()].sort((a, b) => found.get(b) - found.get(a)).map((name) => ({ name, text: name })),
    ].slice(0, most);
  }

  return { exact, partial, nearMisses, trimmed: stepper([[about.lookup.padding, ""]]) };
}
