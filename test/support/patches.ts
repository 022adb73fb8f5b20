// One patch in this thread, with fields that are set and read as functions of the cell.
import { Grid } from "../../src/grid/grid.js";
import { Patch } from "../../src/grid/patch.js";
import { javaScriptDevice } from "../../src/kernel/devices/host.js";
import { Runtime } from "../../src/kernel/runtime.js";
import { cellAt, cellCount, times } from "../../src/kernel/space.js";
import { ALONE } from "../../src/parallel/communicator.js";
import { evenPartition } from "../../src/parallel/partition.js";

/** `sides` has for each axis "p", or a letter for each wall. */
export function patchOf(cells, spacing, sides, device = javaScriptDevice()) {
  const grid = new Grid(
    cells,
    cells.map((count, axis) => count * spacing[axis]),
    sides.map((each) => each === "p"),
  );
  return new Patch(new Runtime(device, 5), ALONE, grid, evenPartition(cells, [1, 1, 1]), 2);
}

export const cellsOf = ({ box }) => times(cellCount(box.size), (at) => cellAt(box, at));

export function setField({ buffer, block, components }, value) {
  const values = new Float64Array(buffer.length);
  for (const cell of cellsOf(block))
    for (let component = 0; component < components; component++)
      values[component * block.volume + block.offsetOf(cell)] = value(cell, component);
  buffer.upload(values);
}

/** A function of the cell and the component. */
export async function readField({ buffer, block }) {
  const values = (await buffer.download()).slice();
  return (cell, component = 0) => values[component * block.volume + block.offsetOf(cell)];
}

/** From −1 to 1, with no pattern. */
export const rough = ([x, y, z], component = 0) =>
  (Math.sin(12.9898 * x + 78.233 * y + 37.719 * z + 4.1 * component + 1) * 43758.5453) % 1;
