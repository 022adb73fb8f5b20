/** Looks at formulas over a whole grid before a run, in f64 and a slab at a time, holding no field. */
import type { Device } from "../kernel/devices/device.js";
import {
  type Axis,
  Block,
  type Box,
  cellAt,
  cellCount,
  perAxis,
  type Real,
  slabsOf,
  type Triple,
  wholeBox,
} from "../kernel/language/index.js";
import { Runtime } from "../kernel/runtime.js";
import { type Column, SLAB_CELLS, sampler } from "../kernel/transfer.js";
import { joinShares, ONE_PROCESS, shareOf, type Team } from "../parallel/communicator.js";
import type { Grid, Sides } from "./grid.js";

export interface Extreme {
  value: number;
  cell: Triple;
}

/** What one value does over the grid. A NaN counts as both the least and the greatest. */
export interface Spread {
  least: Extreme;
  greatest: Extreme;
  mean: number;
  /** The means over the first and the last layer of cells along each axis. */
  layers: Triple<Sides<number>>;
}

function uniform(value: number): Spread {
  const extreme = { value, cell: perAxis(() => 0) };
  return { least: extreme, greatest: extreme, mean: value, layers: perAxis(() => [value, value]) };
}

/** `values` is a function of position that may vary only along `axes`; no time is spent along the others. */
export type Scan = (axes: readonly Axis[], values: (position: Triple<Real>) => Real[]) => Promise<Spread[]>;

function including(spread: Spread | undefined, more: Spread): Spread {
  if (!spread) return more;
  const further = (which: "least" | "greatest", sign: number): Extreme => {
    const [first, second] = [spread[which], more[which]];
    return Number.isNaN(first.value) || sign * second.value <= sign * first.value ? first : second;
  };
  return {
    least: further("least", -1),
    greatest: further("greatest", 1),
    mean: spread.mean + more.mean,
    layers: perAxis((axis) => spread.layers[axis].map((sum, end) => sum + more.layers[axis][end]) as Sides<number>),
  };
}

/** A slab's share of the spread over all `cells`. */
function spreadOver(slab: Box, cells: Triple, { base, deviations }: Column): Spread {
  const [total, first] = [cellCount(cells), { value: base + deviations[0], cell: slab.low }];
  const spread: Spread = { least: first, greatest: first, mean: 0, layers: perAxis(() => [0, 0]) };
  const note = (which: "least" | "greatest", value: number, position: number): void => {
    if (!Number.isNaN(spread[which].value)) spread[which] = { value, cell: cellAt(slab, position) };
  };
  const addToLayers = (axis: Axis, at: number, amount: number): void => {
    if (at === 0) spread.layers[axis][0] += (amount * cells[axis]) / total;
    if (at === cells[axis] - 1) spread.layers[axis][1] += (amount * cells[axis]) / total;
  };
  for (let start = 0; start < deviations.length; start += slab.size[0]) {
    const [x, y, z] = cellAt(slab, start);
    let row = 0;
    for (let along = 0; along < slab.size[0]; along++) {
      const value = base + deviations[start + along];
      if (!(value >= spread.least.value)) note("least", value, start + along);
      if (!(value <= spread.greatest.value)) note("greatest", value, start + along);
      addToLayers(0, x + along, value);
      row += value;
    }
    addToLayers(1, y, row);
    addToLayers(2, z, row);
    spread.mean += row / total;
  }
  return spread;
}

/** The processes share out at most so many runs of slabs. These depend on the grid alone, and so do the sums. */
const MOST_PIECES = 4096;

/** `deviceFor` gives an f64 device that suits a number of cells. */
export function scanner(grid: Grid, deviceFor: (cells: number) => Device, team: Team = ONE_PROCESS): Scan {
  return async (axes, values) => {
    const cells = perAxis((axis) => (axes.includes(axis) ? grid.cells[axis] : 1));
    const total = cellCount(cells);
    if (total === 1) return values(grid.centre([0, 0, 0])).map((value) => uniform(value as number));

    const block = new Block({ cells, flat: perAxis((axis) => cells[axis] === 1) }, wholeBox(cells), 0);
    const runtime = new Runtime(deviceFor(total / team.size));
    const sample = sampler(runtime, block, {}, (_, kernel) => values(grid.centre(kernel.cell)));
    const slabs = [...slabsOf(block.box, SLAB_CELLS)];
    const inPiece = Math.ceil(slabs.length / MOST_PIECES);
    const joined = (all: Spread[], more: Spread[]): Spread[] => more.map((each, index) => including(all[index], each));
    const own: Spread[][] = [];
    for (const piece of shareOf(team, Math.ceil(slabs.length / inPiece))) {
      let spreads: Spread[] = [];
      for (const slab of slabs.slice(piece * inPiece, (piece + 1) * inPiece)) {
        const columns = await sample({}, slab);
        spreads = joined(
          spreads,
          columns.map((column) => spreadOver(slab, cells, column)),
        );
      }
      own.push(spreads);
    }
    return joinShares(team, own).reduce(joined);
  };
}
