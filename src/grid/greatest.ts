/** The greatest of a positive value over the whole grid, rounded up by less than a thousandth. Every patch gets the same. */

import {
  and,
  convert,
  finite,
  floor,
  greater,
  type Inside,
  less,
  log,
  mul,
  type Real,
  type Signature,
  writesList,
} from "../kernel/language/index.js";
import type { Kernel } from "../kernel/language/recorder.js";
import type { Outside } from "../kernel/runtime.js";
import { allGather } from "../parallel/communicator.js";
import type { Patch } from "./patch.js";

/** Only integers have an atomic minimum, so it is taken of minus the logarithm, in these steps to a doubling. */
const STEPS_PER_DOUBLING = 1024;
const NONE = 2 ** 31 - 1;

/** Cells whose value is not positive and finite are passed over; if all are, the result is 0. */
export function greatestOver<S extends Signature>(
  patch: Patch,
  name: string,
  signature: S,
  value: (parameters: Inside<S>, kernel: Kernel) => Real,
): (parameters: Outside<S>) => Promise<number> {
  const own = { least: writesList("int") };
  const launch = patch.kernel<Signature>(name, { ...signature, ...own }, (parameters, kernel) => {
    const { least } = parameters as unknown as Inside<typeof own>;
    const size = value(parameters as Inside<S>, kernel);
    const level = convert(floor(mul(-STEPS_PER_DOUBLING / Math.LN2, log(size))), "int");
    kernel.when(and(greater(size, 0), finite(size), less(level, least.get(0))), () => least.atomicMin(0, level));
  });
  const least = patch.runtime.device.allocate("int", 1);
  return async (parameters) => {
    least.upload(least.staging.fill(NONE));
    launch({ ...parameters, least } as Outside<Signature>);
    const levels = allGather(patch.communicator, (await least.download())[0]);
    return 2 ** (-Math.min(...levels) / STEPS_PER_DOUBLING);
  };
}
