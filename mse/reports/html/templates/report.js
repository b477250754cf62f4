// The reader's choices, and the part of the page that each one redraws. scorecard.py and yearly.py write the data.
const picked = (id) => findAll(`#${id} input:checked`).map((box) => box.value);
const cellOf = ([value, margin, text, error, againstBaseline, limit, difference]) =>
  ({ value, margin, text, error, againstBaseline, limit, difference });

function choices(data) {
  const [view, window] = [+find("#view").value, +find("#window").value];
  const strategies = picked("strategies").map(Number);
  // If there are too many to give each a panel and a name, those picked when the page was written come first.
  const usual = strategies.filter((strategy) => data.featured.includes(strategy));
  const isAll = strategies.length === data.strategies.length;
  const featured = isAll ? usual : [...new Set([...usual, ...strategies])].slice(0, data.mostPanels);
  const [card, verdicts] = [data.cards[window][view], data.verdicts[window]];
  return { view, window, strategies, featured: featured.sort((a, b) => a - b), isAll, card, verdicts };
}

function describe(data, measure, cell, strategy) {
  return [
    `${measure.title}: ${cell.text} ${cell.error && `${cell.error} (standard error)`}`,
    strategy !== data.baseline && cell.difference && `Against the baseline: ${cell.difference}`,
  ];
}

function heading(kind, label, unit) {
  const made = element("th", kind, element("button", "", label), unit && element("small", "", unit));
  made.scope = "col";
  return made;
}

// Each column has a label, a unit, a title for narrow screens, a measure and its cells.
function showTable(container, data, strategies, columns, verdicts) {
  const rows = strategies.map((strategy) => {
    const name = data.strategies[strategy];
    const first = element("td", "text", name, strategy === data.baseline && element("small", "", "baseline"));
    first.dataset.key = name;
    const row = element("tr", "", first);
    if (verdicts.length) {
      const [kind, text, remark, detail] = verdicts[strategy];
      const verdict = element("td", `verdict ${kind}`, text, element("small", "", remark));
      Object.assign(verdict.dataset, { key: text, label: "Limits" });
      row.append(withTip(verdict, () => [name, detail]));
    }
    for (const { title, measure, cells } of columns) {
      const cell = cellOf(cells[strategy]);
      const made = element(
        "td", `number ${cell.againstBaseline} ${cell.limit}`, `${cell.text} `, element("span", "error", cell.error),
        cell.againstBaseline && element("small", "", cell.againstBaseline),
        cell.limit && element("small", "breach", data.breaches[cell.limit]),
      );
      Object.assign(made.dataset, { key: cell.value ?? (cell.text === "never" ? "inf" : ""), label: title });
      row.append(withTip(made, () => [name, ...describe(data, measure, cell, strategy)]));
    }
    return row;
  });
  const headings = columns.map(({ label, unit, measure }) =>
    withTip(heading("number", label, unit), () => [measure.title, measure.description]));
  const top = element("tr", "", heading("text", "Strategy"), verdicts.length && heading("text", "Limits"), ...headings);
  const table = element("table", "", element("thead", "", top), element("tbody", "", ...rows));
  const isLong = rows.length > UNCROWDED;
  container.replaceChildren(
    element("div", isLong ? "card long" : "card", table),
    element("p", "note screen", isLong && `Scroll the table for all ${rows.length} strategies.`, !rows.length && "Choose a strategy above."),
  );
}

function showScorecard(data, { card, strategies, verdicts }) {
  const columns = picked("metrics").map((name) => ({ ...data.measures[name], measure: data.measures[name], cells: card.cells[name] }));
  showTable(find("#scores"), data, strategies, columns, verdicts);
}

function showWords(data, { card, isAll }) {
  for (const context of findAll(".context")) context.textContent = card.context;
  find("#findings ol").replaceChildren(...card.findings.map((finding) => element("li", "", finding)));
  find("#all-strategies").hidden = isAll;
}

