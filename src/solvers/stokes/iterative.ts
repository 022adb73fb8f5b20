/**
 * The Stokes system as GMRES sees it, with the preconditioners of Cai, Nonaka, Bell, Griffith and Donev (2014). For a
 * residual (b, c): v* is one V-cycle on A v* = b; r = ∇·v* − c; φ is one on ∇·(∇φ/ρ) = r; and π = θφ − 2μηr. The projection
 * then takes v = v* − ∇φ/ρ, and the triangular one v = v*. In steady flow ρ counts as 1.
 */
import type { Patch } from "../../grid/patch.js";
import { Mesh } from "../../grid/staggered.js";
import {
  type Axis,
  div,
  equal,
  math,
  mul,
  neg,
  type Real,
  readsField,
  select,
  sub,
  writesField,
} from "../../kernel/language/index.js";
import { diffusionEquation } from "../diffusion.js";
import { listType, type Vector } from "../field-space.js";
import type { System } from "../krylov.js";
import { type Equation, type Factors, Multigrid } from "../multigrid/index.js";
import { haloFiller, type Levels } from "../multigrid/levels.js";
import { Flow, type Walls } from "./stresses.js";

export const PRECONDITIONERS = ["projection", "triangular"] as const;
export type Preconditioner = (typeof PRECONDITIONERS)[number];

/** The material is ρ, then η. */
export function velocityEquation(axes: Axis[], { sticks }: Walls): Equation {
  return {
    faces: axes,
    holds: sticks,
    smoothing: { lowest: 1 / (4 * axes.length), passes: 4 },
    rows(mesh, x, [density, viscosity] = [1, 1]) {
      const flow = new Flow(mesh, axes, x, { sticks });
      const [forces, bounds] = [flow.force(flow.stress(viscosity)), flow.rowBounds(viscosity)];
      return axes.map((axis, at) => ({
        mass: mesh.meanDown(density, axis),
        stiff: neg(forces[at]),
        bound: bounds[at],
      }));
    },
  };
}

export function stokesSystem(
  levels: Levels,
  walls: Walls,
  preconditioner: Preconditioner,
): (factors: Factors) => System<Vector> {
  const [patch]: Patch[] = levels.patches;
  const [{ grid }, material] = [patch, levels.materials?.[0]];
  const { axes } = grid;
  const count = axes.length;
  const [all, faces, one] = [count + 1, count, 1].map(listType);
  const common = { material: readsField(listType(material ? 2 : 0)), mass: "real", stiffness: "real" } as const;
  const propertiesOf = (given: Real[]): Real[] => (material ? given : [1, 1]);

  const operator = patch.kernel(
    "Stokes operator",
    { ...common, x: readsField(all), into: writesField(all) },
    (given, kernel) => {
      const [mesh, [density, viscosity]] = [new Mesh(grid, kernel.cell), propertiesOf(given.material)];
      const flow = new Flow(mesh, axes, given.x, walls);
      const momentum = flow.force(flow.stress(viscosity)).map((viscous, at) => {
        const inertia = mul(mul(given.mass, mesh.meanDown(density, axes[at])), given.x[at]);
        return math`${inertia} - ${given.stiffness} * ${viscous} + ${mesh.slopeDown(given.x[count], axes[at])}`;
      });
      given.into.set([...momentum, flow.divergence()]);
    },
  );
  const shortfall = patch.kernel(
    "Stokes shortfall",
    { v: readsField(faces), wanted: readsField(all), into: writesField(one) },
    (given, kernel) =>
      given.into.set([
        sub(given.wanted[count], new Flow(new Mesh(grid, kernel.cell), axes, given.v, walls).divergence()),
      ]),
  );
  const corrected = {
    ...common,
    v: readsField(faces),
    lack: readsField(one),
    potential: readsField(one),
    into: writesField(all),
  };
  const correct = patch.kernel(
    "Stokes correction",
    corrected,
    ({ v, lack, potential: [potential], mass, stiffness, ...given }, kernel) => {
      const [mesh, [density, viscosity]] = [new Mesh(grid, kernel.cell), propertiesOf(given.material)];
      const inertia = (axis: Axis): Real => select(equal(mass, 0), 1, mesh.meanDown(density, axis));
      const velocity = axes.map((axis, at) =>
        preconditioner === "projection" ? sub(v[at], div(mesh.slopeDown(potential, axis), inertia(axis))) : v[at],
      );
      given.into.set([...velocity, math`${mass} * ${potential} + 2 * ${stiffness} * ${viscosity} * ${lack[0]}`]);
    },
  );

  const forVelocity = new Multigrid(levels, velocityEquation(axes, walls));
  const poisson = (withDensity: boolean): Multigrid =>
    new Multigrid(
      levels,
      diffusionEquation(
        count,
        () => [false, false],
        (mesh, [density], axis) => (withDensity ? div(1, mesh.meanDown(density, axis)) : 1),
      ),
    );
  const forPressure = { steady: poisson(false), inertial: poisson(true) };
  const [fillAll, fillFaces, fillOne] = [
    haloFiller(patch, count + 1, walls.finer ? 2 : 1),
    haloFiller(patch, count, 1),
    haloFiller(patch, 1, 1),
  ];
  const lack = patch.field(one);

  return (factors) => ({
    async apply(x, into) {
      await fillAll(x);
      operator({ x, into, material: material ?? x, ...factors });
    },
    async precondition(wanted, into) {
      const v = await forVelocity.cycle(wanted, factors);
      await fillFaces(v);
      shortfall({ v, wanted, into: lack });
      const isSteady = factors.mass === 0;
      const skips = isSteady && preconditioner === "triangular";
      const potential = skips
        ? lack
        : await forPressure[isSteady ? "steady" : "inertial"].cycle(lack, { mass: 0, stiffness: 1 });
      if (preconditioner === "projection") await fillOne(potential);
      correct({ v, lack, potential, into, material: material ?? v, ...factors });
    },
  });
}
