/** Times whole runs, as a user starts them: `npm run bench -- [--json] [--backend gpu]`. */
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { program } from "commander";
import { stringify } from "smol-toml";
import { tableText } from "../src/cli/table.js";
import { type RunOptions, run } from "../src/index.js";

const CELLS = 64;
const REPEATS = 3;
const SECONDS_PER_REPEAT = 3;

const ARGON = { name: "Ar", molar_mass: 39.948, diameter: 3.63e-8 };
const GASES = {
  "4 species": {
    density: 4.83e-4,
    species: [
      { name: "He", molar_mass: 4.0026, diameter: 2.18e-8 },
      { name: "Ne", molar_mass: 20.1797, diameter: 2.58e-8 },
      ARGON,
      { name: "Kr", molar_mass: 83.8, diameter: 4.16e-8 },
    ],
  },
  "2 species": { density: 1.78e-3, species: [ARGON, { ...ARGON, name: "tagged" }] },
  "1 species": { density: 1.78e-3, species: [ARGON] },
};

type Case = Pick<RunOptions, "precision" | "workers"> & { gas: keyof typeof GASES };

const CASES: Case[] = [
  { gas: "4 species", precision: "f64", workers: 1 },
  { gas: "2 species", precision: "f64", workers: 1 },
  { gas: "1 species", precision: "f64", workers: 1 },
  { gas: "4 species", precision: "f32", workers: 1 },
  { gas: "4 species", precision: "f64", workers: 2 },
];

function inputOf(gas: Case["gas"]): string {
  const { density, species } = GASES[gas];
  return stringify({
    model: "compressible",
    units: "cgs",
    seed: 1,
    domain: { cells: [CELLS, CELLS, CELLS], size: [8e-6 * CELLS, 8e-6 * CELLS, 8e-6 * CELLS] },
    species,
    initial: { density, temperature: 300, mass_fractions: species.map(() => 1 / species.length) },
    time: { dt: 1e-12, steps: 0 },
  });
}

/** Cell updates per second in each repeat, slowest first. A short run before them fills the cache and sizes them. */
async function ratesOf({ gas, ...machine }: Case, backend: RunOptions["backend"], folder: string): Promise<number[]> {
  const file = join(folder, "case.toml");
  writeFileSync(file, inputOf(gas));
  const rate = async (steps: number): Promise<number> => {
    const options = { ...machine, backend, out: join(folder, "out"), force: true, set: [`time.steps=${steps}`] };
    return (await run(file, options)).summary.cell_updates_per_second;
  };
  const steps = Math.ceil((SECONDS_PER_REPEAT * (await rate(2))) / CELLS ** 3);
  const rates: number[] = [];
  while (rates.length < REPEATS) rates.push(await rate(steps));
  return rates.sort((a, b) => a - b);
}

const { backend, json } = program.option("--backend <name>", "gpu, cpu or js", "cpu").option("--json").parse().opts();
const cases = CASES.map(
  (each): Case => ({
    ...each,
    precision: ({ gpu: "f32", js: "f64" }[backend as string] as Case["precision"]) ?? each.precision,
  }),
);
const folder = mkdtempSync(join(tmpdir(), "fluctua-bench-"));
try {
  const results = [];
  for (const each of new Map(cases.map((one) => [JSON.stringify(one), one])).values()) {
    const rates = await ratesOf(each, backend, folder);
    results.push({ ...each, backend, median: rates[REPEATS >> 1], best: rates[REPEATS - 1] });
  }
  const millions = (rate: number): string => (rate / 1e6).toPrecision(3);
  const rows = results.map((row) => [
    row.gas,
    `${row.precision}`,
    `${row.workers}`,
    millions(row.median),
    millions(row.best),
  ]);
  const title = `Million cell updates per second, ${CELLS}^3 cells with noise, ${backend} back end, ${cpus()[0]?.model}`;
  const table = tableText([["gas", "precision", "workers", "median", "best"], ...rows]);
  console.log(json ? JSON.stringify(results, null, 2) : `${title}\n${table}`);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
