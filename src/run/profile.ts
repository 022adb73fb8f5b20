/** Where the time of a step goes. Every figure is for one step, and is the mean over the patches. */
import { HALO_KERNELS } from "../grid/halo.js";
import { NO_TRAFFIC, type Reading, type Traffic } from "../kernel/meter.js";

export interface PartProfile {
  name: string;
  seconds: number;
  /** For one cell in one launch: the arithmetic and logic, and how many of those are quotients or roots. */
  operations: number;
  slow_operations: number;
  precision: "f32" | "f64";
  /** Summed over the launches in which it ran. */
  cells: number;
}

export interface KernelProfile {
  name: string;
  seconds: number;
  launches: number;
  /** Summed over those launches. */
  cells: number;
  /** Of fields and kept noise, read or written for one cell in one launch. */
  bytes_per_cell: number;
  parts: PartProfile[];
}

export interface GpuCounts {
  dispatches: number;
  submits: number;
  round_trips: number;
  peeks: number;
  bytes_to_host: number;
  bytes_to_device: number;
  bytes_on_device: number;
  /** Not for one step, but for all: the first steps make what the others use. */
  objects_created_in_all: number;
}

export interface Profile {
  seconds: number;
  kernels: KernelProfile[];
  /** The kernels that fill halos, and the messages, which include waiting for the slowest patch. */
  halos: { kernel_seconds: number; message_seconds: number };
  /** What is left: launching, and looking for faults. */
  other_seconds: number;
  gpu?: GpuCounts;
  /** These two are of the whole process: its age at the first step, and its greatest resident size. */
  seconds_to_first_step: number;
  peak_memory_bytes: number;
  /** How long each checkpoint took to write, until it was safe on the disk. */
  checkpoint_seconds: number[];
}

/** What a patch has measured over all its steps. */
export interface PatchProfile {
  reading: Reading;
  seconds: number;
  secondsToFirstStep: number;
}

const total = (values: number[]): number => values.reduce((a, b) => a + b, 0);

/** Every patch builds the same kernels in the same order. */
export function profileOf(patches: PatchProfile[], steps: number, checkpointSeconds: number[]): Profile {
  const mean = (value: (patch: PatchProfile) => number): number => total(patches.map(value)) / (patches.length * steps);
  const all = patches[0].reading.kernels.map(({ name, bytesPerCell, parts }, kernel): KernelProfile => {
    const timed = parts.map(({ name, operations, slow, precision }, part) => ({
      name,
      seconds: mean(({ reading }) => reading.kernels[kernel].parts[part].seconds),
      operations,
      slow_operations: slow,
      precision,
      cells: mean(({ reading }) => reading.kernels[kernel].parts[part].cells),
    }));
    return {
      name,
      seconds: total(timed.map(({ seconds }) => seconds)),
      launches: mean(({ reading }) => reading.kernels[kernel].launches),
      cells: mean(({ reading }) => reading.kernels[kernel].cells),
      bytes_per_cell: bytesPerCell,
      parts: timed,
    };
  });
  const ofHalos = ({ name }: KernelProfile): boolean => Object.values(HALO_KERNELS).includes(name);
  const secondsIn = (kernels: KernelProfile[]): number => total(kernels.map(({ seconds }) => seconds));
  const seconds = mean((patch) => patch.seconds);
  const messageSeconds = mean(({ reading }) => reading.messageSeconds);
  const count = (what: keyof Traffic): number => mean(({ reading }) => (reading.traffic ?? NO_TRAFFIC)[what]);
  return {
    seconds,
    kernels: all.filter((kernel) => kernel.launches > 0 && !ofHalos(kernel)),
    halos: { kernel_seconds: secondsIn(all.filter(ofHalos)), message_seconds: messageSeconds },
    // A GPU computes while messages pass.
    other_seconds: Math.max(0, seconds - secondsIn(all) - messageSeconds),
    gpu: patches[0].reading.traffic && {
      dispatches: count("dispatches"),
      submits: count("submits"),
      round_trips: count("roundTrips"),
      peeks: count("peeks"),
      bytes_to_host: count("bytesToHost"),
      bytes_to_device: count("bytesToDevice"),
      bytes_on_device: count("bytesOnDevice"),
      objects_created_in_all: Math.round(steps * count("objectsCreated")),
    },
    seconds_to_first_step: Math.max(...patches.map(({ secondsToFirstStep }) => secondsToFirstStep)),
    checkpoint_seconds: checkpointSeconds,
    peak_memory_bytes: 1024 * process.resourceUsage().maxRSS,
  };
}
