/**
 * Normal numbers from Philox-4x32-10 (Salmon, Moraes, Dror and Shaw, 2011) and the Box-Muller transform, as in the kernel
 * language. Seed and purpose make the key, and walker and step the counter, so there is no state to save or to share.
 */
import { createHash } from "node:crypto";
import { refuse } from "../input/faults.js";
import { shown } from "./arguments.js";

/**
 * "first" and "second" are the noise of the two parts of a step, and "initial" is for an ensemble's start. The rest are
 * for random finite differences: of a divergence, along the noise, and the two vectors of the entropic force.
 */
export type Purpose = "first" | "second" | "initial" | "rfd" | "rfd-noise" | "rfd-entropy" | "rfd-trace";

/** Fills `into` with independent standard normals. */
export type Normals = (into: Float64Array, purpose: Purpose, step: number, walker: number) => void;

const WORD = 2 ** 32;

/** The high word of a product, from halves of 16 bits. */
function mulHigh(a: number, b: number): number {
  const middle = (Math.imul(a >>> 16, b & 0xffff) + (Math.imul(a & 0xffff, b & 0xffff) >>> 16)) | 0;
  const other = (Math.imul(a & 0xffff, b >>> 16) + (middle & 0xffff)) | 0;
  return (Math.imul(a >>> 16, b >>> 16) + (middle >>> 16) + (other >>> 16)) | 0;
}

/** Turns a counter of four words into four random ones, in place. */
export function philox(words: Int32Array, key: Int32Array): void {
  let a = words[0];
  let b = words[1];
  let c = words[2];
  let d = words[3];
  let first = key[0];
  let second = key[1];
  for (let round = 0; round < 10; round++) {
    const nextA = mulHigh(0xcd9e8d57 | 0, c) ^ b ^ first;
    b = Math.imul(0xcd9e8d57 | 0, c);
    c = mulHigh(0xd2511f53 | 0, a) ^ d ^ second;
    d = Math.imul(0xd2511f53 | 0, a);
    a = nextA;
    first = (first + (0x9e3779b9 | 0)) | 0;
    second = (second + (0xbb67ae85 | 0)) | 0;
  }
  words[0] = a;
  words[1] = b;
  words[2] = c;
  words[3] = d;
}

/** A walker's steps lie end to end in its sequence, so that a small system uses all four numbers of a block. */
class Stream {
  private readonly key: Int32Array;
  private readonly words = new Int32Array(4);
  private readonly normals = new Float64Array(4);
  private block = -1;
  private walker = -1;

  constructor(seed: number, purpose: string) {
    const digest = createHash("sha256").update(purpose).digest();
    this.key = Int32Array.of(seed ^ digest.readInt32LE(0), (seed / WORD) ^ digest.readInt32LE(4));
  }

  fill(into: Float64Array, step: number, walker: number): void {
    let block = Math.floor((step * into.length) / 4);
    let lane = (step * into.length - 4 * block) | 0;
    for (let at = 0; at < into.length; block++, lane = 0) {
      if (block !== this.block || walker !== this.walker) {
        this.block = block;
        this.walker = walker;
        this.generate();
      }
      while (lane < 4 && at < into.length) into[at++] = this.normals[lane++];
    }
  }

  private generate(): void {
    const { words, normals } = this;
    words[0] = this.walker;
    words[1] = this.walker / WORD;
    words[2] = this.block;
    words[3] = this.block / WORD;
    philox(words, this.key);
    for (let at = 0; at < 4; at += 2) {
      // 39 bits feed the radius, which reaches 7.4. The angle is within a half turn, and a bit picks the half.
      const angular = words[at + 1];
      const uniform = (words[at] >>> 1) * 2 ** -31 + ((angular & 0xff) + 0.5) * 2 ** -39;
      const radius = Math.sqrt(-2 * Math.log(uniform)) * (1 - 2 * (words[at] & 1));
      // The tangent of half the angle gives cosine and sine in one call.
      const tangent = Math.tan(((angular >> 8) + 0.5) * (Math.PI * 2 ** -25));
      const factor = radius / (1 + tangent * tangent);
      normals[at] = factor * (1 - tangent * tangent);
      normals[at + 1] = factor * 2 * tangent;
    }
  }
}

/** The numbers that an integrator with this seed draws. */
export function seededNormals(seed: number): Normals {
  if (!Number.isSafeInteger(seed) || seed < 0)
    refuse("", `must be a whole number of at least 0, not ${shown(seed)}`, "seed");
  const streams = new Map<Purpose, Stream>();
  return (into, purpose, step, walker) => {
    let stream = streams.get(purpose);
    if (!stream) {
      stream = new Stream(seed, purpose);
      streams.set(purpose, stream);
    }
    stream.fill(into, step, walker);
  };
}
