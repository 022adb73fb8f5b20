/** Looks at formulas over a whole grid before a run, in f64 and a slab at a time, holding no field. */
import type { Device } from "../kernel/devices/device.js";
import {
  type Axis,
  Block,
  cellAt,
  cellCount,
  perAxis,
  type Real,
  slabsOf,
  type Triple,
  wholeBox,
} from "../kernel/language/index.js";
import { Runtime } from "../kernel/runtime.js";
import { SLAB_CELLS, sampler } from "../kernel/transfer.js";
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

/** `deviceFor` gives an f64 device that suits a number of cells. */
export function scanner(grid: Grid, deviceFor: (cells: number) => Device): Scan {
  return async (axes, values) => {
    const cells = perAxis((axis) => (axes.includes(axis) ? grid.cells[axis] : 1));
    const total = cellCount(cells);
    if (total === 1) return values(grid.centre([0, 0, 0])).map((value) => uniform(value as number));

    const block = new Block({ cells, flat: perAxis((axis) => cells[axis] === 1) }, wholeBox(cells), 0);
    const sample = sampler(new Runtime(deviceFor(total)), block, {}, (_, kernel) => values(grid.centre(kernel.cell)));
    const spreads: Spread[] = [];
    for (const slab of slabsOf(block.box, SLAB_CELLS)) {
      for (const [index, { base, deviations }] of (await sample({}, slab)).entries()) {
        spreads[index] ??= { ...uniform(base + deviations[0]), mean: 0, layers: perAxis(() => [0, 0]) };
        const spread = spreads[index];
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
      }
    }
    return spreads;
  };
}
