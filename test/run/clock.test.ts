import { expect, test } from "vitest";
import { check, resume } from "../../src/index.js";
import { ARGON, BOLTZMANN, gasInput, inputFile, massOf } from "../support/inputs.js";
import { needBackend } from "../support/machine.js";
import { distance, expectNear, expectSameBits } from "../support/numbers.js";
import { fieldsAtEnd, runInput, simulate, stored, withHdf5 } from "../support/simulate.js";

const [JS, DX] = [{ backend: "js" }, 2e-3];
const timeOf = (out, step) =>
  withHdf5(`${out}/fields/step-${String(step).padStart(9, "0")}.h5`, "r", (file) => file.attrs.time.value);

/** It falls freely in cells that sound limits, so that the limit at any time is known. */
const falling = (time) =>
  gasInput({
    cells: [6, 1, 1],
    spacing: [DX, 1e-3, 3e-3],
    gravity: [9e10, 0, 0],
    noise: { enabled: false },
    time: { dt: 1, safety: 0.4, ...time },
  });

test.for(["js", "gpu"])(
  "an automatic step is a share of the limit, renewed every few steps, on %s",
  async (backend, context) => {
    await needBackend(context, backend);
    const sound = Math.sqrt((5 / 3) * ((BOLTZMANN * 300) / massOf(ARGON)));
    let time = 0;
    for (let step = 0; step < 12; step += 3) time += (3 * 0.4 * 1.25 * DX) / (sound + 9e10 * time);
    const out = await runInput(falling({ steps: 12, adjust_every: 3 }), { backend });
    expectNear(timeOf(out, 12) / time, 1 - 5e-4, 5e-4);
    expectNear(stored(out).velocity[0] / (9e10 * timeOf(out, 12)), 1, 1e-6);
  },
);

test("it is the same on any patches and across a restart, and time.dt caps it", async () => {
  const wavy = (steps) => ({
    ...falling({ steps }),
    initial: { density: 1.6e-3, temperature: "300 + 50 * sin(500 * x)" },
  });
  const [whole, split] = [await runInput(wavy(25), JS), await runInput(wavy(13), { ...JS, workers: 2 })];
  await resume(split, { ...JS, workers: 3, set: ["time.steps=25"] });
  expectSameBits(stored(split), stored(whole));
  expect(timeOf(split, 25)).toBe(timeOf(whole, 25));
  await resume(split, { ...JS, set: ["time.steps=29", "time.dt=1e-9"] });
  expectNear(timeOf(split, 29) - timeOf(split, 25), 4e-9, 1e-20);
});

test("check gives the first automatic step, and adjust_every alone is refused", async () => {
  const { figures } = await check(inputFile(falling({ steps: 1 })), JS);
  expect(new Map(figures).get("stability, sound")).toMatch(/^dt is 0\.4 of the limit/);
  const fixed = { ...falling(), time: { dt: 1e-9, steps: 1, adjust_every: 5 } };
  await expect(check(inputFile(fixed), JS)).rejects.toThrow(/time\.adjust_every: applies only with time\.safety/);
});

test("noise stops at noise.until", async () => {
  const input = (noise, steps) => gasInput({ cells: [5, 1, 1], spacing: [1e-5, 1e-4, 1e-4], dt: 1e-12, steps, noise });
  const stopped = await simulate(input({ until: 7e-12 }, 8), JS);
  await stopped.advance(7);
  expectSameBits(await stopped.fields(), await fieldsAtEnd(input({}, 7), JS));
  await stopped.advance(1);
  expect(distance((await stopped.fields()).energy, (await fieldsAtEnd(input({}, 8), JS)).energy)).toBeGreaterThan(1);
});
