// From a view to Plotly's traces and layout, and to the entries of the legend.
// A view has a variable, the axis `along` which it is drawn, the field `x` that gives the horizontal
// positions, a `second` axis or a `colour`, its kind, and the place at which the other axes are held.
// It has `limits`, each a field with a min and a max. A pump's curves have its `head` and its `efficiency`.
"use strict";

const GREY = "#555e68", CRIMSON = "#dc143c", MOST_LINES = 20, SOME_LINES = 8, MOST_CELLS = 200, MOST_STARS = 12;
const COLOURS = ["#1f77b4", "#ff7f0e", "#2ca02c", "#9467bd", "#8c564b", "#e377c2", "#17becf", "#bcbd22", "#7f7f7f",
  "#393b79", "#aec7e8", "#ffbb78", "#98df8a", "#c5b0d5", "#c49c94", "#f7b6d2", "#9edae5", "#dbdb8d", "#c7c7c7", "#637939"];
const SHADE = "rgba(70, 76, 84, 0.3)", MAP_SHADE = "rgba(240, 240, 240, 0.72)";
const ZOOMED = ["xaxis", "yaxis", "xaxis2", "yaxis2"];
const NARROW = matchMedia("(max-width: 600px)");
// For each flag, Plotly's pattern and the legend's sign.
const HATCHES = {
  invalid_input: ["x", "╳╳"], not_converged: ["+", "┼┼"], regime_mismatch: ["\\", "╲╲"], extrapolated: ["/", "╱╱"],
  separated: ["|", "││"], infeasible: ["x", "╳╳"], not_computed: [".", "∷"], implausible: ["-", "══"],
};

// Plotly reads tags in its texts.
const literal = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const upTo = (count) => Array.from({ length: count }, (_, i) => i);
const spread = (size, most) =>
  size <= most ? upTo(size) : upTo(most).map((i) => Math.round((i * (size - 1)) / (most - 1)));

function extent(rows) {
  let low = Infinity, high = -Infinity;
  for (const row of rows) for (const value of row) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return [low, high];
}

const spansDecades = ([low, high], ratio) => low > 0 && high > ratio * low;

// Round numbers on a logarithmic scale, in place of Plotly's bare digits.
function decadeTicks([low, high], most) {
  const first = Math.floor(Math.log10(low)), decades = upTo(Math.ceil(Math.log10(high)) - first + 1);
  let ticks;
  for (const steps of [[1, 2, 3, 4, 5, 6, 7, 8, 9], [1, 2, 5], [1, 3], [1]]) {
    ticks = decades.flatMap((n) => steps.map((step) => Number(`${step}e${first + n}`)));
    ticks = ticks.filter((tick) => tick >= low * 0.999 && tick <= high * 1.001);
    if (ticks.length <= most) break;
  }
  return ticks.filter((_, i) => i % Math.ceil(ticks.length / most) === 0);
}

function scaleOf(field, log, [low, high] = [1, 1]) {
  // So few ticks make Plotly label 1, 2 and 5 of each decade, and not every digit.
  const nticks = log ? Math.min(Math.max(Math.ceil(2.4 * Math.log10(high / low)), 3), NARROW.matches ? 4 : 9) : NARROW.matches ? 5 : 7;
  return {
    title: { text: literal(field.label), standoff: 6 }, type: log ? "log" : "linear", nticks, tickformat: log ? ".5~g" : ".6~g",
    gridcolor: "#e8ecf1", zeroline: false, ticks: "outside", showline: true, linecolor: "#b9c3ce", tickcolor: "#b9c3ce",
  };
}

function colourScale(field, range, log) {
  const ticks = log ? decadeTicks(range, 8) : [];
  const colorbar = {
    title: { text: literal(field.label), side: "right" }, thickness: NARROW.matches ? 8 : 14, outlinewidth: 0, xpad: 4, ypad: 0,
    exponentformat: "e", ...(log && { tickvals: ticks.map(Math.log10), ticktext: ticks.map((tick) => formatted(tick)) }),
  };
  return { colorscale: "Viridis", colorbar };
}

// The borders of the cells around some rising values.
function edges(values, log) {
  const v = log ? values.map(Math.log) : values, last = v.length - 1;
  const found = last ? [v[0], ...upTo(last).map((i) => (v[i] + v[i + 1]) / 2), v[last]] : [v[0] - 0.5, v[0] + 0.5];
  return log ? found.map(Math.exp) : found;
}