function showAcross(data, { window, strategies }) {
  if (!find("#across")) return;
  const name = find("#across-metric").value;
  const measure = data.measures[name];
  const columns = picked("models").map((view) => {
    const { heading: label, kind: unit, label: title } = data.views[view];
    return { label, unit, title, measure, cells: data.cards[window][view].cells[name] };
  });
  find("#across-context").textContent = `${measure.title}, ${data.windows[window].join(" to ")}.`;
  showTable(find("#across-scores"), data, strategies, columns, []);
  const names = strategies.map((strategy) => data.strategies[strategy]);
  for (const part of findAll("[data-window]")) part.hidden = +part.dataset.window !== window;
  for (const row of findAll("[data-window] tbody tr")) row.hidden = !names.includes(row.cells[0].dataset.key);
}

// What the trade-off and the status plot both show of a strategy. The baseline is named first.
function pointsOf(data, { strategies, featured, verdicts }, place) {
  const points = strategies.map((strategy) => ({
    name: data.strategies[strategy],
    isBaseline: strategy === data.baseline,
    fails: verdicts.length > 0 && verdicts[strategy][1].endsWith("Fails"),
    named: strategies.length <= UNCROWDED || featured.includes(strategy),
    ...place(strategy),
  }));
  return points.filter(({ x, y }) => x !== null && y !== null).sort((a, b) => b.isBaseline - a.isBaseline);
}

function pointLegend({ verdicts }) {
  const judged = verdicts.length > 0;
  return [["mark", "◆ Baseline"], judged && ["mark", "● Meets the limits"], judged && ["mark", "□ Hollow: fails the limits"]];
}

function emptyPlots(section, count) {
  const plots = find(`${section} .plots`);
  clear(plots);
  plots.append(...Array.from({ length: count }, () => element("div", "plot")));
  return [...plots.children];
}

function showTradeOff(data, chosen) {
  const gain = data.measures[find("#gain").value];
  const risks = [...new Set([find("#first-risk").value, find("#second-risk").value])].map((name) => data.measures[name]);
  const limitsOf = (measure) => (data.views[chosen.view].isHeld ? measure.limits : []);
  const ends = ({ value, margin }) => [value - (margin ?? 0), value + (margin ?? 0)];
  const isCrowded = chosen.strategies.length > UNCROWDED;
  const axisOf = (measure, values) => ({
    title: measure.title,
    ticksuffix: measure.isPercent ? "%" : "",
    separatethousands: !measure.isDate,
    range: rangeOf([...values, ...limitsOf(measure)], measure.isPercent ? 5 : 0, !measure.isDate && !isCrowded),
  });
  emptyPlots("#trade-off", risks.length).forEach((box, index) => {
    const risk = risks[index];
    const points = pointsOf(data, chosen, (strategy) => {
      const [x, y] = [risk, gain].map((measure) => cellOf(chosen.card.cells[measure.name][strategy]));
      const tip = [data.strategies[strategy], describe(data, gain, y)[0], describe(data, risk, x)[0]];
      return { x: x.value, y: y.value, xEnds: ends(x), yEnds: ends(y), tip };
    });
    drawPoints(box, points, {
      x: axisOf(risk, points.flatMap((point) => [point.x, point.xEnds[1]])),
      y: axisOf(gain, points.flatMap((point) => [point.y, point.yEnds[1]])),
      shapes: [...limitsOf(risk).map((at) => rule("x", at, RED, "2px,3px")), ...limitsOf(gain).map((at) => rule("y", at, RED, "2px,3px"))],
      height: isCrowded ? 420 : 330,
    });
  });
  const hasLimit = [gain, ...risks].some((measure) => limitsOf(measure).length);
  find("#trade-off .legend").replaceChildren(...legendOf([...pointLegend(chosen), hasLimit && ["limit", "Limit"]]));
  const sides = risks.map((risk) => (risk.better > 0 ? "right" : "left"));
  const way = new Set(sides).size > 1 ? `${sides[0]} in the first chart, or ${sides[1]} in the second,` : sides[0];
  const isRanked = gain.better > 0 && risks.every((risk) => risk.better);
  find("#trade-off figcaption").textContent =
    `Each point is a strategy. ${isRanked ? `Higher and further ${way} is better. ` : ""}The grey lines are 95% intervals.` +
    (isCrowded ? " Only a few have names and lines." : "");
}

