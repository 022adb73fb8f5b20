/** The cases of the Stokes solver, in a unit box. */
import type { Table } from "../../input/document.js";
import { cellAt, cellCount, type Triple, wholeBox } from "../../kernel/space.js";
import { between, type Case, type Check, type Method, near, SOURCES } from "../case.js";
import type { FinishedRun } from "../finished-run.js";

const [NO_SLIP, SLIP] = [{ kind: "no-slip" }, { kind: "slip" }];
const METHODS = ["direct", "gmres"];

function unitBox(cells: Triple, keys: Table): Table {
  const common = { model: "stokes", units: "reduced", seed: 1, noise: { enabled: false }, time: { dt: 1, steps: 1 } };
  return { ...common, domain: { cells, size: [1, 1, 1] }, fluid: { viscosity: 1 }, ...keys };
}

const allowing = ({ summary }: FinishedRun, tolerance: number): number =>
  summary.precision === "f32" ? 1e-4 : tolerance;

/** Over the faces of one axis. */
function largestError(result: FinishedRun, component: number, exact: (x: number, y: number) => number): number {
  const cells = result.summary.cells as Triple;
  const errors = result.field("face_velocity", { component }).map((value, at) => {
    const [x, y] = cellAt(wholeBox(cells), at).map(
      (index, axis) => (index + (axis === component ? 0 : 0.5)) / cells[axis],
    );
    return Math.abs(value - exact(x, y));
  });
  return Math.max(...errors);
}

const pointForce: Case = {
  name: "periodic-point-force",
  tier: "quick",
  about: "A force F on one face of a periodic box, by FFT and by GMRES: uηh/F on that face.",
  async measure(run) {
    const [checks, viscosity, force] = [[] as Check[], 1.7, 0.6];
    for (const [side, expected] of [
      [16, 0.1590869],
      [32, 0.1637844],
    ]) {
      for (const method of METHODS) {
        const problem = { force: [`max(x, y, z) < ${0.75 / side} ? ${force * side ** 3} : 0`, 0, 0] };
        const result = await run(unitBox([side, side, side], { fluid: { viscosity }, problem, solver: { method } }));
        const mobility = (result.field("face_velocity")[0] * viscosity) / side / force;
        checks.push(near(`${side}³, ${method}`, mobility, expected, allowing(result, 1e-6), SOURCES.prototype));
      }
    }
    return checks;
  },
};

const channel: Case = {
  name: "channel-exact",
  tier: "quick",
  about: "A uniform force along a channel of 16 cells: the largest error against the exact discrete parabola.",
  async measure(run) {
    const [checks, viscosity, force] = [[] as Check[], 1.7, 0.6];
    const ways = [
      ...METHODS.flatMap((method) => [NO_SLIP, SLIP].map((high) => ({ method, high, stencil: "linear" }))),
      { method: "gmres", high: NO_SLIP, stencil: "quadratic" },
    ];
    for (const { method, high, stencil } of ways) {
      const keys = { boundary: { y: { low: NO_SLIP, high } }, fluid: { viscosity }, problem: { force: [force, 0, 0] } };
      const result = await run(
        unitBox([12, 16, 1], { ...keys, solver: { method }, scheme: { wall_stencil: stencil } }),
      );
      const slip = stencil === "linear" ? 1 / (4 * 16 ** 2) : 0;
      const error = largestError(
        result,
        0,
        (_, y) => (force / (2 * viscosity)) * (y * ((high === SLIP ? 2 : 1) - y) + slip),
      );
      checks.push(
        near(
          `${high.kind} top, ${method}, ${stencil} wall stencil`,
          error,
          0,
          allowing(result, 1e-8),
          "the exact solution",
        ),
      );
    }
    return checks;
  },
};

const couette: Case = {
  name: "layered-couette",
  tier: "quick",
  about: "A moving lid over two layers with viscosities 1 and 10, on 16 cells: the shear stress at each wall.",
  async measure(run) {
    const boundary = { y: { low: NO_SLIP, high: { ...NO_SLIP, velocity: [1, 0, 0] } } };
    const result = await run(unitBox([12, 16, 1], { boundary, fluid: { viscosity: "y < 0.5 ? 1 : 10" } }));
    const u = result.field("face_velocity");
    const stresses = { floor: 32 * u[0], lid: 320 * (1 - u[15 * 12]) };
    const tolerance = result.summary.precision === "f32" ? "1%" : 1e-6;
    return Object.entries(stresses).map(([name, stress]) =>
      near(name, stress, 1.897574, tolerance, "the layers in series"),
    );
  },
};

