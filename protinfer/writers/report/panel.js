// The panel of one protein. A choice is {protein, peptide}, where the peptide is the one that was sought, if any.

const MOST_MEMBERS = 200;

// What follows the story and the drawing. Each takes (result, choice, choose), and gives an element or null.
const PANEL_SECTIONS = [detectionSection, amountSection, siteSection, peptideSection];

const linkTo = (name) => `#${new URLSearchParams({ protein: name })}`;

// A protein's story. explain/script.py has chosen the sentences and worked out the facts; this fills in the braces.
function storyOf({ groups, proteins }, protein) {
  const fact = (_, name) => proteins.facts[name]?.[protein] ?? groups.facts[name][proteins.group[protein]];
  const told = (clauses) => clauses.map((clause) => clause[protein]).join("").replace(/\{(\w+)\}/g, fact);
  const lines = Object.entries(proteins.lines).map(([label, clauses]) => [label, told(clauses)]);
  return { title: told([proteins.title]), lines: Object.fromEntries(lines) };
}

function showMembers({ groups, proteins, members }, protein) {
  const group = proteins.group[protein];
  const shown = [...new Set([...members(group).slice(0, MOST_MEMBERS), protein])];
  const beyond = groups.n_members[group] - shown.length;
  byId("member").replaceChildren(
    ...shown.map((member) => html("option", { value: member }, `${proteins.name[member]} (${proteins.role[member]})`)),
    ...(beyond ? [html("option", { disabled: "" }, `and ${number(beyond)} more: search for them`)] : []),
  );
  byId("member").value = protein;
  byId("member").hidden = groups.n_members[group] === 1;
}

function showPanel(result, choice, choose) {
  byId("detail").hidden = !choice;
  if (!choice) return;
  const focused = document.activeElement, wasInDrawing = byId("cluster").contains(focused);
  const story = storyOf(result, choice.protein);
  byId("title").textContent = story.title;
  byId("link").href = linkTo(result.proteins.name[choice.protein]);
  byId("story").replaceChildren(
    ...Object.entries(story.lines).flatMap(([label, text]) => [html("dt", {}, label), html("dd", {}, text)]),
  );
  showMembers(result, choice.protein);
  byId("cluster").replaceChildren(...clusterFigure(result, choice, choose));
  savable(byId("cluster"), `Proteins and peptides around ${result.proteins.name[choice.protein]}`);
  byId("sections").replaceChildren(...PANEL_SECTIONS.map((section) => section(result, choice, choose)).filter(Boolean));

  const sought = document.querySelector("#parts .sought"), list = sought?.closest(".long");
  if (sought) list.scrollTop = sought.offsetTop - list.clientHeight / 2;
  // What had the focus may just have been replaced.
  if (!focused.isConnected) (wasInDrawing ? document.querySelector("#cluster .box.chosen") : byId("title")).focus();
}
