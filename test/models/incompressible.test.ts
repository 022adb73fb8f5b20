import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { digestOf } from "../../scripts/digest.js";
import { start } from "../../scripts/launchers.js";
import { measurementAt } from "../../src/analysis/results.js";
import { check, RunError, resume, run } from "../../src/index.js";
import { times } from "../../src/kernel/space.js";
import { SCHEME_NAMES } from "../../src/solvers/weights.js";
import { changed, example } from "../../src/validation/laboratory.js";
import { busyFlow, busyStokes, flowInput, inputFile, scratch } from "../support/inputs.js";
import { needBackend, needMpi } from "../support/machine.js";
import { deviation, distance, expectNear, mean } from "../support/numbers.js";
import { fieldsAtEnd, runInput, simulate } from "../support/simulate.js";

const JS = { backend: "js" };
const NO_SLIP = { kind: "no-slip" };
const component = (vectors, axis) => vectors.filter((_, at) => at % 3 === axis);

test.for([...SCHEME_NAMES, "split", "overdamped"])(
  "%s is of second order in time, with every term at work",
  async (algorithm) => {
    const coupled = SCHEME_NAMES.includes(algorithm);
    const through = { velocity: ["0.4 * sin(3 * t)", "0.2 * t", 0] };
    const at = (steps) =>
      fieldsAtEnd(
        flowInput({
          ...{
            cells: [6, 5, 1],
            dt: 0.4 / steps,
            steps,
            gravity: [1, -2, 0],
            scheme: { algorithm },
            solver: { tolerance: 1e-11 },
          },
          fluid: {
            viscosity: coupled ? "0.3 + 0.5 * c" : 0.5,
            temperature: "1 + 0.1 * y * (1 + t)",
            force: ["sin(y + 4 * t)", 0, 0],
          },
          solute: { diffusivity: coupled ? "0.1 + 0.3 * c" : 0.2, expansion: 0.8, soret: 2, noise: "off" },
          boundary: { y: { low: { ...NO_SLIP, ...through, concentration: 0.6 }, high: { ...NO_SLIP, ...through } } },
          initial: {
            concentration: "0.5 + 0.3 * sin(1.496 * x + y)",
            velocity: [algorithm === "overdamped" ? 0 : "0.6 * sin(y) + 0.3 * cos(1.496 * x)", 0, 0],
          },
        }),
        JS,
      );
    const [coarse, middle, fine] = [await at(8), await at(16), await at(32)];
    // The overdamped velocity is that of the middle of the last step.
    for (const name of algorithm === "overdamped" ? ["concentration"] : ["concentration", "velocity"])
      expectNear(Math.log2(distance(coarse[name], middle[name]) / distance(middle[name], fine[name])), 2, 0.25, name);
  },
);

test("a vortex decays as it is carried along, and carries the solute with it", async () => {
  const [side, U, nu, chi, time] = [24, 0.8, 0.05, 0.02, 1];
  const input = flowInput({
    ...{
      cells: [side, side + 4, 1],
      spacing: [(2 * Math.PI) / side, (2 * Math.PI) / (side + 4), 1],
      dt: 0.02,
      steps: 50,
    },
    ...{ fluid: { viscosity: 1.3 * nu }, solute: { diffusivity: chi, noise: "off" } },
    initial: { velocity: [`${U} + sin(x) * cos(y)`, "-cos(x) * sin(y)", 0], concentration: "sin(x) * sin(y)" },
  });
  const { face_velocity, concentration } = await fieldsAtEnd(input, JS);
  const [hx, hy] = [side, side + 4].map((count) => (2 * Math.PI) / count);
  const over = (value) =>
    times(side * (side + 4), (at) => value((at % side) * hx - U * time, (Math.floor(at / side) + 0.5) * hy));
  expect(
    distance(
      component(face_velocity, 0),
      over((x, y) => U + Math.sin(x) * Math.cos(y) * Math.exp(-2 * nu * time)),
    ),
  ).toBeLessThan(0.012);
  expect(
    distance(
      concentration,
      over((x, y) => Math.sin(x + hx / 2) * Math.sin(y) * Math.exp(-2 * chi * time)),
    ),
  ).toBeLessThan(0.012);
});

