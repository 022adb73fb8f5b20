/** The writer: it puts the patches' parts of each slab together and writes the files, while the patches step on. */
import type { Numbers } from "../kernel/devices/device.js";
import { type Box, cellCount, overlap } from "../kernel/space.js";
import { SLAB_CELLS } from "../kernel/transfer.js";
import { checkpointAttributes, momentAttributes } from "../output/checkpoint.js";
import { FieldsSeries } from "../output/fields-series.js";
import { RunFolder } from "../output/folder.js";
import { writeGridFile } from "../output/grid-file.js";
import { STATISTICS_GROUP } from "../output/layout.js";
import { writeStatistics } from "../output/statistics-file.js";
import { SharedMemoryCommunicator } from "../parallel/mailboxes.js";
import { boxesOf } from "../parallel/partition.js";
import type { Task } from "./job.js";
import { eachRow, ONE_ARRAY, type Order, type ParcelLayout, parcelIn, parcelMemory, receiveOrder } from "./orders.js";

export function writeOutput({ job, rank, mailboxes, warnings }: Task): void {
  const patches = boxesOf(job.partition);
  const communicator = new SharedMemoryCommunicator(mailboxes, rank, patches.length);
  const [slabMemory, partMemory] = [parcelMemory(job, SLAB_CELLS), parcelMemory(job, SLAB_CELLS)];

  const gather =
    (layout: ParcelLayout, boxes: Box[]) =>
    (slab: Box): Numbers[] => {
      const { datasets } = parcelIn(slabMemory, layout, cellCount(slab.size));
      for (const [peer, box] of boxes.map((each) => overlap(each, slab)).entries()) {
        if (!box) continue;
        const part = parcelIn(partMemory, layout, cellCount(box.size));
        communicator.exchange([], [{ peer, data: part.whole }]);
        for (const [index, values] of part.datasets.entries()) {
          eachRow(box, slab, values.length / cellCount(box.size), (from, to, length) =>
            datasets[index].set(values.subarray(from, from + length), to),
          );
        }
      }
      return datasets;
    };
  const gatherArray =
    (boxes: Box[]) =>
    (slab: Box): Float64Array =>
      gather(ONE_ARRAY, boxes)(slab)[0] as Float64Array;

  const folder = new RunFolder(job.folder);
  const frames = new FieldsSeries(folder, job.layouts.fields);
  for (const file of frames.unreadable) warnings.postMessage(`${file} cannot be read, and is left out of fields.xdmf`);

  function write(order: Exclude<Order, { file: "none" }>): void {
    const { moment } = order;
    if (order.file === "statistics") {
      const contents = { ...moment, ...order.results, samples: order.samples, replicas: 1 };
      writeStatistics(folder.statistics, contents, ({ boxes }) => gatherArray(boxes as Box[]));
      return;
    }
    const [path, layout] = [folder.fileAt(order.file, moment.step), job.layouts[order.file]];
    if (order.file === "fields") {
      writeGridFile(path, layout, momentAttributes(moment), gather(layout, patches));
      frames.add(moment.step, moment.time);
      return;
    }
    const { origin, dt, samples, accumulators } = order;
    const { backend, precision } = job.device;
    const attributes = checkpointAttributes({
      ...moment,
      origin,
      dt,
      samples,
      input: job.inputText,
      backend,
      precision,
    });
    const datasets = accumulators.map(([name, { values, sites }]) => ({
      path: `${STATISTICS_GROUP}/${name}`,
      ...(sites
        ? { shape: sites.cells.toReversed(), values: gatherArray(sites.boxes) }
        : { shape: [values.length], values }),
    }));
    writeGridFile(path, layout, attributes, gather(layout, patches), { groups: {}, datasets });
  }

  try {
    for (let order = receiveOrder(communicator); order.file !== "none"; order = receiveOrder(communicator))
      write(order);
  } finally {
    frames.flush();
  }
}
