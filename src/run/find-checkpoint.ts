/** Finds the checkpoint that a run resumes from: the file named, or the newest whole one in a folder. */
import { existsSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { Piscina } from "piscina";
import { causeOf, refuse } from "../input/faults.js";
import { packageFile } from "../kernel/package-files.js";
import type { CheckpointHead, Inspection } from "../output/checkpoint.js";
import { RunFolder } from "../output/folder.js";
import { FORMAT_VERSION } from "../output/layout.js";
import type { Team } from "../parallel/communicator.js";

export interface Source {
  file: string;
  head: CheckpointHead;
  /** The folder of its run, unless it was taken out of that. */
  home?: RunFolder;
}

/** The attributes are a few kilobytes, whatever the grid. */
const ATTRIBUTE_SECONDS = 30;

/** Each file gets a thread of its own: damage can make the HDF5 library loop for ever, or fail on every later file. */
async function inspect(path: string, { rank, size }: Team): Promise<Inspection | { damage: string }> {
  const pool = new Piscina({ maxThreads: 1, atomics: "disabled" });
  const filename = packageFile("dist", "workers", "inspector.js");
  const among = { rank, size };
  const read = async (): Promise<Inspection> => {
    await pool.run({ path, values: false, among }, { filename, signal: AbortSignal.timeout(1000 * ATTRIBUTE_SECONDS) });
    return pool.run({ path, values: true, among }, { filename });
  };
  const damaged = (error: Error): { damage: string } => ({
    damage: error.name === "AbortError" ? `its attributes could not be read in ${ATTRIBUTE_SECONDS} s` : causeOf(error),
  });
  try {
    // A thread that cannot start says nothing about the file.
    await pool.run(undefined, { filename, name: "ready" }).catch(({ message }) => refuse(path, message));
    return await read().catch(damaged);
  } finally {
    await pool.destroy();
  }
}

/** The processes share out its files. */
async function headOf(file: string, team: Team): Promise<CheckpointHead | { damage: string }> {
  const all = team.gather(await inspect(file, team));
  const found = all.find((each) => "damage" in each) ?? all[0];
  if (!("laterVersion" in found)) return found;
  const known = `this release reads up to ${FORMAT_VERSION}`;
  return refuse(file, `is ${found.laterVersion}, but ${known}; update Fluctua`, "format_version");
}

export async function findSource(path: string, team: Team, onWarning?: (line: string) => void): Promise<Source> {
  if (!existsSync(path)) refuse(path, "no such folder or file");
  if (!statSync(path).isDirectory()) {
    const head = await headOf(path, team);
    if ("damage" in head) refuse(path, `is not a whole checkpoint: ${head.damage}`);
    const above = new RunFolder(dirname(dirname(resolve(path))));
    return { file: path, head, home: above.fileAt("checkpoints", head.step) === resolve(path) ? above : undefined };
  }
  const [named, above] = [new RunFolder(path), new RunFolder(join(path, ".."))];
  const home = basename(resolve(path)) === "checkpoints" && named.contents().length === 0 ? above : named;
  const [steps] = team.gather(home.stepsOf("checkpoints"));
  const files = steps.map((step) => home.fileAt("checkpoints", step));
  for (const file of files.toReversed()) {
    const head = await headOf(file, team);
    if (!("damage" in head)) return { file, head, home };
    onWarning?.(`passing over ${file}, which is damaged: ${head.damage}`);
  }
  const remedy = files.length === 0 && existsSync(home.input) ? "; start it again with `fluctua run --force`" : "";
  return refuse(path, `has no ${files.length > 0 ? "whole " : ""}checkpoint to resume from${remedy}`);
}
