import { describe, expect, test } from "vitest";
import { Grid } from "../../src/grid/grid.js";
import { add, Block, erf, philox, times, wholeBox } from "../../src/kernel/language/index.js";
import { Runtime } from "../../src/kernel/runtime.js";
import { sampler } from "../../src/kernel/transfer.js";
import { mapOn } from "../support/kernels.js";
import { deviceFor, TARGETS } from "../support/machine.js";
import { distance, expectNear, mean } from "../support/numbers.js";

/** Counter, key and result, from the known-answer tests that Salmon, Moraes, Dror and Shaw (2011) publish. */
const VECTORS = [
  [
    [0, 0, 0, 0],
    [0, 0],
    [0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8],
  ],
  [times(4, () => 0xffffffff), [0xffffffff, 0xffffffff], [0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd]],
  [
    [0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344],
    [0xa4093822, 0x299f31d0],
    [0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1],
  ],
];

test.for(TARGETS)("Philox gives its published values on $backend in $precision", async (target, context) => {
  const formula = (zero) =>
    VECTORS.flatMap(([counter, key]) =>
      philox(
        counter.map((word) => add(word, zero)),
        key,
      ),
    );
  const results = await mapOn(
    await deviceFor(context, target),
    times(11, () => 0),
    formula,
    { from: "uint", to: "uint" },
  );
  expect(results).toEqual(VECTORS.flatMap(([, , words]) => words.map((word) => times(11, () => word))));
});

const SIDE = 32;
const CELLS = SIDE ** 3;

/** Returns what gives, for a step, a column over a cube of cells for each of `values`. */
function normalsOn(device, values, seed = 12345) {
  const grid = new Grid([SIDE, SIDE, SIDE], [1, 1, 1], [true, true, true]);
  const runtime = new Runtime(device, seed);
  const block = new Block(grid, wholeBox(grid.cells), 0);
  const sample = sampler(runtime, block, {}, (_, kernel) => values((purpose) => grid.random(kernel, purpose)));
  return async (step) => {
    runtime.step = step;
    return (await sample({}, block.box)).map(({ deviations }) => Float64Array.from(deviations));
  };
}

describe("normals", () => {
  test("have Gaussian moments and tails, over 1e8 draws", async (context) => {
    const draw = normalsOn(await deviceFor(context, TARGETS[1]), (stream) => stream("a").normals(8));
    const [sums, beyond] = [new Float64Array(7), new Float64Array(32)];
    const count = 400 * 8 * CELLS;
    for (let step = 0; step < 400; step++) {
      for (const column of await draw(step)) {
        for (const x of column) {
          for (let [order, power] = [1, x]; order <= 6; order++, power *= x) sums[order] += power;
          beyond[Math.floor(2 * x) + 16]++;
        }
      }
    }
    const moments = [1, 0, 1, 0, 3, 0, 15, 0, 105, 0, 945, 0, 10395];
    for (let order = 1; order <= 6; order++) {
      const error = Math.sqrt((moments[2 * order] - moments[order] ** 2) / count);
      expectNear(sums[order] / count, moments[order], 4 * error, `moment ${order}`);
    }
    for (let bin = -11; bin < 11; bin++) {
      const expected = (count / 2) * (erf((bin + 1) / 2 / Math.SQRT2) - erf(bin / 2 / Math.SQRT2));
      expectNear(beyond[bin + 16], expected, 4 * Math.sqrt(expected), `the count from ${bin / 2} to ${(bin + 1) / 2}`);
    }
  });

  test("are independent across cells, steps, purposes, seeds and places in a stream", async (context) => {
    const device = await deviceFor(context, TARGETS[1]);
    const draw = normalsOn(device, (stream) => [...stream("a").normals(6), ...stream("b").normals(1)]);
    const otherSeeds = [12346, 12345 + 2 ** 32].map((seed) =>
      normalsOn(device, (stream) => stream("a").normals(1), seed),
    );
    const shifted = (column, by) => column.map((_, at) => column[(at + by) % CELLS]);
    const STEPS = 30;
    const sums = [];
    for (let step = 0; step < 2 * STEPS; step += 2) {
      const [first, ...others] = await draw(step);
      const partners = [
        ...others,
        ...[1, 2, SIDE, SIDE ** 2, SIDE + 1].map((by) => shifted(first, by)),
        (await draw(step + 1))[0],
        (await draw(step + 2 ** 32))[0],
        (await otherSeeds[0](step))[0],
        (await otherSeeds[1](step))[0],
      ];
      // Squares too: two normals that shared a radius would be uncorrelated but not independent.
      const products = partners.flatMap((other) => [
        mean(first.map((x, at) => x * other[at])),
        mean(first.map((x, at) => ((x * x - 1) * (other[at] ** 2 - 1)) / 2)),
      ]);
      for (const [index, value] of products.entries()) sums[index] = (sums[index] ?? 0) + value / STEPS;
    }
    for (const [index, value] of sums.entries())
      expectNear(value, 0, 4 / Math.sqrt(STEPS * CELLS), `pair ${index >> 1}`);
  });

  test("are the same on every back end", async (context) => {
    const all = [];
    for (const target of TARGETS)
      all.push((await normalsOn(await deviceFor(context, target), (s) => s("a").normals(1))(5))[0]);
    expect(distance(all[1], all[0])).toBe(0);
    for (const single of all.slice(2)) expect(distance(single, all[0])).toBeLessThan(1e-5);
  });
});
