import { expect } from "vitest";

export const total = (values) => values.reduce((a, b) => a + b, 0);
export const mean = (values) => total(values) / values.length;
export const component = (values, index, count) => values.filter((_, at) => at % count === index);
export const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
export const distance = (a, b) => largest(Array.from(a, (value, at) => value - b[at]));

export function deviation(values) {
  const centre = mean(values);
  return Math.sqrt(mean(Array.from(values, (value) => (value - centre) ** 2)));
}

export function expectNear(measured, expected, tolerance, what = "") {
  expect(Math.abs(measured - expected), `${what} ${measured} against ${expected}`).toBeLessThanOrEqual(tolerance);
}

export function expectSameBits(actual, expected) {
  expect(Object.keys(actual)).toEqual(Object.keys(expected));
  const bytes = (values) => Buffer.from(values.buffer, values.byteOffset, values.byteLength);
  for (const name of Object.keys(expected)) expect(bytes(actual[name]).equals(bytes(expected[name])), name).toBe(true);
}

/** The mean of a series that is correlated in time, and its standard error from the means of long blocks. */
export function blockMean(series, blocks = 20) {
  const length = Math.floor(series.length / blocks);
  const means = Array.from({ length: blocks }, (_, block) => mean(series.slice(block * length, (block + 1) * length)));
  return { value: mean(means), error: deviation(means) / Math.sqrt(blocks - 1) };
}
