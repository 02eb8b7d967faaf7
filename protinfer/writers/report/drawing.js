// A cluster as two columns: boxes on the left, bundles of peptides on the right.
// A box is {label, note, title, listed, chosen, choose}; a bundle is {label, note, weak, sought, boxes: [indices]}.

function drawCluster(boxes, bundles) {
  const WIDTH = widthOnScreen(540), BOX = Math.round(0.44 * WIDTH), DOT = Math.round((WIDTH < 400 ? 0.56 : 0.64) * WIDTH), LINE = 13, MOST_LINES = 5;
  // Labels run over several lines. Only what no name needs is cut.
  const linesOf = (text, width, size) => (text ? wrapped(text.slice(0, 200), width, size) : []).map((line, i) => (i < MOST_LINES ? line : "…")).slice(0, MOST_LINES + 1);
  const texts = ({ label, note }, width) => [linesOf(label, width, "12px"), linesOf(note, width, "10.5px")];
  const inBox = (box) => texts(box, BOX - 16), byDot = (bundle) => texts(bundle, WIDTH - DOT - 14), tall = (own) => LINE * own.flat().length;
  const written = ([label, note], x) => {
    const top = 10 - tall([label, note]) / 2, spans = (own, first) => own.map((line, i) => svg("tspan", { x, y: top + LINE * (first + i) }, line));
    return [svg("text", {}, ...spans(label, 0)), svg("text", { class: "small" }, ...spans(note, label.length))];
  };
  const height = Math.max(...boxes.map((box) => boxes.length * (tall(inBox(box)) + 18)), ...bundles.map((own) => bundles.length * Math.max(tall(byDot(own)) + 4, 26))) + 4;
  const middle = (bundle) => bundle.boxes.reduce((sum, box) => sum + box, 0) / bundle.boxes.length;
  const sorted = [...bundles].sort((a, b) => middle(a) - middle(b) || a.weak - b.weak);
  const boxY = (i) => ((i + 0.5) * height) / boxes.length;
  const dotY = (i) => ((i + 0.5) * height) / sorted.length;
  const classes = (flags) => Object.keys(flags).filter((name) => flags[name]).join(" ");

  const bend = (BOX + DOT) / 2;
  const edges = sorted.flatMap((bundle, i) =>
    bundle.boxes.map((box) =>
      svg("path", {
        class: classes({ edge: true, chosen: boxes[box].chosen, weak: bundle.weak }),
        d: `M${BOX + 2} ${boxY(box)}C${bend} ${boxY(box)} ${bend} ${dotY(i)} ${DOT} ${dotY(i)}`,
      }),
    ),
  );
  edges.sort((a, b) => a.classList.contains("chosen") - b.classList.contains("chosen"));
  const left = boxes.map((box, i) => {
    const node = svg(
      "g",
      { class: classes({ box: true, listed: box.listed, chosen: box.chosen }), transform: `translate(2 ${boxY(i)})` },
      svg("title", {}, box.title),
      svg("rect", { y: -5 - tall(inBox(box)) / 2, width: BOX, height: tall(inBox(box)) + 10, rx: 6 }),
      ...written(inBox(box), 8),
    );
    return box.choose ? onChoice(filled(node, { role: "button" }, []), box.choose) : node;
  });
  const right = sorted.map((bundle, i) =>
    svg(
      "g",
      { class: classes({ bundle: true, weak: bundle.weak, sought: bundle.sought }), transform: `translate(${DOT} ${dotY(i)})` },
      svg("title", {}, bundle.label),
      svg("circle", { r: 5 }),
      ...written(byDot(bundle), 12),
    ),
  );
  const attributes = { class: "drawing", viewBox: `0 0 ${WIDTH} ${height}`, "aria-label": "Proteins and their peptides" };
  return svg("svg", attributes, ...edges, ...left, ...right);
}
