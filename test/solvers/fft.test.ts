import fc from "fast-check";
import { expect, test } from "vitest";
import { Grid } from "../../src/grid/grid.js";
import { Patch } from "../../src/grid/patch.js";
import { javaScriptDevice } from "../../src/kernel/devices/host.js";
import { Runtime } from "../../src/kernel/runtime.js";
import { AXES, cellAt, cellCount, overlap, times, wholeBox } from "../../src/kernel/space.js";
import { evenPartition } from "../../src/parallel/partition.js";
import { Fourier } from "../../src/solvers/fft/index.js";
import { deviceFor, TARGETS } from "../support/machine.js";
import { distance, largest } from "../support/numbers.js";

const KERNELS = {
  none: (j, k) => [Number(j === k), 0],
  sum: () => [1, 0],
  fourier: (j, k, n) => [Math.cos((2 * Math.PI * ((j * k) % n)) / n), -Math.sin((2 * Math.PI * ((j * k) % n)) / n)],
  cosine: (j, k, n) => [Math.cos((Math.PI * (j + 0.5) * k) / n), 0],
  sine: (j, k, n) => [Math.sin((Math.PI * (j + 0.5) * (k + 1)) / n), 0],
  "node-cosine": (j, k, n) => [(j % (n - 1) === 0 ? 0.5 : 1) * Math.cos((Math.PI * j * k) / (n - 1)), 0],
  "node-sine": (j, k, n) => [Math.sin((Math.PI * (j + 1) * (k + 1)) / (n + 1)), 0],
};

const valueAt = ([x, y, z], part) => Math.fround(Math.sin(1 + 1.3 * x * x + 7.7 * y + 2.9 * z * (x + 1) + 5 * part));
const indexIn = (size, [x, y, z]) => x + size[0] * (y + size[1] * z);

/** By the definition, an axis at a time: for each component its real and its imaginary parts. */
function direct({ transforms, region, components, complex }, counts) {
  return times(components, (component) => {
    const cellOf = (at) => cellAt(region, at);
    let size = region.size;
    let values = times(cellCount(size), (at) =>
      complex ? [0, 1].map((part) => valueAt(cellOf(at), 2 * component + part)) : [valueAt(cellOf(at), component), 0],
    );
    for (const axis of AXES) {
      const next = size.with(axis, counts[axis]);
      values = times(cellCount(next), (at) => {
        const [mode, sum] = [cellAt(wholeBox(next), at), [0, 0]];
        for (let j = 0; j < size[axis]; j++) {
          const [[a, b], [c, d]] = [
            values[indexIn(size, mode.with(axis, j))],
            KERNELS[transforms[axis]](j, mode[axis], size[axis]),
          ];
          sum[0] += a * c - b * d;
          sum[1] += a * d + b * c;
        }
        return sum;
      });
      size = next;
    }
    return [0, 1]
      .slice(0, complex || transforms.includes("fourier") ? 2 : 1)
      .map((part) => values.map((value) => value[part]));
  }).flat(2);
}

/** One thread plays every patch: it repeats them all until each message has come from one that had all of its own. */
async function transformed(device, cells, plan, counts = [1, 1, 1]) {
  const [grid, partition, size] = [
    new Grid(cells, [1, 1, 1], [true, true, true]),
    evenPartition(cells, counts),
    cellCount(counts),
  ];
  const [posted, runtime] = [new Map(), new Runtime(device)];
  const patches = times(size, (rank) => {
    const own = { round: 0 };
    const exchange = (outgoing, incoming) => {
      for (const { peer, data } of outgoing) posted.set(`${own.round} ${rank} ${peer}`, data.slice());
      for (const { peer, data } of incoming) data.set(posted.get(`${own.round} ${peer} ${rank}`) ?? []);
      own.round++;
    };
    const patch = new Patch(runtime, { rank, size, exchange }, grid, partition, 1);
    const [given, back] = times(2, () =>
      patch.field({ reference: times(plan.components * (plan.complex ? 2 : 1), () => 0) }),
    );
    const { block } = patch;
    given.buffer.upload(
      Float64Array.from({ length: given.buffer.length }, (_, at) =>
        valueAt(block.cellAt(at % block.volume), Math.floor(at / block.volume)),
      ),
    );
    return Object.assign(own, { given, back, fourier: new Fourier(patch, plan) });
  });
  const { modeCounts, modeBoxes } = patches[0].fourier;
  const [spectrum, back] = [[], []];
  const collect = async (into, field, box, whole) => {
    const values = field.buffer.length > 0 ? await field.buffer.download() : [];
    for (let part = 0; box && part < field.components; part++) {
      for (const cell of times(cellCount(box.size), (at) => cellAt(box, at))) {
        const place = indexIn(
          whole.size,
          cell.map((index, axis) => index - whole.low[axis]),
        );
        into[part * cellCount(whole.size) + place] = values[part * field.block.volume + field.block.offsetOf(cell)];
      }
    }
  };
  for (let repeat = 0; repeat === 0 || repeat <= patches[0].round; repeat++) {
    for (const [rank, each] of patches.entries()) {
      each.round = 0;
      await each.fourier.forward(each.given);
      await collect(spectrum, each.fourier.spectrum, modeBoxes[rank], wholeBox(modeCounts));
      await each.fourier.inverse(each.back);
      await collect(back, each.back, overlap(each.back.block.box, plan.region), plan.region);
    }
  }
  return { modeCounts, modeBoxes, spectrum, back };
}

