/** What one core can do at best, measured with kernels that the same printer and compiler build. */
import type { Compiler } from "../../src/kernel/devices/compiler.js";
import { compiledDevice } from "../../src/kernel/devices/host.js";
import {
  add,
  Block,
  mul,
  type Precision,
  type Real,
  readsField,
  sum,
  times,
  wholeBox,
  writesField,
} from "../../src/kernel/language/index.js";
import { Field, Runtime } from "../../src/kernel/runtime.js";

export interface CoreLimits {
  /** Sums and products in equal numbers, none of them fused. */
  operations_per_second: Record<Precision, number>;
  /** Of a = b + s c on arrays far larger than the caches, at 24 bytes an element. */
  bytes_per_second: number;
}

const REPEATS = 20;
/** For 16 registers and for 32. */
const CHAINS = [14, 26];
const LINKS = 100;

/** Cells per second, at best, for a = formula(b, c). */
function rateOf(compiler: Compiler, precision: Precision, length: number, formula: (b: Real, c: Real) => Real): number {
  const device = compiledDevice(compiler, precision);
  const block = new Block({ cells: [length, 1, 1], flat: [false, true, true] }, wholeBox([length, 1, 1]), 0);
  const type = { reference: 0 };
  const [a, b, c] = times(3, () => new Field<Real>(device, block, type));
  for (const { buffer } of [b, c]) buffer.upload(buffer.staging.fill(1));
  const signature = { a: writesField<Real>(type), b: readsField<Real>(type), c: readsField<Real>(type) };
  const launch = new Runtime(device).gridKernel(block, "limit", signature, (fields) =>
    fields.a.set(formula(fields.b, fields.c)),
  );
  const seconds = times(REPEATS, () => {
    const start = performance.now();
    launch({ a, b, c });
    return (performance.now() - start) / 1000;
  });
  return length / Math.min(...seconds);
}

/** Half of the chains only multiply, and half only add. */
function chains(count: number, b: Real, c: Real): Real {
  const chain = (index: number): Real =>
    times(LINKS - 2, () => c).reduce<Real>(index % 2 ? mul : add, add(b, index + 1));
  return sum(times(count, chain));
}

export function coreLimits(compiler: Compiler): CoreLimits {
  const operations = (precision: Precision): number =>
    Math.max(
      ...CHAINS.map((count) => count * LINKS * rateOf(compiler, precision, 2 ** 17, (b, c) => chains(count, b, c))),
    );
  return {
    operations_per_second: { f64: operations("f64"), f32: operations("f32") },
    bytes_per_second: 24 * rateOf(compiler, "f64", 2 ** 25, (b, c) => add(b, mul(3, c))),
  };
}
