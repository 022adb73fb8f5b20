/**
 * Carries fields between two grids of one box, whose cells need not nest. Going down, a cell takes the mean of what it
 * covers and a face the hat-weighted mean along its normal; going up is linear interpolation. Each is a product of one
 * rule for each axis, given by tables.
 */
import type { Grid, Sides } from "../../grid/grid.js";
import {
  AXES,
  type Axis,
  add,
  type Block,
  type Int,
  mul,
  type Real,
  readsArray,
  readsList,
  sum,
  times,
  writesField,
} from "../../kernel/language/index.js";
import type { Runtime } from "../../kernel/runtime.js";
import { listType, type Vector } from "../field-space.js";

/** Where the components of a field lie, and what they do at walls. */
export interface Placement {
  /** For each component, the axis on whose faces it lies; none for the centres. */
  faces: (Axis | undefined)[];
  /** Whether a wall holds at zero those that do not lie on it. */
  holds(axis: Axis): Sides<boolean>;
}

/** An index of the source, and its weight. */
type Share = [number, number];
/** Of a rule. The halo must be half as deep. */
const MOST_TERMS = 4;

function sharesOf(index: number, from: number, to: number, onFace: boolean): Share[] {
  const near = (centre: number, weight: (source: number) => number): Share[] =>
    times(2 * MOST_TERMS, (term) => Math.floor(centre) + term - MOST_TERMS + 1)
      .map((source): Share => [source, weight(source)])
      .filter(([, each]) => each > 0);
  // In whole numbers of 1/(2 from to) of the axis, so that a weight of zero is exactly that.
  const [here, half] = [(2 * index + Number(!onFace)) * from, Number(!onFace)];
  const distance = (source: number): number => Math.abs((2 * source + half) * to - here);
  const centre = here / (2 * to);
  if (to >= from) return near(centre, (source) => 1 - distance(source) / (2 * to));
  if (onFace) return near(centre, (source) => ((1 - distance(source) / (2 * from)) * to) / from);
  return near(centre, (source) => Math.min(2 * to, from + to - distance(source)) / (2 * from));
}

/** Beyond a wall, a cell is plus or minus its image. A face on a wall is zero. */
function ruleOf(from: Grid, to: Grid, axis: Axis, onFace: boolean, holds: Sides<boolean>): Share[][] {
  const count = from.cells[axis];
  return times(to.cells[axis], (index) => {
    const shares = sharesOf(index, count, to.cells[axis], onFace);
    if (from.periodic[axis]) return from.flat[axis] ? [[0, 1]] : shares;
    if (onFace) return index === 0 ? [] : shares.filter(([source]) => source > 0 && source < count);
    return shares.map(([source, weight]): Share => {
      const side = source < 0 ? 0 : source >= count ? 1 : undefined;
      return side === undefined ? [source, weight] : [side * (count - 1), holds[side] ? -weight : weight];
    });
  });
}

export interface End {
  grid: Grid;
  block: Block;
}

/** The source's halo must be filled two cells deep. With `adds`, the target keeps what it has. */
export function transfer(
  runtime: Runtime,
  from: End,
  to: End,
  placement: Placement,
  adds: boolean,
): (source: Vector, target: Vector) => void {
  const { device } = runtime;
  const pitch = Math.max(...to.grid.cells);
  const rules = AXES.flatMap((axis) =>
    [false, true].map((onFace) => ruleOf(from.grid, to.grid, axis, onFace, placement.holds(axis))),
  );
  const [places, weights] = [
    new Int32Array(rules.length * MOST_TERMS * pitch),
    new Float64Array(rules.length * MOST_TERMS * pitch),
  ];
  for (const [number, rule] of rules.entries()) {
    const axis = (number >> 1) as Axis;
    for (const [index, shares] of rule.entries()) {
      for (let term = 0; term < MOST_TERMS; term++) {
        // A term too many reads a value that is the same on any cut, since nought times it has its sign.
        const [source, weight] = shares[term] ?? [
          shares[0]?.[0] ?? Math.floor((index * from.grid.cells[axis]) / rule.length),
          0,
        ];
        const at = (number * MOST_TERMS + term) * pitch + index;
        [places[at], weights[at]] = [from.block.offsetAlong(axis, source), weight];
      }
    }
  }
  const tables = { places: device.allocate("int", places.length), weights: device.allocate("real", weights.length) };
  tables.places.upload(places);
  tables.weights.upload(weights);

  const signature = {
    source: readsList("real"),
    target: writesField(listType(placement.faces.length)),
    places: readsArray("int"),
    weights: readsArray("real"),
    pitch: "int",
    volume: "int",
  } as const;
  const launch = runtime.gridKernel(to.block, adds ? "prolong" : "restrict", signature, (given, kernel) => {
    const along = (axis: number, start: Int, face: Axis | undefined): Real => {
      if (axis < 0) return given.source.get(start);
      const number = 2 * axis + Number(face === axis);
      const terms = rules[number].reduce((most, { length }) => Math.max(most, length), 0);
      return sum(
        times(terms, (term) => {
          if (from.grid.flat[axis] && to.grid.flat[axis]) return along(axis - 1, start, face);
          const at = add(mul(number * MOST_TERMS + term, given.pitch), kernel.cell[axis]);
          return mul(given.weights.get(at), along(axis - 1, add(start, given.places.get(at)), face));
        }),
      );
    };
    const values = placement.faces.map((face, component) => along(2, mul(component, given.volume), face));
    given.target.set(adds ? given.target.get().map((own, component) => add(own, values[component])) : values);
  });
  return ({ buffer }, target) => launch({ source: buffer, target, ...tables, pitch, volume: from.block.volume });
}
