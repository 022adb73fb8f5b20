/** Times a binary of FHDeX's collocated `compressible` program on a case. It reads /proc, and so needs Linux. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { cellCount } from "../../src/kernel/space.js";
import type { Case } from "./fluctua.js";
import { GASES, SPACING, TEMPERATURE, TIME_STEP } from "./gases.js";

const STEPS = { short: 1, long: 4 };
const TICKS_PER_SECOND = 100;

export interface PeerSample {
  rate: number;
  /** Of one rank alone. */
  peakBytes?: number;
}

/** FHDeX refuses one species. Its nearest set-up is two like ones with the species fluxes switched off. */
function inputsOf({ gas, cells, workers }: Case, steps: number): string {
  const { density, species } = GASES[gas === "4 species" ? gas : "2 species"];
  const each = (value: number): number[] => species.map(() => value);
  const keys = {
    prob_lo: [0, 0, 0],
    prob_hi: cells.map((count) => count * SPACING),
    n_cells: cells,
    max_grid_size: cells.with(2, Math.ceil(cells[2] / workers)),
    ngc: [2, 2, 2],
    nvars: 5 + species.length,
    nprimvars: 6 + 2 * species.length,
    bc_vel_lo: [-1, -1, -1],
    bc_vel_hi: [-1, -1, -1],
    fixed_dt: TIME_STEP,
    max_step: steps,
    plot_int: 0,
    struct_fact_int: 0,
    n_steps_skip: steps,
    algorithm_type: gas === "1 species" ? 1 : 2,
    visc_type: 2,
    advection_type: 2,
    prob_type: 1,
    k_B: 1.38064852e-16,
    Runiv: 8.314462175e7,
    T_init: TEMPERATURE,
    rho0: density,
    nspecies: species.length,
    molmass: species.map(({ molar_mass }) => molar_mass),
    diameter: species.map(({ diameter }) => diameter),
    rhobar: each(1 / species.length),
    dof: each(3),
    hcv: each(-1),
    hcp: each(-1),
  };
  return Object.entries(keys)
    .map(([key, value]) => `${key} = ${[value].flat().join(" ")}\n`)
    .join("");
}

function childrenUserSeconds(): number {
  const afterName = readFileSync("/proc/self/stat", "utf8").replace(/^.*\) /s, "");
  return Number(afterName.split(" ")[13]) / TICKS_PER_SECOND;
}

function peakOf(pid: number | undefined): number {
  try {
    return 1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1] ?? 0);
  } catch {
    return 0;
  }
}

/** One rank is timed by its user CPU time, which favours it; several by the clock. */
async function runFor(binary: string, which: Case, steps: number, folder: string): Promise<[number, number]> {
  writeFileSync(join(folder, "inputs"), inputsOf(which, steps));
  const alone = which.workers === 1;
  const now = alone ? childrenUserSeconds : (): number => performance.now() / 1000;
  const [program, ...words] = [...(alone ? [] : ["mpirun", "-n", String(which.workers)]), binary, "inputs"];
  const start = now();
  const child = spawn(program, words, { cwd: folder, stdio: ["ignore", "ignore", "inherit"] });
  let peak = 0;
  const watch = setInterval(() => {
    peak = Math.max(peak, peakOf(child.pid));
  }, 100);
  const [status] = await once(child, "close").finally(() => clearInterval(watch));
  if (status !== 0) throw new Error(`${program} failed on ${which.gas}`);
  return [now() - start, peak];
}

/** The difference of a long and a short run leaves out its start. */
export async function sampleFhdex(binary: string, which: Case, folder: string): Promise<PeerSample> {
  const [short] = await runFor(binary, which, STEPS.short, folder);
  const [long, peak] = await runFor(binary, which, STEPS.long, folder);
  const rate = (cellCount(which.cells) * (STEPS.long - STEPS.short)) / (long - short);
  return { rate, peakBytes: which.workers === 1 ? peak : undefined };
}
