// The charts by frame, and the axis of rows that they share with the timeline.

const CHART = { height: 180, left: 42, top: 8, below: 28 };
const SCORE_LINES = [
  ["#0072b2", "none"],
  ["#e69f00", "7 3"],
  ["#009e73", "2 3"],
  ["#3d3d3d", "9 3 2 3"],
].map(([stroke, dashes]) => ({ class: "series", stroke, "stroke-dasharray": dashes }));

// A frame takes up the rows that are new in it.
const rowsOf = (frame) => [frames[frame - 1]?.stop ?? data.rows[0], frames[frame].stop];

const rowScale = (left, right) => (row) =>
  left + ((row - data.rows[0]) / (data.rows[1] - data.rows[0])) * (right - left);

// Empty a chart and give it dates and a cursor. Return the function from rows to pixels.
function startChart(chart, height, left, right, bottom) {
  const width = chart.getBoundingClientRect().width;
  const x = rowScale(left, right);
  fill(chart, { height, viewBox: `0 0 ${width} ${height}` }).replaceChildren();
  const hasRoom = spacer();
  const fits = (ticks) => ticks.length * (textWidth(ticks[0][1]) + 36) < right - left;
  for (const [row, text] of data.ticks.findLast(fits) ?? data.ticks[0]) {
    const size = textWidth(text);
    const middle = clamp(x(row), size / 2, width - size / 2);
    if (!hasRoom(middle, 0, size + 8, 1)) continue;
    chart.append(
      svg("path", { class: "tick", d: `M${x(row)} ${bottom + 3}v7` }),
      svg("text", { x: middle, y: bottom + 23, "text-anchor": "middle" }, text),
    );
  }
  const cursor = svg("rect", { class: "cursor", y: bottom + 3, height: 3 });
  chart.append(fill(cursor, {}, [svg("title", {}, "The frame on the slider")]));
  chart.showFrame = (frame) => {
    const [start, stop] = rowsOf(frame).map(x);
    const width = Math.max(stop - start, 4);
    fill(cursor, { x: stop - width, width });
  };
  chart.frameAt = (clientX) => {
    const at = clientX - chart.getBoundingClientRect().left;
    return frames.findLastIndex(({ stop }) => x(stop) < at) + 1;
  };
  return x;
}

// Draw the axes. Return the functions from rows and from values to pixels.
function startValueChart(chart, height, margin, low, high, format) {
  const { left, top } = CHART;
  const bottom = height - CHART.below;
  const right = chart.getBoundingClientRect().width - margin - 1;
  const x = startChart(chart, height, left, right, bottom);
  const y = (value) => bottom - ((value - low) / (high - low)) * (bottom - top);
  for (const value of [low, (low + high) / 2, high]) {
    chart.append(
      svg("path", { class: "grid", d: `M${left} ${y(value)}H${right}` }),
      svg("text", { x: left - 6, y: y(value) + 4, "text-anchor": "end" }, format(value)),
    );
  }
  return [x, y];
}

// The same, with each frame's left and right in place of the first function.
function startFrameChart(chart, low, high, format) {
  const [x, y] = startValueChart(chart, CHART.height, 1, low, high, format);
  return [frames.map((_, frame) => rowsOf(frame).map(x)), y];
}

function buildCharts() {
  const chart = byId("change");
  const most = Math.max(...data.change, ...data.noise);
  const high = [0.02, 0.04, 0.1, 0.2, 0.4, 0.6, 0.8].find((top) => most <= top) ?? 1;
  const [cells, y] = startFrameChart(chart, 0, high, (share) => `${Math.round(100 * share)}%`);
  const bars = (values, share) =>
    cells.map(([left, right], frame) => {
      const margin = ((1 - share) * (right - left)) / 2;
      return `M${left + margin} ${y(0)}V${y(values[frame] ?? 0)}H${right - margin}V${y(0)}`;
    });
  chart.append(svg("path", { class: "noise", d: bars(data.noise, 1).join("") }));
  // Bars too thin to show the noise beside them give way to a line.
  const [left, right] = cells.at(-1);
  const thin = { ...SCORE_LINES[0], "stroke-width": 1.3, d: steps(data.change, cells, y) };
  const wide = { fill: "#0072b2", d: bars(data.change, 0.4).join("") };
  chart.append(svg("path", right - left < 10 && frames.length > 20 ? thin : wide));
  if (groups) buildScores();
}

function buildScores() {
  const series = Object.values(groups.scores);
  const low = Math.min(0, Math.floor(10 * Math.min(...series.flat())) / 10);
  const [cells, y] = startFrameChart(byId("scores"), low, 1, (score) => score.toFixed(2));
  series.forEach((values, number) => {
    const line = { ...SCORE_LINES[number], "stroke-width": frames.length < 100 ? 2 : 1 };
    byId("scores").append(svg("path", { ...line, d: steps(values, cells, y) }));
  });
}

// Each value is a step, so that a frame alone or between gaps shows too.
function steps(values, cells, y) {
  const step = (value, frame) => {
    const move = (values[frame - 1] ?? null) === null ? "M" : "L";
    return value === null ? "" : `${move}${cells[frame][0]} ${y(value)}H${cells[frame][1]}`;
  };
  return values.map(step).join("");
}

function drawCharts() {
  for (const chart of document.querySelectorAll(".chart")) chart.showFrame?.(state.frame);
  const [change, noise] = [data.change[state.frame], data.noise[state.frame]];
  const block = (stroke) => sample({ stroke, "stroke-width": 10 });
  const shares = [
    change === null
      ? entry("This frame has nothing to compare.")
      : entry(block("#0072b2"), `This frame: ${percent(change)}`),
  ];
  if (data.noise.some((value) => value !== null)) {
    shares.push(entry(block("#c5ccd4"), `Noise alone: ${noise === null ? "–" : percent(noise)}`));
  }
  byId("change-now").replaceChildren(...shares);
  const scores = Object.entries(groups?.scores ?? {}).map(([name, values], number) =>
    entry(sample(SCORE_LINES[number]), `${name} ${values[state.frame]?.toFixed(2) ?? "–"}`),
  );
  byId("scores-now").replaceChildren(...scores);
}
