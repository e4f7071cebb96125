// Connect the controls to the state, and draw the page.

const network = makeNetwork(byId("network"));
const frameLabel = ({ number, span }) => `Frame ${number}: ${span}`;

// Keep the selected node's cluster open. A frame with a single one has nothing else to show.
function followSelection() {
  const members = membersOf(state.frame);
  if (state.node !== null) state.cluster = clusterOf((state.centre = state.node), state.frame);
  else if (members.size === 1) state.cluster = clusterOf(0, state.frame);
  else if (!members.has(state.cluster)) state.cluster = null;
  byId("back").hidden = state.cluster === null || members.size === 1;
  drawClusters();
}

function drawSelection() {
  const edges = edgesOf(state.frame);
  const { frame, node: selected } = state;
  const own = neighboursOf(selected, edges);
  if (drills) followSelection();
  network.draw({
    frame,
    cluster: state.cluster,
    centre: state.centre,
    edges,
    selected,
    own,
    styleOf: (node) => nodeStyle(node, frame),
    moved: new Set(moversOf(frame)),
    odd: state.byGroup ? mismatchesOf(frame) : new Set(),
    near: selected === null ? null : new Set([selected, ...own.map(({ other }) => other)]),
  });
  const present = state.byGroup ? keyedGroups() : [];
  present.sort((a, b) => (a < 0) - (b < 0) || a - b);
  byId("key").replaceChildren(
    ...present.map((group) => entry(swatch(group), groupName(group))),
    ...networkKey([byId("network")], "changed cluster in this frame"),
  );
  const closed = drills && state.cluster === null;
  byId("sure-control").hidden = closed || !edges.some(({ confidence }) => isDoubtful(confidence));
  drawNode(edges);
}

function keyedGroups() {
  if (!drills) return [...new Set(groups.rows.flat())];
  const found = tally(nodesInView(), (node) => groupOf(node, state.frame));
  return found.slice(0, MOST_LISTED).map(([group]) => group);
}

function draw() {
  const frame = frames[state.frame];
  const facts = [count(frame.edgeCount, "edge")];
  const moved = moversOf(state.frame).length;
  if (moved) facts.push(`${count(moved, "node")} moved`);
  if (frame.status === "empty") facts.push("too few nodes had data for a graph");
  else if (frame.status !== "converged") facts.push(`not converged (${frame.status})`);

  byId("slider").value = state.frame;
  byId("slider").setAttribute("aria-valuetext", frameLabel(frame));
  byId("previous").disabled = state.frame === 0;
  byId("next").disabled = state.frame === frames.length - 1;
  byId("frame").textContent = frameLabel(frame);
  byId("facts").textContent = facts.join(" · ");
  drawSelection();
  drawCharts();
  if (!drills) drawClusters();
  drawMoves();
}

function goToFrame(frame) {
  state.frame = clamp(frame, 0, frames.length - 1);
  draw();
}

function selectNode(node) {
  state.node = node;
  drawSelection();
  if (node === null) return;
  const viewport = byId("viewport");
  const [x, y] = network.goals[node];
  viewport.scrollTo(x - viewport.clientWidth / 2, y - viewport.clientHeight / 2);
}

function openCluster(cluster) {
  Object.assign(state, { cluster, node: null });
  byId("search").value = "";
  byId("zoom").value = 1;
  fitNetwork();
  drawSelection();
  byId("viewport").scrollIntoView({ block: "nearest" });
}

function openChange(rank) {
  state.change = rank;
  drawComparison();
  if (rank === null) return;
  goToFrame(changes[rank].sides[1]);
  byId("comparison").focus({ preventScroll: true });
  byId("comparison").scrollIntoView({ block: "nearest" });
}

function followClick({ target, clientX }) {
  const link = target.closest("[data-node], [data-frame], [data-change], [data-cluster]");
  const { node, frame, change, cluster } = link?.dataset ?? {};
  if (frame !== undefined) goToFrame(Number(frame));
  if (change !== undefined) {
    openChange(Number(change));
  } else if (cluster !== undefined) {
    openCluster(Number(cluster));
  } else if (node !== undefined) {
    byId("search").value = nodes[node];
    selectNode(Number(node));
    byId("viewport").scrollIntoView({ block: "nearest" });
  } else if (target.closest(".chart")) {
    goToFrame(target.closest(".chart").frameAt(clientX));
  } else if (target.closest("#network")) {
    byId("search").value = "";
    selectNode(null);
  }
}

// Scale the network to the viewport and the zoom, around the middle of what is in view.
function fitNetwork() {
  const viewport = byId("viewport");
  const x = (viewport.scrollLeft + viewport.clientWidth / 2) / viewport.scrollWidth;
  const y = (viewport.scrollTop + viewport.clientHeight / 2) / viewport.scrollHeight;
  const width = Math.floor(viewport.getBoundingClientRect().width);
  const tall = width < NARROW && nodes.length > 30;
  const height = Math.round(tall ? width * (nodes.length > 150 ? 2 : 1.5) : width / data.aspect);
  const zoom = Number(byId("zoom").value);
  Object.assign(viewport.style, { height: `${height}px`, overflow: zoom > 1 ? "auto" : "hidden" });
  network.resize(zoom * width, zoom * height);
  viewport.scrollLeft = x * viewport.scrollWidth - viewport.clientWidth / 2;
  viewport.scrollTop = y * viewport.scrollHeight - viewport.clientHeight / 2;
}

function layOut() {
  fitNetwork();
  buildConnectedness();
  buildTimeline();
  buildCharts();
  drawComparison();
  draw();
}

function start() {
  const on = (id, event, action) => byId(id).addEventListener(event, () => action(byId(id)));
  const sizes = [count(nodes.length, "node"), count(data.frameCount, "frame"), data.span];
  byId("summary").textContent = sizes.join(" · ");
  byId("coloring-control").hidden = byId("scoring").hidden = !groups;
  byId("coloring").value = state.byGroup ? "group" : "cluster";
  byId("clusters").classList.toggle("long", nodes.length > 1000);
  byId("clusters").parentElement.classList.toggle("scroller", drills);
  byId("slider").max = frames.length - 1;
  byId("slider").disabled = frames.length === 1;
  byId("frame").style.setProperty("--label", `${frameLabel(frames.at(-1)).length}ch`);

  on("slider", "input", ({ value }) => goToFrame(Number(value)));
  on("previous", "click", () => goToFrame(state.frame - 1));
  on("next", "click", () => goToFrame(state.frame + 1));
  on("search", "input", ({ value }) => selectNode(findNodes(value)[0] ?? null));
  on("line", "change", () => {
    buildConnectedness();
    drawCharts();
  });
  on("back", "click", () => openCluster(null));
  on("close", "click", () => openChange(null));
  on("zoom", "input", () => {
    fitNetwork();
    drawSelection();
  });
  on("sure", "change", ({ checked }) => {
    state.sureOnly = checked;
    drawSelection();
    drawComparison();
  });
  on("coloring", "change", ({ value }) => {
    state.byGroup = value === "group";
    draw();
  });
  document.addEventListener("click", followClick);
  byId("timeline").addEventListener("keydown", (event) => {
    if (event.key === "Enter") followClick(event);
  });

  buildFindings();
  startConnectedness();
  buildMoves();
  // Only the width matters. A phone's height changes as it scrolls.
  let width;
  const refit = () => {
    if (width === document.body.clientWidth) return;
    width = document.body.clientWidth;
    layOut();
  };
  refit();
  window.addEventListener("resize", refit);
}

start();
