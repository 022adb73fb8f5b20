// Flows without noise, against exact solutions and conservation laws.
import { describe, expect, test } from "vitest";
import { cellAt, times, wholeBox } from "../../../src/kernel/space.js";
import {
  ARGON,
  ATMOSPHERE,
  BOLTZMANN,
  busyInput,
  gasInput,
  HELIUM,
  KRYPTON,
  massOf,
  NEON,
} from "../../support/inputs.js";
import { component, distance, expectNear, largest, mean, total } from "../../support/numbers.js";
import { fieldsAtEnd, simulate } from "../../support/simulate.js";

const noise = { enabled: false };
const [viscosity, conductivity] = [2.3e-4, 1900];
const constant = { kind: "constant", viscosity, conductivity };
const R = BOLTZMANN / massOf(ARGON);
const centres = (count) => times(count, (cell) => (cell + 0.5) / count);

/** A column along y of `count` cells, run for a time at a step that falls with the square of the cell size. */
function column(count, { height, duration, stepsAt16, ...rest }) {
  const steps = stepsAt16 * (count / 16) ** 2;
  return gasInput({
    cells: [1, count, 1],
    spacing: [3e-5, height / count, 7e-5],
    dt: duration / steps,
    steps,
    noise,
    ...rest,
  });
}

async function expectSecondOrder(errorAt, finestError, coarsest = 16) {
  const errors = [await errorAt(coarsest), await errorAt(2 * coarsest), await errorAt(4 * coarsest)];
  expectNear(Math.log2(errors[1] / errors[2]), 2, 0.1, `the order, from errors ${errors}:`);
  expectNear(Math.log2(errors[0] / errors[1]), 2, 0.3, `the order, from errors ${errors}:`);
  expect(errors[2]).toBeLessThan(finestError);
}

