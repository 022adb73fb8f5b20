// The fluctuation-dissipation theorem, with no sampling: for A = ∂R/∂U and B = ∂R/∂Z at equilibrium, and Σ the
// covariance of statistical mechanics, AΣ + ΣAᵀ + BBᵀ vanishes.
import { describe, expect, test } from "vitest";
import { rateOfChange } from "../../../src/fluid/fluxes.js";
import { HALO, specular } from "../../../src/fluid/stepper.js";
import { Patch } from "../../../src/grid/patch.js";
import { javaScriptDevice } from "../../../src/kernel/devices/host.js";
import {
  cellAt,
  cellCount,
  math,
  readsField,
  times,
  wholeBox,
  writesField,
} from "../../../src/kernel/language/index.js";
import { Runtime } from "../../../src/kernel/runtime.js";
import { flowOf } from "../../../src/models/compressible/index.js";
import { ALONE } from "../../../src/parallel/communicator.js";
import { prepare } from "../../../src/run/prepare.js";
import { ARGON, gasInput, HELIUM, KRYPTON } from "../../support/inputs.js";
import { largest, total } from "../../support/numbers.js";

/** A cell's state, and the columns of a square root of its covariance times ΔV/k, for an ideal mixture at rest. */
function idealEquilibrium({ fluid }, densities, T, heatCapacities) {
  const R = fluid.gasConstants;
  const energies = heatCapacities.map((powers, i) => R[i] * total(powers.map((c, n) => (c * T ** (n + 1)) / (n + 1))));
  const heatCapacity = total(
    heatCapacities.map((powers, i) => densities[i] * R[i] * total(powers.map((c, n) => c * T ** n))),
  );
  return atRest(
    densities,
    T,
    { energies, heatCapacity, energy: total(energies.map((e, i) => e * densities[i])) },
    (i) => densities[i] / R[i],
  );
}

function atRest(densities, T, { energies, heatCapacity, energy }, densityVariance) {
  const size = densities.length + 4;
  const only = (at, value) => times(size, (index) => (index === at ? value : 0));
  const modes = [
    ...densities.map((_, i) =>
      only(i, 1)
        .with(-1, energies[i])
        .map((entry) => entry * Math.sqrt(densityVariance(i))),
    ),
    ...times(3, (axis) => only(densities.length + axis, Math.sqrt(total(densities) * T))),
    only(size - 1, T * Math.sqrt(heatCapacity)),
  ];
  return { state: [...densities, 0, 0, 0, energy], modes };
}

/** The largest entry of AΣ + ΣAᵀ + BBᵀ, over the largest of BBᵀ, with each variable in units of its own spread. */
async function imbalance(flow, { state, modes }) {
  const { grid } = flow;
  const species = state.length - 4;
  const partition = grid.cells.map((count) => [0, count]);
  const patch = new Patch(new Runtime(javaScriptDevice()), ALONE, grid, partition, HALO);
  const { block } = patch;
  const type = { reference: { densities: times(species, () => 0), momentum: [0, 0, 0], energy: 0 } };
  const perFace = species + 3;
  const noiseType = { reference: times(3 * perFace + 1, () => 0) };
  const signature = { U: readsField(type), Z: readsField(noiseType), R: writesField(type) };
  const launch = patch.kernel("rate", signature, ({ U, Z, R }, kernel) => {
    const noise = (place, count) => Z.slice((place === "node" ? 3 : place) * perFace).slice(0, count);
    R.set(rateOfChange(flow, U, noise, kernel));
  });
  const fields = { U: patch.field(type), Z: patch.field(noiseType), R: patch.field(type) };
  const fillHalo = patch.haloExchange(type, specular);
  const cells = times(cellCount(grid.cells), (at) => block.offsetOf(cellAt(block.box, at)));
  const variables = cells.flatMap((offset) => state.map((_, index) => offset + index * block.volume));
  const rate = async (change) => {
    for (const [at, place] of variables.entries())
      fields.U.buffer.staging[place] = state[at % state.length] + change(at);
    await fillHalo(fields.U);
    launch(fields);
    return variables.map((place) => fields.R.buffer.staging[place]);
  };

  const size = variables.length;
  const [sum, strength] = [times(size, () => new Float64Array(size)), new Float64Array(size)];
  const addOuter = (a, b) => {
    for (const [i, entry] of a.entries()) if (entry !== 0) for (let j = 0; j < size; j++) sum[i][j] += entry * b[j];
  };
  for (const cell of cells.keys()) {
    for (const mode of modes) {
      const column = times(size, (at) => (Math.floor(at / state.length) === cell ? mode[at % state.length] : 0));
      const [up, down] = [await rate((at) => 1e-5 * column[at]), await rate((at) => -1e-5 * column[at])];
      const response = up.map((value, at) => (value - down[at]) / 2e-5);
      addOuter(response, column);
      addOuter(column, response);
    }
  }

  // Every face and node, with the two ends of a periodic axis as one.
  const lattice = wholeBox(grid.cells.map((count, axis) => (grid.flat[axis] ? 1 : count + 1)));
  const images = new Map();
  for (let at = 0; at < cellCount(lattice.size); at++) {
    const site = cellAt(lattice, at);
    const key = site.map((index, axis) => (grid.periodic[axis] ? index % grid.cells[axis] : index)).join();
    images.set(key, [...(images.get(key) ?? []), block.offsetOf(site)]);
  }
  const still = await rate(() => 0);
  for (const offsets of images.values()) {
    for (const normal of noiseType.reference.keys()) {
      fields.Z.buffer.staging.fill(0);
      for (const offset of offsets) fields.Z.buffer.staging[offset + normal * block.volume] = Math.SQRT2;
      const response = (await rate(() => 0)).map((value, at) => value - still[at]);
      addOuter(response, response);
      for (const [at, value] of response.entries()) strength[at] += value ** 2;
    }
  }
  const spread = (at) => Math.hypot(...modes.map((mode) => mode[at % state.length]));
  const fastest = largest(strength.map((value, at) => value / spread(at) ** 2));
  return largest(sum.map((row, i) => largest(row.map((entry, j) => entry / (spread(i) * spread(j)))))) / fastest;
}

