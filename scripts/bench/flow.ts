/**
 * `npm run bench -- --flow`: a step of incompressible flow at equilibrium, with two Stokes solves, in the set-up of FHDeX's
 * equilibrium test; and the iterations of GMRES as the grid grows.
 */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "smol-toml";
import { secondsText, short } from "../../src/cli/profile.js";
import { tableText } from "../../src/cli/table.js";
import type { Summary } from "../../src/index.js";
import type { Table } from "../../src/input/document.js";
import { cellCount, perAxis, type Triple } from "../../src/kernel/space.js";
import { RunFolder } from "../../src/output/folder.js";
import { command } from "./scale.js";

export interface FlowRow {
  name: string;
  cells: Triple;
  workers: number;
  /** The best of the repeats. */
  seconds_per_step: number;
  bytes_per_cell: number;
  /** Of a solve. */
  iterations?: number;
}

const WALLS = { boundary: { z: { kind: "no-slip" } } };
const GMRES = { ...WALLS, solver: { method: "gmres", restart: 5, tolerance: 1e-12 } };
const LIQUID = {
  model: "incompressible",
  fluid: { density: 1, viscosity: 1, temperature: 1 },
  scheme: { algorithm: "implicit-trapezoidal" },
  initial: { fluctuations: true },
};
const SET_UPS: Record<string, Table> = {
  periodic: LIQUID,
  "two walls": { ...LIQUID, ...WALLS },
  "two walls, GMRES": { ...LIQUID, ...GMRES },
  "two walls, with a solute": {
    ...LIQUID,
    ...WALLS,
    solute: { diffusivity: 0.5, molar_mass: 1 },
    initial: { fluctuations: true, concentration: 0.5 },
  },
  "steady Stokes, GMRES": { model: "stokes", fluid: LIQUID.fluid, ...GMRES },
  Burgers: { model: "burgers", fluid: { viscosity: 1, structure_factor: 1 } },
};
/** Kernels are built in the first step, which a longer run less a shorter one leaves out. */
const SHORT_RUN = 2;

export async function measureFlow(
  place: string,
  side: number,
  large: boolean,
  seconds: number,
  repeats: number,
): Promise<FlowRow[]> {
  const [file, out] = [join(place, "case.toml"), new RunFolder(join(place, "out"))];
  const row = async (name: string, cells: Triple, workers = 1): Promise<FlowRow> => {
    const runFor = (steps: number): Promise<Summary> => {
      const domain = { cells, size: cells.map((count) => 100 * count) };
      writeFileSync(file, stringify({ units: "reduced", seed: 1, domain, time: { dt: 10, steps }, ...SET_UPS[name] }));
      return command(["run", file, "--out", out.path, "--force", "--workers", String(workers), "--profile"], out);
    };
    const kernels = ({ profile }: Summary): number => (profile?.seconds ?? 0) - (profile?.other_seconds ?? 0);
    const more = Math.max(SHORT_RUN, Math.ceil(seconds / kernels(await runFor(SHORT_RUN))));
    const [brief, long]: Summary[][] = [[], []];
    for (let repeat = 0; repeat < repeats; repeat++) {
      brief.push(await runFor(SHORT_RUN));
      long.push(await runFor(SHORT_RUN + more));
    }
    const best = (runs: Summary[]): number => Math.min(...runs.map((each) => each.seconds_stepping));
    const [{ profile, solvers }] = long;
    const [bytes_per_cell, tally] = [(profile?.peak_memory_bytes ?? 0) / cellCount(cells), solvers?.Stokes];
    const found = {
      name,
      cells,
      workers,
      seconds_per_step: (best(long) - best(brief)) / more,
      bytes_per_cell,
      iterations: tally && tally.iterations / tally.solves,
    };
    console.error(flowTable([found]).split("\n")[1]);
    return found;
  };
  const cube = (factor: number): Triple => perAxis(() => Math.round(factor * side));
  const rows: FlowRow[] = [];
  for (const name of Object.keys(SET_UPS).filter((each) => each !== "Burgers")) {
    if (name.includes("GMRES")) rows.push(await row(name, cube(1 / 2)));
    rows.push(await row(name, cube(1)));
    if (!/solute|steady/.test(name)) rows.push(await row(name, cube(1), 2));
    if (large) rows.push(await row(name, cube(2)));
  }
  for (const length of [4 * side, 40 * side]) rows.push(await row("Burgers", [length, 1, 1]));
  return rows;
}

export function flowTable(rows: FlowRow[]): string {
  return tableText([
    ["set-up", "cells", "workers", "a step", "M updates/s", "B/cell", "iterations"],
    ...rows.map(({ name, cells, workers, seconds_per_step: step, bytes_per_cell, iterations }) => [
      ...[name, cells.join("x"), String(workers), secondsText(step), short(cellCount(cells) / step / 1e6)],
      ...[bytes_per_cell.toFixed(0), iterations === undefined ? "" : short(iterations)],
    ]),
  ]);
}