function showStatus(data, chosen) {
  if (!find("#status")) return;
  const pressure = find("#pressure").value;
  const spread = (strategy, name) => data.status[chosen.view][strategy][name][chosen.window];
  // A ratio to a limit of zero is infinite, and arrives as null.
  const reach = (name, most) =>
    Math.min(most, 1.08 * Math.max(1.5, ...chosen.strategies.map((strategy) => spread(strategy, name)[2] ?? 0)));
  const [right, top] = [reach("stock", 8), reach(pressure, 4)];
  const points = pointsOf(data, chosen, (strategy) => {
    const [x, y] = [spread(strategy, "stock"), spread(strategy, pressure)];
    const [xs, ys] = [x.map((value) => value && Math.min(value, right)), y.map((value) => Math.min(value ?? top, top))];
    const line = (name, [low, middle, high]) =>
      `${data.statusAxes[name]}: ${amount(middle)} (8 years in 10: ${amount(low)} to ${amount(high)})`;
    const tip = [data.strategies[strategy], line("stock", x), line(pressure, y)];
    return { x: xs[1], y: ys[1], xEnds: [xs[0], xs[2]], yEnds: [ys[0], ys[2]], tip };
  });
  const [x, y] = [[0, 1.02 * right], [-0.05 * top, 1.03 * top]];
  const zone = (x0, x1, y0, y1, fillcolor) => ({ type: "rect", x0, x1, y0, y1, fillcolor, line: { width: 0 }, layer: "below" });
  const shapes = [
    zone(1, x[1], y[0], 1, "rgba(0,158,115,0.09)"), zone(0, 1, 1, y[1], "rgba(213,94,0,0.09)"),
    rule("x", 1, INK, "5px,3px"), rule("x", data.overfishedBelow, RED, "2px,3px"), rule("y", 1, RED, "2px,3px"),
  ];
  drawPoints(emptyPlots("#status", 1)[0], points, {
    x: { title: data.statusAxes.stock, range: x }, y: { title: data.statusAxes[pressure], range: y }, shapes, height: 380,
  });
  const beyond = `Overfished to the left; ${pressure === "ofl" ? "overfishing" : "fishing above the target rate"} above`;
  find("#status .legend").replaceChildren(...legendOf([...pointLegend(chosen), ["target", data.target], ["limit", beyond]]));
}

