// Tiles, rings, kept stages and the order of operations are there for speed. None may change a result.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { compiledDevice, javaScriptDevice } from "../../src/kernel/devices/host.js";
import {
  AXES,
  add,
  Block,
  bitAnd,
  convert,
  mul,
  readsField,
  readsList,
  shift,
  sum,
  times,
  wholeBox,
  writesField,
  writesList,
} from "../../src/kernel/language/index.js";
import { Field, Runtime } from "../../src/kernel/runtime.js";
import { listOf } from "../support/kernels.js";
import { deviceFor, needBackend, TARGETS } from "../support/machine.js";
import { distance } from "../support/numbers.js";

const TYPE = { reference: 0 };
const SIGNATURE = { given: readsField(TYPE), result: writesField(TYPE), gain: "real" };
const HALO = 4;

const triple = (each) => fc.tuple(each, each, each);
/** Each layer sums values of earlier ones at offsets. The first two are the field and some noise. */
const layers = fc.array(
  fc.array(fc.record({ from: fc.nat(), offset: triple(fc.integer({ min: -1, max: 1 })) }), {
    minLength: 1,
    maxLength: 3,
  }),
  { minLength: 2, maxLength: HALO },
);

/** In whole numbers, so that every precision is exact. Returns the result after each launch. */
async function launches(device, cells, stencil, staged, plan) {
  const block = new Block({ cells, flat: cells.map((count) => count === 1) }, wholeBox(cells), HALO);
  const [given, result] = times(2, () => new Field(device, block, TYPE));
  given.buffer.upload(Float64Array.from({ length: block.volume }, (_, at) => (at * at) % 101));
  const runtime = new Runtime(device, 5);
  const launch = runtime.gridKernel(block, "layers", SIGNATURE, (fields, kernel) => {
    const [x, y, z] = kernel.cell.map((index) => convert(index, "uint"));
    const [word] = kernel.random("layers", [add(x, mul(1000, y)), z]).words(1);
    const noise = convert(convert(bitAnd(word, 63), "int"), "single");
    const values = [mul(fields.gain, fields.given), staged ? kernel.steadyStage("noise", noise) : noise];
    const term = ({ from, offset }) =>
      AXES.reduce((value, axis) => shift(value, axis, offset[axis]), values[from % values.length]);
    for (const terms of stencil) {
      const value = add(1, sum(terms.map(term)));
      values.push(staged ? kernel.stage("layer", value) : value);
    }
    fields.result.set(add(values.at(-1), values.at(-2)));
  });
  const results = [];
  for (const [gain, { step, box }] of plan.entries()) {
    runtime.step = step;
    launch({ given, result, gain }, box);
    results.push((await result.buffer.download()).slice());
  }
  return results;
}

async function checkStencils(devices, sizes, numRuns) {
  const property = fc.asyncProperty(layers, sizes, fc.nat(), async (stencil, cells, which) => {
    const part = { low: cells.map((count) => count >> 2), size: cells.map((count) => (count + 1) >> 1) };
    const plan = [{ step: 3 }, { step: 3 }, { step: 4 }, { step: 4, box: part }, { step: 4, box: part }, { step: 4 }];
    const expected = await launches(javaScriptDevice(), cells, stencil, false, plan);
    const results = await launches(devices[which % devices.length](), cells, stencil, true, plan);
    expect(results.map((values, at) => distance(values, expected[at]))).toEqual(plan.map(() => 0));
  });
  await fc.assert(property, { numRuns });
}

const upTo = (max) => fc.integer({ min: 1, max });

test("any stencil of stencils is the same in stages, with its noise kept or not", async () => {
  const sizes = fc.oneof(triple(upTo(5)), fc.tuple(upTo(2), upTo(140), upTo(4)), fc.tuple(upTo(270), upTo(3), upTo(3)));
  await checkStencils([() => javaScriptDevice(), () => javaScriptDevice("f64", 0)], sizes, 60);
});

test("so it is in C, in the smallest tiles", async (context) => {
  const { compiler } = await needBackend(context, "cpu");
  const cramped = { ...compiler, processor: { ...compiler.processor, cacheBytes: 1 } };
  const devices = ["f64", "f32"].map((precision) => () => compiledDevice(cramped, precision));
  await checkStencils(devices, fc.tuple(upTo(150), fc.integer({ min: 13, max: 30 }), upTo(4)), 8);
});

test("a steady stage is computed once in a step if there is room, and may use nothing that changes in one", async () => {
  const stencil = [[{ from: 1, offset: [1, 0, 1] }], [{ from: 0, offset: [0, 0, 0] }]];
  const drawn = async (device) => {
    device.meter.on = true;
    await launches(device, [4, 3, 2], stencil, true, [{ step: 0 }, { step: 0 }, { step: 0 }, { step: 1 }]);
    return (await device.readMeter()).kernels[0].parts.find(({ name }) => name === "noise").cells / 24;
  };
  expect([await drawn(javaScriptDevice()), await drawn(javaScriptDevice("f64", 0))]).toEqual([2, 4]);

  const block = new Block({ cells: [4, 1, 1], flat: [false, true, true] }, wholeBox([4, 1, 1]), 0);
  for (const name of ["given", "gain"]) {
    const body = (fields, kernel) => fields.result.set(kernel.steadyStage("wrong", mul(2, fields[name])));
    expect(() => new Runtime(javaScriptDevice()).gridKernel(block, "bad", SIGNATURE, body)).toThrow(
      /"wrong" is steady/,
    );
  }
});

describe.for(TARGETS)("on $backend in $precision", (target) => {
  test("runs of neighbouring entries, whole, broken or past an end, move as single ones do", async (context) => {
    const device = await deviceFor(context, target);
    const signature = {
      from: readsList("int"),
      to: readsList("int"),
      given: readsList("real"),
      moved: writesList("real"),
    };
    const move = new Runtime(device).listKernel("move", signature, ({ from, to, given, moved }, { position }) => {
      moved.set(to.get(position), given.get(from.get(position)));
    });
    const given = times(50, (at) => at + 1);
    const start = fc.integer({ min: -20, max: 40 });
    const property = fc.asyncProperty(start, start, upTo(48), fc.nat(60), async (first, target, count, gap) => {
      const [from, to] = [first, target].map((at) => times(48, (index) => at + index + Number(index >= gap)));
      const expected = given.map((_, at) =>
        to.slice(0, count).includes(at) ? (given[from[to.indexOf(at)]] ?? 0) : -1,
      );
      const moved = listOf(
        device,
        "real",
        times(50, () => -1),
      );
      move(
        {
          from: listOf(device, "int", from),
          to: listOf(device, "int", to),
          given: listOf(device, "real", given),
          moved,
        },
        count,
      );
      expect([...(await moved.download())]).toEqual(expected);
    });
    await fc.assert(property);
  });
});
