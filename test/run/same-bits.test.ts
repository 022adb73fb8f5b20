// A run is a function of its input: patches, restarts and output settings change no bit. These are the hard
// cases of the machinery; test/models/every-model.test.ts has the plain ones.
import { test, vi } from "vitest";
import { resume } from "../../src/index.js";
import { compiledDevice } from "../../src/kernel/devices/host.js";
import { ARGON, busyInput, HELIUM } from "../support/inputs.js";
import { needBackend } from "../support/machine.js";
import { expectSameBits } from "../support/numbers.js";
import { expectSameRun, fieldsAtEnd, runInput, simulate } from "../support/simulate.js";

test("patches one cell thick give the same bits, in 3D, 2D and 1D", async () => {
  for (const [cells, patches] of [
    [
      [3, 2, 5],
      [1, 1, 5],
    ],
    [
      [1, 7, 2],
      [1, 3, 2],
    ],
    [
      [5, 1, 1],
      [5, 1, 1],
    ],
  ]) {
    const input = busyInput({ cells, ...(cells[1] === 1 && { boundary: {} }) });
    expectSameRun(
      await runInput(input, { backend: "js", patches }),
      await runInput(input, { backend: "js", workers: 1 }),
    );
  }
});

test("a grid of many slabs and tiles gives the same bits on uneven patches, and across a restart", async (context) => {
  await needBackend(context, "cpu");
  const initial = { temperature: "300 + x / 1e-4 + y / 2e-4 + z / 3e-4", fluctuations: true };
  const input = (steps) => busyInput({ cells: [131, 37, 17], species: [ARGON], boundary: {}, initial, steps });
  const split = await runInput(input(1), { patches: [2, 1, 2] });
  await resume(split, { patches: [1, 3, 1], set: ["time.steps=2"] });
  expectSameRun(split, await runInput(input(2), { workers: 1 }));
});

test("cpu equals js to the bit in elementary functions and Newton steps too", async (context) => {
  await needBackend(context, "cpu");
  const soft = [HELIUM, ARGON, { ...ARGON, name: "X", heat_capacity: [2, 1e-3] }].map((each) => ({
    ...each,
    well_depth: 90,
  }));
  const input = busyInput({ species: soft, cells: [11, 7, 1] });
  expectSameRun(await runInput(input, { backend: "cpu" }), await runInput(input, { backend: "js" }));
});

test.for([
  ["AVX2", "-U__AVX512VL__"],
  ["no instructions that we know", "-U__AVX512VL__ -U__AVX2__ -U__ARM_NEON"],
])("a processor with %s gives the same bits, in both precisions", async ([, flags], context) => {
  const { compiler } = await needBackend(context, "cpu");
  const both = async () => [
    await fieldsAtEnd(busyInput(), { backend: "cpu", precision: "f64" }),
    await fieldsAtEnd(busyInput(), { backend: "cpu", precision: "f32" }),
  ];
  const own = await both();
  vi.stubEnv("CC", `${compiler.command[0]} ${flags}`);
  context.onTestFinished(() => vi.unstubAllEnvs());
  for (const [index, fields] of (await both()).entries()) expectSameBits(fields, own[index]);
});

test("noise that is drawn again in each stage, for want of memory, gives the same bits", async (context) => {
  const { compiler } = await needBackend(context, "cpu");
  const options = { backend: "cpu", precision: "f32" };
  const sparing = await simulate(busyInput(), options, compiledDevice(compiler, "f32", 0));
  await sparing.advance(12);
  expectSameBits(await sparing.fields(), await fieldsAtEnd(busyInput(), options));
});
