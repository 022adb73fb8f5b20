/**
 * Each transform of a line as a list of steps: complex DFTs whose lengths have only small factors, and sparse real maps
 * between them. A line is a list of rows, one for each real value; a complex value is two, its real part first.
 */
import { times } from "../../kernel/space.js";
import { type Complex, dft, leastFactor, product, rootOfUnity } from "./butterfly.js";

/** For each row that it gives, the rows that it sums and their weights. */
export type Sparse = [number, number][][];
/** With `backward` the exponent is positive, and the result is divided by the length. */
export type Step = { map: Sparse } | { length: number; backward: boolean };

/**
 * Besides "none": Σ x_j; Σ x_j e^(-2πi jk/n); the cosines and sines of cell centres, cos(π(j + ½)k/n) and
 * sin(π(j + ½)(k + 1)/n); and those of nodes, cos(πjk/(n - 1)) with both ends halved and sin(π(j + 1)(k + 1)/(n + 1)).
 */
export type Transform = "none" | "sum" | "fourier" | "cosine" | "sine" | "node-cosine" | "node-sine";

const LARGEST_FACTOR = 13;
const TERMS_IN_SUM = 4;

function isSmooth(length: number, largest: number): boolean {
  const factor = leastFactor(length);
  return factor <= largest && (factor === length || isSmooth(length / factor, largest));
}

/** The two rows of Σ weight × value, over complex values, each conjugated if that is asked for. */
function complexRows(...terms: [at: number, weight: Complex<number>, conjugate?: boolean][]): Sparse {
  return [0, 1].map((part) =>
    terms.flatMap(([at, [c, d], conjugate]): Sparse[number] => [
      [2 * at, [c, d][part]],
      [2 * at + 1, (conjugate ? -1 : 1) * [-d, c][part]],
    ]),
  );
}

const scaled = (factor: number, [a, b]: Complex<number>): Complex<number> => [factor * a, factor * b];

/** Any other length is a convolution with a chirp (Bluestein, 1970). */
export function complexSteps(length: number, backward: boolean): Step[] {
  if (isSmooth(length, LARGEST_FACTOR)) return [{ length, backward }];
  let padded = 2 * length - 1;
  while (!isSmooth(padded, 5)) padded++;
  const chirp = (j: number): Complex<number> =>
    rootOfUnity((backward ? -1 : 1) * Number(BigInt(j) ** 2n % BigInt(2 * length)), 2 * length);
  const response = dft(
    times(padded, (j): Complex => {
      const distance = Math.min(j, padded - j);
      return distance < length ? [chirp(distance)[0], -chirp(distance)[1]] : [0, 0];
    }),
  ) as Complex<number>[];
  return [
    { map: times(padded, (j) => (j < length ? complexRows([j, chirp(j)]) : [[], []])).flat() },
    { length: padded, backward: false },
    { map: response.flatMap((weight, k) => complexRows([k, weight])) },
    { length: padded, backward: true },
    { map: times(length, (k) => complexRows([k, scaled(backward ? 1 / length : 1, chirp(k))])).flat() },
  ];
}

/** Between n real values and the modes 0 to n/2. An even number of them is taken as half as many complex ones. */
export function realSteps(length: number, backward: boolean): Step[] {
  const [half, modes] = [length / 2, (length >> 1) + 1];
  // The imaginary parts of the modes 0 and n/2 count as zero.
  const ofReal = (map: Sparse): Sparse => map.map((row) => row.filter(([from]) => from !== 1 && from !== 2 * half + 1));
  if (length % 2 === 1) {
    const spread = times(length, (k) => complexRows([Math.min(k, length - k), [1, 0], k >= modes])).flat();
    const [before, after]: Sparse[] = backward
      ? [spread.map((row) => row.filter(([from]) => from !== 1)), times(length, (j) => [[2 * j, 1]])]
      : [times(2 * length, (row) => (row % 2 ? [] : [[row / 2, 1]])), times(2 * modes, (row) => [[row, 1]])];
    return [{ map: before }, ...complexSteps(length, backward), { map: after }];
  }
  const mixed = (k: number, own: number, opposite: number): Sparse => {
    const [c, d] = product(rootOfUnity(backward ? -k : k, length), [0, backward ? 0.5 : -0.5]) as Complex<number>;
    return complexRows([own, [0.5 + c, d]], [opposite, [0.5 - c, -d], true]);
  };
  if (backward) return [{ map: ofReal(times(half, (k) => mixed(k, k, half - k)).flat()) }, ...complexSteps(half, true)];
  return [...complexSteps(half, false), { map: times(modes, (k) => mixed(k, k % half, (half - k) % half)).flat() }];
}

/** Pairwise, in a fixed tree. Backwards, each value gets an equal share. */
function sumSteps(length: number, backward: boolean): Step[] {
  if (backward) return [{ map: times(length, () => [[0, 1 / length]]) }];
  const sums = Math.ceil(length / TERMS_IN_SUM);
  const map: Sparse = times(sums, (sum) =>
    times(Math.min(TERMS_IN_SUM, length - sum * TERMS_IN_SUM), (term) => [sum * TERMS_IN_SUM + term, 1]),
  );
  return [{ map }, ...(sums > 1 ? sumSteps(sums, false) : [])];
}

/** Σ w_j x_j f(π(j + a)(k + b)/N) is a part of a DFT of length 2N, with a phase before it and another after. */
function waveSteps(
  transform: Exclude<Transform, "none" | "sum" | "fourier">,
  length: number,
  backward: boolean,
): Step[] {
  const last = length - 1;
  const { shifts, period, halved } = {
    cosine: { shifts: [0.5, 0], period: length, halved: backward ? [0] : [] },
    sine: { shifts: [0.5, 1], period: length, halved: backward ? [last] : [] },
    "node-cosine": { shifts: [0, 0], period: last, halved: [0, last] },
    "node-sine": { shifts: [1, 1], period: length + 1, halved: [] as number[] },
  }[transform];
  if (period === 0) throw new Error("a node-cosine transform needs at least two values");
  const [a, b] = backward ? shifts.toReversed() : shifts;
  const before = times(2 * period, (j): Sparse => {
    const weight = (halved.includes(j) ? 0.5 : 1) * (backward ? 2 / period : 1);
    return scaled(weight, rootOfUnity(2 * j * b, 4 * period)).map((part) => (j < length ? [[j, part]] : []));
  });
  const after = times(length, (k) => {
    const phase = rootOfUnity(4 * a * (k + b), 8 * period);
    return transform.endsWith("cosine") ? complexRows([k, phase])[0] : complexRows([k, scaled(-1, phase)])[1];
  });
  return [{ map: before.flat() }, ...complexSteps(2 * period, false), { map: after }];
}

/** Of a transform that takes real values to real values. */
export function plainSteps(transform: Exclude<Transform, "fourier">, length: number, backward: boolean): Step[] {
  if (transform === "none") return [];
  return transform === "sum" ? sumSteps(length, backward) : waveSteps(transform, length, backward);
}
