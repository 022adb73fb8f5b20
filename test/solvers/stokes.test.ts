// Each solve is held to an operator that is written out here, cell by cell, with ghost values.
import { expect, test } from "vitest";
import { Diffusion } from "../../src/solvers/diffusion.js";
import { Stokes } from "../../src/solvers/stokes/index.js";
import { deviceFor, TARGETS } from "../support/machine.js";
import { distance, largest, mean } from "../support/numbers.js";
import { cellsOf, patchOf, readField, rough, setField } from "../support/patches.js";

const SPACING = [0.7, 0.9, 0.8];
const SETTINGS = { method: "auto", restart: 10, max_iterations: 200, tolerance: 1e-11, preconditioner: "projection" };
const moved = (cell, axis, by) => cell.with(axis, cell[axis] + by);

/** Walls are "n" for no-slip or held, and "s" for slip or closed. `face` is the axis on whose faces the values lie. */
function extended({ cells }, sides, values, face, signed = true) {
  return (given) => {
    let [cell, sign] = [given, 1];
    for (const [axis, count] of cells.entries()) {
      if (sides[axis] === "p") cell = cell.with(axis, (cell[axis] + count) % count);
      else if (axis === face && (cell[axis] <= 0 || cell[axis] >= count)) return 0;
      else if (cell[axis] < 0 || cell[axis] >= count) {
        if (signed && sides[axis][Number(cell[axis] > 0)] === "n") sign = -sign;
        cell = cell.with(axis, cell[axis] < 0 ? 0 : count - 1);
      }
    }
    return sign * values(cell);
  };
}

function stokesOperator(grid, sides, x, [density, viscosity], { mass, stiffness }) {
  const { axes, spacing: h } = grid;
  const v = Object.fromEntries(axes.map((axis, at) => [axis, extended(grid, sides, (cell) => x(cell, at), axis)]));
  const [rho, eta, p] = [density, viscosity, (cell) => x(cell, axes.length)].map((each) =>
    extended(grid, sides, each, undefined, false),
  );
  const slope = (a, b, cell) => (v[a](cell) - v[a](moved(cell, b, -1))) / h[b];
  const normal = (a, cell) => 2 * eta(cell) * slope(a, a, moved(cell, a, 1));
  const shear = (a, b, cell) =>
    mean([cell, moved(cell, a, -1)].flatMap((each) => [eta(each), eta(moved(each, b, -1))])) *
    (slope(a, b, cell) + slope(b, a, cell));
  return (cell, at) => {
    const a = axes[at];
    if (a === undefined) return axes.reduce((sum, axis) => sum + slope(axis, axis, moved(cell, axis, 1)), 0);
    if (sides[a] !== "p" && cell[a] === 0) return 0;
    const below = moved(cell, a, -1);
    const viscous = axes.reduce(
      (sum, b) =>
        sum +
        (a === b ? normal(a, cell) - normal(a, below) : shear(a, b, moved(cell, b, 1)) - shear(a, b, cell)) / h[b],
      0,
    );
    return ((mass * (rho(cell) + rho(below))) / 2) * v[a](cell) - stiffness * viscous + (p(cell) - p(below)) / h[a];
  };
}

const LUMPY = [
  (cell) => 2 + Math.sin(cell[0] + 2 * cell[1]),
  (cell) => 3 + 2 * Math.cos(cell[1] - cell[2] + cell[0] / 2),
];

/** The largest error, over the largest value, in finding a rough flow and pressure again; and the iterations. */
async function recover(cells, sides, factors, { settings, variable, device } = {}) {
  const patch = patchOf(cells, SPACING, sides, device);
  const [{ grid }, all] = [patch, cellsOf(patch.block)];
  const walls = { sticks: (axis) => [0, 1].map((side) => sides[axis][side] === "n") };
  const stokes = new Stokes(
    patch,
    { walls, withPressure: true, variable: variable && { density: 3, viscosity: 5 } },
    { ...SETTINGS, ...settings },
  );
  if (variable) setField(stokes.material, (cell, at) => LUMPY[at](cell));
  await stokes.materialChanged();
  const components = [...grid.axes, undefined];
  const means = components.map((_, at) => mean(all.map((cell) => rough(cell, at))));
  const wanted = (cell, at) =>
    sides[components[at]]?.length === 2 && cell[components[at]] === 0 ? 0 : rough(cell, at) - means[at];
  setField(stokes.rightSide, stokesOperator(grid, sides, wanted, variable ? LUMPY : [() => 1, () => 1], factors));
  await stokes.solve(factors);
  const [found, exact] = [await readField(stokes.solution), wanted].map((each) =>
    components.flatMap((_, at) => all.map((cell) => each(cell, at))),
  );
  return { error: distance(found, exact) / largest(exact), iterations: patch.solves.Stokes?.iterations };
}

const [STEADY, UNSTEADY, PROJECTION] = [0, 2.3, 1.7].map((mass, at) => ({ mass, stiffness: at < 2 ? 0.6 : 0 }));

