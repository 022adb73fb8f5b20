/**
 * The grids of multigrid, and the material on each. They follow from the whole grid alone, so every cut has the same. An
 * axis is halved, rounding up, while its cells are about the shortest. A small level is whole on every patch.
 */
import { Grid } from "../../grid/grid.js";
import { Patch } from "../../grid/patch.js";
import { Field } from "../../kernel/runtime.js";
import { AXES, Block, type Box, cellCount, perAxis, times, wholeBox } from "../../kernel/space.js";
import { ALONE } from "../../parallel/communicator.js";
import { boxesOf, evenPartition, type Partition } from "../../parallel/partition.js";
import { LineKernels } from "../fft/kernels.js";
import { type Locator, transposer } from "../fft/transpose.js";
import { listType, type Vector } from "../field-space.js";
import { type Placement, transfer } from "./transfer.js";

/** Transfers between levels that do not nest reach this far. */
export const MULTIGRID_HALO = 2;
/** On fewer cells, a level's messages cost more than every patch doing all of it. */
const LEAST_TO_SHARE = 4096;
/** A point smoother leaves errors along an axis whose cells are longer than others' by more than about this. */
const ASPECT = 1.5;

function coarser({ cells, size, periodic, spacing }: Grid): Grid | undefined {
  if (cells.every((count) => count <= 2)) return undefined;
  const shortest = Math.min(...AXES.filter((axis) => cells[axis] > 1).map((axis) => spacing[axis]));
  return new Grid(
    perAxis((axis) => (spacing[axis] < ASPECT * shortest ? Math.ceil(cells[axis] / 2) : cells[axis])),
    size,
    periodic,
  );
}

function partitionOn(coarse: Grid, { grid, partition }: Patch): Partition {
  return perAxis((axis) => partition[axis].map((cut) => Math.ceil((cut * coarse.cells[axis]) / grid.cells[axis])));
}

export type Fill = (field: Vector) => Promise<void> | void;
export type Carry = (source: Vector, target: Vector) => Promise<void> | void;

/** Nothing beyond a wall is used, so any image will do. */
export function haloFiller(patch: Patch, components: number, depth: number): Fill {
  return patch.haloExchange(listType(components), (values) => values, depth);
}

export class Levels {
  /** The finest first, which is the one given. */
  readonly patches: Patch[];
  /** Of each level, at the centres of cells; none if the material is uniform. */
  readonly materials?: Vector[];
  private readonly coarsen: (() => Promise<void>)[] = [];

  /** `properties` is the number of components of the material, or 0. */
  constructor(patch: Patch, properties: number) {
    this.patches = [patch];
    for (let [fine, grid] = [patch, coarser(patch.grid)]; grid; grid = coarser(grid)) {
      const partition = partitionOn(grid, fine);
      const shared =
        cellCount(grid.cells) > LEAST_TO_SHARE && boxesOf(partition).every(({ size }) => cellCount(size) > 0);
      fine = shared
        ? new Patch(patch.runtime, fine.communicator, grid, partition, MULTIGRID_HALO)
        : new Patch(patch.runtime, ALONE, grid, evenPartition(grid.cells, [1, 1, 1]), MULTIGRID_HALO);
      this.patches.push(fine);
    }
    if (properties === 0) return;
    const materials = this.patches.map((each) => each.field(listType(properties)));
    const atCentres: Placement = { faces: times(properties, () => undefined), holds: () => [false, false] };
    this.materials = materials;
    this.coarsen = this.patches.map((each, level) => {
      const fill = haloFiller(each, properties, MULTIGRID_HALO);
      const down = materials[level + 1] && this.restriction(level, atCentres);
      return async () => {
        await fill(materials[level]);
        await down?.(materials[level], materials[level + 1]);
      };
    });
  }

  /** Once the finest material has been written. */
  async materialChanged(): Promise<void> {
    for (const each of this.coarsen) await each();
  }

  /** From a level to the next coarser one. */
  restriction(level: number, placement: Placement): Carry {
    const [fine, coarse] = this.patches.slice(level);
    const { runtime, communicator } = fine;
    if (coarse.communicator.size === communicator.size) return transfer(runtime, fine, coarse, placement, false);

    const [boxes, components] = [boxesOf(partitionOn(coarse.grid, fine)), placement.faces.length];
    const block = new Block(coarse.grid, boxes[communicator.rank], 0);
    const own = new Field(runtime.device, block, listType(components));
    const restrict = transfer(runtime, fine, { grid: coarse.grid, block }, placement, false);
    const wholes = boxes.map((): Box => wholeBox(coarse.grid.cells));
    const share = transposer(LineKernels.of(runtime), communicator, [boxes, wholes], components);
    const locate =
      ({ buffer, block }: Vector): Locator =>
      (component, low) => ({ buffer, strides: block.strides, start: component * block.volume + block.offsetOf(low) });
    return (source, target) => {
      restrict(source, own);
      return share(locate(own), locate(target));
    };
  }

  /** From the next coarser level, adding to what the level has. */
  prolongation(level: number, placement: Placement): Carry {
    const [fine, coarse] = this.patches.slice(level);
    return transfer(fine.runtime, coarse, fine, placement, true);
  }
}
