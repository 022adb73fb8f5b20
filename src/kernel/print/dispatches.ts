/**
 * Groups passes into the dispatches of a GPU. Threads cannot wait for each other, so a pass that reads another at a
 * neighbouring cell starts a new dispatch. Any other joins the one before it, and finds their common inputs in the cache.
 */
import { type Pass, type Plan, type Reach, reachOf } from "../plan.js";

export interface Dispatch {
  passes: Pass[];
  /** It has a thread for each cell that any of its passes reaches. */
  reach: Reach;
  /** Of fields and stages, read or written. */
  bytesPerCell: number;
}

export function dispatchesOf(plan: Plan): Dispatch[] {
  const groups: Pass[][] = [];
  for (const pass of plan.passes) {
    const readers = groups.at(-1)?.flatMap(({ kept }) => kept.flatMap((each) => each.readers));
    const waits = readers?.some((reader) => reader.pass === pass && reader.offset.some(Boolean)) ?? true;
    if (waits) groups.push([]);
    groups.at(-1)?.push(pass);
  }
  const allKept = plan.passes.flatMap(({ kept }) => kept);
  return groups.map((passes) => {
    const staged = allKept.filter((kept) => [kept, ...kept.readers].some(({ pass }) => passes.includes(pass)));
    return {
      passes,
      reach: reachOf(passes.map((pass) => ({ pass, offset: [0, 0, 0] }))),
      bytesPerCell: 4 * staged.length + plan.fieldBytesOf(passes),
    };
  });
}
