/** What the coordinator tells its threads, and what they answer. */
import type { MessagePort } from "node:worker_threads";
import type { SolveTally } from "../grid/patch.js";
import type { Fault } from "../kernel/fault-list.js";
import type { Moment } from "../output/checkpoint.js";
import type { Series } from "../output/folder.js";
import type { GridFileLayout } from "../output/layout.js";
import type { Mailboxes } from "../parallel/mailboxes.js";
import type { MpiAccess } from "../parallel/mpi.js";
import type { Partition } from "../parallel/partition.js";
import type { DeviceChoice } from "./backends.js";
import type { Card } from "./gpu-probe.js";
import type { PatchProfile } from "./profile.js";
import type { Problem } from "./simulation.js";

/** Plain data. */
export interface Job extends Problem {
  device: DeviceChoice;
  partition: Partition;
  /** The box of each process, and which of them this is. */
  ranks: Partition;
  process: number;
  mpi?: MpiAccess;
  /** Tells the files of this command from those of any other. */
  launch: string;
  spins: boolean;
  /** One for each patch of this process. */
  cards?: Card[];
  /** What each patch may spend on steady stages. */
  steadyBytes: number;
  profile: boolean;
  folder: string;
  layouts: Record<Series, GridFileLayout>;
  inputText: string;
  firstStep: number;
  /** When the time step last changed, and what it has been since, if it is known. */
  origin: Moment;
  dt?: number;
  /** Those in the checkpoint, if its statistics go on. */
  samples?: number;
  /** The file to start from, if not from the initial state. */
  checkpoint?: string;
  /** What to write before the first step. */
  writesFirst: (Series | "statistics")[];
}

export interface Task {
  job: Job;
  /** Within the process. The writer's is the one after the last patch's. */
  thread: number;
  mailboxes: Mailboxes;
  /** Shared with the coordinator: the number of steps completed, or NaN until stepping begins. */
  progress: Float64Array;
  /** Set to 1 by the coordinator, for a stop with a checkpoint. */
  stop: Int32Array;
  /** Takes a line of text, which the user sees at once. */
  warnings: MessagePort;
}

/** That of a solver has no cell. */
export type Failure = Pick<Fault, "failure" | "step"> & Partial<Fault>;

export interface PatchResult {
  step: number;
  /** Of the last step that did not fail, as far as the time step was then what it is now. */
  time: number;
  /** Spent on steps, not on starting or on output. */
  seconds: number;
  fault?: Failure;
  solves: Record<string, SolveTally>;
  /** One for each patch, if the job asks for it. */
  profiles?: PatchProfile[];
}

export interface Outcome extends PatchResult {
  /** Of each checkpoint, if the job asks for a profile. */
  checkpointSeconds: number[];
}
