// Connectedness by row, for the whole network and its clusters, with the surges marked.

const NETWORK = "-1"; // among the numbers of the clusters
const connectedLines = Object.entries(data.connectedness?.lines ?? {}).map(([cluster, text]) => [
  cluster,
  text.split(",").map((thousandths) => (thousandths ? thousandths / 1000 : null)),
]);

function buildConnectedness() {
  if (!data.connectedness) return;
  const { last, step, surges } = data.connectedness;
  const [chart, chosen] = [byId("connectedness"), byId("line").value];
  const lines = connectedLines.filter(([key]) => !chosen || [NETWORK, chosen].includes(key));
  const known = lines.flatMap(([, values]) => values.filter((value) => value !== null));
  const high = Math.min(Math.ceil(5 * Math.max(...known, 0.1) + 0.2) / 5, 1);
  const low = Math.min(Math.floor(5 * Math.min(...known) + 0.05) / 5, 0);
  const margin = nameMargin(chart.getBoundingClientRect().width); // so that the dates line up
  const [x, y] = startValueChart(chart, 260, margin, low, high, (value) => value.toFixed(1));

  const lookOf = (cluster) => {
    if (cluster === NETWORK) return { class: "series", stroke: "#1c2128", "stroke-width": 2 };
    const [stroke, opacity] = [colorOf(clusterStyle(cluster)), chosen ? 1 : 0.4];
    return { class: "series", stroke, opacity, "stroke-width": chosen ? 2 : 1 };
  };
  const nameOf = (cluster) => (cluster === NETWORK ? "whole network" : clusterName(cluster));
  lines.sort(([a], [b]) => b - a); // the network lies on top
  for (const [cluster, values] of lines) {
    const point = (value, at) => {
      const place = `${x(last + 1 - step * (values.length - 1 - at))} ${y(value)}`;
      return value === null ? "" : `${(values[at - 1] ?? null) === null ? "M" : "L"}${place}`;
    };
    const line = { ...lookOf(cluster), d: values.map(point).join("") };
    chart.append(svg("path", line, svg("title", {}, nameOf(cluster))));
  }

  const hasRoom = spacer();
  for (const [cluster, values] of margin ? [...lines].reverse() : []) {
    const at = { x: x(data.rows[1]) + 8, y: y(values.at(-1)) + 4 };
    if (values.at(-1) === null || !hasRoom(at.x + margin / 2, at.y, margin, 12)) continue;
    const look = cluster === NETWORK ? { ...at, class: "band-name" } : at;
    chart.append(svg("text", look, fitText(nameOf(cluster), margin - 8)));
  }
  for (const { row, value, date, text } of surges) {
    const [cx, cy, size] = [x(row + 1), y(value), textWidth(date)];
    const at = { x: Math.min(cx, x(data.rows[1]) - size / 2), y: Math.max(cy - 10, 12) };
    const fits = hasRoom(at.x, at.y, size + 4, 14);
    const label = fits ? svg("text", { ...at, class: "halo" }, date) : [];
    const title = svg("title", {}, `A surge ${text}`);
    chart.append(svg("g", { class: "surge" }, svg("circle", { cx, cy, r: 4.5 }), label, title));
  }

  const named = lines.length > 13 ? lines.slice(-1) : lines;
  const keyOf = ([cluster]) => entry(sample({ ...lookOf(cluster), opacity: 1 }), nameOf(cluster));
  const dot = icon("", svg("path", { d: SHAPES.o, fill: "#b3261e" }));
  byId("connectedness-key").replaceChildren(
    ...named.reverse().map(keyOf),
    named === lines ? "" : entry("Thin lines are clusters: choose one above."),
    lines.length > 1 ? entry("A cluster's line may jump where its members change.") : "",
    surges.length ? entry(dot, "a surge: a rise that is rare in this table") : "",
  );
}

function startConnectedness() {
  const clusters = connectedLines.filter(([cluster]) => cluster !== NETWORK);
  const options = clusters.map(([value]) => html("option", { value }, clusterName(value)));
  fill(byId("line"), {}, options);
  byId("line-control").hidden = !clusters.length;
  byId("connected").hidden = !data.connectedness;
}
