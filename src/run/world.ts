/**
 * The processes of a run: this one alone, or the ranks that `mpirun` or `srun` started. All of them run the same code,
 * and only the leader, rank 0, speaks and changes the folder.
 */
import { fstatSync, readFileSync } from "node:fs";
import { availableParallelism, freemem, hostname } from "node:os";
import { setTimeout } from "node:timers/promises";
import { InputError, type InputFault, printable, refuse } from "../input/faults.js";
import { times } from "../kernel/space.js";
import { ClusterCommunicator, MOST_THREADS } from "../parallel/cluster.js";
import { ALONE, allGather, type Communicator, type Team } from "../parallel/communicator.js";
import { type Launch, launchOf } from "../parallel/launcher.js";
import { Mpi } from "../parallel/mpi.js";

/** A run that began and could not finish. What it had written is whole. */
export class RunError extends Error {
  override readonly name = "RunError";
}

/** What each process may count on. It is the same on all of them. */
export interface Allowance {
  cores: number;
  /** Whether a node has more ranks than cores. */
  crowded: boolean;
  bytes: number;
}

interface Failure {
  message: string;
  file?: string;
  faults?: InputFault[];
}

/** Errors that every rank knows of, and throws. */
const common = new WeakSet<object>();
/** When all ranks fail alike, the leader's words end the job before the others repeat them. */
const LEADER_FIRST_MILLISECONDS = 500;

function coresText(): string {
  try {
    return /^Cpus_allowed_list:\s*(.*)/m.exec(readFileSync("/proc/self/status", "utf8"))?.[1] ?? "";
  } catch {
    return "";
  }
}

export class World implements Team {
  readonly rank: number;
  readonly size: number;
  /** Whether others may be waiting for this rank. */
  isBusy = false;
  /** Once `abort` was called. It never settles. */
  aborted?: Promise<void>;

  constructor(
    private readonly communicator: Communicator,
    readonly mpi?: Mpi,
    readonly description = "",
  ) {
    ({ rank: this.rank, size: this.size } = communicator);
  }

  get leads(): boolean {
    return this.rank === 0;
  }

  /** Within `together`, it throws on every rank if one has failed instead of calling it. */
  gather<T>(value: T): T[] {
    return this.share({ value }).map((each) => each.value as T);
  }

  async fromLeader<T>(find: () => T | Promise<T>): Promise<T> {
    return this.gather(this.leads ? await find() : undefined)[0] as T;
  }

  /** Whatever one rank throws in `act`, all do. */
  async together<T>(act: () => Promise<T>): Promise<T> {
    if (this.size === 1) return act();
    this.isBusy = true;
    try {
      const result = await act();
      this.gather(undefined);
      return result;
    } catch (error) {
      if (this.isCommon(error)) throw error;
      const { message, file, faults } = error as InputError;
      this.share({ failure: { message, file, faults } });
      throw error;
    } finally {
      this.isBusy = false;
    }
  }

  /** For a failure while threads are stepping: they cannot be called back from MPI, so the launcher ends them all. */
  abort(message: string): void {
    const end = async (): Promise<void> => {
      if (!this.leads) await setTimeout(LEADER_FIRST_MILLISECONDS);
      console.error(printable(`error: ${this.title(this.rank)}: ${message}`));
      // The launcher may drop output that it has not yet passed on.
      await setTimeout(LEADER_FIRST_MILLISECONDS / 5);
      this.mpi?.abort(1);
    };
    this.aborted ??= end();
  }

  /** Whether every rank has thrown this error. */
  isCommon(error: unknown): boolean {
    return common.has(error as object);
  }

