/**
 * Counter-based random numbers: Philox-4x32-10 (Salmon, Moraes, Dror and Shaw, 2011) and the Box-Muller transform.
 * A number depends on the seed, a purpose, the step and an identity, and on nothing else; so any two patches draw the
 * same number for a face they share, and a restart needs no generator state.
 */
import { createHash } from "node:crypto";
import { times } from "../space.js";
import { add, mul, sqrt, sub } from "./arithmetic.js";
import { cosOfTurns, logOfModerate } from "./functions.js";
import type { Real, Uint } from "./graph.js";
import { bitAnd, bitOr, bitXor, convert, mulHigh, mulLow, shiftLeft, shiftRight } from "./integers.js";

/** A whole number of up to 64 bits: its low word, then its high word. */
export type Words = [Uint, Uint];

const MULTIPLIERS = [0xd2511f53, 0xcd9e8d57];
const KEY_STEPS = [0x9e3779b9, 0xbb67ae85];
const ROUNDS = 10;
const QUARTER_TURN = 2 ** 30;

export function philox(counter: readonly Uint[], key: Words): Uint[] {
  let [a, b, c, d] = counter;
  for (let round = 0; round < ROUNDS; round++) {
    const [first, second] = key.map((word, index) => add<"uint">(word, (round * KEY_STEPS[index]) >>> 0));
    [a, b, c, d] = [
      bitXor(mulHigh(MULTIPLIERS[1], c), bitXor(b, first)),
      mulLow(MULTIPLIERS[1], c),
      bitXor(mulHigh(MULTIPLIERS[0], a), bitXor(d, second)),
      mulLow(MULTIPLIERS[0], a),
    ];
  }
  return [a, b, c, d];
}

function toSingle(bits: Uint): Real {
  return convert(convert(bits, "int"), "single");
}

/** The random numbers of one purpose, step and identity. Asking twice gives the same numbers. */
export class RandomStream {
  private readonly key: Words;

  /** The counter has room for steps below 2⁴⁸ and for 2¹⁸ words in each. */
  constructor(
    seed: Words,
    purpose: string,
    private readonly step: Words,
    private readonly identity: Words,
  ) {
    const digest = createHash("sha256").update(purpose).digest();
    this.key = [bitXor(seed[0], digest.readUInt32LE(0)), bitXor(seed[1], digest.readUInt32LE(4))];
  }

  words(count: number): Uint[] {
    const [stepLow, stepHigh] = this.step;
    const block = (index: number): Uint[] =>
      philox([...this.identity, stepLow, bitOr(shiftLeft(stepHigh, 16), index)], this.key);
    return times(Math.ceil(count / 4), block)
      .flat()
      .slice(0, count);
  }

  /**
   * Pairs of independent standard normals. They are `single`, so both precisions see the same noise; 39 bits feed the
   * radius, which reaches 7.4.
   */
  normalPairs(count: number): [Real, Real][] {
    const words = this.words(2 * count);
    return times(count, (index) => {
      const [radial, angular] = words.slice(2 * index);
      const fine = mul(add(toSingle(bitAnd(angular, 0xff)), 0.5), 2 ** -39);
      const uniform = add(mul(toSingle(shiftRight(radial, 1)), 2 ** -31), fine);
      const radius = sqrt(mul(-2, logOfModerate(uniform)));
      const angle = bitOr(bitAnd(angular, 0xffffff00), 0x80);
      const along = (start: number): Real =>
        mul(radius, cosOfTurns(mul(toSingle(sub<"uint">(angle, start)), 2 ** -32)));
      return [along(0), along(QUARTER_TURN)];
    });
  }

  /** Independent standard normals. Left as `single`, one would round a constant that is added to it. */
  normals(count: number): Real[] {
    const all = this.normalPairs(Math.ceil(count / 2)).flat();
    return all.slice(0, count).map((normal) => convert(normal, "real"));
  }
}
