// The clusters over time as bands, with the changes marked. The shapes come with the data.

const NO_DATA = "#e3e6ea";

function buildTimeline() {
  const chart = byId("timeline");
  const { bands, moves, doubts, ends, note, height: nodesHigh } = data.flows;
  const width = chart.getBoundingClientRect().width;
  const marked = [...changes.keys()].filter(
    (rank) => changes[rank].row >= data.rows[0] && changes[rank].row <= data.rows[1],
  );
  const latest = ends.filter(([, , right]) => right === data.rows[1]);
  const longest = Math.max(...latest.map(([cluster]) => textWidth(clusterName(cluster))));
  const margin = width < NARROW || !clustered ? 0 : Math.min(longest + 12, width / 4);
  const top = marked.length ? 32 : 6;
  const bottom = top + (clustered ? clamp(170 + 15 * latest.length, 200, 600) : 44);
  const x = startChart(chart, bottom + 28, 0, width - margin - 1, bottom);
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
    changeMarks(marked, x, top, bottom, width),
    clustered ? bandNames(x, y, margin) : [],
  ]);

  const block = (opacity) => sample({ stroke: "#0072b2", "stroke-width": 10, opacity });
  const bend = { d: "M0 9C12 9 12 1 24 1", stroke: "#0072b2", fill: "none" };
  const line = { d: "M12 -1v12", stroke: "#1c2128" };
  byId("timeline-key").replaceChildren(
    entry(block(1), clustered ? "a cluster, as thick as it has nodes" : "all nodes together"),
    note ? entry(`Shown are ${note}.`) : "",
    doubts.length ? entry(block(0.4), "its doubtful labels") : "",
    moves.length ? entry(sample(bend), "nodes that move") : "",
    marked.length ? entry(sample(line), "a change: click it for before and after") : "",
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

// The largest changes get their date first, and lie on top.
function changeMarks(ranks, x, top, bottom, width) {
  const hasRoom = spacer();
  const marks = ranks.map((rank) => {
    const { row, date, size, lead, evidence } = changes[rank];
    const [at, label] = [x(row), textWidth(date) + 12];
    const middle = clamp(at, label / 2, width - label / 2);
    const dated = hasRoom(middle, 0, label + 4, 1);
    const d = `M${at} ${dated ? 18 : top - 6}V${bottom}`;
    const head = dated
      ? [
          svg("rect", { x: middle - label / 2, y: 1, width: label, height: 19, rx: 4 }),
          svg("text", { x: middle, y: 15 }, date),
        ]
      : svg("circle", { cx: at, cy: top - 6, r: 3 });
    const weight = Math.max((2.2 * size) / changes[0].size || 0, 0.8);
    return svg(
      "g",
      { class: "mark", "data-change": rank, role: "button", tabindex: 0 },
      svg("path", { class: "reach", d }),
      svg("path", { class: "edging", d, "stroke-width": weight + 2 }),
      svg("path", { d, "stroke-width": weight }),
      head,
      svg("title", {}, `${lead} ${evidence}`),
    );
  });
  return marks.reverse();
}
