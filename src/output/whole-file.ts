/** A file appears whole or not at all: it is written under another name, flushed to the disk, and renamed. */
import { closeSync, fsyncSync, openSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { causeOf } from "../input/faults.js";

export const DRAFT_NAME = /^\..+\.\d+\.draft$/;

export class WriteError extends Error {
  constructor(path: string, cause: unknown) {
    super(`could not write ${path}: ${causeOf(cause)}`);
  }
}

function flush(path: string, mode: "r" | "r+"): void {
  const descriptor = openSync(path, mode);
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

export function writeWhole(path: string, write: (draft: string) => void): void {
  const draft = join(dirname(path), `.${basename(path)}.${process.pid}.draft`);
  try {
    // Made here first, because the system names the cause of a refusal better than a library does.
    writeFileSync(draft, "");
    write(draft);
    flush(draft, "r+");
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
    flush(dirname(path), "r");
  } catch {
    // Some file systems cannot flush a folder. The rename is atomic there too.
  }
}

/** It may come in pieces. */
export function writeText(path: string, text: string | Iterable<string>): void {
  writeWhole(path, (draft) => {
    const descriptor = openSync(draft, "w");
    try {
      for (const piece of typeof text === "string" ? [text] : text) writeFileSync(descriptor, piece);
    } finally {
      closeSync(descriptor);
    }
  });
}

export function writeJson(path: string, value: unknown): void {
  writeText(path, `${JSON.stringify(value, null, 2)}\n`);
}
