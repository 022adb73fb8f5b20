/** The writer: it puts the patches' parts of each slab together and writes the files, while the patches step on. */
import type { Numbers } from "../kernel/devices/device.js";
import { type Box, cellCount, overlap } from "../kernel/space.js";
import { SLAB_CELLS } from "../kernel/transfer.js";
import { checkpointAttributes, momentAttributes } from "../output/checkpoint.js";
import { FieldsSeries } from "../output/fields-series.js";
import { RunFolder } from "../output/folder.js";
import { writeGridFile } from "../output/grid-file.js";
import type { GridFileLayout } from "../output/layout.js";
import { SharedMemoryCommunicator } from "../parallel/mailboxes.js";
import { boxesOf } from "../parallel/partition.js";
import { ORDERS, parcelIn, parcelMemory, type Task, timeAt } from "./job.js";

/** Copies the values of a box into those of a slab that contains it. */
function place(part: Numbers, box: Box, whole: Numbers, slab: Box): void {
  const components = part.length / cellCount(box.size);
  const [x, y, z] = box.low.map((low, axis) => low - slab.low[axis]);
  const rowLength = components * box.size[0];
  for (let row = 0; row < box.size[1] * box.size[2]; row++) {
    const inSlab = y + (row % box.size[1]) + slab.size[1] * (z + Math.floor(row / box.size[1]));
    whole.set(part.subarray(row * rowLength, (row + 1) * rowLength), components * (x + slab.size[0] * inSlab));
  }
}

export function writeOutput({ job, rank, mailboxes, warnings }: Task): void {
  const boxes = boxesOf(job.partition);
  const communicator = new SharedMemoryCommunicator(mailboxes, rank, boxes.length);
  const receive = (peer: number, data: ArrayBufferView): void => communicator.exchange([], [{ peer, data }]);
  const [slabMemory, partMemory] = [parcelMemory(job, SLAB_CELLS), parcelMemory(job, SLAB_CELLS)];

  const gather = (layout: GridFileLayout, slab: Box): Numbers[] => {
    const { datasets } = parcelIn(slabMemory, layout, cellCount(slab.size));
    for (const [peer, box] of boxes.map((each) => overlap(each, slab)).entries()) {
      if (!box) continue;
      const part = parcelIn(partMemory, layout, cellCount(box.size));
      receive(peer, part.whole);
      for (const [index, values] of part.datasets.entries()) place(values, box, datasets[index], slab);
    }
    return datasets;
  };

  const folder = new RunFolder(job.folder);
  const frames = new FieldsSeries(folder, job.layouts.fields);
  for (const file of frames.unreadable) warnings.postMessage(`${file} cannot be read, and is left out of fields.xdmf`);
  const { backend, precision } = job.device;
  const order = new Float64Array(2);
  try {
    for (;;) {
      receive(0, order);
      const [series, step] = [ORDERS[order[0]], order[1]];
      if (series === "finish") break;
      const moment = { step, time: timeAt(job, step) };
      const head = { ...moment, origin: job.origin, input: job.inputText, backend, precision };
      const attributes = series === "fields" ? momentAttributes(moment) : checkpointAttributes(head);
      const layout = job.layouts[series];
      writeGridFile(folder.fileAt(series, step), layout, attributes, (slab) => gather(layout, slab));
      if (series === "fields") frames.add(step, moment.time);
    }
  } finally {
    frames.flush();
  }
}
