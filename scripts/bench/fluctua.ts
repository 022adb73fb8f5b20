/** Runs a case as a user would: the command, in a process of its own. */
import { spawnSync } from "node:child_process";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Summary } from "../../src/index.js";
import type { Backend } from "../../src/kernel/devices/device.js";
import type { Precision } from "../../src/kernel/language/index.js";
import { packageFile } from "../../src/kernel/package-files.js";
import type { Triple } from "../../src/kernel/space.js";
import { type FluidName, inputOf } from "./gases.js";

export interface Case {
  gas: FluidName;
  cells: Triple;
  backend: Backend;
  precision: Precision;
  workers: number;
  statistics?: boolean;
}

/** Throws what the command says if it fails. */
export function runCase(
  { gas, cells, backend, precision, workers, statistics }: Case,
  steps: number,
  profile: boolean,
  folder: string,
): Summary {
  const [file, out] = [join(folder, "case.toml"), join(folder, "out")];
  writeFileSync(file, inputOf(gas, cells, steps, statistics));
  const machine = ["--backend", backend, "--precision", precision, "--workers", String(workers)];
  const words = [packageFile("bin", "fluctua.js"), "run", file, "--out", out, "--quiet", ...machine];
  try {
    const { status, signal, stderr } = spawnSync(process.execPath, profile ? [...words, "--profile"] : words, {
      encoding: "utf8",
    });
    if (status !== 0) throw new Error(stderr.trim() || `the run ended with ${signal ?? status}`);
    return JSON.parse(readFileSync(join(out, "summary.json"), "utf8"));
  } finally {
    rmSync(out, { recursive: true, force: true });
  }
}