function showFans(data, { view, window, strategies, featured }) {
  const fans = find("#fans");
  clear(fans);
  find("#panel-count").textContent = featured.length < strategies.length
    ? `These charts show ${featured.length} of the ${strategies.length} strategies. To see others, choose fewer under Strategies.` : "";
  for (const series of featured.length ? picked("charts").map((name) => data.series[name]) : []) {
    const [past, observed] = [series.past[view], series.observed[view]];
    const futures = featured.map((strategy) => series.future[view][strategy]);
    const drawn = known(futures);
    const rows = [...(past ?? []), observed ?? [], ...drawn.flatMap((future) => [...future.fan, future.target ?? [], future.today ?? []])];
    const values = known([0, series.level?.[1] ?? 0, ...rows.flat()]);
    const [low, high] = [Math.min(...values), Math.min(Math.max(...values), series.most ?? Infinity) || 1];
    const range = [low - 0.02 * (high - low), high + 0.04 * (high - low)];
    const hasTarget = drawn.some((future) => future.target);
    const legend = legendOf([
      past && ["past", "The past, as modelled"], observed && ["observed", "Real surveys"], ["median", "Middle future"],
      ["inner", "Half of futures"], ["outer", "9 in 10"], ["single", "Single futures"],
      hasTarget && ["target", data.target], hasTarget && ["limit", "Overfished below"], series.level && ["target", series.level[0]],
      drawn.some((future) => future.today) && ["today", "Today's target"], ["window", "Years of the scorecard"],
    ]);
    const boxes = futures.map((future) => (future ? element("div", "plot") : element("p", "note none", "No values")));
    const panels = element("div", "panels", ...boxes.map((box, at) => element("div", "", element("h4", "", data.strategies[featured[at]]), box)));
    panels.style.setProperty("--least", featured.length === 4 ? "40%" : "30%");
    fans.append(element(
      "figure", "", element("h3", "", series.label + (series.unit && ` (${series.unit})`)),
      element("figcaption", "", series.caption),
      element("div", "legend", ...legend), panels,
    ));
    futures.forEach((future, at) => {
      const name = data.strategies[featured[at]];
      const parts = { name, past, future, observed, range, span: data.windows[window] };
      if (future) drawLater(boxes[at], () => drawFan(boxes[at], data, series, parts));
    });
  }
}

const CHARTS = [showTradeOff, showStatus, showFans];
const EVERYTHING = [showWords, showScorecard, showAcross, ...CHARTS];
const REDRAWS = {
  metrics: [showScorecard], models: [showAcross], "across-metric": [showAcross], charts: [showFans],
  pressure: [showStatus], gain: [showTradeOff], "first-risk": [showTradeOff], "second-risk": [showTradeOff],
};

function show(data, parts) {
  const [chosen, scrolled] = [choices(data), scrollY];
  for (const picker of findAll(".picker")) {
    picker.querySelector("summary").textContent = `${picked(picker.id).length} of ${picker.querySelectorAll("input").length}`;
  }
  for (const part of parts) part(data, chosen);
  scrollTo(scrollX, scrolled); // the page is shorter for a moment while its charts are replaced
}

function listen(data) {
  const changed = (control) => show(data, REDRAWS[control.closest("[id]").id] ?? EVERYTHING);
  document.addEventListener("change", ({ target }) => changed(target));
  document.addEventListener("click", ({ target }) => {
    for (const open of findAll(".picker details[open]")) open.open = open.contains(target);
    if (!target.matches(".options button")) return;
    for (const box of target.parentNode.querySelectorAll("input")) box.checked = target.value === "all";
    changed(target);
  });
  document.addEventListener("keydown", ({ key }) => {
    if (key === "Escape") for (const open of findAll(".picker details[open]")) open.open = false;
  });
  document.addEventListener("scroll", hideTip, true);
  let width = find("main").clientWidth;
  const refit = () => {
    if (width === find("main").clientWidth) return;
    width = find("main").clientWidth;
    show(data, CHARTS);
  };
  addEventListener("resize", refit);
  // Charts have a size in pixels, and a browser runs no script once it has laid out the paper.
  for (const [event, isPrinting] of [["beforeprint", true], ["afterprint", false]]) {
    addEventListener(event, () => {
      document.documentElement.classList.toggle("printing", isPrinting);
      refit();
      while (isPrinting && waiting.size) drawNext();
    });
  }
}

function unpacked(id) {
  const text = atob(find(id).textContent);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
}

async function start() {
  const [plotly, json] = await Promise.all([unpacked("#packed-plotly"), unpacked("#packed-data")]);
  document.head.append(element("script", "", plotly));
  for (const part of findAll("[data-static]")) part.remove();
  for (const part of findAll("[data-live]")) part.hidden = false;
  const data = JSON.parse(json);
  show(data, EVERYTHING);
  listen(data);
  document.body.dataset.ready = "true";
}

start();
