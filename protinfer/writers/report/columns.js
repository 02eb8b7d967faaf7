// Unpacks what packing.py and contents.py wrote, and links groups, proteins and peptides by their indices.

async function inflate(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

async function unpack(column) {
  if ("text" in column) {
    return new TextDecoder("utf-8", { ignoreBOM: true }).decode(await inflate(column.text)).split("\0").slice(0, -1);
  }
  const bytes = await inflate(column.bytes);
  const values = new Uint32Array(bytes.length / column.width);
  for (let plane = 0, at = 0; plane < column.width; plane++) {
    for (let i = 0; i < values.length; i++) values[i] |= bytes[at++] << (8 * plane);
  }
  if ("decimals" in column) return Float64Array.from(values, (step) => (step ? (step - 1 + column.lowest) / 10 ** column.decimals : NaN));
  if (!column.words) return values;
  const words = await unpack(column.words);
  const texts = new Array(values.length);
  for (let i = 0; i < values.length; i++) texts[i] = words[values[i]];
  return texts;
}

// A column, or lists and objects of columns.
async function unpackAll(packed) {
  if (Array.isArray(packed)) return Promise.all(packed.map(unpackAll));
  if (typeof (packed.text ?? packed.bytes) === "string") return unpack(packed);
  const entries = Object.entries(packed).map(async ([name, part]) => [name, await unpackAll(part)]);
  return Object.fromEntries(await Promise.all(entries));
}

function offsets(sizes) {
  const starts = new Uint32Array(sizes.length + 1);
  for (let i = 0; i < sizes.length; i++) starts[i + 1] = starts[i] + sizes[i];
  return starts;
}

// An edge is one peptide in one protein. A protein's edges are in the order in which its peptides are shown.
async function loadResult(packed, about) {
  const columns = await unpackAll(packed), { groups, proteins, peptides, edges, sites } = columns;
  const { protein: name, gene, description } = proteins.facts, size = name.length;
  Object.assign(proteins, { name, gene, description, group: new Uint32Array(size) });
  groups.number = groups.facts.group;
  groups.first = new Uint32Array(groups.number.length + 1).fill(size);
  for (let protein = 0, group = -1; protein < size; protein++) {
    if (proteins.represents[protein]) groups.first[++group] = protein;
    proteins.group[protein] = group;
  }

  const holderStarts = offsets(peptides.n_holders), owned = new Uint32Array(size);
  edges.protein = edges.holder_step; // summed in place
  edges.peptide = new Uint32Array(edges.protein.length);
  for (let peptide = 0; peptide < peptides.n_holders.length; peptide++) {
    for (let edge = holderStarts[peptide], protein = 0; edge < holderStarts[peptide + 1]; edge++) {
      edges.protein[edge] = protein += edges.holder_step[edge];
      edges.peptide[edge] = peptide;
      owned[protein]++;
    }
  }
  const ownStarts = offsets(owned), own = new Uint32Array(edges.protein.length), next = ownStarts.slice();
  for (let edge = 0; edge < own.length; edge++) own[next[edges.protein[edge]]++] = edge;
  const edgesOf = (protein) => [...own.subarray(ownStarts[protein], ownStarts[protein + 1])];
  const siteStarts = sites && offsets(sites.n_by_edge);
  return {
    ...columns,
    about,
    edgesOf,
    // The first and the last residue of each place where an edge's peptide lies, from 1.
    placesOf: (edge) =>
      Array.from(sites.start.subarray(siteStarts[edge], siteStarts[edge + 1]), (start) => ({
        from: start + 1,
        to: start + peptides.peptide[edges.peptide[edge]].length,
      })),
    members: (group) => Array.from({ length: groups.first[group + 1] - groups.first[group] }, (_, i) => groups.first[group] + i),
    holders: (peptide) => edges.protein.subarray(holderStarts[peptide], holderStarts[peptide + 1]),
    peptidesOf: (protein) => edgesOf(protein).map((edge) => edges.peptide[edge]),
  };
}
