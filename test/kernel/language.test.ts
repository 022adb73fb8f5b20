import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { gpuDevice } from "../../src/kernel/devices/gpu/index.js";
import { javaScriptDevice } from "../../src/kernel/devices/host.js";
import {
  add,
  around,
  Block,
  cellAt,
  cellCount,
  cholesky,
  convert,
  equal,
  greater,
  inverse,
  less,
  math,
  matrixProduct,
  mul,
  quotient,
  readsField,
  readsList,
  remainder,
  shift,
  slabsOf,
  times,
  transpose,
  wholeBox,
  writesField,
  writesList,
} from "../../src/kernel/language/index.js";
import { Field, Runtime } from "../../src/kernel/runtime.js";
import { listOf, mapOn } from "../support/kernels.js";
import { deviceFor, needBackend, TARGETS } from "../support/machine.js";
import { distance } from "../support/numbers.js";

const INTEGERS = { from: "int", to: "int" };

/** A stencil of stencils, in whole numbers so that every precision is exact. Returns results in storage order. */
async function stencil(device, cells, staged, box = wholeBox(cells)) {
  const block = new Block({ cells, flat: cells.map((count) => count === 1) }, wholeBox(cells), 2);
  const type = { reference: 0 };
  const [given, result] = [new Field(device, block, type), new Field(device, block, type)];
  given.buffer.upload(Float64Array.from({ length: block.volume }, (_, at) => (at * at) % 101));
  const signature = { given: readsField(type), result: writesField(type) };
  const launch = new Runtime(device).gridKernel(block, "stencil", signature, (fields, kernel) => {
    const stage = (name, value) => (staged ? kernel.stage(name, value) : value);
    const first = stage(
      "first",
      math`${shift(fields.given, 0, -1)} + 2 * ${shift(fields.given, 2, 1)} + ${convert(kernel.cell[1], "real")}`,
    );
    const second = stage("second", math`${shift(first, 1, -2)} - 3 * ${shift(shift(first, 2, -2), 0, 1)}`);
    fields.result.set(math`${shift(second, 1, 1)} + ${shift(second, 0, -1)} + 5 * ${shift(first, 2, 1)}`);
  });
  launch({ given, result }, box);
  return [...(await result.buffer.download())];
}

describe.for(TARGETS)("on $backend in $precision", (target) => {
  test("each cell takes its own way through loops and conditions", async (context) => {
    const inputs = times(37, (index) => index + 1);
    const collatz = (start, kernel) => {
      const [n, steps, squares] = [start, 0, 0].map((initial) => kernel.variable("int", initial));
      kernel.while(
        () => greater(n.get(), 1),
        () => {
          const now = n.get();
          kernel.when(
            equal(remainder(now, 2), 0),
            () => n.set(quotient(now, 2)),
            () => n.set(add(mul(3, now), 1)),
          );
          steps.set(add(steps.get(), 1));
        },
      );
      kernel.loop(2, start, (index) => squares.set(add(squares.get(), mul(index, index))));
      return [steps.get(), squares.get()];
    };
    const stepsFrom = (n) => (n === 1 ? 0 : 1 + stepsFrom(n % 2 ? 3 * n + 1 : n / 2));
    expect(await mapOn(await deviceFor(context, target), inputs, collatz, INTEGERS)).toEqual([
      inputs.map(stepsFrom),
      inputs.map((n) => Math.max(0, ((n - 1) * n * (2 * n - 1)) / 6 - 1)),
    ]);
  });

  test("lists gather and add atomically, and ignore what is outside them", async (context) => {
    const device = await deviceFor(context, target);
    const signature = { bins: readsList("int"), weights: readsList("int"), totals: writesList("int") };
    const histogram = new Runtime(device).listKernel("histogram", signature, (lists, { position }) => {
      const bin = lists.bins.get(position);
      lists.totals.atomicAdd(bin, add(1, lists.weights.get(bin)));
    });
    const totals = device.allocate("int", 3);
    const bins = listOf(
      device,
      "int",
      times(1001, (index) => (index % 7) - 2),
    );
    histogram({ bins, weights: listOf(device, "int", [10, 20]), totals }, 1001);
    expect([...(await totals.download())]).toEqual([143 * 11, 143 * 21, 143]);
  });

  test("stages change no result, across tiles, flat axes and parts of a box", async (context) => {
    const device = await deviceFor(context, target);
    const cases = [[[141, 35, 3]], [[1, 9, 7]], [[13, 1, 1]], [[9, 6, 5], { low: [2, 1, 3], size: [5, 4, 1] }]];
    for (const [cells, box] of cases) {
      const expected = await stencil(javaScriptDevice(), cells, false, box);
      expect(expected.filter(Boolean).length).toBeGreaterThan(0.9 * cellCount(box?.size ?? cells));
      expect(distance(await stencil(device, cells, true, box), expected)).toBe(0);
    }
  });

  test("a requirement reports the first step and cell at which it failed", async (context) => {
    const runtime = new Runtime(await deviceFor(context, target));
    const block = new Block(
      { cells: [20, 20, 20], flat: [false, false, false] },
      { low: [3, 4, 5], size: [7, 5, 3] },
      0,
    );
    const launch = runtime.gridKernel(block, "guard", { limit: "int" }, ({ limit }, kernel) => {
      kernel.require(less(kernel.cell[2], 100), "never");
      kernel.require(less(add(kernel.cell[0], kernel.cell[1]), limit), "too far");
    });
    launch({ limit: 99 });
    expect(await runtime.faults.first()).toBeUndefined();
    for (const limit of [50, 15, 0]) {
      runtime.step++;
      launch({ limit });
    }
    expect(await runtime.faults.first()).toMatchObject({ failure: "too far", step: 2, cell: [9, 6, 5] });
  });

  test("a deviation of 1e-9 survives sums, products and quotients", async (context) => {
    const formula = (small) => {
      const [a, b] = [around(3, small), around(0.7, mul(2, small))];
      return math`${a} * ${b} / (${a} + 1) - 3 * 0.7 / 4`;
    };
    const [[result]] = await mapOn(await deviceFor(context, target), [1e-9], formula);
    expect(result / (1e-9 * (0.7 / 16 + 1.5))).toBeCloseTo(1, 5);
  });
});

