/** Moves values between a box of cells on the device and the host, where they lie a component after another. */
import type { Numbers } from "./devices/device.js";
import { add, mul } from "./language/arithmetic.js";
import type { Int, Real } from "./language/graph.js";
import type { Kernel } from "./language/recorder.js";
import { type Inside, readsList, type Signature, writesField, writesList } from "./language/signature.js";
import { valuesOf } from "./language/tree.js";
import type { Field, Outside, Runtime } from "./runtime.js";
import { type Block, type Box, cellCount } from "./space.js";

function entry(kernel: Kernel, component: number): Int {
  return add(kernel.position, mul(component, kernel.count));
}

/** Evaluates `values` on boxes of at most `most` cells. A result is valid until the next call. */
export function sampler<S extends Signature>(
  runtime: Runtime,
  block: Block,
  most: number,
  signature: S,
  values: (parameters: Inside<S>, kernel: Kernel) => Real[],
): (parameters: Outside<S>, box: Box) => Promise<Numbers> {
  let components = 0;
  const full: Signature = { ...signature, samples: writesList("real") };
  const launch = runtime.gridKernel(block, "sample", full, (parameters, kernel) => {
    const { samples } = parameters as unknown as Inside<{ samples: ReturnType<typeof writesList<"real">> }>;
    const all = values(parameters as Inside<S>, kernel);
    components = all.length;
    all.forEach((value, component) => void samples.set(entry(kernel, component), value));
  });
  const samples = runtime.device.allocate("real", components * most);
  return (parameters, box) => {
    launch({ ...parameters, samples } as Outside<Signature>, box);
    return samples.download(components * cellCount(box.size));
  };
}

/** Sets boxes of at most `most` cells of a field to the given stored values: deviations from its reference. */
export function filler<T>(runtime: Runtime, field: Field<T>, most: number): (box: Box, stored: Numbers) => void {
  const zeros = valuesOf(field.type.reference).map(() => 0);
  const signature = { given: readsList("real"), target: writesField<Real[]>({ reference: zeros }) };
  const launch = runtime.gridKernel(field.block, "fill", signature, ({ given, target }, kernel) => {
    target.set(zeros.map((_, component) => given.get(entry(kernel, component))));
  });
  const given = runtime.device.allocate("real", field.components * most);
  return (box, stored) => {
    given.upload(stored);
    launch({ given, target: field as Field<unknown> as Field<Real[]> }, box);
  };
}