// For each flag that the slice may have, its causes, each with a function that says where it holds.
function flagsOf({ variable, place, along, second }) {
  const found = new Map();
  for (const reason of variable.reasons) {
    const cause = { text: reason.cause, holds: reason.slice(place, along.name, second?.name) };
    found.set(reason.flag, [...(found.get(reason.flag) ?? []), cause]);
  }
  return found;
}

// Where a flag holds among some columns and rows, and the legend's words for that.
function flagged(flag, causes, columns, rows) {
  const mask = rows.map(() => new Uint8Array(columns.length)), met = new Set();
  for (const { text, holds } of causes) {
    let any = 0;
    rows.forEach((j, row) => columns.forEach((i, column) => { if (holds(i, j)) any = mask[row][column] = 1; }));
    if (any) met.add(text);
  }
  return { flag, mask, text: met.size ? `${flag}: ${[...met].join("; ")}` : "" };
}

// Rectangles that cover a mask, as one outline with gaps. Rows that are alike share theirs.
function outline(mask, xEdges, yEdges) {
  const x = [], y = [];
  for (let top = 1, bottom = 0; top <= mask.length; top++) {
    const row = mask[bottom];
    if (top < mask.length && mask[top].every((set, i) => set === row[i])) continue;
    for (let start = row.indexOf(1), stop; start >= 0; start = row.indexOf(1, stop)) {
      stop = row.indexOf(0, start) < 0 ? row.length : row.indexOf(0, start);
      x.push(xEdges[start], xEdges[stop], xEdges[stop], xEdges[start], null);
      y.push(yEdges[bottom], yEdges[bottom], yEdges[top], yEdges[top], null);
    }
    bottom = top;
  }
  return { x, y, mode: "none", fill: "toself", hoverinfo: "skip" };
}

function hatching(flag, ...region) {
  const fillpattern = { shape: HATCHES[flag][0], fgcolor: "#858c94", bgcolor: "rgba(0,0,0,0)", fgopacity: 0.8, size: 11, solidity: 0.12 };
  return { ...outline(...region), name: flag, fillcolor: "rgba(0,0,0,0)", fillpattern };
}

// A point without a value meets no limit. One that lies on a limit meets it, though unpacking rounds.
const meets = ({ min, max }, value) => value >= min - 1e-14 * Math.abs(min) && value <= max + 1e-14 * Math.abs(max);

function limitText({ field, min, max }) {
  const ends = [min > -Infinity && `≥ ${field.withUnit(min)}`, max < Infinity && `≤ ${field.withUnit(max)}`];
  return `${field.name} ${ends.filter(Boolean).join(" and ")}`;
}

// Whether a limit fails at [i, j], as 1 or 0.
function failing({ limits, place, along, second }) {
  const values = limits.map(({ field }) => field.slice(place, along.name, second?.name));
  return (i, j) => Number(limits.some((limit, k) => !meets(limit, values[k](i, j))));
}

// The variable at [i, j]. A pump's curve ends where it first gives no head.
function valuesOf({ variable, head, place, along, second }) {
  const value = variable.slice(place, along.name, second?.name);
  if (!head) return value;
  const rise = head.slice(place, along.name, second?.name);
  const ends = upTo(second?.size ?? 1).map((j) => upTo(along.size).findIndex((i) => rise(i, j) <= 0));
  return (i, j) => (ends[j] > 0 && i >= ends[j] ? NaN : value(i, j));
}

// The best points [i, j] that meet the limits: along the axes that a designer chooses, for each value of a
// condition. On a pump's curves, they are those of the best efficiency.
function bestPoints(view) {
  const { place, along, second, head } = view, judge = head ? view.efficiency : view.variable;
  if (!judge || judge.sense === "none" || along.profile || !(head || along.chosen || second?.chosen)) return { points: [] };
  const value = judge.slice(place, along.name, second?.name), fails = failing(view);
  const scoreOf = { highest: (x) => -x, lowest: (x) => x, smallest: Math.abs }[judge.sense];
  const each = head ? second : [along, second].find((axis) => axis && !axis.chosen), best = [];
  for (let j = 0; j < (second?.size ?? 1); j++) for (let i = 0; i < along.size; i++) {
    const score = scoreOf(value(i, j)), group = !each ? 0 : each === along ? i : j;
    if (score < (best[group]?.score ?? Infinity) && !fails(i, j)) best[group] = { score, point: [i, j] };
  }
  return { judge, each, points: best.filter(Boolean).map(({ point }) => point) };
}