describe("second-order convergence", () => {
  test("to a sound wave that shear and bulk viscosity damp", () => {
    const [height, duration, bulk_viscosity] = [3e-4, 1.1e-8, 3.1e-4];
    const k = (2 * Math.PI) / height;
    const damping = ((((4 / 3) * viscosity + bulk_viscosity) * R * 300) / ATMOSPHERE / 2) * k ** 2;
    const frequency = Math.sqrt((5 / 3) * R * 300 * k ** 2 - damping ** 2);
    const phase = frequency * duration;
    const amplitude = Math.exp(-damping * duration) * (Math.cos(phase) - (damping / frequency) * Math.sin(phase));
    const transport = { ...constant, conductivity: 0, bulk_viscosity };
    // On coarser grids the fourth-order error of advection still shows.
    return expectSecondOrder(
      async (count) => {
        const initial = { velocity: [0, `1e-3 * sin(${k} * y)`, 0] };
        const { velocity } = await fieldsAtEnd(column(count, { height, duration, stepsAt16: 200, transport, initial }));
        const exact = centres(count).map((y) => 1e-3 * amplitude * Math.sin(2 * Math.PI * y));
        return distance(component(velocity, 1, 3), exact) / 1e-3;
      },
      1e-5,
      64,
    );
  });

  test("to Couette flow with viscous heating between walls at two temperatures", () => {
    const wall = [1.2e4, 0, -0.9e4];
    const boundary = {
      y: { low: { kind: "no-slip", temperature: 280 }, high: { kind: "no-slip", temperature: 330, velocity: wall } },
    };
    const heating = (viscosity * Math.hypot(...wall) ** 2) / (2 * conductivity);
    return expectSecondOrder(async (count) => {
      const input = column(count, { height: 1e-4, duration: 2e-7, stepsAt16: 5000, transport: constant, boundary });
      const { velocity, temperature } = await fieldsAtEnd(input);
      const ys = centres(count);
      for (const axis of [0, 2]) {
        expect(
          distance(
            component(velocity, axis, 3),
            ys.map((y) => wall[axis] * y),
          ),
        ).toBeLessThan(1e-3);
      }
      return (
        distance(
          temperature,
          ys.map((y) => 280 + 50 * y + heating * y * (1 - y)),
        ) / heating
      );
    }, 1e-4);
  });

  test("to the Soret separation between impermeable walls", () => {
    const transport = { ...constant, diffusion: 0.3, thermal_diffusion: [-0.25, 0.15] };
    const boundary = { y: { low: { kind: "slip", temperature: 250 }, high: { kind: "no-slip", temperature: 380 } } };
    return expectSecondOrder(async (count) => {
      const given = { height: 4e-4, duration: 3e-6, stepsAt16: 7000, species: [NEON, ARGON], transport, boundary };
      const { mass_fractions: Y, temperature } = await fieldsAtEnd(column(count, given));
      // With no flux, ln(X₁/X₂) + α ln T is the same everywhere, and T is linear.
      const invariant = centres(count).map(
        (y, at) => Math.log(Y[2 * at] / Y[2 * at + 1]) - 0.4 * Math.log(250 + 130 * y),
      );
      expect(
        distance(
          temperature,
          centres(count).map((y) => 250 + 130 * y),
        ),
      ).toBeLessThan(0.01);
      return Math.max(...invariant) - Math.min(...invariant);
    }, 1e-5);
  });

  test("to the barometric law of each species, by barodiffusion", () => {
    const [height, g, species] = [4e-4, 1e12, [NEON, ARGON]];
    const boundary = { y: { kind: "no-slip", temperature: 300 } };
    return expectSecondOrder(async (count) => {
      const given = { height, duration: 3e-6, stepsAt16: 9000, species, boundary, gravity: [0, -g, 0] };
      const { density, mass_fractions } = await fieldsAtEnd(column(count, given));
      const errors = species.flatMap((each, i) => {
        const law = centres(count).map((y) => Math.exp((-massOf(each) * g * height * y) / (BOLTZMANN * 300)));
        const partial = Array.from(density, (value, at) => value * mass_fractions[2 * at + i]);
        return partial.map((value, at) => value / mean(partial) - law[at] / mean(law));
      });
      return largest(errors);
    }, 1e-4);
  });

  test("of a nonlinear flow of three species in 2D, to itself", async () => {
    const wave = (x, y) => `sin(2 * pi * (${x} * x / 2e-4 + ${y} * y / 3e-4) + 0.4)`;
    const initial = {
      temperature: `300 + 30 * ${wave(1, 1)}`,
      velocity: [`4e3 * ${wave(0, 1)}`, `3e3 * ${wave(1, -1)}`, `2e3 * ${wave(1, 0)}`],
      mass_fractions: [
        `0.2 + 0.05 * ${wave(1, 0)}`,
        `0.3 + 0.1 * ${wave(0, 1)}`,
        `0.5 - 0.05 * ${wave(1, 0)} - 0.1 * ${wave(0, 1)}`,
      ],
    };
    const on = async (count) => {
      const [spacing, steps] = [[2e-4 / count, 3e-4 / count, 1e-4], count ** 2 / 16];
      const given = { cells: [count, count, 1], spacing, dt: 2.4e-10 / steps, steps, species: [HELIUM, NEON, KRYPTON] };
      return fieldsAtEnd(gasInput({ ...given, noise, initial }));
    };
    const runs = new Map();
    for (const count of [16, 32, 64, 128]) runs.set(count, await on(count));
    for (const [name, components] of [
      ["density", 1],
      ["energy", 1],
      ["momentum", 3],
      ["mass_fractions", 3],
    ]) {
      await expectSecondOrder((count) => {
        const [coarse, fine] = [count, 2 * count].map((each) => runs.get(each)[name]);
        const averaged = coarse.map((_, at) => {
          const [x, y] = cellAt(wholeBox([count, count, 1]), Math.floor(at / components));
          const children = [0, 1, 2 * count, 2 * count + 1].map((child) => 2 * x + 4 * count * y + child);
          return mean(children.map((child) => fine[components * child + (at % components)]));
        });
        return distance(coarse, averaged) / largest(coarse);
      }, 1e-3);
    }
  });
});

test("two reservoirs set up a linear profile of mole fraction", async () => {
  const reservoir = (light) => ({ kind: "no-slip", temperature: 300, mole_fractions: [light, 1 - light] });
  const boundary = { y: { low: reservoir(0.1), high: reservoir(0.8) } };
  const twin = { ...ARGON, name: "twin" };
  const given = { height: 1e-4, duration: 2e-7, stepsAt16: 5000, species: [ARGON, twin], boundary };
  const { mass_fractions } = await fieldsAtEnd(column(16, given));
  expect(
    distance(
      component(mass_fractions, 0, 2),
      centres(16).map((y) => 0.1 + 0.7 * y),
    ),
  ).toBeLessThan(1e-9);
});

