/**
 * Where each ghost cell of a patch gets its value: from the cell that it stands for after wrapping round periodic axes
 * and reflecting in walls, straight from that cell's owner. Edges, corners and patches thinner than the halo are
 * therefore no special cases, and an exchange takes one round of messages.
 */
import { type Axis, Block, otherAxes, perAxis, times } from "../kernel/space.js";
import { boxOf, type Partition } from "../parallel/partition.js";
import type { Grid } from "./grid.js";

/** The ghost cells of one patch that another fills, or itself. Both list them in the same order. */
export interface Route {
  /** Positions in the sender's block, and in the receiver's. */
  from: number[];
  to: number[];
  /** Bit a is set where the ghost is a mirror image along axis a. */
  mirrored: number[];
}

interface Image {
  from: number;
  to: number;
  mirrored: number;
  ghost: boolean;
}

function ghostsAlong(grid: Grid, sender: Block, receiver: Block, axis: Axis, depth: number): Image[] {
  const [count, halo, { low, size }] = [grid.cells[axis], Math.min(depth, receiver.halo[axis]), receiver.box];
  const period = grid.periodic[axis] ? count : 2 * count;
  const ghosts = times(2 * halo, (n) => low[axis] + (n < halo ? n - halo : size[axis] + n - halo));
  return ghosts.flatMap((index): Image[] => {
    const wrapped = ((index % period) + period) % period;
    const source = wrapped < count ? wrapped : period - 1 - wrapped;
    const inSender = source - sender.box.low[axis];
    if (inSender < 0 || inSender >= sender.box.size[axis]) return [];
    const [from, to] = [sender.offsetAlong(axis, source), receiver.offsetAlong(axis, index)];
    return [{ from, to, mirrored: Number(wrapped >= count) << axis, ghost: true }];
  });
}

/** The receiver's own cells along an axis, which the sender has too if both stand at the same place along it. */
function sharedAlong(sender: Block, receiver: Block, axis: Axis): Image[] {
  const { low, size } = receiver.box;
  return times(sender.box.low[axis] === low[axis] ? size[axis] : 0, (n) => ({
    from: sender.offsetAlong(axis, low[axis] + n),
    to: receiver.offsetAlong(axis, low[axis] + n),
    mirrored: 0,
    ghost: false,
  }));
}

export function routeBetween(
  grid: Grid,
  partition: Partition,
  halo: number,
  from: number,
  to: number,
  depth: number,
): Route {
  const [sender, receiver] = [from, to].map((rank) => new Block(grid, boxOf(partition, rank), halo));
  const ghosts = perAxis((axis) => ghostsAlong(grid, sender, receiver, axis, depth));
  // An axis's own cells matter only beside the ghosts of another; a long 1D grid is spared the list.
  const all = perAxis((axis) => {
    const beside = otherAxes(axis).some((other) => ghosts[other].length > 0);
    return beside ? ghosts[axis].concat(sharedAlong(sender, receiver, axis)) : ghosts[axis];
  });
  const route: Route = { from: [], to: [], mirrored: [] };
  for (const z of all[2]) {
    for (const y of all[1]) {
      for (const x of y.ghost || z.ghost ? all[0] : ghosts[0]) {
        route.from.push(x.from + y.from + z.from);
        route.to.push(x.to + y.to + z.to);
        route.mirrored.push(x.mirrored | y.mirrored | z.mirrored);
      }
    }
  }
  return route;
}
