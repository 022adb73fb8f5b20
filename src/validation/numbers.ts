/** The arithmetic that cases share. */
import type { Estimate } from "./case.js";

export function total(values: ArrayLike<number>): number {
  return Array.from(values).reduce((a, b) => a + b, 0);
}

export function mean(values: ArrayLike<number>): number {
  return total(values) / values.length;
}

export function over({ value, error }: Estimate, divisor: number): Estimate {
  return { value: value / divisor, error: error === undefined ? undefined : error / Math.abs(divisor) };
}

/** Its error takes the estimates as independent. */
export function average(estimates: Estimate[], weights: number[] = estimates.map(() => 1)): Estimate {
  const value = total(estimates.map((each, index) => weights[index] * each.value));
  const variance = total(estimates.map(({ error = Number.NaN }, index) => (weights[index] * error) ** 2));
  return over({ value, error: Math.sqrt(variance) }, total(weights));
}
