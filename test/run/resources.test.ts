import { availableParallelism } from "node:os";
import { expect, test } from "vitest";
import { Grid } from "../../src/grid/grid.js";
import { Faults } from "../../src/input/faults.js";
import { cellCount } from "../../src/kernel/space.js";
import { countsOf } from "../../src/parallel/partition.js";
import { planResources } from "../../src/run/resources.js";

function patchesFor(cells, device, request = {}) {
  const faults = new Faults("case.toml");
  const grid = new Grid(cells, [1, 1, 1], [true, true, true]);
  const resources = planResources(grid, { halo: 2, footprint: [5, 5, 5], steadyBytes: 104 }, device, request, faults);
  faults.throwIfAny();
  return cellCount(countsOf(resources.partition));
}

test("a small grid gets one worker, and a large one every core", () => {
  expect(patchesFor([32, 32, 1], { precision: "f64" })).toBe(1);
  expect(patchesFor([64, 64, 1], { precision: "f64" })).toBe(Math.min(2, availableParallelism()));
  expect(patchesFor([512, 64, 8], { precision: "f32" })).toBe(Math.min(128, availableParallelism()));
});

test("each GPU gets one patch, or as few as its buffers allow", () => {
  const gpu = (bindingBytes, bindings = 5, fewest = 1) => ({
    precision: "f32",
    gpu: { limits: { bindingBytes, bindings }, software: false, fewest },
  });
  expect(patchesFor([64, 64, 64], gpu(2 ** 30))).toBe(1);
  expect(patchesFor([128, 64, 64], gpu(2 ** 30, 5, 4))).toBe(4);
  expect(patchesFor([32, 32, 32], gpu(2 ** 30, 5, 4))).toBe(1);
  expect(patchesFor([32, 32, 32], gpu(2 ** 30, 5, 4), { usesAllCards: true })).toBe(4);
  expect(patchesFor([64, 64, 64], gpu(5 * 4 * 68 * 68 * 36))).toBe(2);
  expect(patchesFor([64, 64, 64], gpu(5 * 4 * 68 * 68 * 36, 8))).toBe(1);
  expect(() => patchesFor([64, 64, 64], gpu(2 ** 21), { workers: 2 })).toThrow(/--workers: .* use more patches/);
});

test("under MPI, --workers is for each rank and --patches for all", () => {
  const cpu = { precision: "f64" };
  expect(patchesFor([8, 8, 8], cpu, { ranks: 6 })).toBe(6);
  expect(patchesFor([8, 8, 8], cpu, { ranks: 2, workers: 3 })).toBe(6);
  expect(patchesFor([8, 8, 8], cpu, { ranks: 2, patches: [3, 1, 1] })).toBe(3);
  expect(patchesFor([8, 8, 8], cpu, { ranks: 4, replicas: 8 })).toBe(1);
  expect(() => patchesFor([8, 8, 8], cpu, { ranks: 3, patches: [2, 2, 1] })).toThrow(/--patches: .* dealt to 3 ranks/);
  expect(() => patchesFor([8, 8, 8], cpu, { ranks: 11 })).toThrow(/domain.cells: .* each of 11 ranks/);
});

test("noise is kept through a step only on a CPU, and only while that leaves memory to spare", () => {
  const grid = new Grid([64, 64, 64], [1, 1, 1], [true, true, true]);
  const plan = (steadyBytes, device = { precision: "f64" }) =>
    planResources(grid, { halo: 2, footprint: [5], steadyBytes }, device, { workers: 1 }, new Faults(""));
  expect(plan(104).steadyBytes).toBeGreaterThan(104 * 64 ** 3);
  expect(plan(104).hostBytes - plan(0).hostBytes).toBeCloseTo(plan(104).steadyBytes);
  expect(plan(1e9)).toEqual(plan(0));
  expect(
    plan(104, { precision: "f32", gpu: { limits: { bindingBytes: 2 ** 30, bindings: 8 }, fewest: 1 } }).steadyBytes,
  ).toBe(0);
});
