import { add, mul, readsList, writesList } from "../../src/kernel/language/index.js";
import { Runtime } from "../../src/kernel/runtime.js";

export function listOf(device, type, values) {
  const buffer = device.allocate(type, values.length);
  buffer.upload(Float64Array.from(values));
  return buffer;
}

/** Applies `formula(value, kernel)`, which gives a list of results, to each input on a device. Returns a list for each. */
export async function mapOn(device, inputs, formula, { from = "real", to = "real", seed = 0, step = 0 } = {}) {
  const runtime = new Runtime(device, seed);
  runtime.step = step;
  let width = 0;
  const launch = runtime.listKernel("map", { given: readsList(from), results: writesList(to) }, (lists, kernel) => {
    const values = [formula(lists.given.get(kernel.position), kernel)].flat();
    width = values.length;
    for (const [index, value] of values.entries())
      lists.results.set(add(kernel.position, mul(index, kernel.count)), value);
  });
  const results = device.allocate(to, width * inputs.length);
  launch({ given: listOf(device, from, inputs), results }, inputs.length);
  const all = await results.download();
  return Array.from({ length: width }, (_, index) => [
    ...all.subarray(index * inputs.length, (index + 1) * inputs.length),
  ]);
}
