// Other programs read an unequal box the right way round.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { start } from "../../scripts/launchers.js";
import { resume } from "../../src/index.js";
import { ARGON, BOLTZMANN, gasInput, HELIUM, inputFile, massOf, NEON, scratch } from "../support/inputs.js";
import { needMpi, needPython } from "../support/machine.js";
import { distance, expectNear } from "../support/numbers.js";
import { runInput, stored } from "../support/simulate.js";

const AWKWARD = `<N&e "]]>' é`;
const SPACING = [1e-5, 2e-5, 4e-5];

const expectedAt = ([x, y, z]) => ({
  temperature: [300 + 1e5 * x + 1e4 * y + 1e3 * z],
  velocity: [1e6 * y, 2e6 * z, 3e6 * x],
  mass_fractions: [0.1 + 1e3 * x, 0.2 + 1e3 * z, 0.7 - 1e3 * (x + z)],
});

const slopes = (cells = [5, 4, 3]) =>
  gasInput({
    cells,
    spacing: SPACING,
    dt: 1e-12,
    steps: 4,
    species: [HELIUM, { ...NEON, name: AWKWARD }, ARGON],
    output: { fields_every: 2 },
    initial: {
      temperature: "300 + 1e5 * x + 1e4 * y + 1e3 * z",
      velocity: ["1e6 * y", "2e6 * z", "3e6 * x"],
      mass_fractions: ["0.1 + 1e3 * x", "0.2 + 1e3 * z", "0.7 - 1e3 * (x + z)"],
    },
  });

const report = (python, script, ...words) =>
  JSON.parse(
    execFileSync(python, [join("test/output", script), ...words], { encoding: "utf8" })
      .trim()
      .split("\n")
      .at(-1),
  );

test("h5py finds each value at (z, y, x), with its unit and checksum", async (context) => {
  const python = needPython(context, "h5py", "python3-h5py");
  const out = await runInput(slopes(), { backend: "js", patches: [2, 1, 2] });
  const { attributes, fields } = report(python, "with-h5py.py", join(out, "fields/step-000000000.h5"));
  expect(attributes).toMatchObject({ step: 0, time: 0, format_version: 2, offset: [0, 0, 0] });
  const described = Object.entries(fields).map(([name, { shape, unit, checksum_holds }]) => [
    name,
    shape.join(),
    unit,
    checksum_holds,
  ]);
  expect(described).toEqual([
    ["density", "3,4,5", "g/cm^3", true],
    ["energy", "3,4,5", "erg/cm^3", true],
    ["mass_fractions", "3,4,5,3", "1", true],
    ["momentum", "3,4,5,3", "g/(cm^2 s)", true],
    ["pressure", "3,4,5", "dyn/cm^2", true],
    ["temperature", "3,4,5", "K", true],
    ["velocity", "3,4,5,3", "cm/s", true],
  ]);
  expect(fields.mass_fractions.components).toEqual(["He", AWKWARD, "Ar"]);

  const at = (name) => [fields[name].values[2][1][4]].flat();
  const expected = expectedAt([4.5e-5, 3e-5, 1e-4]);
  for (const name of Object.keys(expected)) expect(distance(at(name), expected[name]), name).toBeLessThan(1e-11);
  const perMass = [HELIUM, NEON, ARGON].reduce((sum, each, i) => sum + expected.mass_fractions[i] / massOf(each), 0);
  const density = 1.01325e6 / (perMass * BOLTZMANN * expected.temperature[0]);
  expectNear(at("density")[0], density, 1e-17);
  expectNear(at("pressure")[0], 1.01325e6, 1e-8);
  expectNear(at("momentum")[1], density * 200, 1e-14);
  expectNear(at("energy")[0], 1.5 * 1.01325e6 + (density * Math.hypot(...expected.velocity) ** 2) / 2, 1e-8);
});

