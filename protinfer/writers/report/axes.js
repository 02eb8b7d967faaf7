// The frame of a chart: axes, their titles and the key, all in one SVG, so that it can be saved as it is seen.
// An axis gives the `share` of its length at which a value lies. Its `rows` of labels are lists of {at, room, text},
// where `at` and `room` are shares too.

const WIDTHS = { small: 370, wide: 570, large: 820, whole: 1150 }, PLOT_HEIGHT = 130, TEXT_HEIGHT = 11, LONGEST_LABEL = 60;

const percent = (share, digits = 1) => `${(100 * share).toFixed(digits)}%`;
const short = (value) => (Math.abs(value) >= 1e6 ? value.toExponential().replace("+", "") : value.toLocaleString("en-US", { maximumSignificantDigits: 6 }));
const largest = (values, otherwise = -Infinity) => values.reduce((a, b) => (b > a ? b : a), otherwise);
const smallest = (values, otherwise = Infinity) => values.reduce((a, b) => (b < a ? b : a), otherwise);

function numberAxis(title, ticks, share, write) {
  return { title, share, hasGrid: true, rows: [ticks.map((tick) => ({ at: share(tick), room: 1 / (ticks.length - 1), text: write(tick) }))] };
}

function linearAxis(title, values, { fromZero = false, leastStep = 0, ceiling = Infinity, steps = 4, write = short } = {}) {
  const least = smallest(values, fromZero ? 0 : Infinity), most = largest(values, least);
  const rough = Math.max((most - least) / steps, leastStep) || 1, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => power * factor >= rough * (1 - 1e-9));
  const last = Math.ceil(most / step - 1e-9), first = Math.floor(least / step + 1e-9);
  const [from, to] = last > first ? [first, last] : most >= ceiling ? [last - 1, last] : [first, first + 1];
  const ticks = Array.from({ length: to - from + 1 }, (_, i) => Number(((from + i) * step).toPrecision(12)));
  return numberAxis(title, ticks, (value) => (value / step - from) / (to - from), write);
}

// Its ticks are 1, 2 and 5 times a power of ten, or only powers if the range is wide.
function logAxis(title, values) {
  const logs = values.filter((value) => value > 0).map(Math.log10), least = smallest(logs) - 0.05, most = largest(logs) + 0.05;
  const factors = most - least > 1.5 ? [1] : [1, 2, 5], stride = Math.ceil((most - least) / 5), marks = [];
  for (let power = Math.floor(least); power <= most + stride; power += stride) marks.push(...factors.map((factor) => Number(`${factor}e${power}`)));
  const ticks = marks.slice(marks.findLastIndex((mark) => Math.log10(mark) <= least), marks.findIndex((mark) => Math.log10(mark) >= most) + 1);
  return numberAxis(title, ticks, (value) => Math.log(value / ticks[0]) / Math.log(ticks.at(-1) / ticks[0]), short);
}

// Names without the words that all of them begin or end with, so that what tells them apart fits under a chart.
function distinguishing(names) {
  const words = names.map((name) => name.split(/(?<=[_\-. /])/)), fewest = smallest(words.map((own) => own.length));
  let before = 0, after = 0;
  while (before < fewest - 1 && words.every((own) => own[before] === words[0][before])) before++;
  while (before + after < fewest - 1 && words.every((own) => own.at(-1 - after) === words[0].at(-1 - after))) after++;
  return names.length < 2 ? names : words.map((own) => own.slice(before, own.length - after).join("").replace(/(.)[_\-. /]$/, "$1"));
}

// An axis with a place for each of `labels`, and a second row for the stretches of one condition, which are its `bands`.
function nameAxis(title, labels, conditions = []) {
  const n = labels.length, share = (i) => (i + 0.5) / n, bands = [];
  if (conditions.some(Boolean)) conditions.forEach((text, i) => (bands.at(-1)?.text === text ? bands.at(-1).size++ : bands.push({ text, first: i, size: 1 })));
  for (const band of bands) Object.assign(band, { at: (band.first + band.size / 2) / n, room: band.size / n, style: "condition" });
  const place = (at) => Math.max(0, Math.min(n - 1, Math.floor(at * n)));
  return { title, share, place, bands, rows: [labels.map((text, i) => ({ at: share(i), room: 1 / n, text })), bands] };
}

const shortened = (text) => (text.length > LONGEST_LABEL ? `${text.slice(0, LONGEST_LABEL / 2)}…${text.slice(1 - LONGEST_LABEL / 2)}` : text);

