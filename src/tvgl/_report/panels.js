// The text around the picture: one node, the clusters and the moves.

const MOST_MATCHES = 40;
const MOST_IN_SUMMARY = 8;
const MOST_IN_OVERVIEW = 8;

const quiet = (text, tag = "p") => html(tag, { class: "quiet" }, text);
const nodeLink = (node, kind = "") =>
  html("button", { class: `link ${kind}`, "data-node": node }, nodes[node]);
const memberLink = (node, frame, kind = "") =>
  fill(nodeLink(node, inDoubt(node, frame) ? `doubtful ${kind}` : kind), { "data-frame": frame });
const clusterTitle = (cluster) => [swatch(clusterStyle(cluster)), clusterName(cluster)];
const nodeSwatch = (node) => swatch(nodeStyle(node, state.frame), inDoubt(node, state.frame));
const numberCell = (text, kind = "") => html("td", { class: `number ${kind}` }, text);
const frameLink = (frame, text) =>
  html("button", { class: "link", "data-frame": frame, title: frames[frame].span }, text);

function someNames(list) {
  const first = list.slice(0, MOST_IN_SUMMARY).map((node) => nodes[node]);
  return first.join(", ") + (list.length > first.length ? ", …" : "");
}

// The nodes whose name contains the query, the closest first.
function findNodes(query) {
  const text = query.trim().toLowerCase();
  if (!text) return [];
  const distance = (node) => {
    const name = nodes[node].toLowerCase();
    if (name === text) return nodes[node] === query.trim() ? 0 : 1;
    return name.startsWith(text) ? 2 : 3;
  };
  return [...nodes.keys()]
    .filter((node) => nodes[node].toLowerCase().includes(text))
    .sort((a, b) => distance(a) - distance(b));
}

function drawNode(edges) {
  const query = byId("search").value.trim();
  if (state.node === null) {
    const content = query ? [quiet(`No name contains “${query}”.`)] : overview(edges);
    byId("node").replaceChildren(...content);
    return;
  }
  const { node, frame } = state;
  const cluster = clusterOf(node, frame);
  const confidence = clustered ? confidenceText(confidenceOf(node, frame)) : "";
  const neighbours = neighboursOf(node, edges);
  const complete = edges.length === frames[frame].edgeCount;
  const others = query === nodes[node] ? [] : findNodes(query).filter((other) => other !== node);
  const links = others.slice(0, MOST_MATCHES).map((other) => nodeLink(other));
  byId("node").replaceChildren(
    links.length ? html("p", { class: "names" }, quiet("Also: ", "span"), links) : "",
    html("h3", { id: "node-name" }, nodes[node]),
    clustered || cluster < 0 ? html("p", {}, clusterTitle(cluster)) : "",
    confidence && quiet(`Confidence ${confidence}${inDoubt(node, frame) ? ": doubtful" : ""}`),
    groups ? quiet(groupName(groupOf(node, frame))) : "",
    html("h3", {}, count(neighbours.length, complete ? "neighbour" : "strongest neighbour")),
    columnsNote(neighbours),
    html("table", { id: "neighbours" }, neighbours.map(neighbourRow)),
    html("h3", {}, "Its clusters"),
    html("table", { id: "history" }, historyRows(node)),
  );
}

// What the panel shows while no node is chosen.
function overview(edges) {
  const confidence = (node) => confidenceOf(node, state.frame);
  const doubtful = [...nodes.keys()].filter((node) => inDoubt(node, state.frame));
  doubtful.sort((a, b) => confidence(a) - confidence(b));
  const strongest = [...edges].sort((a, b) => b.weight - a.weight);
  const labelRow = (node) => [
    html("td", {}, nodeSwatch(node), nodeLink(node)),
    numberCell(confidenceText(confidence(node)), "quiet"),
  ];
  const edgeRow = (edge) => [
    html("td", {}, nodeLink(edge.source), " – ", nodeLink(edge.target)),
    ...edgeCells(edge),
  ];
  const list = (title, note, items, cells) => {
    const rows = items.slice(0, MOST_IN_OVERVIEW).map((item) => html("tr", {}, cells(item)));
    return rows.length ? [html("h3", {}, title), note, html("table", {}, rows)] : [];
  };
  return [
    ...list("Strongest edges", columnsNote(edges), strongest, edgeRow),
    ...list("Least sure labels", "", doubtful, labelRow),
    quiet("Type a name or click a node to see its neighbours."),
  ];
}