test("the background changes nothing: direct solves about it agree with GMRES without it", async () => {
  const input = busyFlow({ cells: [5, 7, 3] });
  const [layered, plain] = [
    await fieldsAtEnd(input, JS),
    await fieldsAtEnd(
      changed(input, {
        initial: { concentration: "0.3 + 0.04 * y + 0 * x" },
        solver: { method: "gmres", tolerance: 1e-12 },
      }),
      JS,
    ),
  ];
  expect(distance(layered.concentration_deviation, plain.concentration_deviation)).toBeGreaterThan(0.05);
  for (const name of ["concentration", "face_velocity"])
    expect(distance(layered[name], plain[name]), name).toBeLessThan(1e-11);
});

test("a stratified box with side walls stays at rest, however loosely it is solved", async () => {
  const input = flowInput({
    ...{
      cells: [6, 5, 1],
      steps: 3,
      gravity: [0, -9, 0],
      boundary: { x: NO_SLIP, y: NO_SLIP },
      solver: { tolerance: 1e-2 },
    },
    ...{ solute: { diffusivity: 0.1, expansion: 0.3, soret: 2, noise: "off" }, fluid: { temperature: "1 + 0.1 * y" } },
    initial: { concentration: "0.5 - 0.05 * y" },
  });
  const [layered, plain] = [
    await fieldsAtEnd(input, JS),
    await fieldsAtEnd(
      changed(input, { initial: { concentration: "0.5 - 0.05 * y + 0 * x" }, solver: { tolerance: 1e-11 } }),
      JS,
    ),
  ];
  expect(new Set(layered.velocity.map(Math.abs))).toEqual(new Set([0]));
  expect(distance(layered.concentration, plain.concentration)).toBeLessThan(1e-11);
});

test("a loose GMRES solve keeps the totals of solute and momentum", async () => {
  const input = flowInput({
    ...{
      cells: [6, 5, 1],
      fluid: { viscosity: "1 + c" },
      solute: { diffusivity: "0.3 + c" },
      solver: { tolerance: 1e-2 },
    },
    initial: { concentration: "0.5 + 0.3 * sin(x + y)", velocity: ["sin(y)", 0, 0] },
  });
  const [before, after] = [await fieldsAtEnd(input, JS), await fieldsAtEnd(changed(input, { time: { steps: 4 } }), JS)];
  for (const name of ["concentration", "face_velocity"]) expectNear(mean(after[name]), mean(before[name]), 1e-15, name);
});

test.for([
  ["explicit-midpoint", 0.9, 0],
  ["implicit-midpoint", 0.013, 1],
  ["split", 0.013, 1],
])("at the limit that time.safety finds for %s, a short wave decays", async ([algorithm, viscosity, speed]) => {
  const initial = { velocity: [speed, "0.01 * sin(2 * pi * x / 2.8)", 0] };
  const input = {
    ...flowInput({ cells: [8, 3, 1], fluid: { viscosity }, scheme: { algorithm }, initial }),
    time: { dt: 9, safety: 1, steps: 40 },
  };
  expect(deviation(component((await fieldsAtEnd(input, JS)).face_velocity, 1))).toBeLessThan(0.007);
});

test("in sedimentation equilibrium, theory has the solute's own structure factor and no giant one", async () => {
  const input = flowInput({
    ...{
      cells: [8, 4, 1],
      steps: 1,
      noise: { enabled: true },
      gravity: [0, -3, 0],
      boundary: { y: NO_SLIP },
      initial: { concentration: 0.1 },
    },
    solute: {
      diffusivity: 0.01,
      molar_mass: 0.002,
      structure_factor: "0.002 * c / 1.3",
      expansion: 0.4,
      barodiffusion: true,
    },
    statistics: { every: 1, spectrum: [{ fields: ["concentration"], average: ["y"] }] },
  });
  const simulation = await simulate(input, JS);
  await simulation.advance(1);
  const { theory } = measurementAt(await simulation.results(), "spectra/1/shells/concentration,concentration");
  expect([...theory.map((each) => each / (0.0002 / 1.3))]).toEqual(times(4, () => expect.closeTo(1, 10)));
});

