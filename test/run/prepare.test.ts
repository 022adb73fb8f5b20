// Bad input: each fault is named by its key, and all are listed at once.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { InputError } from "../../src/index.js";
import { prepare } from "../../src/run/prepare.js";
import { ARGON, ATMOSPHERE, BOLTZMANN, busyInput, gasInput, HELIUM, KRYPTON, massOf } from "../support/inputs.js";
import { expectNear } from "../support/numbers.js";

const base = () =>
  gasInput({ cells: [8, 6, 4], spacing: [1e-5, 1.2e-5, 1.5e-5], dt: 1e-12, steps: 5, species: [HELIUM, ARGON] });

async function faultsOf(document, options = {}) {
  try {
    await prepare("case.toml", document, { backend: "js", ...options });
    return [];
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return error.faults.map(({ key, cause }) => `${key}: ${cause}`);
  }
}

const CONSTANT = 'transport={kind="constant", viscosity=1e-4, conductivity=1e3, diffusion=0.1}';

test.for([
  ["initial.temprature=300", 'initial.temprature: unknown key; did you mean "temperature"?'],
  ["species[1].Diameter=1", 'species[1].Diameter: unknown key; did you mean "diameter"?'],
  ["dt=1", 'dt: unknown key; did you mean "time.dt"?'],
  ["time.gravity=[0,0,1]", "time.gravity: unknown key; it belongs at the top"],
  ["output.colour=1", "output.colour: unknown key; expected one of: fields_every, checkpoint_every"],
  ["model=compresible", 'model: unknown model "compresible"; did you mean "compressible"?'],
  ["units=CGS", 'units: unknown value "CGS"; did you mean "cgs"?'],
  ["seed=-1", "seed: must not be negative, not -1"],
  ["seed=99999999999999999", "seed: is too large"],
  ["domain.cells=[8,6]", "domain.cells: must have 3 entries, not 2"],
  ["domain.cells[1]=0", "domain.cells[1]: must be at least 1, not 0"],
  ["domain.cells[1]=2.5", "domain.cells[1]: must be a whole number, not 2.5"],
  ["domain.size[2]=inf", "domain.size[2]: must be a finite number, not Infinity"],
  ["domain.cells=[90000,80000,70000]", "domain.cells: 90000 x 80000 x 70000 cells need about"],
  ["time.dt=0", "time.dt: must be positive, not 0"],
  ['time.dt="1e-12"', 'time.dt: must be a number, not "1e-12"'],
  ["time={steps=1}", "time.dt: missing (the time step)"],
  ["time=3", "time: must be a table, not 3"],
  ["noise.enabled=1", "noise.enabled: must be true or false, not 1"],
  ["species={name='Ar'}", "species: must be tables, each [[species]], not a table"],
  ["species[1].name=He", "species[1].name: is also the name of species[0]"],
  ["species[0].molar_mass=-4", "species[0].molar_mass: must be positive, not -4"],
  ["species[0]={name='He', molar_mass=4}", "species[0].diameter: missing (hard-sphere transport needs it)"],
  ["species[0].well_depth=10", "species[1].well_depth: missing (lennard-jones transport needs it)"],
  ["species[0].heat_capacity=[2, -0.01]", "species[0].heat_capacity: must be at least 1.5, but is -1 at T = 300"],
  ["transport.viscosity=1e-4", 'transport.viscosity: applies only with transport.kind = "constant"'],
  ["transport={kind='constant', viscosity=1e-4, conductivity=0}", "transport.diffusion: missing"],
  [[CONSTANT, "transport.diffusion=[[0,1],[2,0]]"], "transport.diffusion[1][0]: must equal transport.diffusion[0][1]"],
  [[CONSTANT, "transport.thermal_diffusion=[1]"], "transport.thermal_diffusion: must have an entry for each of the 2"],
  ["boundary.x=wall", 'boundary.x: must be "periodic" or a table, not "wall"'],
  [
    "boundary.x={kind='slip', low={kind='slip'}, high={kind='slip'}}",
    "boundary.x.kind: unknown key; it cannot stand beside low and high",
  ],
  ["initial.pressure=true", "initial.pressure: must be a number or an expression"],
  ["species[0].name=40", "species[0].name: must be text in quotes, not 40"],
  ["initial.temperature=300+t", 'initial.temperature: bad expression: unknown name "t"; expected one of: x, y, z'],
  ["boundary.x={kind='noslip'}", 'boundary.x.kind: unknown value "noslip"; did you mean "no-slip"?'],
  ["boundary.x={low={kind='slip'}}", "boundary.x.high.kind: missing"],
  ["boundary.x={low={kind='slip'}, high='periodic'}", 'boundary.x.high: must be a table, not "periodic"'],
  ["boundary.y={kind='no-slip', velocity=[0,5,0]}", "boundary.y.velocity: a wall moves only in its own plane"],
  ["boundary.y={kind='slip', velocity=[5,0,0]}", "boundary.y.velocity: a slip wall does not drag"],
  ["boundary.y={kind='slip', temperature=-3}", "boundary.y.temperature: must be positive"],
  ["boundary.y={kind='slip', pressure=1e6}", "boundary.y.pressure: only a reservoir"],
  [
    "boundary.z={low={kind='slip'}, high={kind='slip', mass_fractions=[0.5,0.6]}}",
    "boundary.z.high.mass_fractions: must sum to 1, not 1.1",
  ],
  ["initial.density=1e-3", "initial.pressure: is one too many"],
  ["initial={pressure=1e6, mass_fractions=[1,0]}", "initial.temperature: missing"],
  ["initial={pressure=1e6, temperature=300}", "initial.mass_fractions: missing"],
  ["initial.mole_fractions=[0.5,0.5]", "initial.mole_fractions: give either"],
  ["initial.temperature=-1", "initial.temperature: must be positive, not -1"],
  ["initial.temperature=1/0", "initial.temperature: must be positive, not Infinity"],
  ["initial.temperature=300 - 5e6 * y", "initial.temperature: must be positive, but gives -30 in cell (0, 5, 0)"],
  ["initial.velocity=[0, 0, 'sqrt(3e-5 - x)']", "initial.velocity[2]: must be finite, but gives NaN in cell (3, 0, 0)"],
  ["initial.pressure=1e6 * sinn(x)", 'initial.pressure: bad expression: unknown function "sinn"; did you mean "sin"?'],
  ["initial.pressure=require('fs')", "initial.pressure: bad expression: unknown function"],
  ["initial.mass_fractions=[1]", "initial.mass_fractions: must have an entry for each of the 2 species, not 1"],
  ["initial.mass_fractions=[0.5,0.4]", "initial.mass_fractions: must sum to 1, not 0.9"],
  ["initial.mass_fractions=[-0.1,1]", "initial.mass_fractions[0]: must lie between 0 and 1, not -0.1"],
  [
    "initial.mass_fractions[0]=z < 3e-5 ? 0.5 : 0.6",
    "initial.mass_fractions: must sum to 1, but gives 1.1 in cell (0, 0, 2)",
  ],
  ["initial.pressure=1e-305", "initial: gives a gas beyond the range of numbers"],
  ["time.dt=1e-9", "time.dt: 1e-9 is past the stability limit of"],
])("%s is refused", async ([settings, fault]) => {
  const faults = await faultsOf(base(), { set: [settings].flat() });
  expect(faults.map((each) => each.slice(0, fault.length))).toEqual([fault]);
});

