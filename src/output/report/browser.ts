/// <reference lib="dom" />
/** Draws a report in the browser. The page holds this file whole, so it imports only types. All text goes in as text. */
import type UPlot from "uplot";
import type { Contents, Curves, Figure, Numbers, Picture, Scale, Table } from "./contents.js";

declare const uPlot: typeof UPlot;

const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
/** Stops of the colour map viridis. */
const SHADES = ["440154", "46327e", "365c8d", "277f8e", "1fa187", "4ac16d", "a0da39", "fde725"];
const SIZE = { width: 420, height: 280 };
/** With more, points would hide each other, and a line joins them instead. */
const MOST_MARKS = 80;

function element<Tag extends keyof HTMLElementTagNameMap>(
  parent: Element,
  tag: Tag,
  text = "",
  kind = "",
): HTMLElementTagNameMap[Tag] {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className: kind }));
}

function shown(value: number, digits = 3): string {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size === 0 || (size >= 1e-3 && size < 1e5) ? String(rounded) : rounded.toExponential().replace("e+", "e");
}

/** Enough to tell the ends of a range apart. */
function digitsFor(least: number, greatest: number): number {
  const size = Math.max(Math.abs(least), Math.abs(greatest));
  return greatest > least ? Math.min(15, 3 + Math.floor(Math.log10(size / (greatest - least)) + 0.5)) : 4;
}

/** uPlot wants numbers near 1, so it is given their logarithms, or their places between the least and the greatest. */
function scaleFor(
  { label, logarithmic }: Scale,
  values: Numbers,
): { place(value: number | null): number | null; axis: UPlot.Axis; value(at: number): string } {
  const known = values.filter((value): value is number => value !== null && (!logarithmic || value > 0));
  const [least, greatest] = [Math.min(...known), Math.max(...known)];
  const unit = 10 ** Math.floor(Math.log10(greatest - least || Math.abs(greatest) || 1)) || 1;
  const origin = known.length > 0 ? unit * Math.floor(least / unit) : 0;
  const digits = logarithmic ? 2 : digitsFor(least, greatest);
  const back = (at: number): number =>
    logarithmic ? 10 ** at : Math.abs(origin / unit + at) < 1e-9 ? 0 : origin + at * unit;
  return {
    place: (value) =>
      value === null || (logarithmic && value <= 0) ? null : logarithmic ? Math.log10(value) : (value - origin) / unit,
    axis: {
      label,
      values: (_, ticks) => ticks.map((at) => shown(back(at), digits)),
      ...(logarithmic && { incrs: [0.2, 0.5, 1, 2, 5] }),
    },
    value: (at) => shown(back(at), digits + 2),
  };
}

function drawCurves(parent: HTMLElement, curves: Curves): void {
  const ends = curves.series.map(({ values, errors }) =>
    [-1, 1].map((sign) => values.map((value, at) => (value === null ? null : value + sign * (errors?.[at] ?? 0)))),
  );
  const all = [
    ...curves.series.flatMap(({ values, theory = [] }) => [...values, ...theory]),
    ...(curves.y.logarithmic ? [] : ends.flat(2)),
  ];
  const [x, y] = [scaleFor(curves.x, curves.x.values), scaleFor(curves.y, all)];
  const value = (_: UPlot, at: number | null): string => (at === null ? "" : y.value(at));
  const marks = curves.x.values.length <= MOST_MARKS;
  const lines = curves.series.flatMap(({ label, values, theory }, index): [UPlot.Series, Numbers][] => {
    const stroke = COLOURS[index % COLOURS.length];
    const measured = {
      label,
      stroke,
      value,
      width: theory && marks ? 0 : 1.2,
      points: { show: marks, size: 5, fill: stroke },
    };
    const expected = {
      label: "theory",
      stroke: curves.series.length > 1 ? stroke : "#000",
      value,
      width: 1.2,
      dash: [6, 4],
      points: { show: false },
    };
    return theory
      ? [
          [measured, values],
          [expected, theory],
        ]
      : [[measured, values]];
  });
  const xs = curves.x.values.map(x.place) as number[];

  const drawErrors = (plot: UPlot): void => {
    const { ctx, bbox } = plot;
    ctx.save();
    ctx.beginPath();
    ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
    ctx.clip();
    ctx.setLineDash([]);
    Object.assign(ctx, { lineWidth: devicePixelRatio, globalAlpha: marks ? 1 : 0.3 });
    for (const [index, [lows, highs]] of ends.entries()) {
      ctx.strokeStyle = COLOURS[index % COLOURS.length];
      ctx.beginPath();
      for (const [at, place] of xs.entries()) {
        const [low, high] = [y.place(lows[at]) ?? (plot.scales.y.min as number), y.place(highs[at])];
        if (high === null) continue;
        ctx.moveTo(plot.valToPos(place, "x", true), plot.valToPos(low, "y", true));
        ctx.lineTo(plot.valToPos(place, "x", true), plot.valToPos(high, "y", true));
      }
      ctx.stroke();
    }
    ctx.restore();
  };
  const padded = (places: Numbers): [number, number] => {
    const known = places.filter((place) => place !== null);
    const [low, high] = known.length > 0 ? [Math.min(...known), Math.max(...known)] : [0, 0];
    return [low - (0.04 * (high - low) || 1), high + (0.04 * (high - low) || 1)];
  };
  const [across, upwards] = [padded(xs), padded(all.map(y.place))];
  const options: UPlot.Options = {
    ...SIZE,
    scales: { x: { time: false, range: across }, y: { range: upwards } },
    cursor: { drag: { x: false } },
    axes: [
      { ...x.axis, space: 70 },
      { ...y.axis, size: 76 },
    ],
    series: [{ label: "at", value: (_, at) => (at === null ? "" : x.value(at)) }, ...lines.map(([series]) => series)],
    hooks: { draw: [drawErrors] },
  };
  Object.assign(parent, { plot: new uPlot(options, [xs, ...lines.map(([, values]) => values.map(y.place))], parent) });
}

