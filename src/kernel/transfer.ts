/** Moves values between a box of cells on the device and the host, where they lie a component after another. */
import type { Numbers } from "./devices/device.js";
import { add, baseOf, deviationOf, mul } from "./language/arithmetic.js";
import type { Int, Real } from "./language/graph.js";
import type { Kernel } from "./language/recorder.js";
import { type Inside, readsList, type Signature, writesField, writesList } from "./language/signature.js";
import type { Field, Outside, Runtime } from "./runtime.js";
import { type Block, type Box, cellCount, times } from "./space.js";

/** The most cells that cross between a device, the host and a file at once. It bounds the memory that output takes. */
export const SLAB_CELLS = 2 ** 15;

function entry(kernel: Kernel, component: number): Int {
  return add(kernel.position, mul(component, kernel.count));
}

/** One value over a box: `base + deviations[cell]`. The two are added in f64, so f32 loses nothing on the way out. */
export interface Column {
  base: number;
  deviations: Numbers;
}

/** Evaluates `values` on slabs of a block. A result is valid until the next call. */
export function sampler<S extends Signature>(
  runtime: Runtime,
  block: Block,
  signature: S,
  values: (parameters: Inside<S>, kernel: Kernel) => Real[],
): (parameters: Outside<S>, slab: Box) => Promise<Column[]> {
  let bases: number[] = [];
  const own = { samples: writesList("real") };
  const launch = runtime.gridKernel<Signature>(block, "sample", { ...signature, ...own }, (parameters, kernel) => {
    const { samples } = parameters as unknown as Inside<typeof own>;
    const all = values(parameters as Inside<S>, kernel);
    bases = all.map(baseOf);
    for (const [component, value] of all.entries()) samples.set(entry(kernel, component), deviationOf(value));
  });
  const samples = runtime.device.allocate("real", bases.length * Math.min(SLAB_CELLS, cellCount(block.box.size)));
  return async (parameters, slab) => {
    const count = cellCount(slab.size);
    launch({ ...parameters, samples } as Outside<Signature>, slab);
    const all = await samples.download(bases.length * count);
    return bases.map((base, index) => ({ base, deviations: all.subarray(index * count, (index + 1) * count) }));
  };
}

/** Sets slabs of a field to the given stored values: deviations from its reference. */
export function filler<T>(runtime: Runtime, field: Field<T>): (slab: Box, stored: Numbers) => void {
  const zeros = times(field.components, () => 0);
  const signature = { given: readsList("real"), target: writesField<Real[]>({ reference: zeros }) };
  const launch = runtime.gridKernel(field.block, "fill", signature, ({ given, target }, kernel) => {
    target.set(zeros.map((_, component) => given.get(entry(kernel, component))));
  });
  const given = runtime.device.allocate("real", zeros.length * Math.min(SLAB_CELLS, cellCount(field.block.box.size)));
  return (slab, stored) => {
    given.upload(stored);
    launch({ given, target: field as Field<unknown> as Field<Real[]> }, slab);
  };
}