// The rows of labels along an axis of some length. A label is never cut to its room: it is turned, or else left to the pointer.
function laidOut(axis, length, isUpright) {
  let offset = 5;
  const rows = axis.rows.map((all) => {
    const labels = all.filter(({ room }) => room * length >= TEXT_HEIGHT).map((label) => ({ ...label, text: shortened(label.text) }));
    const isAcross = isUpright || labels.some(({ room, text }) => textWidth(text) + 4 > room * length), start = offset;
    if (labels.length) offset += 5 + (isAcross ? largest(labels.map(({ text }) => textWidth(text))) : TEXT_HEIGHT);
    return { labels, isAcross, start };
  });
  return { rows, depth: offset + TEXT_HEIGHT + 6 };
}

// The key, line after line. An entry has a `text`, and a `swatch` that is drawn about the origin, `size` units wide.
function keyOf(entries, width) {
  let x = 0, y = 10, widest = 0;
  const nodes = entries.map(({ text, swatch, size = 12 }) => {
    const needed = size + 4 + textWidth(shortened(text));
    if (x && x + needed > width) [x, y] = [0, y + 16];
    const node = svg("g", { transform: `translate(${x} ${y})` }, ...swatch.map((node) => node.cloneNode(true)), svg("text", { x: size + 4, y: 4 }, shortened(text)));
    x += needed + 14;
    widest = Math.max(widest, needed);
    return node;
  });
  return { nodes, widest, height: entries.length ? y + 10 : 0 };
}

// `marks` gets the plot's size and `at`, which turns two shares into a place. `pointAt` gets the pointer's shares and
// the size, and gives the {text, open} of what lies there.
function plot({ label, size = "small", height = PLOT_HEIGHT, x, y, key = [], marks, pointAt }) {
  const TOP = 10, RIGHT = 16, LEAST_WIDTH = 180, beside = laidOut(y, height, true), left = beside.depth;
  const width = Math.max(widthOnScreen(WIDTHS[size]) - left - RIGHT, LEAST_WIDTH), beneath = laidOut(x, width, false);
  const at = (across, up) => [left + across * width, TOP + (1 - up) * height], bottom = TOP + height, area = { width, height, at };
  const turned = (across, down) => ({ transform: `translate(${across} ${down}) rotate(-90)` });
  const text = (attributes, anchor, { text: words, style = null }) => svg("text", { ...attributes, class: style, "text-anchor": anchor }, words);
  const line = (from, to) => svg("path", { class: "grid", d: `M${at(...from)}L${at(...to)}` });
  const shaded = (x.bands ?? []).filter((band, i) => i % 2 && band.room * width >= 2);
  const legend = keyOf(key, left + width + RIGHT), whole = Math.max(left + width + RIGHT, legend.widest), tall = bottom + beneath.depth + legend.height;
  const frame = svg(
    "svg",
    { class: "plot", viewBox: `0 0 ${whole} ${tall}`, style: `max-width: ${1.2 * whole}px`, role: "img", "aria-label": label },
    ...shaded.map((band) => svg("rect", { class: "band", x: at(band.at - band.room / 2, 0)[0], y: TOP, width: band.room * width, height })),
    ...(x.hasGrid ? x.rows[0].map((tick) => line([tick.at, 0], [tick.at, 1])) : []),
    ...(y.hasGrid ? y.rows[0].map((tick) => line([0, tick.at], [1, tick.at])) : []),
    ...marks(area),
    ...beside.rows.flatMap(({ labels, start }) => labels.map((own) => text({ x: left - start, y: at(0, own.at)[1] + 4 }, "end", own))),
    ...beneath.rows.flatMap(({ labels, start, isAcross }) =>
      labels.map((own) => {
        const [across] = at(own.at, 0);
        return isAcross ? text(turned(across + 4, bottom + start), "end", own) : text({ x: across, y: bottom + start + TEXT_HEIGHT }, "middle", own);
      }),
    ),
    text({ x: left + width / 2, y: bottom + beneath.depth - 4 }, "middle", { text: x.title, style: "axis-title" }),
    text(turned(TEXT_HEIGHT, TOP + height / 2), "middle", { text: y.title, style: "axis-title" }),
    svg("g", { class: "key", transform: `translate(0 ${bottom + beneath.depth})` }, ...legend.nodes),
  );
  return withPointer(frame, (across, down) => pointAt((across - left) / width, 1 - (down - TOP) / height, area));
}

// A chart that tells what is under the pointer, and opens it on a click. `pointAt` gets a place in the SVG's units.
function withPointer(frame, pointAt) {
  const readout = html("p", { class: "readout", hidden: "" });
  function read(event) {
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(frame.getScreenCTM().inverse()), found = pointAt(x, y);
    readout.textContent = found?.text ?? "";
    readout.hidden = !found;
    frame.style.cursor = found?.open ? "pointer" : "";
    return found;
  }
  for (const type of ["pointermove", "pointerdown"]) frame.addEventListener(type, read);
  frame.addEventListener("click", (event) => read(event)?.open?.());
  frame.addEventListener("pointerleave", (event) => (readout.hidden ||= event.pointerType === "mouse"));
  return html("div", { class: "frame" }, readout, frame);
}
