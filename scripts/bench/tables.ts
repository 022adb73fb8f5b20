/** The benchmark's results, and the tables that show them. */
import { secondsText, short } from "../../src/cli/profile.js";
import { tableText } from "../../src/cli/table.js";
import type { Profile } from "../../src/index.js";
import { cellCount } from "../../src/kernel/space.js";
import type { CoreLimits } from "./core.js";
import type { Case } from "./fluctua.js";

/** Cell updates per second. */
export interface Rates {
  median: number;
  best: number;
}

export interface Row extends Case, Rates {
  /** The peak resident size of the process, over the cells. */
  bytes_per_cell: number;
  profile: Profile;
  fhdex?: Rates & { bytes_per_cell?: number };
  core?: CoreLimits;
}

const millions = (rate: number): string => short(rate / 1e6);
const percent = (share: number): string => `${Math.round(100 * share)}%`;
const nameOf = ({ gas, cells, precision, workers, statistics }: Case): string[] => [
  statistics ? `${gas}, sampled` : gas,
  cells.join("x"),
  precision,
  String(workers),
];
const NAME = ["gas", "cells", "precision", "workers"];

function ratesTable(rows: Row[]): string {
  const peerHead = rows.some(({ fhdex }) => fhdex) ? ["FHDeX median", "best", "B/cell", "our best over its"] : [];
  const peer = ({ fhdex, best }: Row): string[] =>
    fhdex
      ? [millions(fhdex.median), millions(fhdex.best), fhdex.bytes_per_cell?.toFixed(0) ?? "", short(best / fhdex.best)]
      : [];
  return tableText([
    [...NAME, "M/s median", "best", "B/cell", "kernels", "halos", "other", "to first step", ...peerHead],
    ...rows.map((row) => {
      const { seconds, kernels, halos, other_seconds, seconds_to_first_step } = row.profile;
      const times = [
        kernels.reduce((all, kernel) => all + kernel.seconds, 0),
        halos.kernel_seconds + halos.message_seconds,
        other_seconds,
      ];
      const shares = times.map((time) => percent(time / seconds));
      const figures = [millions(row.median), millions(row.best), row.bytes_per_cell.toFixed(0)];
      return [...nameOf(row), ...figures, ...shares, secondsText(seconds_to_first_step), ...peer(row)];
    }),
  ]);
}

/** Work on the rim of a tile, and in lanes past the end of a row, counts as lost. */
function kernelTable({ profile, core }: Row): string {
  const rows = profile.kernels.flatMap(({ name, seconds, cells, bytes_per_cell, parts }) => {
    const bandwidth = (bytes_per_cell * cells) / seconds;
    return [
      [name, secondsText(seconds), "", "", "", core ? percent(bandwidth / core.bytes_per_second) : ""],
      ...parts.map((part) => {
        const rate = (part.operations * part.cells) / part.seconds;
        const share = core ? percent(rate / core.operations_per_second[part.precision]) : "";
        return [`  ${part.name}`, secondsText(part.seconds), String(part.operations), short(rate / 1e9), share];
      }),
    ];
  });
  const limits = core ? ["of arithmetic limit", "of bandwidth"] : [];
  return tableText([["kernel", "per step", "operations/cell", "G/s", ...limits], ...rows]);
}

function gpuTable(rows: Row[]): string[] {
  const names = Object.keys(rows[0].profile.gpu ?? {}).map((name) => name.replaceAll("_", " "));
  const counts = rows.map((row) => [...nameOf(row), ...Object.values(row.profile.gpu ?? {}).map(short)]);
  return names.length > 0 ? [`Per step and patch\n${tableText([[...NAME, ...names], ...counts])}`] : [];
}

function coreText({ core }: Row): string[] {
  if (!core) return [];
  const { f64, f32 } = core.operations_per_second;
  return [
    `One core at best: ${short(f64 / 1e9)} G operations/s in f64, ${short(f32 / 1e9)} in f32, ${short(core.bytes_per_second / 1e9)} GB/s`,
  ];
}

/** Each is of the best rates, and compares rows that differ from the first in one thing. */
function comparisons(rows: Row[]): string {
  const [first] = rows;
  const count = ({ cells }: Row): number => cellCount(cells);
  const like = rows.filter(({ gas }) => gas === first.gas);
  const lines = like.filter(({ cells }) => cells[1] === 1);
  const large = like.find((row) => count(row) > count(first) && !lines.includes(row));
  const ratio = (name: string, row?: Row): string[][] => (row ? [[name, short(row.best / first.best)]] : []);
  const more = (figure: (row: Row) => number, a: Row, b: Row): number =>
    (figure(b) - figure(a)) / (count(b) - count(a));
  const step = (row: Row): number => count(row) / row.best;
  return tableText([
    ...ratio(
      "f32 over f64",
      like.find(({ precision }) => precision !== first.precision),
    ),
    ...ratio(
      "2 workers over 1",
      like.find(({ workers }) => workers === 2),
    ),
    ...ratio("the large grid over the small", large),
    ...(large
      ? [["bytes for each further cell", more((row) => row.profile.peak_memory_bytes, first, large).toFixed(0)]]
      : []),
    ...(lines.length < 2
      ? []
      : [
          [`a step of ${count(lines[0])} cells`, secondsText(step(lines[0]))],
          [
            "of which does not grow with the cells",
            secondsText(Math.max(0, step(lines[0]) - count(lines[0]) * more(step, lines[0], lines[1]))),
          ],
        ]),
  ]);
}

export function tablesOf(rows: Row[]): string {
  const [first] = rows;
  const breakdown = [nameOf(first).slice(0, 3).join(", "), kernelTable(first), ...coreText(first)].join("\n");
  return [ratesTable(rows), comparisons(rows), breakdown, ...gpuTable(rows)].join("\n\n");
}
