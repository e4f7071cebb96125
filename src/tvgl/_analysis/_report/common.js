// The data, the state of the page, and helpers to build elements.
// Text only ever enters the page as text nodes, so names need no escaping here.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const { nodes, frames, pages, changes, groups } = data;
const clustered = Object.keys(data.clusters).filter((cluster) => cluster >= 0).length > 1;
// With too many nodes to draw, the page opens on the clusters, and shows one at a time.
const drills = nodes.length > data.mostDrawn;
const state = {
  frame: frames.length - 1,
  node: null,
  cluster: null, // the one that is open
  centre: null, // the node that was last selected
  change: null,
  byGroup: groups !== null && !clustered,
  sureOnly: false,
};

const NARROW = 560; // pixels, below which a picture is laid out for a phone
const UNKNOWN = 255; // in place of a confidence

// matplotlib's markers, at radius 1.
const SHAPES = {
  o: "M-1 0a1 1 0 1 0 2 0a1 1 0 1 0-2 0",
  s: "M-.9-.9h1.8v1.8h-1.8z",
  "^": "M0-1.1L1.1.9H-1.1z",
  D: "M0-1.2L1.2 0L0 1.2L-1.2 0z",
  v: "M0 1.1L1.1-.9H-1.1z",
};

const byId = (id) => document.getElementById(id);
const count = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const percent = (share) => `${(100 * share).toFixed(share < 0.1 ? 1 : 0)}%`;

function fill(element, attributes, children = []) {
  for (const [name, value] of Object.entries(attributes)) {
    // Setting the same value again would make the browser redraw thousands of nodes.
    if (element.getAttribute(name) !== value) element.setAttribute(name, value);
  }
  for (const child of children.flat()) element.append(child);
  return element;
}

const html = (tag, attributes, ...children) =>
  fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const ruler = document.createElement("canvas").getContext("2d");

function textWidth(text, font = "12px") {
  ruler.font = `${font} system-ui, sans-serif`;
  return ruler.measureText(text).width;
}

// Shorten a text to a width: by the items of a list if that is enough, or else by letters.
function fitText(text, width, font) {
  const fits = (part) => textWidth(part, font) <= width;
  while (!fits(text) && text.includes(", ")) text = text.slice(0, text.lastIndexOf(", "));
  if (fits(text)) return text;
  const letters = [...text];
  while (letters.length && !fits(`${letters.join("")}…`)) letters.pop();
  return letters.length ? `${letters.join("").trim()}…` : "";
}

// Return a test that accepts a box, given by its middle and size, unless it meets an accepted one.
function spacer() {
  const boxes = [];
  return (x, y, width, height) => {
    const meets = (box) =>
      2 * Math.abs(box.x - x) < box.width + width && 2 * Math.abs(box.y - y) < box.height + height;
    return !boxes.some(meets) && boxes.push({ x, y, width, height }) > 0;
  };
}

function collect(items, keyOf) {
  const found = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!found.has(key)) found.set(key, []);
    found.get(key).push(item);
  }
  return found;
}

// Each key with its number of items, the commonest first.
const tally = (items, keyOf) =>
  [...collect(items, keyOf)].map(([key, { length }]) => [key, length]).sort((a, b) => b[1] - a[1]);

// A cluster or group of -1 means none.
function clusterOf(node, frame) {
  const page = pages[frames[frame].page];
  return page.clusters[page.seat_tiles[frames[frame].seats[node]]];
}

const membersOf = (frame) =>
  (frames[frame].members ??= collect(nodes.keys(), (node) => clusterOf(node, frame)));
const groupOf = (node, frame) => groups.rows[groups.rowOfFrame[frame]][node];
const clusterName = (cluster) => (clustered || cluster < 0 ? data.clusters[cluster][0] : "all");
const clusterStyle = (cluster) => data.clusters[cluster][1];
const groupName = (group) => (group < 0 ? "no group" : groups.names[group]);
const mismatchesOf = (frame) => new Set(groups ? groups.mismatches[frame] : []);

const colorOf = (style) => data.styles[style + 1][0];
const nodeStyle = (node, frame) =>
  state.byGroup ? groupOf(node, frame) : clusterStyle(clusterOf(node, frame));

// Confidences are percentages, a byte each.
const bytesOf = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
const confidenceOf = (node, frame) =>
  (frames[frame].confidences ??= bytesOf(frames[frame].labelConfidence))[node];
const isDoubtful = (confidence) => confidence < data.sure;
const inDoubt = (node, frame) => isDoubtful(confidenceOf(node, frame));
const confidenceText = (confidence) =>
  confidence === UNKNOWN ? "" : (confidence / 100).toFixed(2);

// Those of the nodes that have edges, the most central first.
function byCentrality(some, frame) {
  const { centrality } = frames[frame];
  return some.filter((node) => centrality[node]).sort((a, b) => centrality[b] - centrality[a]);
}

function shapeOf(style, doubtful = false) {
  const [color, pale, dark, marker] = data.styles[style + 1];
  const outline = { stroke: dark, "stroke-width": doubtful ? "0.28" : "0.1" };
  return { fill: doubtful ? pale : color, ...outline, d: SHAPES[marker] };
}

const icon = (kind, ...shapes) =>
  svg("svg", { class: `swatch ${kind}`, viewBox: "-1.4 -1.4 2.8 2.8" }, shapes);
const swatch = (style, doubtful) => icon("", svg("path", shapeOf(style, doubtful)));
const sample = (attributes) =>
  svg("svg", { class: "sample" }, svg("path", { d: "M0 5h24", ...attributes }));
const entry = (...parts) => html("span", { class: "entry" }, parts);

function moversOf(frame, earlier = Math.max(frame - 1, 0)) {
  return [...nodes.keys()].filter((node) => clusterOf(node, frame) !== clusterOf(node, earlier));
}

const edgesOf = (frame) => (frames[frame].edges ??= unpackEdges(frame));

// Edges are stored as the gaps between the values of source * nodes.length + target.
function unpackEdges(frame) {
  const { gaps, weights } = frames[frame];
  const confidences = bytesOf(frames[frame].edgeConfidence);
  const negated = new Set(frames[frame].negated);
  let pair = 0;
  return gaps.map((gap, edge) => {
    pair += gap;
    const source = Math.floor(pair / nodes.length);
    const target = pair % nodes.length;
    const negative = negated.has(source) !== negated.has(target);
    return { source, target, negative, weight: weights[edge], confidence: confidences[edge] };
  });
}

function neighboursOf(node, edges) {
  return edges
    .filter(({ source, target }) => source === node || target === node)
    .map((edge) => ({ ...edge, other: edge.source + edge.target - node }))
    .sort((a, b) => b.weight - a.weight);
}
