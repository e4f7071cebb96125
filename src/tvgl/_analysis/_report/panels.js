// The text around the picture: one node, the clusters and the moves.

const MOST_MATCHES = 40;
const MOST_IN_SUMMARY = 8;
const MOST_IN_OVERVIEW = 6;
const [MOST_LISTED, MOST_MEMBERS, MOST_IN_MIX] = drills ? [30, 300, 4] : Array(3).fill(Infinity);

const quiet = (text, tag = "p") => html(tag, { class: "quiet" }, text);
const nodeLink = (node, kind = "") =>
  html("button", { class: `link ${kind}`, "data-node": node }, nodes[node]);
const memberLink = (node, frame, kind = "") =>
  fill(nodeLink(node, inDoubt(node, frame) ? `doubtful ${kind}` : kind), { "data-frame": frame });
const nodeSwatch = (node) => swatch(nodeStyle(node, state.frame), inDoubt(node, state.frame));
const numberCell = (text, kind = "") => html("td", { class: `number ${kind}` }, text);
const centralityText = (node) => (frames[state.frame].centrality[node] / 100).toFixed(2);
const frameLink = (frame, text) =>
  html("button", { class: "link", "data-frame": frame, title: frames[frame].span }, text);

function clusterTitle(cluster, frame) {
  const title = [swatch(clusterStyle(cluster)), clusterName(cluster)];
  const link = { class: "link", "data-cluster": cluster, "data-frame": frame };
  return drills ? [html("button", link, title)] : title;
}

const nodesInView = () => membersOf(state.frame).get(state.cluster) ?? [...nodes.keys()];

// An element for each of the first items, and one that counts the others.
function listed(items, most, elementOf, wrap = (text) => quiet(text, "span")) {
  const rest = items.length - most;
  const more = rest > 0 ? [wrap(`and ${rest.toLocaleString("en")} more`)] : [];
  return [...items.slice(0, most).map((item) => elementOf(item)), ...more];
}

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
    clustered || cluster < 0 ? html("p", {}, clusterTitle(cluster, frame)) : "",
    confidence && quiet(`Confidence ${confidence}${inDoubt(node, frame) ? ": doubtful" : ""}`),
    cluster < 0 ? "" : quiet(`Centrality ${centralityText(node)}`),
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
  const inView = (node) => [null, clusterOf(node, state.frame)].includes(state.cluster);
  const doubtful = frames[state.frame].leastSure.filter(inView);
  const central = byCentrality(nodesInView(), state.frame);
  const strongest = edges.filter((edge) => inView(edge.source)).sort((a, b) => b.weight - a.weight);
  const nodeRow = (textOf) => (node) => [
    html("td", {}, nodeSwatch(node), nodeLink(node)),
    numberCell(textOf(node), "quiet"),
  ];
  const labelRow = nodeRow((node) => confidenceText(confidence(node)));
  const centralNote = quiet("Centrality, where 1 is the cluster's mean");
  const edgeRow = (edge) => [
    html("td", {}, nodeLink(edge.source), " – ", nodeLink(edge.target)),
    ...edgeCells(edge),
  ];
  const list = (title, note, items, cells) => {
    const rows = items.slice(0, MOST_IN_OVERVIEW).map((item) => html("tr", {}, cells(item)));
    return rows.length ? [html("h3", {}, title), note, html("table", {}, rows)] : [];
  };
  return [
    ...list("Most central", centralNote, central, nodeRow(centralityText)),
    ...list("Strongest edges", columnsNote(edges), strongest, edgeRow),
    ...list("Least sure labels", "", doubtful, labelRow),
    quiet("Type a name or click a node to see its neighbours."),
  ];
}

const columnsNote = (edges) =>
  edges.some(({ confidence }) => confidence !== UNKNOWN) ? quiet("Weight and confidence") : "";

function edgeCells({ weight, confidence, negative }) {
  const { decimals } = frames[state.frame];
  const value = Number(`${Math.max(weight, 1)}e${-decimals}`);
  const text = decimals > 0 && decimals < 7 ? value.toFixed(decimals) : String(value);
  const size = `${weight ? "" : "< "}${text}`;
  const cell = negative ? numberCell(`(−) ${size}`, "negative") : numberCell(size);
  return [cell, numberCell(confidenceText(confidence), "quiet")];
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
        html("td", {}, clusterTitle(clusterOf(node, frame), frame)),
        numberCell(frameLink(frame, `frame ${frames[frame].number}`)),
      ),
    );
}

function drawClusters() {
  const odd = mismatchesOf(state.frame);
  const clusters = [...membersOf(state.frame)];
  const rank = ([cluster, { length }]) =>
    drills ? -length - (cluster === state.cluster) * nodes.length : cluster;
  clusters.sort((a, b) => (a[0] < 0) - (b[0] < 0) || rank(a) - rank(b));
  const link = (node) => memberLink(node, state.frame, odd.has(node) ? "odd" : "");
  const rows = clusters.map(([cluster, members]) => {
    const links = drills && cluster !== state.cluster ? [] : listed(members, MOST_MEMBERS, link);
    const mix = groups ? quiet(composition(members), "div") : "";
    const doubtful = members.filter((node) => inDoubt(node, state.frame)).length;
    const size = count(members.length, "node") + (doubtful ? `, ${doubtful} doubtful` : "");
    return html(
      "tr",
      {},
      html("th", {}, clusterTitle(cluster, state.frame), quiet(size, "div")),
      html("td", { class: "names" }, mix, html("div", {}, links)),
    );
  });
  byId("clusters").replaceChildren(...rows);
  const has = (selector) => byId("clusters").querySelector(selector);
  byId("clusters-note").textContent = [
    drills ? "The largest first, named by their most central members. Open one for more." : "",
    has(".doubtful") ? "Grey italics mark doubtful labels." : "",
    has(".odd") ? "Bold nodes are not in their cluster's main group." : "",
  ].join(" ");
}

function composition(members) {
  const mix = tally(members, (node) => groupOf(node, state.frame));
  const part = ([group, n]) => `${groupName(group)}: ${n}`;
  return listed(mix, MOST_IN_MIX, part, String).join(" · ");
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
  const row = (movers) => {
    const [from, to] = [before, after].map((at) => clusterTitle(clusterOf(movers[0], at), at));
    const links = listed(movers, MOST_LISTED, (node) => memberLink(node, after));
    return html("tr", {}, html("th", {}, from, " → ", to), html("td", { class: "names" }, links));
  };
  return listed(routes, MOST_LISTED, row, (text) => html("tr", {}, quiet(`${text} routes`, "td")));
}

function drawMoves() {
  for (const details of byId("moves").querySelectorAll("details")) {
    const current = Number(details.dataset.moves) === state.frame;
    details.classList.toggle("current", current);
    if (current) openMoves(details);
  }
}