test("a GPU launch whose stages exceed the scratch memory runs in pieces", async (context) => {
  await needBackend(context, "gpu");
  const device = await gpuDevice({ scratchBytes: 4096 });
  context.onTestFinished(() => device.close());
  expect(await stencil(device, [21, 10, 9], true)).toEqual(await stencil(javaScriptDevice(), [21, 10, 9], false));
});

test("mistakes in a kernel are refused when it is built or launched", () => {
  const device = javaScriptDevice();
  const block = new Block({ cells: [4, 4, 4], flat: [false, false, false] }, wholeBox([4, 4, 4]), 1);
  const type = { reference: 0 };
  const build = (body) =>
    new Runtime(device).gridKernel(block, "bad", { a: readsField(type), b: writesField(type) }, body);
  expect(() => build(({ a, b }) => b.set(a * 2))).toThrow(/cannot take JavaScript operators/);
  expect(() => build(({ a, b }) => b.set(shift(a, 1, 2)))).toThrow(/2 cells beyond the patch/);
  expect(() => build(({ b }) => b.set(shift(b.get(), 0, 1)))).toThrow(/cannot be shifted/);
  expect(() => build(({ a, b }, { cell }) => b.set(add(a, cell[0])))).toThrow(/cannot mix/);
  const field = new Field(device, block, type);
  expect(() => build(({ a, b }) => b.set(a))({ a: field, b: field })).toThrow(/also another of its arguments/);
});

test("small matrices invert and factor, singular covariances included", () => {
  const lower = [[4], [0, 0], [2, 0, 10]];
  expect(cholesky(lower)).toEqual([[2], [0, 0], [1, 0, 3]]);
  const entries = fc.array(fc.integer({ min: -9, max: 9 }), { minLength: 16, maxLength: 16 });
  fc.assert(
    fc.property(entries, (flat) => {
      const b = times(4, (row) => flat.slice(4 * row, 4 * row + 4));
      const a = matrixProduct(b, transpose(b)).map((row, i) => row.with(i, row[i] + 1));
      const root = cholesky(a).map((row) => times(4, (column) => row[column] ?? 0));
      expect(distance(matrixProduct(root, transpose(root)).flat(), a.flat())).toBeLessThan(1e-11);
      expect(
        distance(
          matrixProduct(a, inverse(a)).flat(),
          times(16, (at) => Number(at % 5 === 0)),
        ),
      ).toBeLessThan(1e-11);
    }),
  );
});

test("slabs follow a box's storage order and keep to their size", () => {
  const triple = (min) => fc.tuple(...times(3, () => fc.integer({ min, max: 9 })));
  fc.assert(
    fc.property(triple(0), triple(1), fc.integer({ min: 1, max: 200 }), (low, size, most) => {
      const cellsOf = (box) => times(cellCount(box.size), (at) => cellAt(box, at));
      const slabs = [...slabsOf({ low, size }, most)].map(cellsOf);
      expect(slabs.flat()).toEqual(cellsOf({ low, size }));
      expect(Math.max(...slabs.map(({ length }) => length))).toBeLessThanOrEqual(most);
    }),
  );
});
