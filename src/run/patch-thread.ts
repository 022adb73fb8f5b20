/** The life of one patch: start, step, and hand output to the writer. The coordinator takes no part in a step. */
import type { Device } from "../kernel/devices/device.js";
import type { Fault } from "../kernel/fault-list.js";
import { cellCount, overlap, slabsOf, wholeBox } from "../kernel/space.js";
import { SLAB_CELLS } from "../kernel/transfer.js";
import { SERIES, type Series } from "../output/folder.js";
import { allGather } from "../parallel/communicator.js";
import { SharedMemoryCommunicator } from "../parallel/mailboxes.js";
import { countsOf } from "../parallel/partition.js";
import { openDevice, setUpDevice } from "./backends.js";
import { type Job, ORDERS, type PatchResult, parcelIn, parcelMemory, type Task } from "./job.js";
import { Simulation } from "./simulation.js";

/** This often the patches ask each other whether a step has failed. It is also the most steps in a submit to a GPU. */
const STEPS_IN_BATCH = 64;

function dueAt({ input }: Job, step: number): Series[] {
  const every = { fields: input.output.fields_every, checkpoints: input.output.checkpoint_every };
  return SERIES.filter((series) => step === input.time.steps || step % every[series] === 0);
}

/** The first step after this one at which anything is due. */
function nextDue({ input: { output, time } }: Job, step: number): number {
  const everies = [output.fields_every, output.checkpoint_every].filter((every) => every > 0);
  return Math.min(time.steps, ...everies.map((every) => step - (step % every) + every));
}

async function begin(job: Job, simulation: Simulation): Promise<Fault | undefined> {
  const { checkpoint, firstStep } = job;
  if (!checkpoint)
    return simulation.start(setUpDevice(job.device.compiler, cellCount(simulation.patch.block.box.size)));
  // Loaded on demand, as HDF5 costs each thread time and memory.
  const { stateReader } = await import("../output/checkpoint.js");
  return simulation.load(firstStep, stateReader(checkpoint));
}

async function live({ job, rank, mailboxes, progress, warnings }: Task, device: Device): Promise<PatchResult> {
  const writer = cellCount(countsOf(job.partition));
  const communicator = new SharedMemoryCommunicator(mailboxes, rank, writer);
  const simulation = new Simulation(job, device, communicator, job.partition);
  const { box } = simulation.patch.block;
  const readers = { fields: simulation.outputReader(), checkpoints: simulation.stateReader() };
  const memory = parcelMemory(job, Math.min(SLAB_CELLS, cellCount(box.size)));

  const send = (data: ArrayBufferView): void => communicator.exchange([{ peer: writer, data }], []);
  const order = (what: (typeof ORDERS)[number]): void => {
    if (rank === 0) send(Float64Array.of(ORDERS.indexOf(what), simulation.step));
  };
  const write = async (series: Series): Promise<void> => {
    order(series);
    for (const slab of slabsOf(wholeBox(job.input.domain.cells), SLAB_CELLS)) {
      const own = overlap(slab, box);
      if (!own) continue;
      const { whole, datasets } = parcelIn(memory, job.layouts[series], cellCount(own.size));
      await readers[series](own, datasets);
      send(whole);
    }
  };

  // An unstable run need not fail: it can settle into a checkerboard that is physical and wrong.
  let warned = job.input.time.allow_unstable;
  const watchLimit = async (): Promise<void> => {
    const past = warned || simulation.step === 0 ? undefined : await simulation.pastLimit();
    if (!past) return;
    warned = true;
    const where = `at step ${simulation.step}, cell (${past.cell.join(", ")})`;
    const line = `${where}, time.dt is past the stability limit (${past.failure}); the results may be wrong`;
    if (rank === 0) warnings.postMessage(line);
  };

  /** Stops early if a step may have failed. Until then, a GPU is never waited for with nothing to do. */
  const stepTo = async (last: number): Promise<void> => {
    device.meter.on = job.profile;
    do {
      if (rank === 0) progress[0] = simulation.step;
      communicator.throwIfAbandoned();
      await simulation.takeStep();
    } while (
      simulation.step < last &&
      !(simulation.step % STEPS_IN_BATCH === 0 && (await simulation.patch.needsLook()))
    );
    device.submit();
    device.meter.on = false;
  };

  let fault = await begin(job, simulation);
  let due = job.writesFirst;
  let seconds = 0;
  let secondsToFirstStep: number | undefined;
  while (!fault) {
    if (due.length > 0 || simulation.step === job.firstStep) await watchLimit();
    for (const series of due) await write(series);
    if (simulation.step >= job.input.time.steps) break;
    secondsToFirstStep ??= process.uptime();
    const start = performance.now();
    await stepTo(nextDue(job, simulation.step));
    fault = await simulation.firstFault();
    seconds += (performance.now() - start) / 1000;
    due = dueAt(job, simulation.step);
  }
  order("finish");
  const profiles =
    job.profile && secondsToFirstStep !== undefined
      ? allGather(communicator, { reading: await device.readMeter(), seconds, secondsToFirstStep })
      : undefined;
  return { step: simulation.step, seconds, fault, profiles };
}

export async function stepPatch(task: Task): Promise<PatchResult> {
  const device = await openDevice(task.job.device, task.job.steadyBytes);
  try {
    return await live(task, device);
  } finally {
    device.close();
  }
}