function placeOf({ place, along, second }, [i, j]) {
  const found = new Map(place).set(along.name, i);
  return second ? found.set(second.name, j) : found;
}

function markBest(figure, view, { judge, each, points }, position) {
  if (!points.length) return;
  const { along, second } = view, place = placeOf(view, points[points.length >> 1]);
  const coordinates = (some) => ({ x: some.map((p) => position(...p)[0]), y: some.map((p) => position(...p)[1]) });
  if (each && view.kind === "map") {
    figure.traces.push({ ...coordinates(points), mode: "lines", line: { color: CRIMSON, width: 1.5, dash: "dash" }, hoverinfo: "skip" });
  }
  const marker = { symbol: "star", size: each ? 12 : 17, color: CRIMSON, line: { color: "white", width: 1 } };
  const starred = spread(points.length, each === second && view.kind === "lines" ? MOST_LINES : MOST_STARS).map((k) => points[k]);
  figure.traces.push({ name: "best", ...coordinates(starred), mode: "markers", marker, cliponaxis: false, hoverinfo: "skip" });
  const text = each
    ? `${judge.sense} ${judge.name}: the best ${(each === along ? second : along).name} for each ${each.name}`
    : `${judge.sense}: ${judge.equation(place)} at ${[along, second].filter(Boolean).map((a) => a.equation(place)).join(", ")}`;
  figure.legend.push({ sign: "★", colour: CRIMSON, text: text + (view.limits.length ? ", within the limits" : ""), wide: true });
  figure.best = place;
}

function omission(axis, drawn) {
  return drawn < axis.size ? [{ text: `${drawn} of ${axis.size} values of ${axis.name} are drawn`, wide: true }] : [];
}

// A map's cells along one axis, in the logarithm if it is logarithmic. Plotly paints even cells as an image,
// and others one by one, far too slowly for a slider. So an uneven axis is read at even steps.
function cellsAlong(axis) {
  const at = axis.log ? axis.values.map(Math.log10) : axis.values, span = at.at(-1) - at[0];
  const isEven = at.every((x, i) => Math.abs(x - at[0] - (i * span) / (axis.size - 1)) < (0.01 * span) / axis.size);
  const count = isEven ? Math.min(axis.size, MOST_CELLS) : MOST_CELLS, step = span / (count - 1) || 1;
  const centres = upTo(count).map((k) => at[0] + k * step);
  let i = 0;
  const places = centres.map((centre) => {
    while (i + 1 < axis.size && at[i + 1] - centre < centre - at[i]) i++;
    return i;
  });
  const borders = upTo(count + 1).map((k) => at[0] + (k - 0.5) * step), range = [borders[0], borders[count]];
  return { at, centres, places, borders, range, scale: { ...scaleOf(axis, axis.log, extent([axis.values])), range: [...range], showgrid: false } };
}

function mapFigure(view) {
  const { variable, along, second } = view, value = variable.slice(view.place, along.name, second.name);
  const [x, y] = [along, second].map(cellsAlong), columns = x.places, rows = y.places;
  const z = rows.map((j) => columns.map((i) => value(i, j))), range = extent(z), log = spansDecades(range, 30);
  const [zmin, zmax] = log ? range.map(Math.log10) : range, limits = zmin < zmax ? { zmin, zmax } : {};
  const heat = { type: "heatmap", x: x.centres, y: y.centres, z: log ? z.map((row) => row.map(Math.log10)) : z, hoverinfo: "none" };
  const figure = {
    traces: [{ ...heat, ...colourScale(variable, range, log), showscale: range[0] <= range[1], ...limits }],
    layout: {
      xaxis: x.scale, xaxis2: { overlaying: "x", anchor: "y2", range: x.range, visible: false },
      yaxis: y.scale, yaxis2: { overlaying: "y", anchor: "x2", range: y.range, visible: false },
    },
    legend: [...omission(along, new Set(columns).size), ...omission(second, new Set(rows).size)],
    pointOf: ({ pointNumber: [row, column] }) => [columns[column], rows[row]],
  };
  for (const [name, causes] of flagsOf(view)) {
    const { flag, mask, text } = flagged(name, causes, columns, rows);
    if (!text) continue;
    figure.traces.push(hatching(flag, mask, x.borders, y.borders));
    figure.legend.push({ sign: HATCHES[flag][1], colour: GREY, text, wide: true });
  }
  if (view.limits.length) {
    const fails = failing(view), mask = rows.map((j) => columns.map((i) => fails(i, j)));
    figure.traces.splice(1, 0, { ...outline(mask, x.borders, y.borders), name: "limits", fillcolor: MAP_SHADE });
  }
  markBest(figure, view, bestPoints(view), (i, j) => [x.at[i], y.at[j]]);
  // The cells lie on hidden linear axes. An empty trace brings out the axes that carry the ticks.
  for (const trace of figure.traces) Object.assign(trace, { xaxis: "x2", yaxis: "y2" });
  figure.traces.push({ x: [], y: [] });
  return figure;
}

