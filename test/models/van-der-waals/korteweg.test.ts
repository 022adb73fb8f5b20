// The Korteweg stress alone: what one short step gains when κ is doubled.
import { expect, test } from "vitest";
import { AXES, cellAt, cellCount, times, wholeBox } from "../../../src/kernel/space.js";
import { liquidInput } from "../../support/inputs.js";
import { distance, expectNear, largest, total } from "../../support/numbers.js";
import { fieldsAtEnd, runInput, stored } from "../../support/simulate.js";

const [KAPPA, DT, SIZE, VELOCITY] = [1.24e-5, 1e-19, [6e-6, 7e-6, 9e-6], [300, -200, 500]];

const lastFields = async (input) =>
  input.boundary ? fieldsAtEnd(input, { backend: "js" }) : stored(await runInput(input));

async function capillaryRates(cells, initial, changes) {
  const given = {
    cells,
    spacing: cells.map((count, axis) => SIZE[axis] / count),
    dt: DT,
    steps: 1,
    initial,
    noise: { enabled: false },
    ...changes,
  };
  const [once, twice] = [liquidInput(given), liquidInput(given)];
  twice.fluid.gradient_energy *= 2;
  const [a, b] = [await lastFields(once), await lastFields(twice)];
  const rate = (name) => b[name].map((value, at) => (value - a[name][at]) / DT);
  return { force: rate("momentum"), power: rate("energy") };
}

const phase = (numbers) =>
  `2 * pi * (${numbers.map((number, axis) => `${number} * ${"xyz"[axis]} / ${SIZE[axis]}`).join(" + ")})`;
const wave = (numbers, at) => 2 * Math.PI * total(numbers.map((number, axis) => (number * at[axis]) / SIZE[axis]));
const derivative = (f, axis) => (at) => (f(at.with(axis, at[axis] + 4e-9)) - f(at.with(axis, at[axis] - 4e-9))) / 8e-9;

test("it converges to κρ∇∇²ρ - κ∇(ρ∇ρ·∇T/T), and does that work", async () => {
  const density = (at) => 0.42 + 0.1 * Math.sin(wave([1, 1, 0], at)) + 0.06 * Math.cos(wave([0, 1, -1], at));
  const temperature = (at) => 150 + 40 * Math.sin(wave([1, 0, 1], at));
  const initial = {
    density: `0.42 + 0.1 * sin(${phase([1, 1, 0])}) + 0.06 * cos(${phase([0, 1, -1])})`,
    temperature: `150 + 40 * sin(${phase([1, 0, 1])})`,
    velocity: VELOCITY,
  };
  const laplacian = (at) => total(AXES.map((axis) => derivative(derivative(density, axis), axis)(at)));
  const coupling = (at) =>
    (density(at) / temperature(at)) *
    total(AXES.map((axis) => derivative(density, axis)(at) * derivative(temperature, axis)(at)));

  const errors = [];
  for (const count of [32, 64]) {
    const cells = [count, count, count];
    const { force, power } = await capillaryRates(cells, initial);
    const some = times(200, (index) => (index * 7919) % cellCount(cells));
    const exact = some.map((cell) => {
      const at = cellAt(wholeBox(cells), cell).map((index, axis) => ((index + 0.5) * SIZE[axis]) / count);
      return AXES.map(
        (axis) => KAPPA * (density(at) * derivative(laplacian, axis)(at) - derivative(coupling, axis)(at)),
      );
    });
    const work = exact.map((each) => total(each.map((value, axis) => value * VELOCITY[axis])));
    errors.push([
      distance(
        some.flatMap((cell) => [...force.subarray(3 * cell, 3 * cell + 3)]),
        exact.flat(),
      ) / largest(exact.flat()),
      distance(
        some.map((cell) => power[cell]),
        work,
      ) / largest(work),
    ]);
  }
  for (const which of [0, 1]) {
    expectNear(Math.log2(errors[0][which] / errors[1][which]), 2, 0.2, `the order, from ${errors}:`);
    expect(errors[1][which]).toBeLessThan(0.006);
  }
});

test("a density that is linear up to the walls feels none, in corners too", async () => {
  const wall = { kind: "no-slip" };
  const boundary = { x: wall, y: wall, z: wall };
  const forceOn = async (density) =>
    largest((await capillaryRates([6, 5, 4], { density, temperature: 150 }, { boundary })).force);
  const curved = await forceOn("0.3 + 2e4 * x + 1e4 * y - 5e3 * z + 1e9 * x^2");
  expect(await forceOn("0.3 + 2e4 * x + 1e4 * y - 5e3 * z")).toBeLessThan(1e-4 * curved);
});