describe("conservation to round-off, with noise", () => {
  async function drifts(input, options) {
    const simulation = await simulate(input, options);
    const totals = async () => {
      const { density, mass_fractions, momentum, energy } = await simulation.fields();
      const species = times(3, (i) => total(density.map((value, at) => value * mass_fractions[3 * at + i])));
      const speed = Math.sqrt(total(energy) / total(density));
      return {
        species,
        energy: total(energy),
        momentum: times(3, (axis) => total(component(momentum, axis, 3)) / speed),
      };
    };
    const before = await totals();
    await simulation.advance(300);
    const after = await totals();
    return {
      mass: largest(after.species.map((mass, i) => mass / before.species[i] - 1)),
      energy: Math.abs(after.energy / before.energy - 1),
      momentum: after.momentum.map((value, axis) => Math.abs(value - before.momentum[axis]) / total(before.species)),
    };
  }

  test.for([
    ["f64", 1e-14],
    ["f32", 2e-8],
  ])("of everything in a periodic box, in %s", async ([precision, tolerance]) => {
    const { mass, energy, momentum } = await drifts(busyInput({ boundary: {}, gravity: [0, 0, 0] }), { precision });
    expect(largest([mass, energy, ...momentum])).toBeLessThan(tolerance);
  });

  test("of mass, energy and tangential momentum between slip walls", async () => {
    const boundary = { y: { kind: "slip" }, z: { kind: "slip" } };
    const { mass, energy, momentum } = await drifts(busyInput({ boundary, gravity: [0, 0, 0] }));
    expect(largest([mass, energy, momentum[0]])).toBeLessThan(1e-14);
    expect(momentum[1]).toBeGreaterThan(1e-6);
  });

  test("of mass and energy in a closed adiabatic box with no slip", async () => {
    const wall = { kind: "no-slip" };
    const { mass, energy } = await drifts(busyInput({ boundary: { x: wall, y: wall, z: wall }, gravity: [0, 0, 0] }));
    expect(largest([mass, energy])).toBeLessThan(1e-14);
  });

  test("of each species between impermeable walls that heat and shear, under gravity", async () => {
    const boundary = {
      y: { low: { kind: "no-slip", temperature: 400, velocity: [3e3, 0, 0] }, high: { kind: "slip" } },
    };
    const { mass, energy } = await drifts(busyInput({ boundary }));
    expect(mass).toBeLessThan(1e-14);
    expect(energy).toBeGreaterThan(1e-4);
  });
});

test("a periodic gas falls freely, at constant temperature", async () => {
  const gravity = [1e12, -2e12, 3e12];
  const input = gasInput({ cells: [3, 2, 1], spacing: [1e-5, 2e-5, 3e-5], dt: 1e-11, steps: 100, gravity, noise });
  const { velocity, temperature } = await fieldsAtEnd(input);
  for (const axis of [0, 1, 2]) expectNear(velocity[axis], gravity[axis] * 1e-9, 1e-9);
  expectNear(temperature[0], 300, 1e-10);
});

test.for(["f64", "f32"])("a species that is absent stays so, in %s", async (precision) => {
  const initial = { mass_fractions: [0.3, 0.7, 0], fluctuations: true };
  const { mass_fractions } = await fieldsAtEnd(busyInput({ initial, boundary: { y: { kind: "no-slip" } } }), {
    precision,
  });
  expect(largest(component(mass_fractions, 2, 3))).toBe(0);
  expect(
    distance(
      component(mass_fractions, 0, 3),
      times(385, () => 0.3),
    ),
  ).toBeGreaterThan(1e-3);
});

test("SI, CGS and reduced units describe the same gas, noise included", async () => {
  const inUnits = (units, length, mass, time, temperature, molarMass) =>
    gasInput({
      units,
      cells: [6, 5, 1],
      spacing: [8e-6 / length, 9e-6 / length, 2e-5 / length],
      dt: 2e-12 / time,
      steps: 20,
      species: [HELIUM, ARGON].map((each) => ({
        ...each,
        molar_mass: molarMass(each),
        diameter: each.diameter / length,
      })),
      gravity: [0, (-1e12 * time ** 2) / length, 0],
      boundary: { y: { kind: "no-slip", temperature: 350 / temperature } },
      initial: { pressure: (ATMOSPHERE * length * time ** 2) / mass, temperature: 300 / temperature },
    });
  const cgs = await fieldsAtEnd(inUnits("cgs", 1, 1, 1, 1, (each) => each.molar_mass));
  const si = await fieldsAtEnd(inUnits("si", 100, 1000, 1, 1, (each) => each.molar_mass / 1000));
  const [length, mass, temperature] = [3.4e-8, 6.6e-23, 120];
  const time = length * Math.sqrt(mass / (BOLTZMANN * temperature));
  const reduced = await fieldsAtEnd(inUnits("reduced", length, mass, time, temperature, (each) => massOf(each) / mass));
  expect(
    distance(
      si.velocity.map((value) => value * 100),
      cgs.velocity,
    ),
  ).toBeLessThan(1e-10 * largest(cgs.velocity));
  expect(
    distance(
      reduced.velocity.map((value) => (value * length) / time),
      cgs.velocity,
    ),
  ).toBeLessThan(1e-10 * largest(cgs.velocity));
});