const order: Case = {
  name: "variable-viscosity-order",
  tier: "quick",
  about:
    "A vortex between no-slip walls with η = exp(2xy), driven by its exact force: the largest error of the velocity.",
  needsDouble: "f32 cannot solve as closely as the error that is measured",
  async measure(run) {
    const u = (x: number, y: number): number => Math.sin(Math.PI * x) ** 2 * Math.sin(2 * Math.PI * y);
    /** Along a, where b is the other axis. The flow is odd under their exchange, and the pressure even. */
    const force = (a: string, b: string, sign: number): string => {
      const laplacian = `2 * pi^2 * sin(2 * pi * ${b}) * (2 * cos(2 * pi * ${a}) - 1)`;
      const stretch = `2 * pi * sin(2 * pi * ${a}) * sin(2 * pi * ${b})`;
      const shear = `2 * pi * (sin(pi * ${a})^2 * cos(2 * pi * ${b}) - cos(2 * pi * ${a}) * sin(pi * ${b})^2)`;
      return `-pi * sin(pi * ${a}) * cos(pi * ${b}) - (${sign}) * exp(2 * x * y) * (${laplacian} + 2 * ${b} * ${stretch} + 2 * ${a} * ${shear})`;
    };
    const keys = {
      boundary: { x: NO_SLIP, y: NO_SLIP },
      fluid: { viscosity: "exp(2 * x * y)" },
      problem: { force: [force("x", "y", 1), force("y", "x", -1), 0] },
    };
    const checks: Check[] = [];
    for (const [side, expected] of [
      [32, 3.384e-3],
      [64, 8.468e-4],
    ]) {
      const result = await run(unitBox([side, side, 1], keys));
      const error = Math.max(
        largestError(result, 0, u),
        largestError(result, 1, (x, y) => -u(y, x)),
      );
      checks.push(near(`${side}²`, error, expected, "2%", SOURCES.prototype));
    }
    return checks;
  },
};

const noiseBalance: Case = {
  name: "wall-noise-balance",
  tier: "quick",
  about:
    "4000 solves with noise alone in a box of 8² cells with η = 1 + 9x. Each of its 49 flows without divergence dissipates 2kT/Δt.",
  async measure(run) {
    const [checks, temperature, dt] = [[] as Check[], 1.3, 0.7];
    for (const side of [NO_SLIP, SLIP]) {
      const result = await run(
        unitBox([8, 8, 1], {
          ...{
            boundary: { x: side, y: side },
            fluid: { viscosity: "1 + 9 * x", temperature },
            noise: {},
            solver: { tolerance: 1e-3 },
          },
          ...{ time: { dt, steps: 4000 }, statistics: { every: 1, fields: ["dissipation"] } },
        }),
      );
      const [{ value, error = 0 }, factor] = [result.estimate("means/dissipation"), dt / (2 * temperature)];
      checks.push(
        near(side.kind, { value: factor * value, error: factor * error }, 49, 0.5, SOURCES.statisticalMechanics),
      );
    }
    return checks;
  },
};

const iterations: Case = {
  name: "solver-iterations",
  tier: "quick",
  about:
    "Iterations of GMRES to 1e-9 for a rough force: at most 1.5 times those with Gauss-Seidel smoothing. The bubble is 100 times as dense and viscous.",
  needsDouble: "f32 cannot reach the tolerance",
  async measure(run) {
    const checks: Check[] = [];
    const grids: Triple[] = [
      [32, 32, 1],
      [64, 64, 1],
      [16, 16, 16],
    ];
    for (const [at, cells] of grids.entries()) {
      const [[side], axes] = [cells, cells[2] > 1 ? ["x", "y", "z"] : ["x", "y"]];
      const rough = (axis: number): string | number =>
        axis < axes.length ? `mod(43758.5453 * sin(1298.98 * x + 7823.3 * y + 3771.9 * z + ${axis}), 1) - 0.5` : 0;
      const bubble = `1 + 49.5 * (1 - tanh((hypot(${axes.map((name) => `${name} - 0.5`)}) - 0.25) * ${side}))`;
      const ways: [string, object | string, number | string, number, number[]][] = [
        ["periodic", "periodic", 1, 0, [7, 7, 8]],
        ["slip", SLIP, 1, 0, [7, 7, 7]],
        ["no-slip", NO_SLIP, 1, 0, [15, 15, 18]],
        ["bubble at θ = 1/h²", NO_SLIP, bubble, side ** 2, [17, 17, 20]],
        ["steady bubble", NO_SLIP, bubble, 0, [79, 107, 80]],
      ];
      for (const [name, wall, material, inertia, usual] of ways) {
        const { summary } = await run(
          unitBox(cells, {
            ...{
              boundary: Object.fromEntries(axes.map((axis) => [axis, wall])),
              fluid: { viscosity: material, density: material },
            },
            ...{ problem: { inertia, force: [0, 1, 2].map(rough) }, solver: { method: "gmres" } },
          }),
        );
        const size = `${side}${cellCount(cells) === side ** 3 ? "³" : "²"}`;
        checks.push(
          between(
            `${name}, ${size}`,
            summary.solvers?.Stokes.iterations ?? Number.NaN,
            1,
            1.5 * usual[at],
            SOURCES.prototype,
          ),
        );
      }
    }
    return checks;
  },
};

export const stokesSolver: Method = {
  name: "stokes-solver",
  title: "The Stokes solver",
  paper: "Cai, Nonaka, Bell, Griffith and Donev (2014)",
  cases: [pointForce, channel, couette, order, noiseBalance, iterations],
};
