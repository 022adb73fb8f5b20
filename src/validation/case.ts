/** What a validation case is, and the checks that it returns. */
import type { Run } from "./laboratory.js";

export const TIERS = ["quick", "full"] as const;
export type Tier = (typeof TIERS)[number];

export interface Method {
  /** The first part of the id of each case. */
  name: string;
  title: string;
  /** By author and year. */
  paper: string;
  /** Two may share a name if their tiers differ. */
  cases: Case[];
}

export interface Case {
  name: string;
  tier: Tier;
  /** What is run and measured, in a sentence or two for docs/validation.md. */
  about: string;
  /** Why f32 cannot pass it, if so. */
  needsDouble?: string;
  measure(run: Run): Promise<Check[]>;
}

/** It holds if `measured` is within `tolerance` of `expected`, all three in the same unit. */
export interface Check {
  name: string;
  measured: number;
  /** The standard error of `measured`, if it was sampled. */
  error?: number;
  expected: number;
  tolerance: number;
  /** Where `expected` comes from. */
  source: string;
}

/** A sampled number. */
export interface Estimate {
  value: number;
  error?: number;
}

/** Sources that many cases share. */
export const SOURCES = {
  linearTheory: "linear theory of the scheme, model-computed",
  prototype: "a separate model-written prototype",
  statisticalMechanics: "statistical mechanics",
};

/** A tolerance is absolute, or a share of the expected value, such as "2%". */
export function near(
  name: string,
  measured: number | Estimate,
  expected: number,
  tolerance: number | `${number}%`,
  source: string,
): Check {
  const { value, error } = typeof measured === "number" ? { value: measured, error: undefined } : measured;
  const absolute = typeof tolerance === "number" ? tolerance : Math.abs(expected * Number.parseFloat(tolerance)) / 100;
  return { name, measured: value, ...(Number.isFinite(error) && { error }), expected, tolerance: absolute, source };
}

/** For a bound or an order, where there is no one right value. */
export function between(name: string, measured: number | Estimate, low: number, high: number, source: string): Check {
  return near(name, measured, (low + high) / 2, (high - low) / 2, source);
}

/** JSON writes NaN as null, which arithmetic would take for 0. */
export function holds({ measured, expected, tolerance }: Check): boolean {
  return Number.isFinite(measured) && Math.abs(measured - expected) <= tolerance;
}