const columnsNote = (edges) =>
  edges.some(({ confidence }) => confidence !== UNKNOWN) ? quiet("Weight and confidence") : "";

function edgeCells({ weight, confidence }) {
  const { decimals } = frames[state.frame];
  const value = Number(`${Math.max(weight, 1)}e${-decimals}`);
  const text = decimals > 0 && decimals < 7 ? value.toFixed(decimals) : String(value);
  return [numberCell(weight ? text : `< ${text}`), numberCell(confidenceText(confidence), "quiet")];
}

function neighbourRow(edge) {
  const link = nodeLink(edge.other, isDoubtful(edge.confidence) ? "doubtful" : "");
  return html("tr", {}, html("td", {}, nodeSwatch(edge.other), link), edgeCells(edge));
}

function historyRows(node) {
  return [...frames.keys()]
    .filter((frame) => frame === 0 || clusterOf(node, frame) !== clusterOf(node, frame - 1))
    .map((frame) =>
      html(
        "tr",
        {},
        html("td", {}, clusterTitle(clusterOf(node, frame))),
        numberCell(frameLink(frame, `frame ${frames[frame].number}`)),
      ),
    );
}

function drawClusters() {
  const odd = mismatchesOf(state.frame);
  const clusters = [...collect(nodes.keys(), (node) => clusterOf(node, state.frame))];
  clusters.sort(([a], [b]) => (a < 0) - (b < 0) || a - b);
  const rows = clusters.map(([cluster, members]) => {
    const links = members.map((node) => memberLink(node, state.frame, odd.has(node) ? "odd" : ""));
    const mix = groups ? quiet(composition(members), "div") : "";
    const doubtful = members.filter((node) => inDoubt(node, state.frame)).length;
    const size = count(members.length, "node") + (doubtful ? `, ${doubtful} doubtful` : "");
    return html(
      "tr",
      {},
      html("th", {}, clusterTitle(cluster), quiet(size, "div")),
      html("td", { class: "names" }, mix, html("div", {}, links)),
    );
  });
  byId("clusters").replaceChildren(...rows);
  byId("clusters-note").textContent = [
    byId("clusters").querySelector(".doubtful") ? "Grey italics mark doubtful labels." : "",
    odd.size ? "Bold nodes are not in their cluster's main group." : "",
  ].join(" ");
}

function composition(members) {
  return [...collect(members, (node) => groupOf(node, state.frame))]
    .sort(([, a], [, b]) => b.length - a.length)
    .map(([group, { length }]) => `${groupName(group)}: ${length}`)
    .join(" · ");
}

// A line for each frame with moves. Its table is built when it is first opened.
function buildMoves() {
  const entries = [];
  frames.forEach(({ number, span }, frame) => {
    const movers = moversOf(frame);
    if (!movers.length) return;
    const title = `Frame ${number}, ${span}: ${count(movers.length, "node")}`;
    const summary = html("summary", {}, title, quiet(` ${someNames(movers)}`, "span"));
    const details = html("details", { "data-moves": frame }, summary);
    details.addEventListener("toggle", () => fillMoves(details));
    entries.push(details);
  });
  byId("moves").append(...entries, entries.length ? "" : quiet("No node changed cluster."));
  if (entries.length <= 10) entries.forEach(openMoves);
}

function openMoves(details) {
  details.open = true;
  fillMoves(details);
}

function fillMoves(details) {
  if (details.children.length > 1) return;
  const frame = Number(details.dataset.moves);
  details.append(html("table", { class: "routes" }, routeRows(frame - 1, frame)));
}

// A row for each pair of clusters between which nodes moved, the busiest first.
function routeRows(before, after) {
  const route = (node) => [clusterOf(node, before), clusterOf(node, after)];
  const routes = [...collect(moversOf(after, before), (node) => route(node).join()).values()];
  routes.sort((a, b) => b.length - a.length);
  return routes.map((movers) => {
    const [from, to] = route(movers[0]).map(clusterTitle);
    const links = movers.map((node) => memberLink(node, after));
    return html("tr", {}, html("th", {}, from, " → ", to), html("td", { class: "names" }, links));
  });
}

function drawMoves() {
  for (const details of byId("moves").querySelectorAll("details")) {
    const current = Number(details.dataset.moves) === state.frame;
    details.classList.toggle("current", current);
    if (current) openMoves(details);
  }
}