/** Every value of the first frame is in its place, and the last frame has the densities given. */
function expectPlaced({ times, first, last }, cells, density) {
  expect(times).toEqual([0, 2e-12, 4e-12]);
  const bounds = cells.flatMap((count, axis) => [0, count * SPACING[axis]]);
  expect(distance(first.bounds, bounds)).toBeLessThan(1e-11);
  expect(first.centres).toHaveLength(cells[0] * cells[1] * cells[2]);
  for (const [cell, centre] of first.centres.entries()) {
    const { temperature, velocity, mass_fractions } = expectedAt(centre);
    expect(distance(first.arrays.temperature[cell], temperature)).toBeLessThan(1e-4);
    expect(distance(first.arrays.velocity[cell], velocity)).toBeLessThan(1e-4);
    expect(distance(first.arrays.mass_fractions[cell], mass_fractions)).toBeLessThan(1e-6);
  }
  const places = last.centres.map((centre) =>
    centre.reduceRight((at, x, axis) => at * cells[axis] + Math.floor(x / SPACING[axis]), 0),
  );
  expect(new Set(places).size).toBe(density.length);
  expect(last.arrays.density.flat()).toEqual(places.map((place) => density[place]));
}

const READERS = ["XDMFReader", "Xdmf3ReaderS", "Xdmf3ReaderT"];
const inParaView = (python, out) =>
  report(
    python,
    "with-paraview.py",
    ...[out].flat().flatMap((each) => READERS.flatMap((reader) => [reader, join(each, "fields.xdmf")])),
  );

test("each of ParaView's readers puts each value in its place, in 3D, 2D and 1D", async (context) => {
  const python = needPython(context, "paraview", "python3-paraview");
  const grids = [
    [5, 4, 3],
    [6, 1, 2],
  ];
  const outs = [
    await runInput(slopes(grids[0]), { backend: "js", workers: 2 }),
    await runInput(slopes(grids[1]), { precision: "f32", workers: 2 }),
    await runInput(gasInput({ cells: [1, 1, 4], spacing: SPACING, dt: 1e-12, steps: 1 }), { backend: "js" }),
  ];
  const seen = inParaView(python, outs);
  for (const [at, cells] of grids.entries())
    for (const each of seen.splice(0, 3)) expectPlaced(each, cells, stored(outs[at]).density);
  expect(seen).toHaveLength(3);
  for (const { last } of seen) {
    expect(last.arrays.mass_fractions).toEqual([[1], [1], [1], [1]]);
    expect(last.arrays.velocity.flat()).toEqual([...stored(outs[2]).velocity]);
  }
});

test("ParaView opens the whole of a run that had four ranks and then one, and h5py finds each box", async (context) => {
  const python = needPython(context, "paraview", "python3-paraview");
  const [out, mpirun] = [scratch(), needMpi(context, "Open MPI", 4)];
  const words = ["run", inputFile(slopes()), "--out", out, "--backend", "js", "--patches", "2x1x2"];
  expect(await start([...words, "--set", "time.steps=2"], mpirun).ended).toMatchObject({ code: 0, stderr: "" });
  await resume(out, { backend: "js", set: ["time.steps=4"] });
  for (const each of inParaView(python, out)) expectPlaced(each, [5, 4, 3], stored(out).density);

  const { attributes, fields } = report(python, "with-h5py.py", join(out, "fields/step-000000000.r3.h5"));
  expect([attributes.offset, fields.velocity.shape, fields.velocity.checksum_holds]).toEqual([
    [2, 0, 1],
    [2, 4, 3, 3],
    true,
  ]);
  expect(distance(fields.velocity.values[0][0][0], expectedAt([2.5e-5, 1e-5, 6e-5]).velocity)).toBeLessThan(1e-11);
});

test("an f32 run stores f64 where f32 would round its fluctuations away", async () => {
  const typeWith = async (thickness) => {
    const input = gasInput({ cells: [4, 3, 1], spacing: [1e-5, 1e-5, thickness], dt: 1e-11, steps: 20 });
    const { density } = stored(await runInput(input, { precision: "f32" }));
    expect(new Set(density).size).toBe(12);
    return density.constructor;
  };
  expect([await typeWith(1e-5), await typeWith(1e4)]).toEqual([Float32Array, Float64Array]);
});
