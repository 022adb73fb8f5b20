/** Splits a patch into the cells that need no other patch's halo, and the rim that does. */
import { type Axis, type Block, type Box, cellCount, type Triple } from "../kernel/space.js";
import type { Grid } from "./grid.js";

/** A rim across the innermost axis is this thick, so that its rows are still read in one go. */
const INNER_RIM = 32;

function along({ low, size }: Box, axis: Axis, skipped: number, length: number): Box {
  return { low: low.with(axis, low[axis] + skipped) as Triple, size: size.with(axis, length) as Triple };
}

/** Gives nothing if the interior is less than half of the patch, as each box computes its own edges again. */
export function interiorAndRim(grid: Grid, { box, halo }: Block): { interior: Box; rim: Box[] } | undefined {
  let interior = box;
  const rim: Box[] = [];
  for (const axis of grid.axes.toReversed()) {
    const [low, length, cells] = [box.low[axis], box.size[axis], grid.cells[axis]];
    if (length === cells) continue;
    const depth = Math.max(halo[axis], axis === grid.axes[0] ? INNER_RIM : 0);
    const [below, above] = [low > 0, low + length < cells].map((cut) => (cut || grid.periodic[axis] ? depth : 0));
    if (below + above >= length) return undefined;
    rim.push(along(interior, axis, 0, below), along(interior, axis, length - above, above));
    interior = along(interior, axis, below, length - below - above);
  }
  if (2 * cellCount(interior.size) < cellCount(box.size)) return undefined;
  return { interior, rim: rim.filter(({ size }) => cellCount(size) > 0) };
}
