// The charts: strategies as named points, and fans of futures. They draw numbers that were computed with the page.
const [INK, GREY, BLUE, RED, AMBER, GREEN] = ["#1f2933", "#55606d", "#0072b2", "#a3320b", "#c77700", "#007a5a"];
const FONT = 'system-ui, "Segoe UI", Helvetica, Arial, sans-serif';
const UNCROWDED = 12;

const amount = (value) => (value === null ? "n/a" : value.toLocaleString("en-US", { maximumSignificantDigits: 3 }));
const known = (values) => values.filter((value) => value !== null);
// Plotly reads a few HTML tags in its labels, and mathematics between dollar signs.
const literal = (text) => text.replace(/[&<>$]/g, (sign) => `&#${sign.charCodeAt(0)};`);

function axis(settings) {
  const title = { text: literal(settings.title ?? ""), font: { size: 12 }, standoff: 8 };
  const look = { gridcolor: "#e9ecf0", zeroline: false, fixedrange: true, tickfont: { size: 11, color: GREY } };
  return { ...look, exponentformat: "none", separatethousands: true, ...settings, title };
}

function draw(box, traces, layout, lines) {
  const look = { width: box.clientWidth, font: { family: FONT, color: INK }, showlegend: false, dragmode: false };
  Plotly.newPlot(box, traces, { ...look, ...layout }, { displayModeBar: false });
  const tell = ({ points, event }) => {
    const frame = box.getBoundingClientRect();
    showTip(lines(points[0]), event.clientX ?? frame.left + 40, event.clientY ?? frame.top);
  };
  box.on("plotly_hover", tell);
  box.on("plotly_click", tell);
  box.on("plotly_unhover", hideTip);
}

// Panels wait their turn, so that the page can be read and used while dozens of them are drawn.
const waiting = new Map();

function drawLater(box, drawIt) {
  if (!waiting.size) setTimeout(drawNext);
  waiting.set(box, drawIt);
  document.body.toggleAttribute("data-drawing", true);
}

function drawNext() {
  const [box, drawIt] = waiting.entries().next().value ?? [];
  waiting.delete(box);
  if (box?.isConnected) drawIt();
  if (waiting.size) setTimeout(drawNext);
  document.body.toggleAttribute("data-drawing", waiting.size > 0);
}

function clear(container) {
  // Not at once, because Plotly may still be finishing one of them.
  for (const plot of container.querySelectorAll(".plot")) setTimeout(() => Plotly.purge(plot));
  container.replaceChildren();
}

function rule(along, at, color, dash) {
  const across = along === "x" ? "y" : "x";
  const ends = { [`${along}0`]: at, [`${along}1`]: at, [`${across}0`]: 0, [`${across}1`]: 1 };
  return { type: "line", [`${across}ref`]: "paper", ...ends, line: { color, dash, width: 1.3 }, opacity: 1 };
}

// A range around the values. From zero, small differences look small.
function rangeOf(values, least, fromZero) {
  const all = fromZero ? [0, least, ...values] : values;
  const [low, high] = all.length ? [Math.min(...all), Math.max(...all)] : [0, 1];
  const span = high - low || 1;
  return [low - 0.05 * span, low + 1.1 * span];
}

// Name each point in turn, wherever the name covers no point and no other name.
function namesFor(points, ranges, size) {
  const pen = document.createElement("canvas").getContext("2d");
  pen.font = `11px ${FONT}`;
  const share = (value, [low, high]) => (value - low) / (high - low);
  const spots = points.map(({ x, y }) => [share(x, ranges.x) * size.width, (1 - share(y, ranges.y)) * size.height]);
  const taken = spots.map(([x, y]) => [x - 5, y - 5, x + 5, y + 5]);
  const isFree = ([left, top, right, bottom]) =>
    left >= 0 && top >= 0 && right <= size.width && bottom <= size.height &&
    taken.every((box) => right < box[0] || left > box[2] || bottom < box[1] || top > box[3]);
  const places = [0, 1, 2].flatMap((step) =>
    [[1, -1], [1, 1], [-1, -1], [-1, 1]].map(([side, up]) => [side * (8 + 6 * step), up * (11 + 17 * step)]));
  return points.flatMap((point, index) => {
    if (!point.named) return [];
    // A long name keeps its end, where a grid of strategies puts its values.
    const letters = [...point.name];
    const text = letters.length > 28 ? `${letters.slice(0, 9).join("")}…${letters.slice(-18).join("")}` : point.name;
    const [width, [x, y]] = [pen.measureText(text).width + 4, spots[index]];
    for (const [ax, ay] of places) {
      const box = [x + ax - (ax < 0) * width, y + ay - 8, x + ax + (ax > 0) * width, y + ay + 8];
      if (!isFree(box)) continue;
      taken.push(box);
      const pointer = { ax, ay, arrowhead: 0, arrowwidth: 0.6, arrowcolor: "#9aa3ae", standoff: 5, borderpad: 0 };
      const xanchor = ax > 0 ? "left" : "right";
      return [{ x: point.x, y: point.y, text: literal(text), font: { size: 11 }, xanchor, ...pointer }];
    }
    return [];
  });
}

