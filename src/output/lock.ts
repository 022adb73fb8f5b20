/**
 * Keeps two runs out of one folder. The lock is the system's (a POSIX record lock), so it holds across the nodes of a shared
 * file system, and ends with its process, however that ends. The file only says whose it is.
 */
import {
  closeSync,
  fstatSync,
  ftruncateSync,
  openSync,
  readFileSync,
  realpathSync,
  rmSync,
  statSync,
  writeSync,
} from "node:fs";
import { constants, hostname } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { refuse } from "../input/faults.js";
import { loadKoffi } from "../kernel/native.js";

const F_TLOCK = 2;
const F_OFD_SETLK = 37;
/** A `struct flock` that asks for a write lock. */
const WHOLE_FILE = [1, ...new Array(15).fill(0)];
/** A process that was just killed may take a moment to let go. */
const PATIENCE = { tries: 20, milliseconds: 50 };

/** Elsewhere than on Linux a lock belongs to a process, and closing any descriptor of the file ends it. So runs in one process look here. */
const heldHere = new Set<string>();

function attempt(descriptor: number): "taken" | "held" | "unsupported" {
  try {
    const koffi = loadKoffi();
    const system = koffi.load(null);
    // Linux's own kind belongs to the descriptor, and so also keeps out other threads.
    const failed =
      process.platform === "linux"
        ? system.func("int fcntl(int, int, void *)")(descriptor, F_OFD_SETLK, Int16Array.from(WHOLE_FILE))
        : system.func("int lockf(int, int, long)")(descriptor, F_TLOCK, 0);
    if (!failed) return "taken";
    return [constants.errno.EAGAIN, constants.errno.EACCES].includes(koffi.errno()) ? "held" : "unsupported";
  } catch {
    return "unsupported";
  }
}

/** All that can be told without locks: whether the holder is a living process of this machine. */
function livesHere(holder: string): boolean {
  const [, pid, host] = /^process (\d+) on (.*)$/.exec(holder) ?? [];
  try {
    return host === hostname() && Number(pid) !== process.pid && process.kill(Number(pid), 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

/** Returns what releases it. Throws an InputError if another run has the folder, or the system's error. */
export async function lockFolder(folder: string, onWarning?: (line: string) => void): Promise<() => void> {
  const path = join(realpathSync(folder), ".lock");
  const inUse = (holder: string): never => refuse(folder, `is being written by another run (${holder || "starting"})`);
  if (heldHere.has(path)) inUse("in this program");
  heldHere.add(path);
  try {
    for (let tries = 1; ; tries++) {
      const descriptor = openSync(path, "a+");
      const found = attempt(descriptor);
      const holder = readFileSync(descriptor, "utf8").trim().slice(0, 200);
      // A run that ends removes the file, and a lock on that one would keep nobody out.
      const isCurrent = statSync(path, { throwIfNoEntry: false })?.ino === fstatSync(descriptor).ino;
      if (isCurrent && (found === "taken" || (found === "unsupported" && !livesHere(holder)))) {
        if (found === "unsupported")
          onWarning?.(`${folder} cannot be locked, so a run on another node is not kept out`);
        return sign(path, descriptor);
      }
      closeSync(descriptor);
      if (tries === PATIENCE.tries)
        inUse(found === "unsupported" ? `${holder}; if that is none, delete ${path}` : holder);
      await setTimeout(PATIENCE.milliseconds);
    }
  } catch (error) {
    heldHere.delete(path);
    throw error;
  }
}

function sign(path: string, descriptor: number): () => void {
  const tolerantly = (act: () => unknown): void => {
    try {
      act();
    } catch {
      // On a disk that is full or has turned read-only, the run's own files give the better error.
    }
  };
  tolerantly(() => {
    ftruncateSync(descriptor);
    writeSync(descriptor, `process ${process.pid} on ${hostname()}\n`);
  });
  return () => {
    tolerantly(() => rmSync(path));
    tolerantly(() => closeSync(descriptor));
    heldHere.delete(path);
  };
}
