/** Starting from the initial state: in a new run, or again in one that died before its first checkpoint. */
import { existsSync, readFileSync, rmSync } from "node:fs";
import { z } from "zod";
import { causeOf, refuse } from "../input/faults.js";
import type { RunFolder } from "../output/folder.js";
import { FORMAT_VERSION } from "../output/layout.js";
import { BACKENDS } from "./backends.js";
import type { Beginning } from "./coordinator.js";

/** What a run that has no checkpoint yet must be started with again. */
export const STARTING = z.object({
  format_version: z.number(),
  backend: z.enum(BACKENDS),
  precision: z.enum(["f32", "f64"]),
});

/** Nothing if there is no such file. */
export function readRecord<T extends { format_version: number }>(path: string, schema: z.ZodType<T>): T | undefined {
  if (!existsSync(path)) return undefined;
  let parsed: z.ZodSafeParseResult<T>;
  try {
    parsed = schema.safeParse(JSON.parse(readFileSync(path, "utf8").replace(/^\uFEFF/, "")));
  } catch (error) {
    return refuse(path, `cannot be read: ${causeOf(error)}`);
  }
  const { data: found, error } = parsed;
  if (error) return refuse(path, error.issues[0].message, error.issues[0].path.join(".") || undefined);
  if (found.format_version <= FORMAT_VERSION) return found;
  const known = `this release reads up to ${FORMAT_VERSION}`;
  return refuse(path, `is ${found.format_version}, but ${known}; update Fluctua`, "format_version");
}

export function fromTheStart(folder: RunFolder): Beginning {
  return { firstStep: 0, origin: { step: 0, time: 0 }, makeWay: () => folder.clear() };
}

/** Moves aside what the folder has, where `fromTheStart` removes it. */
export function onceMore(folder: RunFolder, hasStatistics: boolean, onWarning?: (line: string) => void): Beginning {
  const makeWay = (): void => {
    const aside = folder.supersedeAfter(-1, hasStatistics ? "starts" : "lacks");
    if (aside) onWarning?.(`the files that resuming would replace were moved to ${aside}`);
    rmSync(folder.xdmf, { force: true });
  };
  return { ...fromTheStart(folder), makeWay };
}