test.for([
  [{ backend: "cuda" }, "--backend: unknown value"],
  [{ precision: "f32" }, "--precision: the js back end computes only in f64"],
  [{ workers: 0 }, "--workers: must be at least 1"],
  [{ workers: 11 }, "--workers: 8 x 6 x 4 cells cannot be cut into 11 boxes"],
  [{ patches: [1, 1, 5] }, "--patches: 5 patches along an axis need as many cells, but z has only 4"],
  [{ patches: [2, 1, 1], workers: 3 }, "--workers: must equal the 2 of --patches"],
  [{ set: ["nonsense"] }, "--set nonsense: expected key.path=VALUE"],
  [{ set: "time.steps=3" }, "--set: must be a list"],
  [{ worker: 2 }, '--worker: unknown option; did you mean "workers"?'],
])("the options %j are refused", async ([options, fault]) => {
  expect((await faultsOf(base(), options)).map((each) => each.slice(0, fault.length))).toEqual([fault]);
});

test("no fault hides another", async () => {
  const keysOf = async (set) => (await faultsOf(base(), { set })).map((fault) => fault.split(": ")[0]).sort();
  const local = [
    "model=gas",
    "initial.temperature=100 - 1e7 * x",
    "initial.mass_fractions=[0.1,0.2]",
    "species[0].diameter=0",
    "time.step=1",
  ];
  expect(await keysOf(local)).toEqual([
    "initial.mass_fractions",
    "initial.temperature",
    "model",
    "species[0].diameter",
    "time.step",
  ]);
  const beside = ["time.dt=1", "output.fields_every=-1", "initial.typo=1", "boundary.x.kind=3", "gravity=9.8"];
  expect(await keysOf(beside)).toEqual([
    "boundary.x.kind",
    "gravity",
    "initial.typo",
    "output.fields_every",
    "time.dt",
  ]);
  expect((await faultsOf({})).length).toBeGreaterThanOrEqual(9);
});