async function setUp(changes) {
  const species = changes.species ?? [HELIUM, ARGON, KRYPTON];
  const initial = { mass_fractions: species.length === 3 ? FRACTIONS : species.map(() => 1 / species.length) };
  const given = { cells: [3, 2, 2], spacing: [8e-6, 1.1e-5, 1.4e-5], dt: 1e-13, species, initial };
  const document = gasInput({ ...given, transport: { bulk_viscosity: 1.3e-4 }, ...changes });
  const { input, survey } = await prepare("test", document, { backend: "js" });
  const { flow, scales } = flowOf(input, survey);
  const densities = survey.mean.densities.map((density) => scales.internal("density", density));
  const heatCapacities = input.species.map(({ heat_capacity }) =>
    [heat_capacity].flat().map((c, n) => c * scales.of("temperature") ** n),
  );
  const T = scales.internal("temperature", 300);
  return { flow, densities, T, equilibrium: idealEquilibrium(flow, densities, T, heatCapacities) };
}

const FRACTIONS = [0.2, 0.5, 0.3];
const TOLERANCE = 1e-8;

const WALLS = ["slip", "no-slip"].flatMap((kind) =>
  [{}, { temperature: 300 }].flatMap((thermal) =>
    [{}, { mass_fractions: FRACTIONS }].map((open) => ({ kind, ...thermal, ...open })),
  ),
);
const nameOf = (wall) =>
  `${wall.kind}, ${wall.temperature ? "isothermal" : "adiabatic"}, ${wall.mass_fractions ? "reservoir" : "impermeable"}`;

async function expectBalance(changes) {
  const { flow, equilibrium } = await setUp(changes);
  expect(await imbalance(flow, equilibrium)).toBeLessThan(TOLERANCE);
}

describe("noise balances dissipation exactly", () => {
  test("in a periodic box", () => expectBalance({ cells: [4, 3, 2] }));

  for (const wall of WALLS) {
    test(`in a box closed by walls that are ${nameOf(wall)}`, () =>
      expectBalance({ boundary: { x: wall, y: wall, z: wall } }));
  }

  test("where walls of different kinds meet", () => {
    const pair = (low, high) => ({ low: WALLS[low], high: WALLS[high] });
    return expectBalance({ boundary: { x: pair(0, 7), y: pair(5, 2), z: pair(3, 4) } });
  });

  test("in 2D, in 1D, and between walls one cell apart", async () => {
    await expectBalance({ cells: [4, 1, 3], boundary: { z: WALLS[7] } });
    await expectBalance({ cells: [1, 5, 1], boundary: { y: { low: WALLS[6], high: WALLS[1] } } });
    await expectBalance({ cells: [3, 1, 2], boundary: { y: WALLS[7] } });
  });

  test("for one species", () => expectBalance({ species: [ARGON], boundary: { y: WALLS[6] } }));

  test("for Lennard-Jones molecules whose heat capacity depends on temperature", () => {
    const species = [HELIUM, ARGON, KRYPTON].map((each, i) => ({
      ...each,
      well_depth: [10.2, 119.8, 171][i],
      heat_capacity: [1.5, [2.1, 1.3e-3], [1.9, 4e-3, -2e-6]][i],
    }));
    return expectBalance({ species, boundary: { x: WALLS[7] } });
  });

  test("for constant coefficients", () => {
    const diffusion = [
      [0, 0.7, 0.5],
      [0.7, 0, 0.13],
      [0.5, 0.13, 0],
    ];
    const transport = {
      kind: "constant",
      viscosity: 2e-4,
      conductivity: 3e3,
      diffusion,
      thermal_diffusion: [-0.3, 0.1, 0.4],
    };
    return expectBalance({ transport, boundary: { z: WALLS[7] } });
  });

  test("with another equation of state plugged in, and not with the wrong covariance", async () => {
    const { flow, densities, T, equilibrium } = await setUp({ species: [ARGON], boundary: { y: WALLS[6] } });
    const [[R], [density]] = [flow.fluid.gasConstants, densities];
    const [a, b] = [(0.4 * R * T) / density, 0.3 / density];
    const equationOfState = {
      pressure: ([rho], T) => math`${rho} * ${R} * ${T} / (1 - ${b} * ${rho}) - ${a} * ${rho}^2`,
      energy: ([rho], T) => math`1.5 * ${R} * ${rho} * ${T} - ${a} * ${rho}^2`,
      temperature: ([rho], energy) => math`(${energy} + ${a} * ${rho}^2) / (1.5 * ${R} * ${rho})`,
      enthalpies: () => [0],
    };
    const vanDerWaals = { ...flow, fluid: { ...flow.fluid, equationOfState } };
    const stiffness = (R * T) / (1 - b * density) ** 2 - 2 * a * density;
    const caloric = {
      energies: [1.5 * R * T - 2 * a * density],
      heatCapacity: 1.5 * R * density,
      energy: equationOfState.energy(densities, T),
    };
    const own = atRest(densities, T, caloric, () => (density * T) / stiffness);
    expect(await imbalance(vanDerWaals, own)).toBeLessThan(TOLERANCE);
    expect(await imbalance(vanDerWaals, { ...own, modes: equilibrium.modes })).toBeGreaterThan(1e-3);
  });
});
