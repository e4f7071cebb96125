// The picture of a frame with too many nodes to draw: all clusters as tiles, or one of them opened.

class DrillNetwork extends Network {
  // Without a `cluster`, draw the tiles. Of too large a one, draw the nodes around `centre`.
  draw({ cluster, centre, edges, own, moved, odd = [], near = null, ...view }) {
    const members = membersOf(view.frame).get(cluster) ?? [];
    const { seats } = pages[frames[view.frame].page];
    const seatOf = (node) => seats[frames[view.frame].seats[node]];
    const middle = members.includes(centre) ? seatOf(centre) : [0.5, 0.5];
    const { inside, corner, side } = windowOn(members, seatOf, middle);
    this.view = { cluster, moved, styleOf: view.styleOf, size: members.length };
    this.spots = [];
    for (const node of inside) {
      this.spots[node] = seatOf(node).map((share, axis) => (share - corner[axis]) / side);
    }
    this.hold(inside);
    const isHeld = (node) => node in this.spots;
    const held = (some) => new Set([...some].filter(isHeld));
    const within = (some) => some.filter(({ source, target }) => isHeld(source) && isHeld(target));
    super.draw({
      ...view,
      edges: within(edges),
      own: within(own),
      moved: held(moved),
      odd: held(odd),
      near: near && held(near),
    });
  }

  drawTiles(frame) {
    const { clusters, tiles } = pages[frames[frame].page];
    const { cluster, size } = this.view;
    if (!size) {
      const closed = tiles.map((tile, at) => this.closedTile(clusters[at], frame, tile));
      this.tiles.replaceChildren(...closed);
      this.unit = 0;
      return [];
    }
    const box = this.boxOf([0, 0, 1, 1], TILE.gutter);
    const drawn = Object.keys(this.spots).length;
    const part = drawn < size ? `${drawn.toLocaleString("en")} of ` : "";
    this.tiles.replaceChildren(tileOf(cluster, box, true, `${part}${count(size, "node")}`));
    const [, , across, down] = tiles[clusters.indexOf(cluster)];
    const [w, h] = [box.width - 16, box.height - TILE.caption - 8];
    const turned = across * data.aspect > down !== w > h;
    this.unit = Math.sqrt((w * h) / drawn);
    return this.spots.map((spot) => {
      const [u, v] = turned ? [spot[1], spot[0]] : spot;
      return [box.x + 8 + u * w, box.y + TILE.caption + v * h];
    });
  }

  closedTile(cluster, frame, tile) {
    const [members, box] = [membersOf(frame).get(cluster), this.boxOf(tile, 1)];
    if (!members) return vacantTile(box);
    const [[style]] = tally(members, this.view.styleOf);
    const [, pale, dark] = data.styles[style + 1];
    const arrivals = members.filter((node) => this.view.moved.has(node)).length;
    const [name, size] = [clusterName(cluster), count(members.length, "node")];
    const [number, ...central] = cluster < 0 ? [name] : name.replace(" ", ", ").split(", ");
    const fits = (text) => textWidth(text, "10px") < box.width - 4;
    const lines = [number, fits(size) ? size : String(members.length), ...central]
      .slice(0, fits(number) ? Math.floor((box.height - 3) / 13) : 0)
      .filter(fits)
      .map((text, line) => svg("text", { x: box.x + 2, y: box.y + 13 * (line + 1) }, text));
    const look = { ...box, rx: 3, style: `fill: ${pale}`, stroke: dark };
    const title = `${name}: ${size}${arrivals ? `, ${arrivals} of them new to it` : ""}`;
    const kind = arrivals ? "tile closed joined" : "tile closed";
    return svg(
      "g",
      { class: kind, "data-cluster": cluster, "data-frame": frame },
      svg("rect", look),
      lines,
      svg("title", {}, title),
    );
  }
}

// A square of a tile, around `middle` as far as the tile allows, that holds few enough members.
function windowOn(members, seatOf, middle) {
  const side = Math.min(Math.sqrt(data.mostDrawn / members.length), 1);
  const corner = middle.map((share) => clamp(share - side / 2, 0, 1 - side));
  const covers = (share, axis) => share >= corner[axis] && share <= corner[axis] + side;
  return { inside: members.filter((node) => seatOf(node).every(covers)), corner, side };
}

const makeNetwork = (element) => new (drills ? DrillNetwork : Network)(element);
