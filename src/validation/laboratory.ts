/** Runs the inputs of a case as a user would, through files in a temporary folder. */
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { stringify } from "smol-toml";
import { isTable, readDocument, type Table } from "../input/document.js";
import { packageFile } from "../kernel/package-files.js";
import { AXES, cellCount, type Triple } from "../kernel/space.js";
import { bestCounts } from "../parallel/partition.js";
import type { Listeners } from "../run/command.js";
import type { Flags } from "../run/flags.js";
import { run } from "../run/run.js";
import { FinishedRun } from "./finished-run.js";

/** Takes an input as the plain data of its TOML. */
export type Run = (input: Table, replicas?: number) => Promise<FinishedRun>;

export type Machine = Flags;

/** A shipped example, such as "compressible/argon". */
export function example(name: string): Table {
  return readDocument(packageFile("inputs", `${name}.toml`));
}

/** An input with some keys of its tables replaced. */
export function changed(input: Table, changes: Table): Table {
  const merged = ([name, value]: [string, unknown]): [string, unknown] => [
    name,
    isTable(value) ? { ...(input[name] as Table), ...value } : value,
  ];
  return { ...input, ...Object.fromEntries(Object.entries(changes).map(merged)) };
}

/** The cut that was asked for, or else the most patches up to as many that the grid allows. No cut changes a result. */
export function fitted(cells: Triple, { workers, patches }: Machine): Machine {
  if (patches && AXES.every((axis) => patches[axis] <= cells[axis])) return { patches };
  let count = patches ? cellCount(patches) : workers;
  while (count && !bestCounts(cells, count)) count--;
  return { workers: count };
}

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

export async function inLaboratory<T>(
  { backend, precision, devices, ...cut }: Machine,
  listeners: Listeners,
  use: (run: Run) => Promise<T>,
): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), "fluctua-validate-"));
  const remove = (): void => rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  const interrupt = (signal: NodeJS.Signals): void => {
    remove();
    process.kill(process.pid, signal);
  };
  for (const signal of SIGNALS) process.once(signal, interrupt);
  let count = 0;
  try {
    return await use(async (input, replicas) => {
      const out = join(folder, `run-${++count}`);
      writeFileSync(`${out}.toml`, stringify(input));
      const cells = (input.domain as { cells?: Triple } | undefined)?.cells ?? [1, 1, 1];
      return new FinishedRun(
        await run(`${out}.toml`, { out, backend, precision, devices, replicas, ...fitted(cells, cut), ...listeners }),
      );
    });
  } finally {
    for (const signal of SIGNALS) process.off(signal, interrupt);
    remove();
  }
}
