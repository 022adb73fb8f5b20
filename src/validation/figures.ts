/** The numbers of a check as text, with the digits that its tolerance calls for. */
import type { Check } from "./case.js";

function rounded(value: number, digits: number): string {
  const short = Number(value.toPrecision(Math.min(17, Math.max(1, digits))));
  const size = Math.abs(short);
  return size === 0 || (size >= 1e-3 && size < 1e6) ? String(short) : short.toExponential().replace("e+", "e");
}

const decade = (value: number): number => Math.floor(Math.log10(Math.abs(value)));

export function figuresOf(check: Check): Record<"measured" | "expected" | "tolerance", string> {
  const { measured, error, expected, tolerance } = check;
  const text = (value: number): string =>
    Number.isFinite(value) ? rounded(value, value && tolerance ? decade(value) - decade(tolerance) + 3 : 17) : "none";
  return {
    measured: text(measured) + (error === undefined ? "" : ` ± ${rounded(error, 2)}`),
    expected: text(expected),
    tolerance: rounded(tolerance, 3),
  };
}
