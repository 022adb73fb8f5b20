/** Follows a few sites through time. The device lists their values, and the host collects a chunk of them at once. */
import type { Patch } from "../grid/patch.js";
import { AXES, add, type Box, mul, readsList, type Triple, writesList } from "../kernel/language/index.js";
import { allGather } from "../parallel/communicator.js";
import type { Samples } from "./samples.js";
import { MOST_IN_CHUNK } from "./schedule.js";

export interface Probes {
  /** At most a chunk of samples may wait. */
  sample(): Promise<void>;
  /** Gives `use` each sample since the last call: the values of one site after another, in the input's units. */
  collect(use: (values: Float64Array) => void): Promise<void>;
}

function holds({ low, size }: Box, site: Triple): boolean {
  return AXES.every((axis) => site[axis] >= low[axis] && site[axis] < low[axis] + size[axis]);
}

export function probes({ runtime, communicator }: Patch, samples: Samples, sites: Triple[], name: string): Probes {
  const { field, bases, scales } = samples;
  const { components, block } = field;
  const shares = samples.sites.boxes.map((box) => [...sites.keys()].filter((site) => holds(box, sites[site])));
  const own = shares[communicator.rank];
  const offsets = runtime.device.allocate("int", own.length);
  offsets.upload(Int32Array.from(own, (site) => block.offsetOf(sites[site])));
  const listed = runtime.device.allocate("real", MOST_IN_CHUNK * own.length * components);
  const signature = {
    field: readsList("real"),
    offsets: readsList("int"),
    listed: writesList("real"),
    volume: "int",
    first: "int",
  } as const;
  const launch = runtime.listKernel(`follow ${name}`, signature, (lists, { position }) => {
    for (let value = 0; value < components; value++) {
      const from = add(lists.offsets.get(position), mul(value, lists.volume));
      lists.listed.set(add(mul(components, add(lists.first, position)), value), lists.field.get(from));
    }
  });
  const weights = sites.map(samples.baseWeight);
  let waiting = 0;

  return {
    async sample() {
      await samples.update();
      launch({ field: field.buffer, offsets, listed, volume: block.volume, first: waiting++ * own.length }, own.length);
    },
    async collect(use) {
      if (waiting === 0) return;
      const all = allGather(communicator, (await listed.download(waiting * own.length * components)).slice());
      const values = new Float64Array(sites.length * components);
      for (let sample = 0; sample < waiting; sample++) {
        for (const [rank, share] of shares.entries()) {
          for (const [place, site] of share.entries()) {
            for (let value = 0; value < components; value++) {
              const stored = all[rank][(sample * share.length + place) * components + value];
              values[site * components + value] = (bases[value] * weights[site] + stored) * scales[value];
            }
          }
        }
        use(values);
      }
      waiting = 0;
    },
  };
}
