/**
 * The few calls of the system's MPI library that a run makes. MPI has two binary interfaces: a handle is the address of
 * a symbol in Open MPI, and a fixed integer in MPICH and its kin. Threads take turns under a lock of our own and never
 * wait inside a call, so the library need only be MPI_THREAD_SERIALIZED.
 */
import type { LibraryHandle } from "koffi";
import { loadKoffi } from "../kernel/native.js";

/** Plain data, with which any thread of the process reaches the library. */
export interface MpiAccess {
  library: string;
  lock: Int32Array;
}

export interface Transfer {
  sends: boolean;
  process: number;
  tag: number;
  bytes: Uint8Array;
}

/** The least that the standard lets a library offer. */
export const LARGEST_TAG = 32767;
/** Counts are `int`. */
export const LONGEST_TRANSFER = 2 ** 30;

const THREAD_SERIALIZED = 2;
/** MPI_MAX_LIBRARY_VERSION_STRING of MPICH, which is the larger. */
const VERSION_BYTES = 8192;
const LOCK_SPINS = 2000;

interface Handles {
  type: "void *" | "int";
  bytes: number;
  world: unknown;
  byte: unknown;
  ignoredStatuses: number;
}

function handlesOf(library: LibraryHandle): Handles {
  try {
    const [world, byte] = ["ompi_mpi_comm_world", "ompi_mpi_byte"].map((name) => library.symbol(name));
    return { type: "void *", bytes: 8, world, byte, ignoredStatuses: 0 };
  } catch {
    return { type: "int", bytes: 4, world: 0x44000000, byte: 0x4c00010d, ignoredStatuses: 1 };
  }
}

type Call = (...values: unknown[]) => void;

export class Mpi {
  private readonly library: LibraryHandle;
  private readonly handles: Handles;
  private readonly send: Call;
  private readonly receive: Call;
  private readonly test: Call;
  private readonly flag = new Int32Array(1);
  private requests = new Uint8Array(0);
  private started = 0;

  /** Throws if the library cannot be loaded, or is not MPI. */
  constructor(readonly access: MpiAccess) {
    // Open MPI's plug-ins look for its symbols in the global scope.
    this.library = loadKoffi().load(access.library, { global: true });
    this.handles = handlesOf(this.library);
    const { type } = this.handles;
    const transfer = ["void *", "int", type, "int", "int", type, "void *"];
    this.send = this.bind("MPI_Isend", transfer);
    this.receive = this.bind("MPI_Irecv", transfer);
    this.test = this.bind("MPI_Testall", ["int", "void *", "void *", "intptr_t"]);
  }

  /** Such as "Open MPI v4.1.4". */
  version(): string {
    const [text, length] = [Buffer.alloc(VERSION_BYTES), new Int32Array(1)];
    this.bind("MPI_Get_library_version", ["void *", "void *"])(text, length);
    return text
      .toString("utf8", 0, length[0])
      .split(/[,\n\0]/)[0]
      .replace(/\s+(Version:\s+)?/g, " ")
      .trim();
  }

  /** Once in a process. */
  initialise(): { rank: number; size: number } {
    const answer = (name: string, types: string[], ...values: unknown[]): number => {
      this.bind(name, [...types, "void *"])(...values, this.flag);
      return this.flag[0];
    };
    const provided = answer("MPI_Init_thread", ["void *", "void *", "int"], null, null, THREAD_SERIALIZED);
    if (provided < THREAD_SERIALIZED) throw new Error("it cannot be called from threads (MPI_THREAD_SERIALIZED)");
    const { type, world } = this.handles;
    return { rank: answer("MPI_Comm_rank", [type], world), size: answer("MPI_Comm_size", [type], world) };
  }

  finalise(): void {
    this.bind("MPI_Finalize", [])();
  }

  /** Ends every process. */
  abort(code: number): void {
    const { type, world } = this.handles;
    this.locked(() => this.bind("MPI_Abort", [type, "int"])(world, code));
  }

  /** The bytes belong to the library until `isDone`. V8 does not move an ArrayBuffer, but the caller must keep it alive. */
  start(transfers: readonly Transfer[]): void {
    const { world, byte, bytes: each } = this.handles;
    if (this.requests.length < each * transfers.length) this.requests = new Uint8Array(each * transfers.length);
    this.started = transfers.length;
    this.locked(() => {
      for (const [index, { sends, process, tag, bytes }] of transfers.entries()) {
        const request = this.requests.subarray(each * index);
        (sends ? this.send : this.receive)(bytes, bytes.length, byte, process, tag, world, request);
      }
    });
  }

  /** Of what this thread started last. Asking is also what moves the bytes. */
  isDone(): boolean {
    this.locked(() => this.test(this.started, this.requests, this.flag, this.handles.ignoredStatuses));
    return this.flag[0] !== 0;
  }

  private bind(name: string, types: string[]): Call {
    const call = this.library.func(name, "int", types);
    return (...values) => {
      const code = call(...values);
      if (code !== 0) throw new Error(`${name} failed with code ${code}`);
    };
  }

  private locked(use: () => void): void {
    const { lock } = this.access;
    for (let spin = 0; Atomics.compareExchange(lock, 0, 0, 1) !== 0; spin++) {
      if (spin > LOCK_SPINS) Atomics.wait(lock, 0, 1);
    }
    try {
      use();
    } finally {
      Atomics.store(lock, 0, 0);
      Atomics.notify(lock, 0, 1);
    }
  }
}