test("a heavy solute settles to the barometric law", async () => {
  const [mass, beta, g, T, h] = [0.05, 0.4, 3, 0.2, 0.9];
  const input = flowInput({
    ...{
      cells: [3, 6, 1],
      dt: 1,
      steps: 200,
      gravity: [0, -g, 0],
      boundary: { y: NO_SLIP },
      scheme: { algorithm: "l-stable" },
    },
    ...{ fluid: { temperature: T, viscosity: 50 }, initial: { concentration: 0.1 } },
    solute: { diffusivity: 0.7, molar_mass: mass, expansion: beta, barodiffusion: true },
  });
  const { concentration } = await fieldsAtEnd(input, JS);
  const fall = (beta * mass * g * h) / T;
  expectNear(concentration[15] / concentration[0], ((1 - fall / 2) / (1 + fall / 2)) ** 5, 1e-9);
  expectNear(mean(concentration), 0.1, 1e-14);
});

test("smoothing slows the flow that carries the solute by 1 + σ²k²", async () => {
  const changeWith = async (smoothing) => {
    const initial = { concentration: "sin(2 * pi * x / 4.2)", velocity: ["sin(2 * pi * y / 4.5)", 0, 0] };
    const input = flowInput({
      cells: [6, 5, 1],
      dt: 1e-6,
      steps: 1,
      initial,
      solute: { diffusivity: 1e-9, noise: "off", smoothing },
    });
    return distance(
      (await fieldsAtEnd(input, JS)).concentration,
      times(30, (at) => Math.sin((2 * Math.PI * ((at % 6) + 0.5)) / 6)),
    );
  };
  expectNear((await changeWith(0)) / (await changeWith(1.1)), 1 + (1.1 * (2 / 0.9) * Math.sin(Math.PI / 5)) ** 2, 1e-4);
});

test("multiplicative noise gives m c (1 − c)/ρ in every cell, beside a wall that holds the solute and one that is closed", async () => {
  const input = flowInput({
    ...{
      cells: [16, 4, 1],
      dt: 0.5,
      noise: { enabled: true },
      scheme: { algorithm: "split" },
      fluid: { temperature: 1e-6 },
    },
    ...{ solute: { diffusivity: 0.7, molar_mass: 0.002 }, initial: { concentration: 0.3, fluctuations: true } },
    boundary: { y: { low: { ...NO_SLIP, concentration: 0.3 }, high: NO_SLIP } },
    ...{ steps: 2500, statistics: { every: 1, fields: ["concentration"], profiles: ["y"] } },
  });
  const simulation = await simulate(input, JS);
  await simulation.advance(2500);
  const { value } = measurementAt(await simulation.results(), "profiles/y/variances/concentration");
  // 40,000 samples in a row, each correlated with about one more, have an error of 0.8%.
  for (const each of value) expectNear(each / ((0.002 * 0.3 * 0.7) / 1.3 / (0.7 * 0.9 * 0.8)), 1, 0.03);
});

test.for(["cpu", "gpu"])(
  "f32 on %s follows f64 where the fluctuations are 1e-8 of the mean",
  async (backend, context) => {
    await needBackend(context, backend);
    const { statistics: _, ...input } = changed(example("incompressible/gravity-waves"), { time: { steps: 40 } });
    const [single, double] = [await fieldsAtEnd(input, { backend, precision: "f32" }), await fieldsAtEnd(input, JS)];
    expect(deviation(double.concentration_deviation)).toBeLessThan(5e-8);
    for (const name of ["concentration_deviation", "velocity"])
      expect(distance(single[name], double[name]), name).toBeLessThan(1e-4 * deviation(double[name]));
  },
);

test("multigrid has the same bits on one patch and on ranks whose coarse cuts are uneven", async (context) => {
  const input = busyStokes({ cells: [45, 37, 23], steps: 1, solver: { fixed_iterations: 1 } });
  const [out, mpirun] = [scratch(), needMpi(context, "MPICH", 2)];
  const ended = start(["run", inputFile(input), "--out", out, "--backend", "js", "--patches", "1x3x1"], mpirun).ended;
  const whole = await runInput(input, { ...JS, workers: 1 });
  expect(await ended).toMatchObject({ code: 0, stderr: "" });
  expect(digestOf(out)).toEqual(digestOf(whole));
});