test.for([
  [
    [6, 5, 4],
    ["p", "p", "p"],
  ],
  [
    [6, 5, 7],
    ["p", "p", "nn"],
  ],
  [
    [5, 8, 1],
    ["p", "ns", "p"],
  ],
  [
    [7, 3, 4],
    ["ss", "p", "p"],
  ],
  [
    [1, 4, 2],
    ["p", "p", "sn"],
  ],
])("the direct solve is exact on %j cells with the sides %j", async ([cells, sides]) => {
  for (const factors of [STEADY, UNSTEADY, PROJECTION]) {
    const { error, iterations } = await recover(cells, sides, factors);
    expect([error < 1e-11, iterations], `${error} at ${JSON.stringify(factors)}`).toEqual([true, undefined]);
  }
});

test.for([
  [[11, 7, 5], ["p", "ns", "ss"], UNSTEADY, "projection"],
  [[13, 9, 1], ["nn", "sn", "p"], STEADY, "triangular"],
  [[30, 3, 1], ["p", "ss", "p"], STEADY, "projection"],
  [[8, 1, 12], ["p", "p", "p"], UNSTEADY, "triangular"],
])(
  "GMRES finds a flow in a lumpy fluid on %j cells with the sides %j",
  async ([cells, sides, factors, preconditioner]) => {
    const { error, iterations } = await recover(cells, sides, factors, {
      variable: true,
      settings: { preconditioner },
    });
    expect(error).toBeLessThan(1e-8);
    expect(iterations).toBeLessThan(50);
  },
);

test.for(TARGETS.slice(2))(
  "in f32 on $backend, a direct solve between walls 96 cells apart keeps four digits",
  async (target, context) => {
    const device = await deviceFor(context, target);
    expect((await recover([8, 96, 1], ["p", "nn", "p"], STEADY, { device })).error).toBeLessThan(1e-4);
  },
);

test("a solve that cannot converge says so with its true residual, unless its iterations are fixed", async () => {
  const attempt = (settings) => recover([8, 6, 1], ["nn", "nn", "p"], STEADY, { settings });
  await expect(attempt({ tolerance: 1e-19 })).rejects.toThrow(
    /^the Stokes solve stalled after \d+ iterations: .* the true one \d\.\de-1[567]/,
  );
  await expect(attempt({ max_iterations: 3 })).rejects.toThrow(
    /had not converged after 3 iterations.* the true one \d\.\de-[123];/,
  );
  expect((await attempt({ fixed_iterations: 3 })).iterations).toBe(3);
  expect((await attempt({ absolute_tolerance: 0.1 })).iterations).toBeLessThan(6);
});

test.for([
  [[6, 5, 4], ["p", "p", "p"], 0, 0, false],
  [[6, 7, 1], ["p", "ns", "p"], 0, 0.4, false],
  [[9, 1, 1], ["ss", "p", "p"], 1.3, -0.4, false],
  [[4, 3, 9], ["p", "p", "ss"], 0, 0, false],
  [[19, 10, 3], ["nn", "sn", "p"], 0, 0, true],
  [[15, 9, 1], ["p", "ss", "p"], 0.2, 0.3, true],
])("diffusion on %j cells with the sides %j is solved", async ([cells, sides, mass, drift, variable]) => {
  const patch = patchOf(cells, SPACING, sides);
  const [{ grid }, all, stiffness] = [patch, cellsOf(patch.block), 0.6];
  const holds = (axis) => [0, 1].map((side) => sides[axis][side] === "n");
  const solver = new Diffusion(patch, { name: "heat", holds, variable, drift }, SETTINGS);
  if (variable) setField(solver.material, LUMPY[1]);
  await solver.materialChanged();
  const level = mean(all.map((cell) => rough(cell)));
  const [x, kappa] = [
    extended(grid, sides, (cell) => rough(cell) - level),
    extended(grid, sides, variable ? LUMPY[1] : () => 1, undefined, false),
  ];
  const flux = (cell, axis) => {
    const [below, isInside] = [
      moved(cell, axis, -1),
      sides[axis] !== "p" && cell[axis] > 0 && cell[axis] < cells[axis],
    ];
    return (
      (isInside ? (drift * (x(cell) + x(below))) / 2 : 0) -
      ((kappa(cell) + kappa(below)) * (x(cell) - x(below))) / (2 * SPACING[axis])
    );
  };
  setField(
    solver.rightSide,
    (cell) =>
      mass * x(cell) +
      stiffness *
        grid.axes.reduce((sum, axis) => sum + (flux(moved(cell, axis, 1), axis) - flux(cell, axis)) / SPACING[axis], 0),
  );
  await solver.solve({ mass, stiffness });
  const found = await readField(solver.solution);
  expect(
    distance(
      all.map((cell) => found(cell)),
      all.map(x),
    ),
  ).toBeLessThan(1e-9);
  expect(patch.solves.heat?.iterations ?? 0).toBeLessThan(variable ? 16 : 1);
});