function listScale(axis) {
  const ticks = spread(axis.size, NARROW.matches ? 10 : 25), most = NARROW.matches ? 16 : 28;
  const short = (text) => (text.length > most ? `${text.slice(0, most / 2 - 1)}…${text.slice(-most / 2)}` : text);
  const ticktext = ticks.map((i) => literal(short(formatted(axis.values[i], axis.digits))));
  const longest = Math.max(...ticktext.map((text) => Math.min(text.length, most)));
  const tickangle = longest * ticks.length > (NARROW.matches ? 36 : 60) ? -45 : 0, room = tickangle ? 5 * longest : 0;
  return { ...scaleOf(axis, false), tickangle, room, tickvals: ticks, ticktext, range: [-0.5, axis.size - 0.5] };
}

function linesFigure(view) {
  const { variable, along, second, place } = view, dotted = along.kind !== "scale", listed = dotted && view.x === along;
  const value = valuesOf(view), best = bestPoints(view);
  const across = listed ? (i) => i : view.x.slice(place, along.name, second?.name);
  const columns = upTo(along.size), count = second?.size ?? 1;
  let rows = spread(count, count > MOST_LINES ? SOME_LINES : MOST_LINES);
  const withBest = [...new Set([...rows, ...best.points.map(([, j]) => j)])].sort((a, b) => a - b);
  if (withBest.length <= MOST_LINES) rows = withBest;
  if (second && best.each === second) best.points = best.points.filter(([, j]) => rows.includes(j));
  const xs = rows.map((j) => columns.map((i) => across(i, j))), ys = rows.map((j) => columns.map((i) => value(i, j)));
  const mode = dotted ? "markers" : along.size < 16 ? "lines+markers" : "lines", log = view.x.output ? spansDecades(extent(xs), 30) : view.x === along && along.log;
  const figure = {
    traces: rows.map((j, k) => ({ x: xs[k], y: ys[k], meta: j, mode, hoverinfo: "none", line: { color: COLOURS[k] }, marker: { color: COLOURS[k], size: dotted ? 9 : 6 } })),
    layout: {
      xaxis: listed ? listScale(along) : scaleOf(view.x, log, extent(xs)),
      yaxis: scaleOf(variable, !along.profile && !view.head && spansDecades(extent(ys), 30), extent(ys)),
      yaxis2: { overlaying: "y", range: [0, 1], visible: false, fixedrange: true },
    },
    legend: second ? rows.map((j, k) => ({ sign: dotted ? "●" : "━━", colour: COLOURS[k], text: second.withUnit(second.values[j]) })) : [],
    pointOf: ({ pointNumber, data }) => [pointNumber, data.meta],
  };
  if (second) figure.legend = [{ text: `${second.name}:` }, ...figure.legend, ...omission(second, rows.length)];
  // A flag that all lines share is hatched, and the rest are marked on their own lines.
  const aligned = !view.x.output && xs.every((row) => row.every((x, i) => x === xs[0][i])), every = dotted ? 1 : Math.ceil(along.size / 60);
  const hasEnded = (i, j) => view.head && Number.isNaN(value(i, j));
  const borders = listed ? upTo(along.size + 1).map((i) => i - 0.5) : edges(xs[0], log);
  if (view.limits.length) {
    // Where every line fails, a band is shaded. Elsewhere the failing stretch of each line is.
    const fails = failing(view), common = columns.map((i) => Number(aligned && rows.every((j) => fails(i, j))));
    const own = (lines) => rows.flatMap((j, k) => [...columns.map((i) => (fails(i, j) && !common[i] ? lines[k][i] : null)), null]);
    const stretches = { x: own(xs), y: own(ys), mode: dotted ? "markers" : "lines+markers", marker: { color: SHADE, size: dotted ? 18 : 9 } };
    figure.traces.push({ ...outline([common], borders, [0, 1]), name: "limits", fillcolor: SHADE, yaxis: "y2" });
    if (!dotted && along.size >= 16) stretches.mode = "lines";
    figure.traces.push({ ...stretches, name: "limits", line: { color: SHADE, width: 9 }, hoverinfo: "skip" });
  }
  for (const [name, causes] of flagsOf(view)) {
    const drawn = causes.map(({ text, holds }) => ({ text, holds: (i, j) => holds(i, j) && !hasEnded(i, j) }));
    const { flag, mask, text } = flagged(name, drawn, columns, rows), signs = [];
    const common = mask[0].map((_, i) => aligned && mask.some((row) => row[i]) && mask.every((row, k) => row[i] || hasEnded(i, rows[k])));
    const own = mask.flatMap((row, k) =>
      columns.filter((i) => row[i] && !common[i] && (i % every === 0 || !row[i - 1])).map((i) => [k, i]));
    if (common.includes(1)) {
      figure.traces.push({ ...hatching(flag, [common], borders, [0, 1]), yaxis: "y2" });
      signs.push(HATCHES[flag][1]);
    }
    if (own.length) {
      const marker = { symbol: "x-thin", size: 6, line: { color: GREY, width: 1 } };
      figure.traces.push({ name: flag, x: own.map(([k, i]) => xs[k][i]), y: own.map(([k, i]) => ys[k][i]), mode: "markers", marker, hoverinfo: "skip" });
      signs.push("×");
    }
    if (text) figure.legend.push({ sign: signs.join(" "), colour: GREY, text, wide: true });
  }
  markBest(figure, view, best, (i, j) => [across(i, j), value(i, j)]);
  return figure;
}

