// The picture of one frame. Lengths are in pixels.

const EDGE_LEVELS = 8;
const TILE = { gutter: 3, caption: 27 };
const GLIDE = { milliseconds: 450, mostNodes: 600, mostEdges: 8000 };
// Pixels between seats, from which nodes are named, and from which those out of focus are too.
const NAMES_FROM = 14;
const ALL_NAMES_FROM = 34;

class Network {
  constructor(element) {
    this.element = element;
    this.tiles = svg("g", {});
    this.edges = svg("g", { class: "edges" });
    this.ownEdges = svg("g", { class: "edges own" });
    this.captions = svg("g", { class: "captions halo" });
    this.marks = svg("g", {});
    this.hold(drills ? [] : nodes.keys());
    fill(element, {}, [this.tiles, this.edges, this.ownEdges, this.marks, this.captions]);
  }

  // Make the elements of these nodes. Arrays by node have holes for the others.
  hold(some) {
    this.nodes = [];
    for (const node of some) {
      const parts = [svg("path", {}), svg("circle", {}), svg("title", {}, nodes[node])];
      this.nodes[node] = svg("g", { class: "node", "data-node": node }, parts);
    }
    this.marks.replaceChildren(...this.nodes.flat());
  }

  resize(width, height) {
    this.size = [width, height];
    this.places = null;
    fill(this.element, { width, height, viewBox: `0 0 ${width} ${height}` });
  }

  // `styleOf` gives a node's style. The `own` edges stand out, and so do the nodes of `near`.
  draw({ frame, edges, own, styleOf, moved, odd = new Set(), near = null, selected = null }) {
    const places = this.drawTiles(frame);
    const radius = clamp(0.18 * this.unit, 1, 8);
    this.element.style.setProperty("--radius", radius);
    this.element.classList.toggle("focused", near !== null);
    this.nodes.forEach((element, node) => {
      const doubtful = inDoubt(node, frame);
      fill(element.children[0], shapeOf(styleOf(node), doubtful));
      fill(element.children[1], { r: String(1.6 * radius + 0.5) });
      element.classList.toggle("doubtful", doubtful);
      element.classList.toggle("selected", node === selected);
      element.classList.toggle("near", near?.has(node) ?? false);
      element.classList.toggle("moved", moved.has(node));
      element.classList.toggle("odd", odd.has(node));
    });

    const drawn = Object.keys(places).map(Number);
    const ranked = [...moved, ...odd, ...byCentrality(drawn, frame), ...drawn];
    const isRoomy = selected === null && this.unit >= (near ? ALL_NAMES_FROM : NAMES_FROM);
    const named = new Set([...(near ?? []), ...(isRoomy ? ranked : [])]);
    const full = 1.5 * typicalStrongest(edges);
    const wanted = (edge) => !(state.sureOnly && isDoubtful(edge.confidence));
    const shown = edges.filter(wanted);
    const layers = [
      drawEdges(this.edges, shown, full, Math.min(this.unit / 34, 1.6), 0.06),
      drawEdges(this.ownEdges, own.filter(wanted), full, 2, 0.35),
      this.drawNames(named, places, radius, moved),
    ];
    const few = nodes.length <= GLIDE.mostNodes && shown.length <= GLIDE.mostEdges;
    this.glide(places, layers, few && !drills);
  }

  // A tall picture is the wide one, mirrored in its diagonal.
  turn([x, y]) {
    return this.size[1] > this.size[0] ? [y, x] : [x, y];
  }

  boxOf(tile, gutter) {
    const scaled = (shares) => this.turn(shares).map((share, axis) => share * this.size[axis]);
    const [x, y] = scaled(tile).map((start) => start + gutter);
    const [width, height] = scaled(tile.slice(2)).map((side) => Math.max(side - 2 * gutter, 1));
    return { x, y, width, height, rx: 6 };
  }

  // Return each node's place.
  drawTiles(frame) {
    const { clusters, tiles, seats, seat_tiles: seatTiles } = pages[frames[frame].page];
    const present = membersOf(frame);
    this.tiles.replaceChildren();
    const floors = tiles.map((tile, number) => {
      const [cluster, box] = [clusters[number], this.boxOf(tile, TILE.gutter)];
      const { x, y, width: w, height: h } = box;
      const strip = h > 1.6 * TILE.caption && (clustered || cluster < 0) ? TILE.caption : 0;
      this.tiles.append(present.has(cluster) ? tileOf(cluster, box, strip > 0) : vacantTile(box));
      return { x, y: y + strip, w, h: h - strip };
    });
    this.unit = Math.sqrt(floors.reduce((area, { w, h }) => area + w * h, 0) / seats.length);
    return frames[frame].seats.map((seat) => {
      const [{ x, y, w, h }, [u, v]] = [floors[seatTiles[seat]], this.turn(seats[seat])];
      return [x + u * w, y + v * h];
    });
  }

  // Name the nodes in order, above or else below, and skip those that would overlap.
  drawNames(wanted, places, radius, ringed) {
    const line = clamp(0.26 * this.unit, 9.5, 12);
    const hasRoom = spacer();
    const captions = [];
    for (const node of wanted) {
      const name = fitText(nodes[node], 14 * line, `${line}px`);
      const width = textWidth(name, `${line}px`) + 3;
      const [x, y] = places[node];
      const dx = clamp(x, width / 2, this.size[0] - width / 2) - x;
      const gap = (ringed.has(node) ? 1.6 : 1) * radius + 0.65 * line;
      const inside = (dy) => y + dy > line / 2 && y + dy < this.size[1] - line / 2;
      const dy = [-gap, gap].find((dy) => inside(dy) && hasRoom(x + dx, y + dy, width, line));
      if (dy === undefined) continue;
      captions.push([node, svg("text", { dx, dy: dy + 0.35 * line }, name)]);
    }
    fill(this.captions, { "font-size": line }).replaceChildren();
    fill(this.captions, {}, captions.map(([, text]) => text));
    return (at) => {
      for (const [node, text] of captions) fill(text, { x: at[node][0], y: at[node][1] });
    };
  }

