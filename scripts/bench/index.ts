/** `npm run bench`: rates, memory, and where the time goes. docs/performance.md has the method. */
import { mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { InvalidArgumentError, Option, program } from "commander";
import type { Profile, Summary } from "../../src/index.js";
import type { Backend } from "../../src/kernel/devices/device.js";
import { cellCount, perAxis } from "../../src/kernel/space.js";
import { BACKENDS, findBackend, PRECISIONS } from "../../src/run/backends.js";
import { coreLimits } from "./core.js";
import { fftTable, measureFft } from "./fft.js";
import { type PeerSample, sampleFhdex } from "./fhdex.js";
import { flowTable, measureFlow } from "./flow.js";
import { type Case, runCase } from "./fluctua.js";
import { GASES } from "./gases.js";
import { measureScale, scaleTable } from "./scale.js";
import { type Rates, type Row, tablesOf } from "./tables.js";

interface Options {
  backend: Backend;
  side: number;
  large: boolean;
  seconds: number;
  repeats: number;
  fhdex?: string;
  fft?: boolean;
  flow?: boolean;
  scale?: number | true;
  json?: boolean;
}

const LARGE_SIDES = 4;
const LINE_CELLS = [32, 128];
/** A run with statistics takes a sample every tenth step. */
const leastSteps = ({ statistics }: Case): number => (statistics ? 10 : 3);

function casesOf({ backend, side, large }: Options): Case[] {
  const [precision, ...others] = PRECISIONS[backend];
  const first: Case = { gas: "4 species", cells: perAxis(() => side), backend, precision, workers: 1 };
  const changes: Partial<Case>[] = [
    {},
    { gas: "2 species" },
    { gas: "1 species" },
    ...others.map((other) => ({ precision: other })),
    { workers: 2 },
    ...(large ? [{ cells: perAxis(() => LARGE_SIDES * side) }] : []),
    { statistics: true },
    { gas: "1 species", statistics: true },
    { gas: "van der Waals" },
    ...(large ? [{ gas: "van der Waals" as const, cells: perAxis(() => Math.round(Math.cbrt(10) * side)) }] : []),
    ...LINE_CELLS.map((count): Partial<Case> => ({ cells: [count, 1, 1] })),
  ];
  return changes.map((change) => ({ ...first, ...change }));
}

function ratesOf(samples: number[]): Rates {
  const sorted = samples.toSorted((a, b) => a - b);
  return { median: sorted[(sorted.length - 1) >> 1], best: sorted[sorted.length - 1] };
}

/** Short runs fill the kernel cache and find how many steps take the time given. The last is the profile. */
function warmUp(which: Case, seconds: number, folder: string): Summary {
  let steps = leastSteps(which);
  for (let round = 0; ; round++) {
    const summary = runCase(which, steps, true, folder);
    const warm = round > 0 || which.backend === "js";
    if (warm && summary.seconds_stepping > seconds / 2) return summary;
    steps = Math.max(leastSteps(which), Math.round((steps * seconds) / summary.seconds_stepping));
  }
}

async function measure(options: Options, folder: string): Promise<Row[]> {
  const note = (line: string): void => console.error(line);
  const trials = casesOf(options).flatMap((which) => {
    note(`warming up: ${which.gas}, ${which.cells.join("x")}, ${which.precision}, ${which.workers} worker(s)`);
    try {
      return [{ which, ...warmUp(which, options.seconds, folder), ours: [] as number[], peer: [] as PeerSample[] }];
    } catch (error) {
      if (which.cells[0] <= options.side || which.cells[1] === 1) throw error;
      note(`the large grid is left out: ${(error as Error).message}`);
      return [];
    }
  });
  // In turns, so that a slow spell of the machine meets every case.
  for (let repeat = 1; repeat <= options.repeats; repeat++) {
    note(`repeat ${repeat} of ${options.repeats}`);
    for (const { which, steps, ours, peer } of trials) {
      ours.push(runCase(which, steps, false, folder).cell_updates_per_second);
      const comparable =
        which.precision === trials[0].which.precision && which.cells.every((count) => count === options.side);
      if (options.fhdex && comparable && !which.statistics && which.gas in GASES)
        peer.push(await sampleFhdex(options.fhdex, which, folder));
    }
  }
  return trials.map(({ which, profile, ours, peer }): Row => {
    const [cells, peerBytes] = [cellCount(which.cells), peer[0]?.peakBytes];
    const fhdex = { ...ratesOf(peer.map(({ rate }) => rate)), bytes_per_cell: peerBytes && peerBytes / cells };
    const measured = { bytes_per_cell: (profile as Profile).peak_memory_bytes / cells, profile: profile as Profile };
    return { ...which, ...ratesOf(ours), ...measured, ...(peer.length > 0 && { fhdex }) };
  });
}

function positive(whole: boolean): (text: string) => number {
  return (text) => {
    const value = Number(text);
    if (value > 0 && (whole ? Number.isInteger(value) : Number.isFinite(value))) return value;
    throw new InvalidArgumentError(`Expected a positive ${whole ? "whole " : ""}number.`);
  };
}

const options = program
  .name("npm run bench --")
  .addOption(new Option("--backend <name>").choices(BACKENDS).default("cpu"))
  .option("--side <cells>", "of the cube", positive(true), 64)
  .option(
    "--no-large",
    `leave out the cube of ${LARGE_SIDES} times that side, which at 256 needs 8 GB and 6 GB of disk`,
  )
  .option("--seconds <time>", "of stepping in one run", positive(false), 2)
  .option("--repeats <count>", "of each case", positive(true), 3)
  .option("--fhdex <binary>", "also time this build of FHDeX's compressible program", (path) => resolve(path))
  .option("--fft", "time the FFT instead, beside FFTW")
  .option(
    "--scale [side]",
    "measure ranks, checkpoints of a cube with this side, and a long run instead",
    positive(true),
  )
  .option("--flow", "time incompressible flow and its solvers instead")
  .option("--json", "print only the JSON")
  .parse()
  .opts<Options>();

const folder = mkdtempSync(join(tmpdir(), "fluctua-bench-"));
try {
  const { compiler, description, gpu } = await findBackend(options.backend);
  const caveat = gpu?.software ? "\nIts rates and times say nothing of a real GPU; the counts hold for any." : "";
  const title = `${options.backend} back end (${description}), ${cpus()[0]?.model}${caveat}`;
  const print = <T>(rows: T[], tables: (rows: T[]) => string): void =>
    console.log(
      options.json ? JSON.stringify(rows, null, 2) : `${title}\n\n${tables(rows)}\n\n${JSON.stringify(rows)}`,
    );
  if (options.fft) {
    if (!compiler) throw new Error("--fft is for the cpu back end");
    print(await measureFft(compiler), fftTable);
  } else if (options.flow) {
    print(await measureFlow(folder, options.side, options.large, options.seconds, options.repeats), flowTable);
  } else if (options.scale) {
    const { side, scale, seconds, repeats } = options;
    print(await measureScale(folder, side, scale === true ? LARGE_SIDES * side : scale, seconds, repeats), scaleTable);
  } else {
    const rows = await measure(options, folder);
    if (compiler) rows[0].core = coreLimits(compiler);
    print(rows, tablesOf);
  }
} catch (error) {
  console.error(`the benchmark failed: ${(error as Error).message}`);
  process.exitCode = 1;
} finally {
  rmSync(folder, { recursive: true, force: true });
}