function pointsFigure(view) {
  const { variable, along, colour, place } = view, all = upTo(along.size);
  const column = (field) => all.map(field.slice(place, along.name));
  const flags = [...flagsOf(view)].map(([name, causes]) => flagged(name, causes, all, [0])).filter(({ text }) => text);
  const x = column(view.x), y = column(variable), marker = { size: along.size > 300 ? 6 : 10, color: COLOURS[0], line: { width: 0 } };
  marker.symbol = all.map((i) => (flags.some(({ mask }) => mask[0][i]) ? "x" : "circle"));
  const fails = failing(view);
  marker.opacity = all.map((i) => (fails(i, 0) ? 0.15 : 1));
  if (colour) {
    const shades = column(colour);
    Object.assign(marker, colourScale(colour, extent([shades]), colour.bunched), { color: colour.bunched ? shades.map(Math.log10) : shades });
  }
  return {
    traces: [{ x, y, mode: "markers", marker, hoverinfo: "none" }],
    layout: { xaxis: scaleOf(view.x, view.x.bunched, extent([x])), yaxis: scaleOf(variable, spansDecades(extent([y]), 30), extent([y])) },
    legend: flags.map(({ text }) => ({ sign: "✖", colour: GREY, text, wide: true })),
    pointOf: ({ pointNumber }) => [pointNumber, 0],
  };
}

function figureOf(view) {
  const figure = { map: mapFigure, lines: linesFigure, points: pointsFigure }[view.kind](view);
  if (view.limits.length) {
    const text = `${view.kind === "points" ? "faded" : "shaded"} unless ${view.limits.map(limitText).join(", ")}`;
    figure.legend.push({ sign: "██", colour: "#c4c7cb", text, wide: true });
  }
  for (const name of ZOOMED.filter((name) => figure.layout[name])) {
    const zoom = view.zoom.has(name) && { range: [...view.zoom.get(name)], autorange: false };
    Object.assign(figure.layout[name], { uirevision: false }, zoom);
  }
  const { room = 0, ...xaxis } = figure.layout.xaxis, hasBar = figure.traces[0].colorbar ?? figure.traces[0].marker?.colorbar;
  Object.assign(figure.layout, {
    xaxis,
    // Margins that Plotly finds for itself cost a second drawing.
    margin: { l: NARROW.matches ? 64 : 84, r: hasBar ? (NARROW.matches ? 68 : 104) : 12, t: NARROW.matches ? 8 : 28, b: 50 + room, autoexpand: false }, showlegend: false, hovermode: "closest",
    font: { family: "system-ui, sans-serif", size: NARROW.matches ? 10 : 12, color: "#1c2733" },
    // On a phone, a drag over the plot must scroll the page.
    dragmode: NARROW.matches ? false : "zoom",
    // This keeps the choice of zooming or panning. The ranges themselves are the view's.
    uirevision: "kept",
  });
  return figure;
}
