/** The discrete Fourier transform of a few values, unrolled by the splitting of Cooley and Tukey (1965). It takes numbers too. */
import { add, mul, type Real, sub, sum, times } from "../../kernel/language/index.js";

export type Complex<T = Real> = [T, T];

/** e^(-2πi turns/whole), exact at quarter turns and alike at all the images of an angle in the first octant. */
export function rootOfUnity(turns: number, whole: number): Complex<number> {
  const eighths = 8 * (((turns % whole) + whole) % whole);
  const quadrant = Math.floor(eighths / (2 * whole));
  const rest = eighths - 2 * whole * quadrant;
  const angle = (Math.PI / 4) * (Math.min(rest, 2 * whole - rest) / whole);
  const near = rest === whole ? [Math.SQRT1_2, Math.SQRT1_2] : [Math.cos(angle), Math.sin(angle)];
  const [c, s] = rest > whole ? near.reverse() : near;
  return [[c, -s, -c, s][quadrant] + 0, [-s, -c, s, c][quadrant] + 0];
}

export function product([a, b]: Complex, [c, d]: Complex): Complex {
  // At odd eighths of a turn, two products serve for four.
  if (typeof c === "number" && c === d) return [mul(c, sub(a, b)), mul(c, add(a, b))];
  if (typeof c === "number" && c === -(d as number)) return [mul(c, add(a, b)), mul(c, sub(b, a))];
  return [sub(mul(a, c), mul(b, d)), add(mul(a, d), mul(b, c))];
}

export function leastFactor(count: number): number {
  for (let factor = 2; factor * factor <= count; factor++) if (count % factor === 0) return factor;
  return count;
}

const plus = ([a, b]: Complex, [c, d]: Complex): Complex => [add(a, c), add(b, d)];
const minus = ([a, b]: Complex, [c, d]: Complex): Complex => [sub(a, c), sub(b, d)];

/** The modes k and n - k share the sums and differences of opposite values. */
function ofOddLength(values: Complex[]): Complex[] {
  const count = values.length;
  const half = times(count >> 1, (index) => index + 1);
  const [sums, differences] = [plus, minus].map((join) => half.map((j) => join(values[j], values[count - j])));
  const modes: Complex[] = [sums.reduce(plus, values[0])];
  for (const k of half) {
    const weighted = (terms: Complex[], wave: number): Complex =>
      times(2, (part) => sum(half.map((j) => mul(rootOfUnity(j * k, count)[wave], terms[j - 1][part])))) as Complex;
    const [even, [a, b]] = [plus(values[0], weighted(sums, 0)), weighted(differences, 1)];
    modes[k] = [sub(even[0], b), add(even[1], a)];
    modes[count - k] = [add(even[0], b), sub(even[1], a)];
  }
  return modes;
}

export function dft(values: Complex[]): Complex[] {
  const count = values.length;
  if (count === 2) return [plus(values[0], values[1]), minus(values[0], values[1])];
  if (count === 4) {
    const [[a, b], [c, [re, im]]] = [dft([values[0], values[2]]), dft([values[1], values[3]])];
    return [plus(a, c), [add(b[0], im), sub(b[1], re)], minus(a, c), [sub(b[0], im), add(b[1], re)]];
  }
  const radix = count % 4 === 0 ? 4 : leastFactor(count);
  if (radix === count) return ofOddLength(values);
  const rest = count / radix;
  const parts = times(radix, (first) => dft(times(rest, (index) => values[first + radix * index])));
  const modes: Complex[] = new Array(count);
  for (let k = 0; k < rest; k++) {
    const joined = dft(parts.map((part, j) => product(part[k], rootOfUnity(j * k, count))));
    for (const [index, mode] of joined.entries()) modes[k + rest * index] = mode;
  }
  return modes;
}
