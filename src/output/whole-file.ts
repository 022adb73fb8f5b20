/** A file appears whole or not at all: it is written under another name, flushed to the disk, and renamed. */
import { closeSync, fdatasync, fsyncSync, openSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { causeOf } from "../input/faults.js";

export const DRAFT_NAME = /^\..+\.\d+\.draft$/;

export class WriteError extends Error {
  constructor(path: string, cause: unknown) {
    super(`could not write ${path}: ${causeOf(cause)}`);
  }
}

function withDescriptor(path: string, mode: string, use: (descriptor: number) => void): void {
  const descriptor = openSync(path, mode);
  try {
    use(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** Another thread flushes after so many bytes. Left alone, the disk would idle until the flush at the end. */
const FLUSH_BYTES = 2 ** 25;

type Write = (draft: string, wrote: (bytes: number) => void) => void;

/** The system tells each descriptor once of a write that failed, so the flushes on the way have one of their own. */
function writeAndFlush(draft: string, write: Write): void {
  // Made here first, because the system names the cause of a refusal better than a library does.
  withDescriptor(draft, "w", (last) =>
    withDescriptor(draft, "r+", (onTheWay) => {
      let waiting = 0;
      write(draft, (bytes) => {
        waiting = (waiting + bytes) % FLUSH_BYTES;
        if (waiting < bytes) fdatasync(onTheWay, () => {});
      });
      fsyncSync(last);
    }),
  );
}

/** Of a large file, `write` should tell `wrote` as it goes along. */
export function writeWhole(path: string, write: Write): void {
  const draft = join(dirname(path), `.${basename(path)}.${process.pid}.draft`);
  try {
    writeAndFlush(draft, write);
    renameSync(draft, path);
  } catch (error) {
    try {
      rmSync(draft, { force: true });
    } catch {
      // The first failure is the one to report; a stray draft is removed by the next run.
    }
    throw new WriteError(path, error);
  }
  try {
    withDescriptor(dirname(path), "r", fsyncSync);
  } catch {
    // Some file systems cannot flush a folder. The rename is atomic there too.
  }
}

/** It may come in pieces. */
export function writeText(path: string, text: string | Iterable<string>): void {
  const pieces = typeof text === "string" ? [text] : text;
  writeWhole(path, (draft) =>
    withDescriptor(draft, "w", (descriptor) => {
      for (const piece of pieces) writeFileSync(descriptor, piece);
    }),
  );
}

export function writeJson(path: string, value: unknown): void {
  writeText(path, `${JSON.stringify(value, null, 2)}\n`);
}
