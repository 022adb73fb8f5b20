/** Hands the values of a grid from one set of boxes to another. Only what changes its patch leaves the device. */
import type { DeviceBuffer } from "../../kernel/devices/device.js";
import {
  AXES,
  type Axis,
  type Box,
  cellCount,
  overlap,
  perAxis,
  type Triple,
  times,
  wholeBox,
} from "../../kernel/space.js";
import type { Communicator, Message } from "../../parallel/communicator.js";
import { bestCounts, boxesOf, evenPartition } from "../../parallel/partition.js";
import type { LineKernels, View } from "./kernels.js";

/** Where a box of one real component is on this patch. */
export type Locator = (component: number, low: Triple) => View;

export const NO_BOX: Box = wholeBox([0, 0, 0]);

/** A box for each patch, whole along an axis; and along those `ahead` too, if that leaves no more patches idle. */
export function boxesWholeAlong(cells: Triple, axis: Axis, ahead: Axis[], patches: number): Box[] {
  const choices = [[axis, ...ahead], [axis]].map((whole) =>
    perAxis((each) => (whole.includes(each) ? 1 : cells[each])),
  );
  for (let busy = patches; ; busy--) {
    const counts = choices.map((cuttable) => bestCounts(cuttable, busy)).find(Boolean);
    if (counts) return [...boxesOf(evenPartition(cells, counts)), ...times(patches - busy, () => NO_BOX)];
  }
}

/** The parts that this patch sends to others, or gets from them, one after another in a buffer. */
class Parcels {
  readonly buffer: DeviceBuffer;
  readonly parts: { peer: number; box: Box; start: number }[] = [];

  constructor(
    kernels: LineKernels,
    rank: number,
    own: Box,
    others: Box[],
    private readonly components: number,
  ) {
    let start = 0;
    for (const [peer, box] of others.map((other) => overlap(own, other)).entries()) {
      if (!box || peer === rank) continue;
      this.parts.push({ peer, box, start });
      start += components * cellCount(box.size);
    }
    this.buffer = kernels.runtime.device.allocate("real", start);
  }

  /** Calls `use` with each component of each part, as it is here and on the patch. */
  each(locate: Locator, use: (packed: View, unpacked: View, size: Triple) => void): void {
    for (const { box, start } of this.parts) {
      const strides = perAxis((axis) =>
        AXES.slice(0, axis).reduce((stride: number, faster) => stride * box.size[faster], 1),
      );
      for (let component = 0; component < this.components; component++) {
        use(
          { buffer: this.buffer, start: start + component * cellCount(box.size), strides },
          locate(component, box.low),
          box.size,
        );
      }
    }
  }

  messagesIn(values: DeviceBuffer["staging"]): Message[] {
    return this.parts.map(({ peer, box, start }) => ({
      peer,
      data: values.subarray(start, start + this.components * cellCount(box.size)),
    }));
  }
}

/** Every patch must call the result. */
export function transposer(
  kernels: LineKernels,
  communicator: Communicator,
  [before, after]: Box[][],
  components: number,
): (from: Locator, to: Locator) => Promise<void> {
  const { rank } = communicator;
  const sent = new Parcels(kernels, rank, before[rank], after, components);
  const received = new Parcels(kernels, rank, after[rank], before, components);
  const kept = overlap(before[rank], after[rank]);
  return async (from, to) => {
    sent.each(from, (packed, unpacked, size) => kernels.copy(unpacked, packed, size));
    const leaving = sent.parts.length > 0 ? sent.buffer.download() : undefined;
    for (let component = 0; kept && component < components; component++)
      kernels.copy(from(component, kept.low), to(component, kept.low), kept.size);
    communicator.exchange(leaving ? sent.messagesIn(await leaving) : [], received.messagesIn(received.buffer.staging));
    if (received.parts.length > 0) received.buffer.upload(received.buffer.staging);
    received.each(to, (packed, unpacked, size) => kernels.copy(packed, unpacked, size));
  };
}