function expectRight(plan, { modeCounts, spectrum, back }, tolerance) {
  const expected = direct(plan, modeCounts);
  expect(spectrum.length).toBe(expected.length);
  expect(distance(spectrum, expected) / largest(expected)).toBeLessThan(tolerance);
  if (plan.transforms.includes("sum")) return;
  const cells = cellCount(plan.region.size);
  expect(
    distance(
      back,
      back.map((_, at) => valueAt(cellAt(plan.region, at % cells), Math.floor(at / cells))),
    ),
  ).toBeLessThan(10 * tolerance);
}

const planOf = (cells, transforms, rest) => ({ transforms, region: wholeBox(cells), components: 1, ...rest });

test("any transform of any box is its definition, comes back, and has the same bits on any cut", async () => {
  const axis = fc.record({
    transform: fc.oneof(fc.constant("fourier"), fc.constantFrom(...Object.keys(KERNELS))),
    length: fc.oneof(fc.integer({ min: 1, max: 6 }), fc.constantFrom(1, 2, 9, 17)),
    before: fc.nat(1),
    after: fc.nat(1),
    patches: fc.constantFrom(1, 1, 2, 3),
  });
  const property = fc.asyncProperty(
    fc.tuple(axis, axis, axis),
    fc.boolean(),
    fc.integer({ min: 1, max: 2 }),
    async (axes, complex, components) => {
      fc.pre(axes.every(({ transform, length }) => transform !== "node-cosine" || length > 1));
      const cells = axes.map(({ length, before, after }) => before + length + after);
      const region = { low: axes.map(({ before }) => before), size: axes.map(({ length }) => length) };
      const plan = { transforms: axes.map(({ transform }) => transform), region, components, complex };
      const whole = await transformed(javaScriptDevice(), cells, plan);
      expectRight(plan, whole, 1e-13);
      const { spectrum, back } = await transformed(
        javaScriptDevice(),
        cells,
        plan,
        axes.map(({ patches }, at) => Math.min(patches, cells[at])),
      );
      expect({ spectrum, back }).toEqual({ spectrum: whole.spectrum, back: whole.back });
    },
  );
  await fc.assert(property, { numRuns: 120 });
});

test.for([210, 256, 343, 1021, 2 * 101])("so is a line of %d values", async (length) => {
  for (const rest of [{}, { complex: true }]) {
    const plan = planOf([length, 1, 1], ["fourier", "none", "none"], rest);
    expectRight(plan, await transformed(javaScriptDevice(), [length, 1, 1], plan), 1e-13);
  }
});

test("a sum comes back as the mean, and an axis can be kept whole for a solver", async () => {
  const cells = [6, 4, 5];
  const plan = planOf(cells, ["fourier", "sum", "none"], { whole: 2 });
  const { modeBoxes, back } = await transformed(javaScriptDevice(), cells, plan, [1, 1, 2]);
  expect(modeBoxes.map(({ size }) => size)).toEqual([
    [2, 1, 5],
    [2, 1, 5],
  ]);
  expect(back[indexIn(cells, [4, 1, 3])]).toBeCloseTo(
    times(4, (y) => valueAt([4, y, 3], 0)).reduce((a, b) => a + b) / 4,
    12,
  );
});

test.for(TARGETS.slice(1))("on $backend in $precision, lines beyond one batch are right", async (target, context) => {
  const cells = [36, 5, 203];
  const plan = planOf(cells, ["fourier", "cosine", "fourier"]);
  const found = await transformed(await deviceFor(context, target), cells, plan);
  const expected = await transformed(javaScriptDevice(), cells, plan);
  if (target.precision === "f64") {
    expectRight(plan, expected, 1e-13);
    expect(found).toEqual(expected);
  }
  for (const name of ["spectrum", "back"])
    expect(distance(found[name], expected[name]) / largest(expected[name])).toBeLessThan(3e-6);
});