function drawPicture(parent: HTMLElement, { axes: [across, upwards], levels, range }: Picture): void {
  const canvas = Object.assign(element(parent, "canvas"), { width: across.count, height: upwards.count });
  const image = new ImageData(across.count, upwards.count);
  const stops = SHADES.map((shade) => [0, 2, 4].map((at) => Number.parseInt(shade.slice(at, at + 2), 16)));
  for (const [at, sign] of [...atob(levels)].entries()) {
    const place = ((sign.charCodeAt(0) - 1) / 254) * (stops.length - 1);
    if (place < 0) continue;
    const [below, above] = [Math.floor(place), Math.ceil(place)].map((stop) => stops[stop]);
    const pixel = (upwards.count - 1 - Math.floor(at / across.count)) * across.count + (at % across.count);
    image.data.set([...below.map((low, part) => low + (place % 1) * (above[part] - low)), 255], 4 * pixel);
  }
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  const [width, height] = [across, upwards].map(({ from, to }) => to - from);
  const scale = Math.min(SIZE.height / width, SIZE.height / height);
  Object.assign(canvas.style, { width: `${Math.max(8, scale * width)}px`, height: `${Math.max(8, scale * height)}px` });

  element(parent, "div", "", "bar").style.background =
    `linear-gradient(to right, ${SHADES.map((shade) => `#${shade}`)})`;
  const ends = element(parent, "div", "", "ends");
  const end = (value: number | null): string =>
    value === null ? "" : shown(value, digitsFor(range.least, range.greatest));
  for (const text of [end(range.least), range.label + (range.logarithmic ? " (log)" : ""), end(range.greatest)])
    element(ends, "span", text);
  const span = ({ label, from, to }: Picture["axes"][number]): string =>
    `${label}: ${shown(Math.abs(from) < 1e-9 * to ? 0 : from)} to ${shown(to)}`;
  element(parent, "div", `→ ${span(across)}\n↑ ${span(upwards)}`, "spans");
}

function drawTable(parent: HTMLElement, { head, rows }: Table): void {
  const table = element(parent, "table");
  for (const [index, row] of [head, ...rows].entries()) {
    const line = element(table, "tr");
    for (const text of row) element(line, index === 0 ? "th" : "td", text);
  }
}

function draw(parent: HTMLElement, figure: Figure): void {
  if (figure.kind === "listing") {
    const details = element(parent, "details", "", "wide");
    element(details, "summary", figure.title);
    element(details, "pre", figure.text);
    return;
  }
  const frame = element(
    parent,
    "figure",
    "",
    figure.kind === "curves" || figure.kind === "picture" ? figure.kind : "wide",
  );
  if (figure.title) element(frame, "figcaption", figure.title);
  if (figure.kind === "curves") drawCurves(frame, figure);
  else if (figure.kind === "picture") drawPicture(frame, figure);
  else if (figure.kind === "table") drawTable(frame, figure);
  else element(frame, "p", figure.text);
}

const contents: Contents = JSON.parse(document.getElementById("contents")?.textContent ?? "");
document.title = contents.title;
element(document.body, "h1", contents.title);
const links = element(document.body, "nav");
for (const [index, { title, figures }] of contents.sections.entries()) {
  element(links, "a", title).href = `#section-${index}`;
  element(document.body, "h2", title).id = `section-${index}`;
  const section = element(document.body, "section");
  for (const figure of figures) draw(section, figure);
}
