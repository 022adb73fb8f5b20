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
  const { partition } = planResources(
    grid,
    { halo: 2, footprint: [5, 5, 5], steadyBytes: 104 },
    device,
    request,
    faults,
  );
  faults.throwIfAny();
  return cellCount(countsOf(partition));
}

test("a small grid gets one worker, and a large one every core", () => {
  expect(patchesFor([32, 32, 1], { precision: "f64" })).toBe(1);
  expect(patchesFor([64, 64, 1], { precision: "f64" })).toBe(Math.min(2, availableParallelism()));
  expect(patchesFor([512, 64, 8], { precision: "f32" })).toBe(Math.min(128, availableParallelism()));
});

test("a GPU gets one patch, or as few as its buffers allow", () => {
  const gpu = (bindingBytes, bindings = 5) => ({
    precision: "f32",
    gpu: { limits: { bindingBytes, bindings }, software: false },
  });
  expect(patchesFor([64, 64, 64], gpu(2 ** 30))).toBe(1);
  expect(patchesFor([64, 64, 64], gpu(5 * 4 * 68 * 68 * 36))).toBe(2);
  expect(patchesFor([64, 64, 64], gpu(5 * 4 * 68 * 68 * 36, 8))).toBe(1);
  expect(() => patchesFor([64, 64, 64], gpu(2 ** 21), { workers: 2 })).toThrow(/--workers: .* use more patches/);
});

test("noise is kept through a step only on a CPU, and only while that leaves memory to spare", () => {
  const grid = new Grid([64, 64, 64], [1, 1, 1], [true, true, true]);
  const plan = (steadyBytes, device = { precision: "f64" }) =>
    planResources(grid, { halo: 2, footprint: [5], steadyBytes }, device, { workers: 1 }, new Faults(""));
  expect(plan(104).steadyBytes).toBeGreaterThan(104 * 64 ** 3);
  expect(plan(104).hostBytes - plan(0).hostBytes).toBeCloseTo(plan(104).steadyBytes);
  expect(plan(1e9)).toEqual(plan(0));
  expect(plan(104, { precision: "f32", gpu: { limits: { bindingBytes: 2 ** 30, bindings: 8 } } }).steadyBytes).toBe(0);
});
