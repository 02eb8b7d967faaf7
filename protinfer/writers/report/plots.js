// The kinds of chart, drawn in the frame of axes.js. All points of a style are one path, so that 10,000 cost little.

const COLOURS = ["blue", "green", "purple", "ink", "olive", "teal", "red"];
const REACH = 14; // how near the pointer must come to a point

const spot = (place) => place.map((value) => value.toFixed(1)).join(" ");
const dotSize = (n) => (n <= 30 ? 8 : n <= 200 ? 5 : n <= 2000 ? 3.5 : 2.5);
const dots = (places, style, size) => svg("path", { class: `dots ${style}`, "stroke-width": size, d: places.map((place) => `M${spot(place)}v.1`).join("") });
const lines = (d, style, size) => svg("path", { class: `lines ${style}`, "stroke-width": size, d });
const dotKey = (text, style) => ({ text, swatch: [svg("circle", { class: `swatch ${style}`, cx: 6, r: 4 })] });
const lineKey = (text, style, size = 2) => ({ text, swatch: [lines("M0 0h12", style, size)] });
const indices = (values) => Array.from(values, (_, i) => i);
const withCondition = (names, conditions, i) => names[i] + (conditions[i] ? ` (${conditions[i]})` : "");
const OUTLIER_KEY = dotKey("outlier", "far");

// A point for each of `names`, from left to right, with a line from `low` to `high` if those are given.
function stripChart({ label, size, noun, names, conditions = [], value, low, high, isFar = () => false, y, text }) {
  const n = names.length, x = nameAxis(capitalised(noun), distinguishing(names), conditions), shown = indices(names).filter((i) => Number.isFinite(value[i]));
  const marks = ({ at }) =>
    [false, true].flatMap((far) => {
      const own = shown.filter((i) => isFar(i) === far), style = far ? "far" : "blue", size = far ? Math.max(dotSize(n), 6) : dotSize(n);
      const place = (values) => (i) => at(x.share(i), y.share(values[i])), ranges = low ? own.map((i) => `M${spot(place(low)(i))}L${spot(place(high)(i))}`) : [];
      // Many thousands of lines lie over each other, and would hide the points unless they were thinner.
      return [lines(ranges.join(""), `ranges ${style}`, far || n <= 1000 ? size / 2 : 400 / n), dots(own.map(place(value)), style, size)];
    });
  const key = [...(low ? [dotKey("median", "blue"), lineKey("quartiles", "ranges blue", 4)] : []), ...(shown.some(isFar) ? [OUTLIER_KEY] : [])];
  const pointAt = (across) => ({ text: `${withCondition(names, conditions, x.place(across))}: ${text(x.place(across))}` });
  return plot({ label, size, x, y, key, marks, pointAt });
}

// Names beside their points, each at the first place where it covers no other. One that finds none is left to the pointer.
function pointLabels(named, { at }) {
  const [left, top] = at(0, 1), [right, bottom] = at(1, 0), taken = named.map(({ place: [x, y] }) => ({ x: x - 4, y: y - 4, width: 8, height: 8 }));
  const isFree = (box) =>
    box.x >= left && box.x + box.width <= right + 14 && box.y >= top - 10 && box.y + box.height <= bottom &&
    taken.every((other) => box.x >= other.x + other.width || other.x >= box.x + box.width || box.y >= other.y + other.height || other.y >= box.y + box.height);
  return named.flatMap(({ place: [x, y], text }) => {
    const width = textWidth(text), height = TEXT_HEIGHT;
    const box = [0, -1, 1, -2, 2, -3, 3].flatMap((step) => [x + 7, x - 7 - width].map((start) => ({ x: start, y: y + (step - 0.5) * height, width, height }))).find(isFree);
    if (!box) return [];
    taken.push(box);
    const leader = lines(`M${spot([x, y])}L${spot([box.x < x ? x - 6 : x + 6, box.y + height / 2])}`, "faint", 0.6);
    return [leader, svg("text", { class: "name", x: box.x, y: box.y + height - 2 }, text)];
  });
}

// A layer is {points, style, size}, where the points are indices of `xs` and `ys`. `guides` are lines between two values.
function scatterChart({ label, x, y, xs, ys, layers, key, named = [], guides = [], about }) {
  const shown = layers.flatMap((layer) => layer.points), placer = (at) => (i) => at(x.share(xs[i]), y.share(ys[i]));
  const marks = (area) => [
    ...guides.map(([from, to]) => lines(`M${spot(area.at(...from))}L${spot(area.at(...to))}`, "guide", 1)),
    ...layers.map(({ points, style, size }) => dots(points.map(placer(area.at)), style, size)),
    ...pointLabels(named.map(([i, text]) => ({ place: placer(area.at)(i), text: shortened(text) })), area),
  ];
  function pointAt(across, up, { width, height }) {
    const distances = shown.map((i) => Math.hypot((x.share(xs[i]) - across) * width, (y.share(ys[i]) - up) * height)), least = smallest(distances);
    return least <= REACH ? about(shown[distances.lastIndexOf(least)]) : null;
  }
  return plot({ label, size: "wide", height: 280, x, y, key, marks, pointAt });
}

// `value` gives a cell's number by its row from the top and its column. The `scale` is {title, from, to}, and one that
// is even about 0 is blue below and red above.
function heatMap({ label, height, x, y, nRows, nColumns, value, scale: { title, from, to, write = short }, about }) {
  const SHADES = 20, shadeOf = (number) => Math.max(0, Math.min(SHADES, Math.round((SHADES * (number - from)) / (to - from))));
  function shaded(shade, d) {
    const strength = from === -to ? Math.abs((2 * shade) / SHADES - 1) : 0.08 + (0.92 * shade) / SHADES;
    return svg("path", { class: `cells ${from === -to && shade > SHADES / 2 ? "red" : "blue"}`, "fill-opacity": strength, d });
  }
  const cells = Array.from({ length: SHADES + 1 }, () => []), missing = [];
  for (let row = 0; row < nRows; row++) {
    for (let column = 0; column < nColumns; column++) {
      const number = value(row, column);
      (Number.isFinite(number) ? cells[shadeOf(number)] : missing).push(`M${column} ${row}h1v1h-1z`);
    }
  }
  const blank = (d) => svg("path", { class: "cells faint", d });
  const marks = (area) => {
    const transform = `translate(${area.at(0, 1)}) scale(${area.width / nColumns} ${area.height / nRows})`;
    return [svg("g", { transform }, ...cells.map((own, shade) => shaded(shade, own.join(""))), blank(missing.join("")))];
  };
  const start = textWidth(write(from)) + 4, ramp = cells.map((_, shade) => shaded(shade, `M${start + 5 * shade} -5h5v10h-5z`));
  const key = [{ text: `${title}:`, size: -4, swatch: [] }, { text: write(to), size: start + 5 * ramp.length, swatch: [svg("text", { y: 4 }, write(from)), ...ramp] }];
  if (missing.length) key.push({ text: "no value", swatch: [blank("M0 -5h10v10h-10z")] });
  const fromTop = { ...y, rows: y.rows.map((labels) => labels.map((own) => ({ ...own, at: 1 - own.at }))) };
  const pointAt = (across, up) => (up < 0 ? null : about(y.place(1 - up), x.place(across)));
  return plot({ label, size: "wide", height, x: { ...x, bands: [] }, y: fromTop, key, marks, pointAt });
}
