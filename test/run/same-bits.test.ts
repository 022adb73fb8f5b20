// A run is a function of its input: patches, restarts and output settings change no bit.
import { describe, expect, test, vi } from "vitest";
import { resume } from "../../src/index.js";
import { compiledDevice } from "../../src/kernel/devices/host.js";
import { ARGON, busyInput, HELIUM } from "../support/inputs.js";
import { needBackend, TARGETS } from "../support/machine.js";
import { deviation, distance, expectSameBits } from "../support/numbers.js";
import { fieldsAtEnd, runInput, simulate, stored, withHdf5 } from "../support/simulate.js";

function expectSameRun(out, reference) {
  for (const series of ["fields", "checkpoints"]) expectSameBits(stored(out, series), stored(reference, series));
}

describe.for(TARGETS.slice(1))("on $backend in $precision", (target) => {
  test("1, 2 and 8 patches give the same bits, with walls and noise", async (context) => {
    await needBackend(context, target.backend);
    const one = await runInput(busyInput(), { ...target, workers: 1 });
    expect(distance(stored(one).density, stored(one, "fields", 0).density)).toBeGreaterThan(1e-7);
    expectSameRun(await runInput(busyInput(), { ...target, workers: 2 }), one);
    expectSameRun(await runInput(busyInput(), { ...target, patches: [2, 2, 2] }), one);
  });

  test("a run that is split, and resumed on other patches, equals a whole one", async (context) => {
    await needBackend(context, target.backend);
    const whole = await runInput(busyInput(), { ...target, workers: 1 });
    const split = await runInput(busyInput({ steps: 5, output: { fields_every: 2 } }), {
      ...target,
      patches: [2, 1, 1],
    });
    const { summary } = await resume(split, { patches: [1, 3, 1], set: ["time.steps=12"] });
    expect(summary).toMatchObject({ ...target, first_step: 5, steps: 12, patches: 3 });
    expectSameRun(split, whole);
    const timeOf = (out) => withHdf5(`${out}/fields/step-000000012.h5`, "r", (file) => file.attrs.time.value);
    expect(timeOf(split)).toBe(timeOf(whole));
  });
});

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

test("cpu equals js to the bit", async (context) => {
  await needBackend(context, "cpu");
  const soft = [HELIUM, ARGON, { ...ARGON, name: "X", heat_capacity: [2, 1e-3] }].map((each) => ({
    ...each,
    well_depth: 90,
  }));
  for (const input of [busyInput(), busyInput({ species: soft, cells: [11, 7, 1] })]) {
    expectSameRun(await runInput(input, { backend: "cpu" }), await runInput(input, { backend: "js" }));
  }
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

test("gpu equals cpu to the accuracy of f32", async (context) => {
  await needBackend(context, "gpu");
  const [gpu, cpu] = [stored(await runInput(busyInput(), { backend: "gpu" })), stored(await runInput(busyInput()))];
  for (const name of Object.keys(cpu)) {
    expect(gpu[name]).toBeInstanceOf(Float32Array);
    // The fields vary by a per cent or more, and f32 rounds at 6e-8.
    expect(distance(gpu[name], cpu[name]), name).toBeLessThan(2e-5 * deviation(cpu[name]));
  }
});

test("another seed gives another run", async () => {
  const [a, b] = [
    await runInput(busyInput(), { backend: "js" }),
    await runInput(busyInput({ seed: 8 }), { backend: "js" }),
  ];
  expect(distance(stored(a).density, stored(b).density)).toBeGreaterThan(1e-6);
});
