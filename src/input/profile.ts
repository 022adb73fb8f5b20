/** A value that an input gives as a number, or as an expression in the position. */
import { z } from "zod";
import type { Scan, Spread } from "../grid/scan.js";
import { FormulaError, parseFormula } from "../kernel/language/formula.js";
import { AXES, AXIS_NAMES, type Axis, type Real, sum, type Triple } from "../kernel/language/index.js";
import { type Faults, figure, suggestion } from "./faults.js";

export type Profile = number | string;

/** What some expressions may hold besides the position: the time, and the concentration. */
export type Variables = Partial<Record<"t" | "c", Real>>;

function namesAt(position: Triple<Real>, more: Variables = {}): Map<string, Real> {
  return new Map([...AXES.map((axis): [string, Real] => [AXIS_NAMES[axis], position[axis]]), ...Object.entries(more)]);
}

export function valueAt(profile: Profile, position: Triple<Real>, more?: Variables): Real {
  return typeof profile === "number" ? profile : parseFormula(profile)(namesAt(position, { t: 0, c: 0, ...more }));
}

export function dependsOn(name: string, ...profiles: (Profile | undefined)[]): boolean {
  const names = namesAt([0, 0, 0], { t: 0, c: 0 });
  names.delete(name);
  return profiles.some((each) => typeof each === "string" && faultIn(each, names) !== undefined);
}

/** The axes along which any of the profiles may vary. */
export function axesOf(profiles: readonly Profile[]): Axis[] {
  return AXES.filter((axis) => dependsOn(AXIS_NAMES[axis], ...profiles));
}

function faultIn(text: string, names: Map<string, Real>): string | undefined {
  try {
    parseFormula(text)(names);
    return undefined;
  } catch (error) {
    if (!(error instanceof FormulaError)) throw error;
    const { message, unknown } = error;
    return `bad expression: ${message}${unknown ? `; ${suggestion(unknown.name, unknown.known)}` : ""}`;
  }
}

/** A number, or an expression in the position and in these. */
export function profileIn(...variables: (keyof Variables)[]): z.ZodUnion<[z.ZodNumber, z.ZodString]> {
  const names = namesAt([0, 0, 0], Object.fromEntries(variables.map((name) => [name, 0])));
  const expression = z
    .string()
    .min(1)
    .superRefine((text, context) => {
      const message = faultIn(text, names);
      if (message) context.addIssue({ code: "custom", message });
    })
    .meta({ title: "an expression in quotes" });
  return z.union([z.number(), expression]);
}

export const profile = profileIn();

/** How far fractions may be from summing to 1, which admits six written digits. They are then scaled to sum exactly. */
const SUM_TOLERANCE = 1e-5;
/** Lets an expression such as 1 - a - b round to just below zero. */
const ROUNDING = 1e-12;

const RANGES = {
  finite: { allows: Number.isFinite, must: "be finite" },
  positive: { allows: (value: number) => value > 0 && value < Infinity, must: "be positive" },
  fraction: {
    allows: (value: number) => value >= -ROUNDING && value <= 1 + SUM_TOLERANCE,
    must: "lie between 0 and 1",
  },
  one: { allows: (value: number) => Math.abs(value - 1) <= SUM_TOLERANCE, must: "sum to 1" },
};

/** Checks the values that profiles take. Without a grid to scan, it checks those that are the same everywhere. */
export class ProfileCheck {
  constructor(
    private readonly faults: Faults,
    private readonly scan: Scan | undefined,
  ) {}

  /** With several profiles, it is their sum that must lie in the range. */
  async within(key: string, range: keyof typeof RANGES, ...profiles: Profile[]): Promise<void> {
    if (!this.faults.sound(key)) return;
    const axes = axesOf(profiles);
    const total = (position: Triple<Real>): Real => sum(profiles.map((each) => valueAt(each, position)));
    const { allows, must } = RANGES[range];
    if (axes.length === 0) {
      const value = total([0, 0, 0]) as number;
      if (!allows(value)) this.faults.add(key, `must ${must}, not ${Number(value.toPrecision(8))}`);
    } else if (this.scan) {
      const [{ least, greatest }]: Spread[] = await this.scan(axes, (position) => [total(position)]);
      const bad = [least, greatest].find(({ value }) => !allows(value));
      const value = bad && (range === "one" ? Number(bad.value.toPrecision(8)) : figure(bad.value));
      if (bad) this.faults.add(key, `must ${must}, but gives ${value} in cell (${bad.cell.join(", ")})`);
    }
  }

  /** `count` is the number of species, if it is known. */
  async fractions(key: string, profiles: Profile[] | undefined, count: number | undefined): Promise<void> {
    if (!profiles) return;
    for (const [index, each] of profiles.entries()) await this.within(`${key}[${index}]`, "fraction", each);
    if (count !== undefined && profiles.length !== count) {
      this.faults.add(key, `must have an entry for each of the ${count} species, not ${profiles.length}`);
    }
    await this.within(key, "one", ...profiles);
  }
}
