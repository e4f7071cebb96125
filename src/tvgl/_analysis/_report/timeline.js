// The clusters over time as bands, with the changes marked. The shapes come with the data.

const NO_DATA = "#e3e6ea";
const SHELF = 21; // pixels for a row of dates

const latestBands = data.flows.ends.filter(([, , right]) => right === data.rows[1]);

// The room on the right for the names of the latest clusters.
function nameMargin(width) {
  const longest = Math.max(...latestBands.map(([cluster]) => textWidth(clusterName(cluster))));
  return width < NARROW || !clustered ? 0 : clamp(longest + 12, 104, width / 4);
}

function buildTimeline() {
  const chart = byId("timeline");
  const { bands, moves, doubts, note, height: nodesHigh } = data.flows;
  const width = chart.getBoundingClientRect().width;
  const marked = [...changes.keys()].filter(
    (rank) => changes[rank].row >= data.rows[0] && changes[rank].row <= data.rows[1],
  );
  const margin = nameMargin(width);
  const sides = [data.connectedness ? CHART.left : 0, width - margin - 1];
  const shelves = shelvesOf(marked, rowScale(...sides), width);
  const top = marked.length ? 32 + SHELF * Math.max(...shelves.values(), 0) : 6;
  const bottom = top + (clustered ? clamp(170 + 15 * latestBands.length, 200, 600) : 44);
  const x = startChart(chart, bottom + 28, ...sides, bottom);
  const y = (node) => top + (node / nodesHigh) * (bottom - top);

  const outline = ([, left, right, ...heights]) => {
    const [x0, x1, mid] = [x(left), x(right), x((left + right) / 2)];
    const [a, b, c, d] = heights.map(y);
    const curve = (from, to, end) => `C${mid} ${from} ${mid} ${to} ${end} ${to}`;
    return `M${x0} ${a}${curve(a, c, x1)}V${d}${curve(d, b, x0)}z`;
  };
  // One path for a cluster, so that no seams show between its ribbons.
  const paint = (ribbons, kind, opacity) =>
    [...collect(ribbons, ([cluster]) => cluster)].map(([cluster, own]) => {
      const color = cluster < 0 ? NO_DATA : colorOf(clusterStyle(cluster));
      const look = { class: kind, fill: color, opacity, d: own.map(outline).join("") };
      return svg("path", look, svg("title", {}, clusterName(cluster)));
    });
  const veil = { fill: "#fff", opacity: 0.6, "pointer-events": "none" };
  fill(chart, {}, [
    paint(bands, "band", 1),
    svg("path", { ...veil, d: doubts.map(outline).join("") }),
    paint(moves, "ribbon", 0.85),
    changeMarks(marked, shelves, x, top, bottom, width),
    clustered ? bandNames(x, y, margin) : [],
  ]);

  const block = (opacity) => sample({ stroke: "#0072b2", "stroke-width": 10, opacity });
  const bend = { d: "M0 9C12 9 12 1 24 1", stroke: "#0072b2", fill: "none" };
  const line = { d: "M12 -1v12", stroke: "#1c2128" };
  const range = { stroke: "#1c2128", "stroke-width": 4, opacity: 0.45 };
  const has = (selector) => chart.querySelector(selector);
  byId("timeline-key").replaceChildren(
    entry(block(1), clustered ? "a cluster, as thick as it has nodes" : "all nodes together"),
    note ? entry(`Shown are ${note}.`) : "",
    doubts.length ? entry(block(0.4), "its doubtful labels") : "",
    moves.length ? entry(sample(bend), "nodes that move") : "",
    marked.length ? entry(sample(line), "a change: click it for before and after") : "",
    has(".range") ? entry(sample(range), "where it probably lies") : "",
    has(".marginal") ? entry(sample({ ...line, "stroke-dasharray": "4 3" }), "marginal") : "",
    has(".mark circle") ? entry("Dots are smaller changes, with no room for their date.") : "",
  );
}

// The latest clusters are named in the margin, if there is one, and the others on their bands.
function bandNames(x, y, margin) {
  const { bands, ends } = data.flows;
  const hasRoom = spacer();
  const thickness = ([, , , top, bottom]) => bottom - top;
  const thickest = [...ends].sort((a, b) => thickness(b) - thickness(a));
  return thickest.flatMap(([cluster, , right, top, bottom]) => {
    const outside = margin > 0 && right === data.rows[1];
    // On a thin band, a name would hide more than it tells.
    if (!outside && y(bottom) - y(top) < 8) return [];
    const born = bands.find((band) => band[0] === cluster)[1];
    const room = Math.min(x(right) - x(born) - 14, x(data.rows[1]) / 3.5);
    const name = fitText(clusterName(cluster), outside ? margin - 8 : room);
    const [size, middle] = [textWidth(name), y((top + bottom) / 2)];
    const left = outside ? x(right) + 8 : x(right) - size - 7;
    if (!name || (name.endsWith("…") && size < 40)) return [];
    if (!hasRoom(left + size / 2, middle, size + 6, outside ? 12 : 16)) return [];
    const backing = { class: "backing", x: left - 3, y: middle - 8, width: size + 6, height: 16 };
    const text = svg("text", { class: "band-name", x: left, y: middle + 4 }, name);
    const parts = outside ? [text] : [svg("rect", { ...backing, rx: 3 }), text];
    return svg("g", { "pointer-events": "none" }, parts);
  });
}

// The middle and the width of a change's date.
function dateBox(rank, at, width) {
  const label = textWidth(changes[rank].date) + 12;
  return [clamp(at, label / 2, width - label / 2), label];
}

// The row of dates in which each change has room for its own. The largest choose first.
function shelvesOf(ranks, x, width) {
  const hasRoom = spacer();
  const shelves = ranks.map((rank) => {
    const [middle, label] = dateBox(rank, x(changes[rank].row), width);
    return [rank, [0, 1, 2].find((shelf) => hasRoom(middle, shelf, label + 4, 1))];
  });
  return new Map(shelves.filter(([, shelf]) => shelf !== undefined));
}

// The largest changes lie on top.
function changeMarks(ranks, shelves, x, top, bottom, width) {
  const marks = ranks.map((rank) => {
    const { row, range, marginal, date, size, lead, evidence } = changes[rank];
    const [at, dated, y] = [x(row), shelves.has(rank), top - 31 - SHELF * shelves.get(rank)];
    const [middle, label] = dateBox(rank, at, width);
    const d = `M${at} ${dated ? y + 17 : top - 6}V${bottom}`;
    const [from, to] = (range ?? []).map((end) => x(Math.max(end, data.rows[0])));
    const head = dated
      ? [
          svg("rect", { x: middle - label / 2, y, width: label, height: 19, rx: 4 }),
          svg("text", { x: middle, y: y + 14 }, date),
        ]
      : svg("circle", { cx: at, cy: top - 6, r: 3 });
    const weight = Math.max((2.2 * size) / changes[0].size || 0, 0.8);
    return svg(
      "g",
      { class: "mark", "data-change": rank, role: "button", tabindex: 0 },
      svg("path", { class: "reach", d }),
      svg("path", { class: "edging", d, "stroke-width": weight + 2 }),
      svg("path", { class: marginal ? "marginal" : "", d, "stroke-width": weight }),
      range ? svg("path", { class: "range", d: `M${from} ${top - 6}H${to}` }) : [],
      head,
      svg("title", {}, `${lead} ${evidence}`),
    );
  });
  // The lines of the higher dates pass behind the lower ones.
  const height = (mark) => shelves.get(Number(mark.dataset.change)) ?? 3;
  return marks.reverse().sort((a, b) => height(b) - height(a));
}