test("any change to an input is accepted or refused, and never breaks the checks", async () => {
  const input = () =>
    busyInput({
      transport: {
        kind: "constant",
        viscosity: 1e-4,
        conductivity: 1,
        diffusion: [
          [0, 1, 1],
          [1, 0, 1],
          [1, 1, 0],
        ],
      },
      noise: {},
      cells: [3, 2, 2],
    });
  const pathsIn = (value, path) =>
    typeof value === "object"
      ? Object.entries(value).flatMap(([key, inner]) => [[...path, key], ...pathsIn(inner, [...path, key])])
      : [];
  const values = fc.constantFrom(
    undefined,
    0,
    -1,
    1e300,
    1e-300,
    Number.NaN,
    10n ** 20n,
    "",
    "x",
    "1/x",
    true,
    [],
    [[]],
    [1, 2, 3],
    [{}],
    {},
    new Date(0),
  );
  const changes = fc.array(fc.tuple(fc.constantFrom(...pathsIn(input(), [])), values), { minLength: 1, maxLength: 3 });
  const property = fc.asyncProperty(changes, async (list) => {
    const document = input();
    for (const [path, value] of list.toSorted(([a], [b]) => b.length - a.length)) {
      path.slice(0, -1).reduce((holder, key) => holder[key], document)[path.at(-1)] = structuredClone(value);
    }
    for (const fault of await faultsOf(document)) expect(fault).not.toMatch(/undefined|\[object/);
  });
  await fc.assert(property, { numRuns: 1500 });
});

describe("the stability limit", () => {
  const limitsOf = async (input) => {
    const { survey } = await prepare("case.toml", input, { backend: "js" });
    return Object.fromEntries(survey.stepLimits.map(({ process, dt }) => [process, dt]));
  };

  test("follows from the speeds and diffusivities, over the axes that vary", async () => {
    const transport = { kind: "constant", viscosity: 2e-4, bulk_viscosity: 1e-4, conductivity: 900 };
    const initial = { velocity: ["x < 1e-5 ? -4000 : 0", 9e9, 0] };
    const limits = await limitsOf(
      gasInput({ cells: [4, 1, 3], spacing: [1e-5, 1e-9, 2e-5], dt: 1e-13, transport, initial }),
    );
    const R = BOLTZMANN / massOf(ARGON);
    const [density, sound, stiffness] = [ATMOSPHERE / (R * 300), Math.sqrt((5 / 3) * R * 300), 4e10 + 1e10];
    expectNear((limits.sound * ((4000 + sound) / 1e-5 + sound / 2e-5)) / 1.25, 1, 1e-12);
    expectNear((limits.viscosity * stiffness * ((4 / 3) * 2e-4 + 1e-4)) / density / 2.5, 1, 1e-12);
    expectNear((limits["heat conduction"] * stiffness * 900) / (1.5 * R * density) / 2.5, 1, 1e-12);
  });

  test("counts species diffusion, and the state at a hot wall", async () => {
    const given = { cells: [4, 1, 1], spacing: [1e-5, 1, 1], dt: 1e-13, species: [HELIUM, KRYPTON] };
    const transport = { kind: "constant", viscosity: 0, conductivity: 0, diffusion: 0.6 };
    const tagged = await limitsOf(gasInput({ ...given, transport, species: [ARGON, { ...ARGON, name: "tagged" }] }));
    expectNear(tagged["heat and species diffusion"], 2.5 / (0.6 * 4e10), 1e-20);
    const [cold, hot] = [
      await limitsOf(gasInput(given)),
      await limitsOf(gasInput({ ...given, boundary: { x: { kind: "slip", temperature: 1200 } } })),
    ];
    expectNear(cold.viscosity / hot.viscosity, 8, 1e-9);
  });

  test("is printed as a step that is allowed, and a key overrides it", async () => {
    const [fault] = await faultsOf(base(), { set: ["time.dt=1"] });
    const printed = Number(/limit of (\S+) s/.exec(fault)[1]);
    expect(await faultsOf(base(), { set: [`time.dt=${printed}`] })).toEqual([]);
    expect(await faultsOf(base(), { set: [`time.dt=${printed * 1.001}`] })).toHaveLength(1);
    const { warnings } = await prepare("case.toml", base(), {
      backend: "js",
      set: ["time.dt=1", "time.allow_unstable=true"],
    });
    expect(warnings).toEqual([expect.stringContaining("past the stability limit")]);
  });
});

test("any two of density, pressure and temperature give the same gas", async () => {
  const density = (ATMOSPHERE * massOf(ARGON)) / (BOLTZMANN * 300);
  for (const initial of [
    { density, temperature: 300 },
    { density, pressure: ATMOSPHERE },
    { temperature: 300, pressure: ATMOSPHERE },
  ]) {
    const { survey } = await prepare("case.toml", { ...base(), species: [ARGON], initial }, { backend: "js" });
    expectNear(survey.mean.densities[0] / density, 1, 1e-14);
    expectNear(survey.mean.energy / (1.5 * ATMOSPHERE), 1, 1e-14);
  }
});
