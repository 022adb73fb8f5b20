/** Finds the checkpoint that a run resumes from: the file named, or the newest whole one in a folder. */
import { existsSync, statSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { Piscina } from "piscina";
import { causeOf, refuse } from "../input/faults.js";
import { packageFile } from "../kernel/package-files.js";
import type { CheckpointHead, Inspection } from "../output/checkpoint.js";
import { RunFolder } from "../output/folder.js";
import { FORMAT_VERSION } from "../output/layout.js";

export interface Source {
  file: string;
  head: CheckpointHead;
  /** The folder of its run, unless it was taken out of that. */
  home?: RunFolder;
}

/** The attributes are a few kilobytes, whatever the grid. */
const ATTRIBUTE_SECONDS = 30;

/** Each file gets a thread of its own: damage can make the HDF5 library loop for ever, or fail on every later file. */
async function inspect(path: string): Promise<Inspection | { damage: string }> {
  const pool = new Piscina({
    filename: packageFile("dist", "workers", "inspector.js"),
    maxThreads: 1,
    atomics: "disabled",
  });
  try {
    await pool.run({ path, values: false }, { signal: AbortSignal.timeout(1000 * ATTRIBUTE_SECONDS) });
    return await pool.run({ path, values: true });
  } catch (error) {
    const stuck = (error as Error).name === "AbortError";
    return { damage: stuck ? `its attributes could not be read in ${ATTRIBUTE_SECONDS} s` : causeOf(error) };
  } finally {
    await pool.destroy();
  }
}

async function headOf(file: string): Promise<CheckpointHead | { damage: string }> {
  const found = await inspect(file);
  if (!("laterVersion" in found)) return found;
  const known = `this release reads up to ${FORMAT_VERSION}`;
  return refuse(file, `is ${found.laterVersion}, but ${known}; update Fluctua`, "format_version");
}

export async function findSource(path: string, onWarning?: (line: string) => void): Promise<Source> {
  if (!existsSync(path)) refuse(path, "no such folder or file");
  if (!statSync(path).isDirectory()) {
    const head = await headOf(path);
    if ("damage" in head) refuse(path, `is not a whole checkpoint: ${head.damage}`);
    const holder = dirname(resolve(path));
    return { file: path, head, home: basename(holder) === "checkpoints" ? new RunFolder(dirname(holder)) : undefined };
  }
  const home = new RunFolder(path);
  const files = home.stepsOf("checkpoints").map((step) => home.fileAt("checkpoints", step));
  for (const file of files.toReversed()) {
    const head = await headOf(file);
    if (!("damage" in head)) return { file, head, home };
    onWarning?.(`passing over ${file}, which is damaged: ${head.damage}`);
  }
  return refuse(path, `has no ${files.length > 0 ? "whole " : ""}checkpoint to resume from`);
}
