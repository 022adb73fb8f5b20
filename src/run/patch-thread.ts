/** The life of one patch: start, step, and hand output to the writer. The coordinator takes no part in a step. */
import type { Device } from "../kernel/devices/device.js";
import type { Fault } from "../kernel/fault-list.js";
import { cellCount } from "../kernel/space.js";
import { SERIES, type Series } from "../output/folder.js";
import { allGather } from "../parallel/communicator.js";
import { StepFailure } from "../solvers/settings.js";
import { openDevice, setUpDevice } from "./backends.js";
import { Clock } from "./clock.js";
import type { Failure, Job, PatchResult, Task } from "./job.js";
import { Seating } from "./seating.js";
import { Sender } from "./sender.js";
import { Simulation } from "./simulation.js";
import { StopVote } from "./stopping.js";

/** This often the patches ask each other whether a step has failed. It is also the most steps in a submit to a GPU. */
const STEPS_IN_BATCH = 64;

/** A stop adds no fields, so that the frames are those of an unbroken run. */
function dueAt({ input }: Job, step: number, stopped: boolean): Series[] {
  const every = { fields: input.output.fields_every, checkpoints: stopped ? 1 : input.output.checkpoint_every };
  return SERIES.filter((series) => step === input.time.steps || step % every[series] === 0);
}

/** The first step after this one at which anything is due. */
function nextDue({ input: { output, time } }: Job, step: number): number {
  const everies = [output.fields_every, output.checkpoint_every].filter((every) => every > 0);
  return Math.min(time.steps, ...everies.map((every) => step - (step % every) + every));
}

async function begin(job: Job, simulation: Simulation): Promise<Fault | undefined> {
  const { checkpoint, firstStep, samples } = job;
  const { statistics, patch, memory } = simulation;
  // Loaded on demand, as HDF5 costs each thread time and memory.
  const stored = checkpoint && { path: checkpoint, ...(await import("../output/checkpoint.js")) };
  if (stored && memory.values.length > 0) memory.values.set(stored.readMemory(stored.path));
  memory.upload();
  const fault = stored
    ? await simulation.load(firstStep, stored.stateReader(stored.path))
    : await simulation.start(setUpDevice(job.device.compiler, cellCount(patch.block.box.size)));
  if (stored && samples !== undefined) {
    stored.readAccumulators(stored.path, (read) => statistics?.load(samples, (name, sites) => read(name, sites?.own)));
  } else if (!fault) await statistics?.record(firstStep, simulation.moment.time);
  return fault;
}

async function live(task: Task, device: Device): Promise<PatchResult> {
  const { job, progress, warnings } = task;
  const seating = new Seating(job);
  const { communicator, local } = seating.connect(task);
  const { rank } = communicator;
  const clock = new Clock(job.input, job.origin, job.dt);
  const simulation = new Simulation(job, device, communicator, job.partition, clock);
  const sender = new Sender(job, simulation, seating);
  const vote = new StopVote(communicator, task.stop);
  let stopped = false;

  // An unstable run need not fail: it can settle into a checkerboard that is physical and wrong.
  let warned = job.input.time.allow_unstable || job.input.time.safety !== undefined;
  const watchLimit = async (): Promise<void> => {
    const past = warned || simulation.step === 0 ? undefined : await simulation.pastLimit();
    if (!past) return;
    warned = true;
    const where = `at step ${simulation.step}, cell (${past.cell.join(", ")})`;
    const line = `${where}, time.dt is past the stability limit (${past.failure}); the results may be wrong`;
    if (rank === 0) warnings.postMessage(line);
  };

  /** Ends early if a step may have failed, or the run is to stop. Until then, a GPU is never waited for with nothing to do. */
  const stepTo = async (last: number): Promise<void> => {
    device.meter.on = job.profile;
    do {
      if (rank === 0) progress[0] = simulation.step;
      local.throwIfAbandoned();
      await simulation.takeStep();
      stopped = vote.passes();
    } while (
      !stopped &&
      simulation.step < last &&
      !(simulation.step % STEPS_IN_BATCH === 0 && (await simulation.patch.needsLook()))
    );
    device.submit();
    device.meter.on = false;
  };

  /** A state that has failed is the likely reason why a solver does. */
  const asFault = async (error: unknown): Promise<Failure> => {
    if (!(error instanceof StepFailure)) throw error;
    return (await simulation.firstFault()) ?? { failure: error.message, step: simulation.step + 1 };
  };

  let fault: Failure | undefined = await begin(job, simulation).catch(asFault);
  let due = job.writesFirst;
  let seconds = 0;
  let secondsToFirstStep: number | undefined;
  while (!fault) {
    if (due.length > 0 || simulation.step === job.firstStep) await watchLimit();
    for (const series of due) await sender[series]();
    if (stopped || simulation.step >= job.input.time.steps) break;
    secondsToFirstStep ??= process.uptime();
    const start = performance.now();
    fault = await stepTo(nextDue(job, simulation.step)).then(() => simulation.firstFault(), asFault);
    seconds += (performance.now() - start) / 1000;
    due = dueAt(job, simulation.step, stopped);
  }
  sender.finish();
  const profiles =
    job.profile && secondsToFirstStep !== undefined
      ? allGather(communicator, { reading: await device.readMeter(), seconds, secondsToFirstStep })
      : undefined;
  const time = clock.timeAt(fault ? Math.max(job.firstStep, fault.step - 1) : simulation.step);
  return { step: simulation.step, time, seconds, fault, profiles, solves: simulation.patch.solves };
}

let opened: Device | undefined;

/** A task of its own, as the coordinator has the threads take their cards one at a time. */
export async function open({ job, thread }: Pick<Task, "job" | "thread">): Promise<void> {
  opened = await openDevice(job.device, job.steadyBytes, job.cards?.[thread]);
}

export async function stepPatch(task: Task): Promise<PatchResult> {
  const device = opened as Device;
  opened = undefined;
  try {
    return await live(task, device);
  } finally {
    device.close();
  }
}
