// The limits and warnings that a user is given, against what the scheme then does.
import { expect, test } from "vitest";
import { resume } from "../../../src/index.js";
import { prepare } from "../../../src/run/prepare.js";
import { ARGON, gasInput, HELIUM, KRYPTON, NEON } from "../../support/inputs.js";
import { needBackend } from "../../support/machine.js";
import { deviation, expectNear } from "../../support/numbers.js";
import { fieldsAtEnd, runInput } from "../../support/simulate.js";

const JS = { backend: "js" };
const HYDROGEN = { name: "H2", molar_mass: 2.016, diameter: 2.7e-8, heat_capacity: 2.5 };
const XENON = { name: "Xe", molar_mass: 131.29, diameter: 4.9e-8 };

const line = (changes) =>
  gasInput({ cells: [16, 1, 1], spacing: [4e-6, 1, 1], dt: 1e-20, noise: { enabled: false }, ...changes });

async function limitOf(input) {
  const { survey } = await prepare("case.toml", structuredClone(input), JS);
  return Math.min(...survey.stepLimits.map(({ dt }) => dt));
}

test.for([
  ["argon", { species: [ARGON] }],
  ["four noble gases", { species: [HELIUM, NEON, ARGON, KRYPTON] }],
  ["a little xenon in hydrogen", { species: [HYDROGEN, XENON], fractions: { mole_fractions: [0.98, 0.02] } }],
  [
    "a mixture that only diffuses",
    { species: [HELIUM, ARGON], transport: { kind: "constant", viscosity: 0, conductivity: 0, diffusion: 0.7 } },
  ],
])("a checkerboard in %s dies just below the limit, and grows just above", async ([, { fractions, ...gas }]) => {
  const rippled = (mean) => `${mean} * (1 + 1e-9 * sin(pi * x / 4e-6))`;
  const input = line({ ...gas, initial: { ...fractions, temperature: rippled(300), pressure: rippled(1e6) } });
  const limit = await limitOf(input);
  const growth = async (share) => {
    const time = { dt: share * limit, steps: 60, allow_unstable: true };
    return deviation((await fieldsAtEnd({ ...input, time }, JS)).temperature) / 300e-9;
  };
  expect(await growth(0.999)).toBeLessThan(1.1);
  expect(await growth(1.05)).toBeGreaterThan(10);
});

test.for(["cpu", "gpu"])("a state that passes the limit later is warned of once, on %s", async (backend, context) => {
  await needBackend(context, backend);
  // The cold wall lowers the pressure, which makes heat diffuse faster at the warm one.
  const x = { low: { kind: "no-slip", temperature: 100 }, high: { kind: "no-slip", temperature: 300 } };
  const input = line({ spacing: [2e-5, 1, 1], boundary: { x }, output: { fields_every: 80 } });
  const limit = await limitOf(input);
  const warningsAt = async (share) => {
    const warnings = [];
    const time = { dt: share * limit, steps: 160 };
    await runInput(
      { ...input, time },
      { backend, workers: backend === "cpu" ? 2 : 1, onWarning: (each) => warnings.push(each) },
    );
    return warnings;
  };
  expect(await warningsAt(0.5)).toEqual([]);
  expect(await warningsAt(0.95)).toEqual([
    expect.stringMatching(
      /^at step 80, cell \((8|9|1\d), 0, 0\), time\.dt is past the stability limit \(heat conduction\)/,
    ),
  ]);
});

test("a resumed run's new step is judged by the state in the checkpoint", async () => {
  const input = line({ spacing: [2e-5, 1, 1], boundary: { x: { kind: "no-slip", temperature: 900 } } });
  const limit = await limitOf(input);
  const [out, warnings] = [await runInput({ ...input, time: { dt: 0.5 * limit, steps: 300 } }, JS), []];
  const set = [`time.dt=${4 * limit}`, "time.steps=301", 'boundary.x={kind="slip"}'];
  await resume(out, { set, onWarning: (each) => warnings.push(each) });
  expect(warnings).toEqual([expect.stringMatching(/^at step 300, .* past the stability limit/)]);
});

const open = { kind: "slip", mass_fractions: [0.5, 0.5] };

test.for([
  ["a moving gas between slip walls", { boundary: { x: { kind: "slip" } } }, []],
  ["a moving gas that walls will brake", { boundary: { x: { kind: "no-slip" } } }, [/^f32 will blur/]],
  ["a gas that will settle", { boundary: { x: { kind: "slip" } }, gravity: [2e10, 0, 0] }, [/^f32 will blur/]],
  ["gravity across reservoirs", { boundary: { x: open, y: { kind: "slip" } }, gravity: [1e9, 0, 0] }, []],
  [
    "gravity along reservoirs",
    { boundary: { x: open, y: { kind: "slip" } }, gravity: [0, 1e9, 0] },
    [/^gravity acts along a reservoir of boundary\.x/],
  ],
])("%s, at 1e13 molecules per cell in f32, gets the right warnings", async ([, changes, expected], context) => {
  await needBackend(context, "cpu");
  const given = { cells: [16, 8, 1], spacing: [7e-3, 8e-3, 7e-3], dt: 1e-9, species: [HELIUM, ARGON] };
  const input = gasInput({ ...given, initial: { velocity: [0, 0, 3e4] }, ...changes });
  const { warnings } = await prepare("case.toml", input, { backend: "cpu", precision: "f32" });
  expect(warnings).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
});

test.for([
  ["makes the energy from T = 0 negative", [-5, 0.02], "400 + 20 * (x < 4e-6 ? 1 : 0)", 420],
  ["is inverted at a hundredth of the mean temperature", [2.5, 1e-4], "x < 4e-6 ? 28 : 3000", 28],
  ["is inverted at 14 times the mean temperature", [2.5, 1e-4], "x < 4e-6 ? 3000 : 28", 3000],
])("a heat capacity that %s gives the temperature back", async ([, heat_capacity, temperature, first]) => {
  const input = line({ species: [{ ...ARGON, heat_capacity }], initial: { temperature } });
  expectNear((await fieldsAtEnd(input, JS)).temperature[0] / first, 1, 1e-9);
});
