/** The input of the van der Waals model, and the checks that relate its keys. */
import { z } from "zod";
import { checkWallVelocity, solidSide } from "../../fluid/walls.js";
import { INTERPOLATIONS } from "../../grid/stencils.js";
import { boundaryOf, head, positive, tail, threeOf, wallsOf } from "../../input/common.js";
import type { Faults } from "../../input/faults.js";
import { type ProfileCheck, profile } from "../../input/profile.js";
import { AXES, AXIS_NAMES } from "../../kernel/space.js";

const notNegative = z.number().nonnegative();

const fluid = z.object({
  molar_mass: positive.describe("g/mol in cgs, kg/mol in si, the mass of a molecule in reduced units"),
  attraction: positive.optional().describe("a, for molecules: an energy times a volume"),
  excluded_volume: positive.optional().describe("b, the volume of a molecule"),
  critical_density: positive.optional(),
  critical_temperature: positive.optional(),
  gradient_energy: positive.describe("kappa, in the energy kappa |grad density|^2 / 2 per volume"),
  heat_capacity: positive.default(1.5).describe("c_v of a molecule over k"),
});

const transport = z.object({
  kind: z
    .enum(["constant", "proportional"])
    .default("constant")
    .describe("if proportional to density, give the values at the critical one"),
  viscosity: notNegative.describe("the shear viscosity"),
  bulk_viscosity: notNegative.default(0),
  conductivity: notNegative.describe("the thermal conductivity"),
});

const scheme = z.object({
  interpolation: z.enum(INTERPOLATIONS).default("ppm").describe("from cells to faces"),
  flow: z.boolean().default(true).describe("false holds the fluid still, so that heat is only conducted"),
});

const analysis = z.object({
  slab_normal: z.enum(AXIS_NAMES).optional().describe("the axis across flat interfaces"),
  interfaces: z.number().int().min(1).optional().describe("how many lie across it; by default 2, or 1 between walls"),
  growth_times: z.tuple([positive, positive]).optional().describe("between which the growth exponent is fitted"),
});

export const schema = z.object({
  ...head,
  gravity: threeOf(z.number()).default([0, 0, 0]).describe("the acceleration of gravity"),
  boundary: boundaryOf(solidSide),
  fluid,
  transport,
  scheme,
  initial: z.object({
    density: profile.describe("a number, or an expression in x, y and z"),
    temperature: profile.describe("a number, or an expression in x, y and z"),
    velocity: threeOf(profile).default([0, 0, 0]),
  }),
  analysis: analysis.optional(),
  ...tail,
});

export type Input = z.output<typeof schema>;

const PAIRS = [
  ["attraction", "excluded_volume"],
  ["critical_density", "critical_temperature"],
] as const;

function checkConstants({ fluid }: Input, faults: Faults): void {
  const gives = (name: (typeof PAIRS)[number][number]): boolean =>
    fluid[name] !== undefined || !faults.sound(`fluid.${name}`);
  const rule = `give either ${PAIRS.map((pair) => pair.join(" and ")).join(", or ")}`;
  const [pair = PAIRS[0], other] = PAIRS.filter((each) => each.some(gives));
  if (other) faults.add(`fluid.${other.find(gives)}`, `is one too many; ${rule}`);
  else for (const name of pair.filter((each) => !gives(each))) faults.add(`fluid.${name}`, `missing (${rule})`);
}

function checkAnalysis({ analysis = {}, domain, statistics }: Input, faults: Faults): void {
  const { slab_normal, interfaces, growth_times } = analysis;
  if (interfaces && !slab_normal && faults.sound("analysis.slab_normal"))
    faults.add("analysis.interfaces", "needs analysis.slab_normal");
  if (slab_normal && faults.sound("domain.cells") && domain.cells[AXIS_NAMES.indexOf(slab_normal)] === 1) {
    faults.add("analysis.slab_normal", "is an axis with only one cell");
  }
  if (growth_times && faults.sound("analysis.growth_times") && growth_times[0] >= growth_times[1]) {
    faults.add("analysis.growth_times", "must rise from its first number to its second");
  }
  if (!faults.sound("statistics")) return;
  const spectra = statistics?.spectrum ?? [];
  const sampled = [statistics, ...spectra].flatMap((table) => table?.fields ?? []);
  const ofInterfaces = sampled.some((name) => /^(surface_stress|liquid_share)\b/.test(name));
  if (slab_normal && faults.sound("analysis.slab_normal") && !ofInterfaces)
    faults.add("analysis.slab_normal", "needs statistics of surface_stress, or a spectrum of liquid_share");
  const ofDensity = spectra.some(({ fields }) => fields.includes("density"));
  if (growth_times && faults.sound("analysis.growth_times") && !(ofDensity && statistics?.history_every))
    faults.add("analysis.growth_times", "needs statistics.history_every and a spectrum of density");
}

/** Each check looks only at values that have no fault of their own. */
export async function checkInput(input: Input, faults: Faults, profiles: ProfileCheck): Promise<void> {
  for (const axis of input.boundary ? AXES : []) {
    const walls = new Map(wallsOf(input.boundary, axis)?.map((wall) => [wall.key, wall]));
    for (const wall of walls.values()) {
      if (!wall.side) continue;
      checkWallVelocity(wall, axis, faults);
      if (input.scheme?.flow === false && wall.side.velocity?.some(Boolean) && faults.sound(`${wall.key}.velocity`))
        faults.add(`${wall.key}.velocity`, "must be zero when scheme.flow is false");
    }
  }
  if (input.fluid) checkConstants(input, faults);
  checkAnalysis(input, faults);
  const { initial, scheme } = input;
  if (!initial) return;
  for (const name of ["density", "temperature"] as const)
    await profiles.within(`initial.${name}`, "positive", initial[name]);
  for (const axis of AXES) await profiles.within(`initial.velocity[${axis}]`, "finite", initial.velocity?.[axis]);
  if (scheme?.flow === false && initial.velocity?.some(Boolean))
    faults.add("initial.velocity", "must be zero when scheme.flow is false");
}
