/** Finds the checkpoint that a run resumes from: the file named, or the newest whole one in a folder. */
import { existsSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { causeOf, refuse } from "../input/faults.js";
import type { CheckpointHead, Inspection } from "../output/checkpoint.js";
import { RunFolder } from "../output/folder.js";
import { FORMAT_VERSION } from "../output/layout.js";
import type { Team } from "../parallel/communicator.js";
import { Thread } from "./thread.js";

export interface Source {
  file: string;
  head: CheckpointHead;
  /** The folder of its run, unless it was taken out of that. */
  home?: RunFolder;
}

/** The attributes are a few kilobytes, whatever the grid. */
const ATTRIBUTE_SECONDS = 30;

/** On a thread, which is not used again after a failure: damage can make the HDF5 library loop for ever, or fail on every later file. */
async function inspect(path: string, { rank, size }: Team): Promise<Inspection | { damage: string }> {
  const thread = Thread.take("inspector.js");
  const among = { rank, size };
  const read = async (): Promise<Inspection> => {
    await thread.call("default", { path, values: false, among }, { seconds: ATTRIBUTE_SECONDS });
    return thread.call("default", { path, values: true, among });
  };
  const damaged = (error: Error): { damage: string } => ({
    damage: error.name === "AbortError" ? `its attributes could not be read in ${ATTRIBUTE_SECONDS} s` : causeOf(error),
  });
  try {
    // A thread that cannot start says nothing about the file.
    await thread.call("ready").catch(({ message }) => refuse(path, message));
    return await read().catch(damaged);
  } finally {
    await thread.release();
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
