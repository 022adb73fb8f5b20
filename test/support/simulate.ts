// Runs inputs for tests: on one patch in this thread, with the kernels that users run, or whole, through files.
import { join } from "node:path";
import h5wasm from "h5wasm/node";
import { onTestFinished } from "vitest";
import { run } from "../../src/index.js";
import { javaScriptDevice } from "../../src/kernel/devices/host.js";
import { cellCount, wholeBox } from "../../src/kernel/space.js";
import { RunFolder } from "../../src/output/folder.js";
import { readStatistics } from "../../src/output/statistics-file.js";
import { ALONE } from "../../src/parallel/communicator.js";
import { openDevice } from "../../src/run/backends.js";
import { fieldsLayout } from "../../src/run/layouts.js";
import { prepare } from "../../src/run/prepare.js";
import { Simulation } from "../../src/run/simulation.js";
import { inputFile, scratch } from "./inputs.js";
import { expectSameBits } from "./numbers.js";

await h5wasm.ready;

function refuseFault(fault) {
  if (fault) throw new Error(`step ${fault.step}, cell ${fault.cell}: ${fault.failure}`);
}

/** For grids of one slab. `fields()` gives arrays that its next call overwrites. */
export async function simulate(input, options = { precision: "f64" }, given = undefined) {
  const prepared = await prepare("test", structuredClone(input), { workers: 1, ...options });
  const device = given ?? (await openDevice(prepared.device));
  onTestFinished(() => device.close());
  const simulation = new Simulation(prepared, device, ALONE, prepared.resources.partition);
  refuseFault(await simulation.start(javaScriptDevice()));

  await simulation.statistics?.record(0, 0);

  const { cells, datasets } = fieldsLayout(prepared.input, prepared.survey, simulation.equations, "f64");
  const arrays = datasets.map(({ components = 1 }) => new Float64Array(components * cellCount(cells)));
  const read = simulation.outputReader();
  return {
    async advance(steps) {
      for (let step = 0; step < steps; step++) await simulation.takeStep();
      refuseFault(await simulation.firstFault());
    },
    results: () => simulation.results(),
    async fields() {
      await simulation.prepareOutput();
      await read(wholeBox(cells), arrays);
      return Object.fromEntries(datasets.map(({ name }, index) => [name, arrays[index]]));
    },
  };
}

export async function fieldsAtEnd(input, options) {
  const simulation = await simulate(input, options);
  await simulation.advance(input.time.steps);
  return simulation.fields();
}

export function withHdf5(path, mode, use) {
  const file = new h5wasm.File(path, mode);
  try {
    return use(file);
  } finally {
    file.close();
  }
}

/** The datasets of the last file of a series in a run's folder, or of the one at a step. */
export function stored(out, series = "fields", step = new RunFolder(out).stepsOf(series).at(-1)) {
  return withHdf5(new RunFolder(out).fileAt(series, step), "r", (file) => {
    const group = file.get(series === "fields" ? "fields" : "state");
    return Object.fromEntries(group.keys().map((name) => [name, group.get(name).value]));
  });
}

export function expectSameRun(out, reference) {
  for (const series of ["fields", "checkpoints"]) expectSameBits(stored(out, series), stored(reference, series));
}

export const statisticsOf = (out) => readStatistics(new RunFolder(out).statistics);

/** Returns the folder. */
export async function runInput(input, options = {}) {
  const out = join(scratch(), "out");
  await run(inputFile(input), { out, ...options });
  return out;
}