  /** Ranks share the memory of their node, and the cores to which they are all bound. */
  allowance(): Allowance {
    const bytes = Math.min(freemem(), process.constrainedMemory() || Infinity);
    const all = this.gather({ host: hostname(), bound: coresText(), cores: availableParallelism(), bytes });
    const shares = all.map((own) => {
      const onNode = all.filter(({ host }) => host === own.host);
      return {
        cores: own.cores / onNode.filter(({ bound }) => bound === own.bound).length,
        bytes: own.bytes / onNode.length,
      };
    });
    const least = (name: "cores" | "bytes"): number => Math.min(...shares.map((each) => each[name]));
    return { cores: Math.max(1, Math.floor(least("cores"))), crowded: least("cores") < 1, bytes: least("bytes") };
  }

  private title(rank: number, host = hostname()): string {
    return `rank ${rank} on ${host}`;
  }

  private share(own: { value?: unknown; failure?: Failure }): { value?: unknown }[] {
    const all = allGather(this.communicator, { ...own, host: own.failure && hostname() });
    const rank = all.findIndex(({ failure }) => failure);
    if (rank < 0) return all;
    const { message, file = "", faults } = all[rank].failure as Failure;
    const where = rank > 0 ? ` (${this.title(rank, all[rank].host)})` : "";
    const error = faults
      ? new InputError(
          file,
          faults.map(({ key, cause }) => ({ key, cause: cause + where })),
        )
      : new RunError(message + where);
    common.add(error);
    throw error;
  }
}

export const SOLO = new World(ALONE);

/** Whether another rank tells the user of this error. */
export function isToldByLeader(error: unknown): boolean {
  return common.has(error as object) && !launched?.leads;
}

function loadMpi({ sign, libraries }: Launch): Mpi {
  const lock = new Int32Array(new SharedArrayBuffer(4));
  // UCX would take over the fault by which WebAssembly checks its bounds.
  process.env.UCX_HANDLE_ERRORS ??= "none";
  const causes: string[] = [];
  for (const library of libraries) {
    try {
      return new Mpi({ library, lock });
    } catch (error) {
      causes.push(`${library}: ${(error as Error).message.replace(/^Failed to load shared library: /, "")}`);
    }
  }
  const remedy = "Load your MPI module, or set FLUCTUA_MPI to the library's path";
  return refuse("", `this was launched under MPI (${sign} is set), but no MPI library loads: ${causes[0]}. ${remedy}`);
}

/** MPICH's launcher hands each rank a socket, which npx does not pass on. */
function hasLostSocket({ PMI_FD }: NodeJS.ProcessEnv): boolean {
  try {
    return PMI_FD !== undefined && !fstatSync(Number(PMI_FD)).isSocket();
  } catch {
    return true;
  }
}

function start(launch: Launch): World {
  if (hasLostSocket(process.env))
    refuse(
      "",
      "the launcher's connection (PMI_FD) did not reach this rank, as happens through npx; have it start node_modules/.bin/fluctua",
    );
  const mpi = loadMpi(launch);
  const description = mpi.version();
  const { rank, size } = mpi.initialise();
  if (launch.size === undefined ? rank !== Number(process.env.PMIX_RANK) : size !== launch.size) {
    mpi.finalise();
    const remedy = "Set FLUCTUA_MPI to the launcher's own library, or give srun an --mpi that this one speaks";
    refuse(
      "",
      `${launch.sign} is ${process.env[launch.sign]}, but ${description} sees ${size}: they do not belong together. ${remedy}`,
    );
  }
  const addresses = times(size, (process) => ({ process, thread: MOST_THREADS - 1 }));
  const world = new World(new ClusterCommunicator(rank, size, addresses, ALONE, mpi, false), mpi, description);
  // A rank that ends without this makes the launcher end the others, which is right if they wait for it.
  process.once("exit", () => world.isBusy || mpi.finalise());
  return size > 1 ? world : SOLO;
}

let launched: World | undefined;

/** With `mpi`, the ranks that this process was launched among, if any. Throws an InputError if it cannot reach them. */
export function worldOf({ mpi }: { mpi?: boolean }): World {
  const launch = mpi ? launchOf(process.env) : undefined;
  if (!launch) return SOLO;
  launched ??= start(launch);
  return launched;
}
