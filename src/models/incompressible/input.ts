/** The input of the incompressible model, and the checks that relate its keys. */
import { z } from "zod";
import { checkChannel, checkVector } from "../../flow/checks.js";
import { flowSide, inTime, solverKeys, wallStencil } from "../../flow/input.js";
import type { Scan } from "../../grid/scan.js";
import { boundaryOf, gridOf, head, positive, tail, threeOf, wallsOf } from "../../input/common.js";
import type { Faults } from "../../input/faults.js";
import { dependsOn, ProfileCheck, profile, profileIn } from "../../input/profile.js";
import { AXES } from "../../kernel/space.js";
import { SCHEME_NAMES } from "../../solvers/weights.js";

const ofSolute = profileIn("c");

const solute = z.object({
  diffusivity: ofSolute.describe("χ: a number, or an expression in c, x, y and z"),
  noise: z.enum(["multiplicative", "additive", "off"]).default("multiplicative"),
  molar_mass: positive.optional().describe("g/mol in cgs, kg/mol in si, the mass of a molecule in reduced units"),
  structure_factor: ofSolute.optional().describe("kT/(ρ ∂μ/∂c); by default m c (1 - c)/ρ"),
  expansion: z.number().default(0).describe("β: the density is ρ (1 + β c) for gravity"),
  soret: z.number().default(0).describe("the Soret coefficient, over a temperature"),
  soret_flux: z.enum(["linear", "constant"]).default("linear").describe("in c, or at the mean c (1 - c)"),
  barodiffusion: z.boolean().default(false),
  smoothing: z
    .number()
    .nonnegative()
    .default(0)
    .describe("the length over which the velocity that carries it is smoothed"),
});

export const schema = z.object({
  ...head,
  gravity: threeOf(z.number()).default([0, 0, 0]).describe("the acceleration of gravity"),
  boundary: boundaryOf(
    flowSide.extend({ concentration: z.number().optional().describe("at which the wall holds it") }),
  ),
  fluid: z.object({
    density: positive,
    viscosity: ofSolute.describe("η: a number, or an expression in c, x, y and z"),
    temperature: inTime.describe("a number, or an expression in x, y, z and t"),
    force: threeOf(inTime).default([0, 0, 0]).describe("on a unit of volume"),
  }),
  solute: solute.optional(),
  scheme: z.object({
    algorithm: z.enum([...SCHEME_NAMES, "split", "overdamped"]).default("implicit-midpoint"),
    advection: z.boolean().default(true).describe("whether the flow carries its own momentum"),
    wall_stencil: wallStencil,
  }),
  solver: solverKeys,
  initial: z.object({
    velocity: threeOf(profile).default([0, 0, 0]),
    concentration: profile.optional(),
    fluctuations: z.boolean().default(false).describe("add those of equilibrium"),
  }),
  ...tail,
});

export type Input = z.output<typeof schema>;
export type SoluteInput = z.output<typeof solute>;

function checkSolute(input: Input, solute: SoluteInput, faults: Faults): void {
  const { fluid, scheme, initial, noise } = input;
  if (initial.concentration === undefined) faults.add("initial.concentration", "missing, as there is a [solute]");
  const isNoisy = solute.noise !== "off" && (noise.enabled || initial.fluctuations);
  if (solute.molar_mass === undefined && (solute.barodiffusion || (isNoisy && solute.structure_factor === undefined)))
    faults.add(
      "solute.molar_mass",
      `missing; ${solute.barodiffusion ? "barodiffusion needs it" : 'give it or structure_factor, or set noise = "off"'}`,
    );
  for (const [key, value] of [
    ["fluid.viscosity", fluid.viscosity],
    ["solute.diffusivity", solute.diffusivity],
  ] as const) {
    if (dependsOn("c", value) && (scheme.algorithm === "split" || scheme.algorithm === "overdamped"))
      faults.add(key, `cannot depend on c in the ${scheme.algorithm} algorithm; use "implicit-trapezoidal"`);
  }
  const moves = AXES.some((axis) => wallsOf(input.boundary, axis)?.some(({ side }) => side.velocity?.some(Boolean)));
  if (solute.smoothing > 0 && moves) faults.add("solute.smoothing", "needs walls that are at rest");
}

/** Returns whether all that the survey needs is sound. */
export async function checkInput(input: Input, faults: Faults, scan: Scan | undefined): Promise<boolean> {
  const { fluid, solute, initial } = input;
  const profiles = new ProfileCheck(faults, scan);
  if (fluid) await profiles.within("fluid.temperature", "positive", fluid.temperature);
  if (initial?.concentration !== undefined)
    await profiles.within("initial.concentration", "finite", initial.concentration);
  if (!scan || !input.boundary) return false;
  const vectors = { "initial.velocity": initial?.velocity, "fluid.force": fluid?.force, gravity: input.gravity };
  for (const [key, vector] of Object.entries(vectors)) await checkVector(key, vector, gridOf(input), faults, scan);
  await checkChannel(input, faults, scan);
  const isSound = (): boolean =>
    faults.sound("units", "domain", "gravity", "boundary", "fluid", "solute", "scheme", "solver", "initial", "noise");
  if (!isSound()) return false;

  if (solute) checkSolute(input, solute, faults);
  else {
    const walls = AXES.flatMap((axis) => wallsOf(input.boundary, axis) ?? []).filter(
      ({ side }) => side.concentration !== undefined,
    );
    const keys = [
      ...walls.map(({ key }) => `${key}.concentration`),
      ...(initial.concentration === undefined ? [] : ["initial.concentration"]),
      ...(dependsOn("c", fluid.viscosity) ? ["fluid.viscosity"] : []),
    ];
    for (const key of new Set(keys)) faults.add(key, "needs a [solute]");
  }
  if (input.scheme.algorithm === "overdamped" && initial.velocity.some(Boolean))
    faults.add("initial.velocity", "must be zero in the overdamped algorithm, in which the fluid has no inertia");
  return isSound();
}
