// What decides the speed of a real GPU can be counted on any, and so can its limits be kept.
import { expect, onTestFinished, test, vi } from "vitest";
import { run } from "../../src/index.js";
import { gpuDevice } from "../../src/kernel/devices/gpu/index.js";
import { add, less, mul, writesList } from "../../src/kernel/language/index.js";
import { Runtime } from "../../src/kernel/runtime.js";
import { busyInput, gasInput, inputFile, scratch } from "../support/inputs.js";
import { needBackend } from "../support/machine.js";
import { expectSameBits } from "../support/numbers.js";
import { simulate, stored } from "../support/simulate.js";

async function lowered(context, limits) {
  await needBackend(context, "gpu");
  const device = await gpuDevice(limits);
  onTestFinished(() => device.close());
  return device;
}

const column = (steps, changes) =>
  gasInput({ cells: [6, 5, 40], spacing: [8e-6, 9e-6, 1e-5], dt: 1e-12, steps, ...changes });

async function profiled(input, options) {
  const { folder, summary } = await run(inputFile(input), {
    out: scratch(),
    backend: "gpu",
    profile: true,
    ...options,
  });
  return { ...summary.profile, state: stored(folder, "checkpoints") };
}

test("one patch makes no round trip between outputs, submits many steps at once, and then creates nothing", async (context) => {
  await needBackend(context, "gpu");
  const [short, long] = [await profiled(column(2)), await profiled(column(128))];
  expect(long.gpu).toMatchObject({ round_trips: 0, dispatches: 15 });
  // One for each 64 steps, and one when the first launch enlarges the scratch memory.
  expect(128 * (long.gpu.submits - long.gpu.peeks)).toBe(3);
  // A peek takes 128 bytes, through a buffer that the first one makes.
  expect(long.gpu.bytes_to_host).toBe(128 * long.gpu.peeks);
  expect(long.gpu.objects_created_in_all).toBe(short.gpu.objects_created_in_all + Number(long.gpu.peeks > 0));
  expect(long.kernels[0].parts.map(({ seconds }) => seconds > 0)).toEqual([true, true, true, true]);
});

test("several patches make one round trip in an exchange, move only halos, and compute their interior meanwhile", async (context) => {
  await needBackend(context, "gpu");
  const input = column(6, { boundary: { y: { kind: "no-slip" } } });
  const [one, two] = [await profiled(input), await profiled(input, { patches: [1, 1, 2] })];
  // Four planes of 10 x 9 cells, filled up to whole groups of 16, with 5 values of 4 bytes.
  const halo = 368 * 5 * 4;
  expect(two.gpu).toMatchObject({ round_trips: 3, bytes_to_host: 3 * halo, submits: expect.closeTo(6, 0) });
  expect(two.gpu.bytes_to_device - 3 * halo).toBe(256 * 3 * 6);
  expect(two.kernels[0]).toMatchObject({ launches: 9, cells: 3 * 600 });
  expectSameBits(two.state, one.state);
});

test("a patch that is larger than a binding, a dispatch and the scratch memory gives the same bits", async (context) => {
  const input = busyInput({ cells: [19, 13, 11] });
  const fieldBytes = 4 * 7 * 23 * 17 * 15;
  const results = [];
  for (const limits of [{}, { bindingBytes: 4 * Math.ceil(fieldBytes / 8), bindings: 8, workgroups: 3 }]) {
    const device = await lowered(context, limits);
    const simulation = await simulate(input, { backend: "gpu" }, device);
    device.meter.on = true;
    await simulation.advance(1);
    results.push({ dispatches: device.meter.reading.traffic.dispatches, fields: await simulation.fields() });
  }
  expect(results[1].dispatches).toBeGreaterThan(10 * results[0].dispatches);
  expectSameBits(results[1].fields, results[0].fields);
});

test("a list longer than the 128 MiB that Dawn is told to allow is reached in every part", async (context) => {
  const device = await lowered(context, { bindingBytes: 2 ** 27 });
  const list = device.allocate("int", 2 ** 25 + 9);
  const mark = new Runtime(device).listKernel("mark", { list: writesList("int") }, ({ list }, { position }) => {
    list.atomicAdd(add(2 ** 25 - 4, mul(3, position)), add(position, 1));
  });
  mark({ list }, 6);
  expect([...(await list.download()).subarray(2 ** 25 - 4)]).toEqual([1, 0, 0, 2, 0, 0, 3, 0, 0, 4, 0, 0, 5]);
});

test("a kernel whose parts outnumber the bindings says so", async (context) => {
  const device = await lowered(context, { bindingBytes: 256, bindings: 8 });
  const clear = new Runtime(device).listKernel("clear", { list: writesList("int") }, ({ list }) => list.set(0, 0));
  expect(() => clear({ list: device.allocate("int", 512) }, 1)).toThrow(/needs 9 storage bindings.*use more patches/);
});

test("a fault is noticed within seconds with no round trip, and is still the first", async (context) => {
  const device = await lowered(context, {});
  const runtime = new Runtime(device);
  const guard = runtime.listKernel("guard", { limit: "int" }, ({ limit }, kernel) => {
    kernel.require(less(kernel.position, limit), "too far");
  });
  device.meter.on = true;
  for (runtime.step = 2 ** 33; runtime.step < 2 ** 33 + 9; runtime.step++)
    guard({ limit: 2 ** 33 + 12 - runtime.step }, 8);
  expect(runtime.faults.needsLook()).toBe(false);
  const later = vi.spyOn(performance, "now").mockReturnValue(performance.now() + 11_000);
  onTestFinished(() => later.mockRestore());
  await vi.waitUntil(() => runtime.faults.needsLook(), { timeout: 60_000 });
  expect(device.meter.reading.traffic).toMatchObject({ roundTrips: 0, peeks: 1 });
  expect(await runtime.faults.first()).toMatchObject({ failure: "too far", step: 2 ** 33 + 5, cell: [7, 0, 0] });
});