// Each point has a name, x and y, the ends of its bars, a tip, and whether it is the baseline, fails or is named.
function drawPoints(box, points, { x, y, shapes, height }) {
  const margin = { l: 62, r: 20, t: 8, b: 46 };
  const size = { width: box.clientWidth - margin.l - margin.r, height: height - margin.t - margin.b };
  const barred = points.filter((point) => point.named);
  const bars = {
    x: barred.flatMap((point) => [...point.xEnds, null, point.x, point.x, null]),
    y: barred.flatMap((point) => [point.y, point.y, null, ...point.yEnds, null]),
    mode: "lines", line: { color: "#a9b4c0", width: 1.2 }, hoverinfo: "skip",
  };
  const marker = {
    symbol: points.map((point) => (point.isBaseline ? "diamond" : point.fails ? "square" : "circle")),
    color: points.map((point) => (point.fails ? "white" : BLUE)),
    line: { color: points.map((point) => (point.fails ? RED : "white")), width: 1.3 },
    opacity: 1,
    size: points.map((point) => (point.isBaseline ? 12 : points.length > UNCROWDED ? 8 : 11) - 2 * point.fails),
  };
  const dots = { x: points.map((p) => p.x), y: points.map((p) => p.y), mode: "markers", marker, hoverinfo: "none" };
  const annotations = namesFor(points, { x: x.range, y: y.range }, size);
  const layout = { height, margin, xaxis: axis(x), yaxis: axis(y), shapes, annotations, hovermode: "closest" };
  // Strategies can lie on the same spot, and the tip must not hide any of them.
  draw(box, [bars, dots], layout, ({ pointIndex }) => {
    const point = points[pointIndex];
    const others = points.filter((other) => other !== point && other.x === point.x && other.y === point.y);
    return [...point.tip, others.length && `At the same spot: ${others.map((other) => other.name).join(", ")}`];
  });
}

function fanTraces(years, fan, { line, inner, outer }) {
  const [lowest, low, median, high, highest] = fan;
  const edge = { x: years, mode: "lines", line: { width: 0 }, hoverinfo: "skip", connectgaps: true };
  const band = (under, over, fillcolor) => [{ ...edge, y: under }, { ...edge, y: over, fill: "tonexty", fillcolor }];
  const mode = known(median).length > 1 ? "lines" : "markers";
  const singles = fan.slice(5).map((y) => ({ ...edge, y, line: { color: "rgba(60,70,82,0.55)", width: 0.7 } }));
  const middle = { ...edge, y: median, mode, line: { color: line, width: 2.2 }, hoverinfo: "none" };
  return [...band(lowest, highest, outer), ...band(low, high, inner), ...singles, middle];
}

// One strategy's future, running on from the past. `name` heads the tip.
function drawFan(box, data, series, { name, past, future, observed, range, span }) {
  const traces = [];
  let [years, fan] = [data.years, future.fan];
  if (past) {
    traces.push(...fanTraces(data.pastYears, past, { line: GREY, inner: "#c9ced5", outer: "#e6e9ec" }));
    [years, fan] = [[data.pastYears.at(-1), ...years], fan.map((row, at) => [past[at].at(-1), ...row])];
  }
  traces.push(...fanTraces(years, fan, { line: BLUE, inner: "#9ccbe8", outer: "#d9ebf6" }));
  const line = (y, color, dash) => ({ x: data.years, y, mode: "lines", line: { color, dash, width: 1.4 }, hoverinfo: "skip" });
  if (future.target) {
    const overfished = future.target.map((value) => value && value * data.overfishedBelow);
    traces.push(line(future.target, INK, "5px,3px"), line(overfished, RED, "2px,2px"));
  }
  if (future.today) traces.push(line(future.today, GREEN, "8px,3px,2px,3px"));
  if (series.level) traces.push(line(data.years.map(() => series.level[1]), INK, "5px,3px"));
  if (observed) {
    traces.push({ x: data.pastYears, y: observed, mode: "markers", marker: { color: AMBER, size: 4.5 }, hoverinfo: "skip" });
  }
  const shade = { type: "rect", yref: "paper", y0: -0.025, y1: 0, x0: span[0] - 0.5, x1: span[1] + 0.5, opacity: 1 };
  const ends = [(past ? data.pastYears : years)[0] - 0.5, years.at(-1) + 0.5];
  const step = [1, 2, 5, 10, 20, 25, 50, 100].find((size) => (ends[1] - ends[0]) / size < box.clientWidth / 60);
  const widest = amount(Math.round(range[1]) || range[1]).length + (series.unit === "%") * 2;
  const layout = {
    height: box.clientHeight, margin: { l: 16 + 7 * Math.max(widest, 3), r: 16, t: 8, b: 26 }, hovermode: "x",
    shapes: [{ ...shade, fillcolor: "#e9c46a", line: { width: 0 } }],
    xaxis: axis({ range: ends, showgrid: false, tickformat: "d", dtick: step, tickangle: 0, showspikes: false, ticklabelstandoff: 5 }),
    yaxis: axis({ range, nticks: 7, ticksuffix: series.unit === "%" ? "%" : "" }),
  };
  draw(box, traces, layout, ({ x: year }) => {
    const isPast = year < data.years[0];
    const at = (isPast ? data.pastYears : data.years).indexOf(year);
    const [lowest, low, median, high, highest] = (isPast ? past : future.fan).map((row) => amount(row[at]));
    const unit = series.unit === "%" ? "%" : ` ${series.unit}`.trimEnd();
    return [
      `${name}, ${year}`,
      `${series.label}: ${median}${unit} (median)`,
      `Half of futures: ${low} to ${high}`,
      `9 in 10: ${lowest} to ${highest}`,
      !isPast && future.target && `${data.target}: ${amount(future.target[at])}${unit}`,
      !isPast && future.today && `Today's target: ${amount(future.today[at])}${unit}`,
      isPast && observed && observed[at] !== null && `Observed: ${amount(observed[at])}${unit}`,
    ];
  });
}