test("a solver that fails, or walls that stop adding up, end the run with the step and keep its checkpoint", async () => {
  const walls = (extra) => ({
    y: { low: { ...NO_SLIP, velocity: [0, 0.2, 0] }, high: { ...NO_SLIP, velocity: [0, `0.2 + ${extra}`, 0] } },
  });
  const out = scratch();
  const input = flowInput({
    cells: [6, 5, 1],
    steps: 9,
    boundary: walls("(t > 0.16 ? 0.1 : 0)"),
    output: { checkpoint_every: 1 },
    fluid: { force: ["sin(x + y)", 0, 0] },
  });
  const error = await run(inputFile(input), { ...JS, out, workers: 2 }).catch((thrown) => thrown);
  expect([error instanceof RunError, error.message]).toEqual([
    true,
    expect.stringMatching(/^step 4: at t = 0.175, what enters .* by 20% .*\n.*step-000000003.h5/),
  ]);
  const set = ['solver.method="gmres"', "solver.max_iterations=1", "time.dt=0.001"];
  await expect(resume(out, { ...JS, set })).rejects.toThrow(
    /^step 4: the Stokes solve had not converged after 1 iterations: .* the true one/,
  );
  expect([
    JSON.parse(readFileSync(join(out, "summary.json"), "utf8")).status,
    existsSync(join(out, "report.html")),
  ]).toEqual(["failed", true]);
});

test.for([
  [
    { boundary: { y: { low: { ...NO_SLIP, velocity: [0, 1, 0] }, high: NO_SLIP } } },
    /boundary: what enters the box differs .* by 100%/,
  ],
  [{ boundary: { y: { kind: "slip", velocity: [1, 0, 0] } } }, /boundary.y.velocity: a slip wall cannot drag/],
  [{ boundary: { y: { ...NO_SLIP, concentration: 1 } } }, /boundary.y.concentration: needs a \[solute\]/],
  [{ gravity: [0, 0, 1] }, /gravity\[2\]: must be 0, as the grid is one cell thick along z/],
  [{ cells: [6, 1, 1] }, /domain.cells: must have more than one cell along at least two axes/],
  [{ fluid: { viscosity: "1 - x" } }, /fluid.viscosity: must be positive, but gives -2.85 in cell \(5, 0, 0\)/],
  [{ fluid: { viscosity: "1 + t" } }, /fluid.viscosity: bad expression: unknown name "t"/],
  [
    { fluid: { viscosity: "1 + x" }, solver: { method: "direct" } },
    /solver.method: "direct" needs uniform coefficients/,
  ],
  [
    { solute: { diffusivity: 1 }, noise: { enabled: true } },
    /initial.concentration: missing.*\n.*solute.molar_mass: missing/,
  ],
  [
    { solute: { diffusivity: "1 + c" }, initial: { concentration: 0 }, scheme: { algorithm: "split" } },
    /solute.diffusivity: cannot depend on c/,
  ],
  [
    { scheme: { wall_stencil: "quadratic" }, noise: { enabled: true } },
    /scheme.wall_stencil: "quadratic" cannot balance noise/,
  ],
  [
    { scheme: { algorithm: "explicit-midpoint" }, dt: 0.3 },
    /time.dt: 0.3 is past the stability limit of 0.2204 \(viscosity\)/,
  ],
  [
    { solute: { diffusivity: 1, expansion: 9 }, initial: { concentration: "y < 1.8 ? 1 : 0" }, gravity: [0, -99, 0] },
    /time.dt: .* \(buoyancy\)/,
  ],
  [{ model: "stokes", problem: { source: "x" } }, /problem.source: what enters the box differs/],
])("%j is refused by name", async ([changes, said]) => {
  await expect(check(inputFile(flowInput({ cells: [6, 5, 1], ...changes })), JS)).rejects.toThrow(said);
});
