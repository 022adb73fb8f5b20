/** The input of the compressible model, and the checks that relate its keys. */
import { z } from "zod";
import { checkWallVelocity, solidSide } from "../../fluid/walls.js";
import { boundaryOf, head, positive, tail, threeOf, wallsOf } from "../../input/common.js";
import type { Faults } from "../../input/faults.js";
import { type Profile, type ProfileCheck, profile } from "../../input/profile.js";
import { AXES, type Axis } from "../../kernel/space.js";

const side = solidSide.extend({
  mass_fractions: z.array(z.number()).optional().describe("makes the wall a reservoir"),
  mole_fractions: z.array(z.number()).optional().describe("makes the wall a reservoir"),
  pressure: positive.optional().describe("the pressure of a reservoir; by default the initial one at the wall"),
});

const species = z.object({
  name: z
    .string()
    .min(1)
    .regex(/^\P{Cc}*$/u, "must not have control characters")
    .describe("its name in the output"),
  molar_mass: positive.describe("g/mol in cgs, kg/mol in si, the mass of a molecule in reduced units"),
  diameter: positive.optional().describe("the hard-sphere diameter, or the Lennard-Jones sigma"),
  well_depth: positive.optional().describe("the Lennard-Jones epsilon over k, a temperature"),
  heat_capacity: z
    .union([positive, z.array(z.number())])
    .default(1.5)
    .describe("c_v of a molecule over k: a number, or the coefficients of 1, T, T^2, ..."),
});

const transport = z.object({
  kind: z.enum(["hard-sphere", "lennard-jones", "constant"]).optional(),
  bulk_viscosity: z.number().nonnegative().default(0),
  viscosity: z.number().nonnegative().optional().describe("the shear viscosity"),
  conductivity: z.number().nonnegative().optional().describe("the thermal conductivity"),
  diffusion: z
    .union([positive, z.array(z.array(z.number().nonnegative()))])
    .optional()
    .describe("the Maxwell-Stefan diffusion coefficient of every pair, or their symmetric matrix"),
  thermal_diffusion: z
    .array(z.number())
    .optional()
    .describe("a_i, where a_i - a_j is a pair's thermal diffusion factor"),
});

const initial = z.object({
  density: profile.optional(),
  pressure: profile.optional(),
  temperature: profile.optional(),
  velocity: threeOf(profile).default([0, 0, 0]),
  mass_fractions: z.array(profile).optional(),
  mole_fractions: z.array(profile).optional(),
  fluctuations: z.boolean().default(false).describe("add a sample of the equilibrium fluctuations"),
});

export const schema = z.object({
  ...head,
  gravity: threeOf(z.number()).default([0, 0, 0]).describe("the acceleration of gravity"),
  boundary: boundaryOf(side),
  species: z.array(species).describe("a [[species]] table for each"),
  transport,
  initial,
  ...tail,
});

export type Input = z.output<typeof schema>;
export type Side = z.output<typeof side>;

export interface Composition<T> {
  mass_fractions?: T[];
  mole_fractions?: T[];
}

export const THERMODYNAMIC = ["density", "pressure", "temperature"] as const;
const FRACTIONS = ["mass_fractions", "mole_fractions"] as const;

export function isReservoir(side: Side): boolean {
  return FRACTIONS.some((name) => side[name] !== undefined);
}

export function transportKind({ transport, species }: Input): NonNullable<Input["transport"]["kind"]> {
  return transport.kind ?? (species.some((each) => each?.well_depth) ? "lennard-jones" : "hard-sphere");
}

/** The checks across keys. Each looks only at values that have no fault of their own. */
export class InputCheck {
  /** The number of species, if their list could be read. */
  private readonly count: number | undefined;

  constructor(
    private readonly input: Input,
    private readonly faults: Faults,
    private readonly profiles: ProfileCheck,
  ) {
    this.count = input.species?.length;
  }

  async all(): Promise<void> {
    const { input, faults } = this;
    for (const axis of input.boundary ? AXES : []) {
      const walls = new Map(wallsOf(input.boundary, axis)?.map(({ key, side }) => [key, side]));
      for (const [key, side] of walls) if (side) await this.wall(key, side, axis);
    }
    if (input.species) this.names();
    if (input.species && faults.sound("transport.kind")) this.transport();
    if (input.initial) await this.initial();
  }

