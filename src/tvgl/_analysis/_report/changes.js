// The findings, the list of changes, and the graph before and after one of them.

const MOST_FOLLOWED = 6; // nodes of a change, up to which their own edges are shown
const PARTNERS = 3;

const sides = []; // the two networks, built when a change is first opened

const changeLink = (rank, text) => html("button", { class: "link", "data-change": rank }, text);

// Keep a line from breaking inside a date.
const prose = (text) =>
  text
    .split(/(\d{4}-\d\d-\d\d)/)
    .map((part, at) => (at % 2 ? html("span", { class: "whole" }, part) : part));

function findingItem({ lead, detail, change, clusters, note }) {
  const title = html("strong", {}, change === null ? prose(lead) : changeLink(change, prose(lead)));
  if (!clusters.length) return html("li", {}, title, " ", prose(detail));
  const last = frames.length - 1;
  const members = membersOf(last);
  const size = (cluster) =>
    html("span", { class: "quiet whole" }, count(members.get(cluster).length, "node"));
  const chip = (cluster) => entry(...clusterTitle(cluster, last), " ", size(cluster));
  const chips = clusters.map(chip);
  const more = members.size - members.has(-1) - clusters.length;
  const list = html("p", { class: "chips" }, chips, more ? `and ${more} more` : "");
  return html("li", {}, title, " By their most central members:", list, note);
}

function buildFindings() {
  fill(byId("findings"), {}, data.findings.map(findingItem));
  byId("terms").hidden = !changes.length;
  fill(byId("warnings"), {}, data.warnings.map((text) => html("li", {}, text)));
  byId("warnings").hidden = !data.warnings.length;

  const rows = changes.map(({ date, span, size, p, marginal, found, nodes: involved }, rank) => {
    const evidence = marginal ? `${p}, marginal` : p;
    const cells = [changeLink(rank, date), span, size, evidence, found, someNames(involved)];
    return html("tr", {}, cells.map((cell) => html("td", {}, cell)));
  });
  const list = byId("all-changes");
  list.hidden = changes.length < 2;
  list.querySelector("summary").append(`All ${count(changes.length, "change")}, the largest first`);
  fill(list.querySelector("tbody"), {}, rows);
}

function drawComparison() {
  for (const mark of document.querySelectorAll(".mark")) {
    mark.classList.toggle("open", Number(mark.dataset.change) === state.change);
  }
  byId("comparison").hidden = state.change === null;
  if (state.change === null) return;
  const change = changes[state.change];
  const [before, after] = change.sides;
  const movers = moversOf(after, before);
  const notable = new Set([...change.nodes, ...movers]);
  // Colours stay as they were before, so that a node that moved stands out in its new cluster.
  const styleOf = (node) => clusterStyle(clusterOf(node, before));
  const followed = change.nodes.length <= MOST_FOLLOWED ? change.nodes : [];
  const [centre] = notable;
  const edges = change.sides.map(edgesOf);
  const strongest = (node, side) => neighboursOf(node, edges[side]).slice(0, PARTNERS);

  ["before", "after"].forEach((id, side) => {
    const frame = change.sides[side];
    const network = (sides[side] ??= makeNetwork(byId(id)));
    const width = byId(id).parentElement.clientWidth;
    network.resize(width, Math.round(width * (width < 400 ? 1.2 : 0.7)));
    const own = followed.flatMap((node) => strongest(node, side));
    const near = notable.size ? new Set([...notable, ...own.map(({ other }) => other)]) : null;
    const view = { frame, edges: edges[side], own, styleOf, moved: new Set(change.nodes), near };
    network.draw({ ...view, centre, cluster: clusterOf(centre, frame) });
    byId(`${id}-span`).textContent = `${side ? "After" : "Before"}: ${frames[frame].span}`;
  });

  byId("comparison").querySelector("h2").replaceChildren(...prose(change.lead));
  byId("evidence").replaceChildren(...prose(change.evidence));
  byId("comparison-key").replaceChildren(
    ...networkKey([byId("before"), byId("after")], "involved in the change"),
    drills && notable.size ? entry(`Each side shows the cluster of ${nodes[centre]}.`) : "",
    clustered ? entry("Colours are the clusters before the change.") : "",
  );
  byId("caveats").textContent = caveatsOf(change).join(" ");
  drawBetween(change.between);
  describeMoves(change, movers);
  const partnerRow = (node) => {
    const [was, is] = change.sides.map((frame, side) =>
      strongest(node, side).map(({ other }) => fill(nodeLink(other), { "data-frame": frame })),
    );
    const cell = [quiet("strongest edges before ", "span"), was, quiet("after ", "span"), is];
    return html("tr", {}, html("th", {}, nodes[node]), html("td", { class: "names" }, ...cell));
  };
  byId("partners").replaceChildren(...followed.map(partnerRow));
}

// The mean correlation between the clusters, as a triangle for each side of the change.
function drawBetween(between) {
  byId("between").hidden = byId("between-key").hidden = !between?.clusters.length;
  if (!between) return;
  const { clusters, names, rows, sides: matrices, clear } = between;
  const number = (cluster) => (clustered ? `#${cluster}` : "all");
  const cell = (value, a, b) => {
    const color = `rgb(${value < 0 ? "209 36 47" : "0 114 178"} / ${0.75 * Math.abs(value)})`;
    const look = { class: clear[a][b] ? "clear" : "", style: `background: ${color}` };
    const title = `${names[a]} and ${names[b]}`;
    return html("td", { ...look, title }, value?.toFixed(2).replace("0.", ".") ?? "");
  };
  const row = (values, a) => {
    const name = clustered ? names[a] : "all";
    const head = html("th", { scope: "row", title: name }, swatch(clusterStyle(clusters[a])), name);
    return html("tr", {}, head, values.slice(0, a + 1).map((value, b) => cell(value, a, b)));
  };
  const side = (matrix, at) => {
    const feet = clusters.map((cluster) => html("th", { scope: "col" }, number(cluster)));
    const body = [...matrix.map(row), html("tr", {}, html("td", {}), feet)];
    const title = `Correlation in the ${count(rows[at], "row")} ${at ? "after" : "before"}`;
    return html("div", {}, html("h3", {}, title), html("table", { class: "matrix" }, body));
  };
  byId("between").replaceChildren(...matrices.map(side));
}

function describeMoves(change, movers) {
  const [before, after] = change.sides;
  const involved = listed(change.nodes, MOST_MEMBERS, (node) => memberLink(node, after));
  byId("involved").replaceChildren(
    html("strong", {}, involved.length ? "Involved: " : "No node stands out."),
    ...involved,
  );
  const unnamed = new Set([...change.nodes, ...movers]).size - change.nodes.length;
  const moved = `${movers.length ? count(movers.length, "node") : "No node"} changed cluster.`;
  byId("moved").hidden = !clustered || before === after;
  byId("moved").replaceChildren(
    html("strong", {}, moved),
    unnamed ? ` The test does not tie ${unnamed} of them to this change.` : "",
  );
  byId("routes").replaceChildren(...routeRows(before, after));
}

// Why the two frames may show more or less than this change.
function caveatsOf(change) {
  const [before, after] = change.sides.map((frame) => frames[frame]);
  const between = ({ row }) => row > before.start && row < after.stop;
  const others = changes.filter((other) => other !== change && between(other)).length;
  return [
    change.clean[0] ? "" : "No frame lies wholly before this change, so the first is shown.",
    change.clean[1] ? "" : "No frame lies wholly after this change, so the latest is shown.",
    others ? `These frames also span ${count(others, "other change")}.` : "",
  ].filter(Boolean);
}
