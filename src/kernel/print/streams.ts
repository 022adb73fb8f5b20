/**
 * The rows of fields and of steady values that a sweep takes from main memory. They are too short and too many for a
 * processor to foresee, and it can wait for only a few at once. So each is asked for one row ahead, and the asking is
 * shared among the passes by how long they compute.
 */
import type { Pass, Plan } from "../plan.js";
import type { Axis } from "../space.js";
import type { Ring, Rings } from "./rings.js";

/** A row that `pass` is about to reach, at an offset along the outer axes; and the pass that asks for it. */
export type Stream = { pass: Pass; host: Pass } & (
  | { buffer: number; component: number; y: number; z: number }
  | { ring: Ring; slot: number }
);

type Unhosted = Stream extends infer Each ? (Each extends Stream ? Omit<Each, "host"> : never) : never;

/** Of the rows of one plane of a field, only the one that is furthest ahead is new to the cache. */
function fieldStreams(plan: Plan): Unhosted[] {
  const leading = new Map<string, Unhosted & { y: number }>();
  for (const pass of plan.passes) {
    for (const { buffer, component, offset } of pass.accesses) {
      const [, y, z] = offset;
      const key = `${buffer} ${component} ${pass.reach.high[2] + z}`;
      const other = leading.get(key);
      if (other && other.pass.reach.high[1] + other.y >= pass.reach.high[1] + y) continue;
      leading.set(key, { pass, buffer, component, y, z });
    }
  }
  return [...leading.values()];
}

export function streamsOf(plan: Plan, rings: Rings): Stream[] {
  if (plan.passes.length === 1 || plan.recording.frame.flat.filter(Boolean).length > 1) return [];
  const steady = rings.steady.flatMap((ring) => ring.values.map((_, slot) => ({ pass: ring.pass, ring, slot })));
  const hosts = plan.passes.filter((pass) => !pass.steady).map((pass) => ({ pass, streams: 0 }));
  const span = ({ reach }: Pass, axis: Axis): number => reach.high[axis] - reach.low[axis];
  const load = ({ pass, streams }: (typeof hosts)[number]): number => (streams + 1) / pass.work.operations;
  return [...fieldStreams(plan), ...steady].map((stream) => {
    // A pass that starts later in a plane would miss the first rows.
    const early = hosts.filter(({ pass }) => span(pass, 1) >= span(stream.pass, 1));
    const host = (early.length > 0 ? early : hosts).reduce((a, b) => (load(b) < load(a) ? b : a));
    host.streams++;
    return { ...stream, host: host.pass };
  });
}