  /** Whether the input has a key, with or without a fault. */
  private gives(key: string, value: unknown): boolean {
    return value !== undefined || !this.faults.sound(key);
  }

  private async composition(key: string, table: Composition<Profile>): Promise<boolean> {
    const given = FRACTIONS.filter((name) => this.gives(`${key}.${name}`, table[name]));
    for (const name of given) await this.profiles.fractions(`${key}.${name}`, table[name], this.count);
    if (given.length > 1) this.faults.add(`${key}.mole_fractions`, "give either mass_fractions or mole_fractions");
    return given.length > 0;
  }

  private async wall(key: string, side: Side, axis: Axis): Promise<void> {
    const { faults } = this;
    checkWallVelocity({ key, side }, axis, faults);
    if (!(await this.composition(key, side)) && side.pressure !== undefined) {
      faults.add(`${key}.pressure`, "only a reservoir has a pressure; give mass_fractions too");
    }
  }

  private names(): void {
    const names = this.input.species.map((each) => each?.name);
    for (const [index, name] of names.entries()) {
      const first = names.indexOf(name);
      if (name && first < index) this.faults.add(`species[${index}].name`, `is also the name of species[${first}]`);
    }
  }

  private transport(): void {
    const { input, faults } = this;
    const kind = transportKind(input);
    const need = (key: string, value: unknown): void => {
      if (!this.gives(key, value)) faults.add(key, `missing (${kind} transport needs it)`);
    };
    for (const [index, each] of input.species.entries()) {
      if (each && kind !== "constant") need(`species[${index}].diameter`, each.diameter);
      if (each && kind === "lennard-jones") need(`species[${index}].well_depth`, each.well_depth);
    }
    const { viscosity, conductivity, diffusion, thermal_diffusion } = input.transport;
    if (kind !== "constant") {
      for (const [name, value] of Object.entries({ viscosity, conductivity, diffusion, thermal_diffusion })) {
        if (value !== undefined) faults.add(`transport.${name}`, 'applies only with transport.kind = "constant"');
      }
      return;
    }
    const count = input.species.length;
    need("transport.viscosity", viscosity);
    need("transport.conductivity", conductivity);
    if (count > 1) need("transport.diffusion", diffusion);
    if (thermal_diffusion && thermal_diffusion.length !== count) {
      faults.add("transport.thermal_diffusion", `must have an entry for each of the ${count} species`);
    }
    if (Array.isArray(diffusion) && faults.sound("transport.diffusion")) this.diffusionMatrix(diffusion, count);
  }

  private diffusionMatrix(rows: number[][], count: number): void {
    if (rows.length !== count || rows.some((row) => row.length !== count)) {
      this.faults.add("transport.diffusion", `must be a number, or ${count} rows of ${count}`);
      return;
    }
    for (const [i, row] of rows.entries()) {
      for (const [j, value] of row.slice(0, i).entries()) {
        const key = `transport.diffusion[${i}][${j}]`;
        if (value !== rows[j][i]) this.faults.add(key, `must equal transport.diffusion[${j}][${i}]`);
        else if (value === 0) this.faults.add(key, "must be positive, not 0");
      }
    }
  }

  private async initial(): Promise<void> {
    const { faults, profiles } = this;
    const { initial } = this.input;
    const given = THERMODYNAMIC.filter((name) => this.gives(`initial.${name}`, initial[name]));
    for (const name of given) await profiles.within(`initial.${name}`, "positive", initial[name] as Profile);
    for (const axis of AXES) await profiles.within(`initial.velocity[${axis}]`, "finite", initial.velocity?.[axis]);
    if (!(await this.composition("initial", initial)) && (this.count ?? 1) > 1) {
      faults.add("initial.mass_fractions", "missing (a mixture needs it, or mole_fractions)");
    }
    const rule = "give two of density, pressure and temperature";
    if (given.length === 3) faults.add("initial.pressure", `is one too many; ${rule}`);
    const lacking = (["temperature", "density"] as const).filter((name) => !given.includes(name));
    for (const name of lacking.slice(0, Math.max(0, 2 - given.length)))
      faults.add(`initial.${name}`, `missing (${rule})`);
  }
}