  // Take the nodes to their places, and with them the layers, which are functions of the places.
  glide(goals, layers, affordable) {
    cancelAnimationFrame(this.request);
    this.goals = goals;
    const starts = this.places ?? goals;
    const put = (places) => {
      this.places = places;
      const at = places.map(([x, y]) => [x.toFixed(1), y.toFixed(1)]);
      this.nodes.forEach((element, node) => fill(element, { transform: `translate(${at[node]})` }));
      for (const layer of layers) layer(at);
    };
    const still = matchMedia("(prefers-reduced-motion: reduce)").matches;
    if (still || !affordable || String(starts) === String(goals)) return put(goals);
    let began;
    const step = (now) => {
      const time = Math.min((now - (began ??= now)) / GLIDE.milliseconds, 1);
      const left = 1 - time * time * (3 - 2 * time);
      const between = (goal, start) => goal.map((end, axis) => end + left * (start[axis] - end));
      put(goals.map((goal, node) => between(goal, starts[node])));
      if (time < 1) this.request = requestAnimationFrame(step);
    };
    put(starts);
    this.request = requestAnimationFrame(step);
  }
}

// The room of a cluster that only other frames have.
function vacantTile(box) {
  const text = "in other frames";
  const caption = svg("text", { x: box.x + 8, y: box.y + 16 }, text);
  const fits = box.height > TILE.caption && textWidth(text) < box.width - 16;
  return svg("g", { class: "tile vacant" }, svg("rect", box), fits ? caption : []);
}

function tileOf(cluster, box, captioned, size = "") {
  const { x, y, width } = box;
  const name = clusterName(cluster);
  const tile = svg("g", { class: "tile" }, svg("rect", box));
  if (!captioned) return fill(tile, {}, [svg("title", {}, name)]);
  const stroke = colorOf(clusterStyle(cluster));
  const room = width - 16 - (size ? textWidth(size, "600 12px") + 16 : 0);
  return fill(tile, {}, [
    size ? svg("text", { x: x + width - 8, y: y + 16, "text-anchor": "end" }, size) : "",
    svg("path", { d: `M${x + 7} ${y + 6}v12`, stroke, "stroke-width": 3 }),
    svg("text", { x: x + 13, y: y + 16 }, fitText(name, room, "600 12px")),
    svg("title", {}, name),
  ]);
}

// Edges are drawn against this weight, so that one tight pair does not fade all others.
function typicalStrongest(edges) {
  const strongest = new Float64Array(nodes.length);
  for (const { source, target, weight } of edges) {
    strongest[source] = Math.max(strongest[source], weight);
    strongest[target] = Math.max(strongest[target], weight);
  }
  const sorted = strongest.filter((weight) => weight > 0).sort();
  return sorted[sorted.length >> 1] ?? 1;
}

// One path for each look is far quicker than an element for each edge.
function drawEdges(layer, edges, full, width, faintest) {
  const heft = (weight) => clamp(Math.ceil((EDGE_LEVELS * weight) / full), 1, EDGE_LEVELS);
  const lookOf = (edge) => [heft(edge.weight), isDoubtful(edge.confidence), edge.negative].join();
  const paths = [...collect(edges, lookOf).values()].map((members) => {
    const [{ weight, confidence, negative }] = members;
    const [strength, doubtful] = [heft(weight) / EDGE_LEVELS, isDoubtful(confidence)];
    const path = svg("path", {
      class: `${doubtful ? "doubtful" : ""} ${negative ? "negative" : ""}`.trim(),
      "stroke-width": Math.max(0.4, width * (doubtful ? 0.55 : 0.25 + strength)),
      "stroke-opacity": faintest + (negative ? 0.2 : 0) + (doubtful ? 0.35 : 0.6) * strength,
    });
    return [path, members];
  });
  layer.replaceChildren(...paths.map(([path]) => path));
  return (at) => {
    const line = ({ source, target }) => `M${at[source]}L${at[target]}`;
    for (const [path, members] of paths) fill(path, { d: members.map(line).join("") });
  };
}

// The key to what a drawn network holds. `ring` says what its rings mean.
function networkKey(elements, ring) {
  const has = (selector) => elements.some((element) => element.querySelector(selector));
  const below = `confidence below ${data.sure / 100}`;
  const line = { stroke: "#59636e", "stroke-width": 1.2, "stroke-dasharray": "3 3" };
  const against = { stroke: "#d1242f", "stroke-width": 1.6 };
  const dot = svg("path", { ...shapeOf(0), transform: "scale(0.6)" });
  const square = svg("path", { d: SHAPES.s, fill: "none", stroke: "#000", "stroke-width": 0.4 });
  return [
    [".tile.closed", "Each tile is a cluster. Click one to see its nodes."],
    [".tile.joined", icon("", square), `has nodes that ${ring}`],
    [".node.doubtful", swatch(0, true), `doubtful label (${below})`],
    [".edges .doubtful", sample(line), `doubtful edge (${below})`],
    [".edges .negative", sample(against), "negative edge: the two move against each other"],
    [".node.moved", icon("", svg("circle", { r: 1.3 }), dot), ring],
    [".node.odd", icon("odd", svg("path", shapeOf(-1))), "not in its cluster's main group"],
  ]
    .filter(([selector]) => has(selector))
    .map(([, ...parts]) => entry(...parts));
}
