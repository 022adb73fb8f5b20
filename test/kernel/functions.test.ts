import { describe, expect, test } from "vitest";
import { compiledDevice } from "../../src/kernel/devices/host.js";
import * as language from "../../src/kernel/language/index.js";
import { mapOn } from "../support/kernels.js";
import { deviceFor, needBackend, TARGETS } from "../support/machine.js";

const { times, math } = language;
const between = (low, high) => times(203, (index) => Math.fround(low + ((high - low) * index) / 202));
const decades = between(-30, 30).map((power) => Math.fround(10 ** power));

/** JavaScript has no erf. */
const ERF = new Map([
  [0.5, 0.5204998778130465],
  [1, 0.8427007929497149],
  [-2, -0.9953222650189527],
  [3, 0.9999779095030014],
  [7, 1],
]);
const erf = (x) => ERF.get(x);
const FUNCTIONS = { ...language };

/** Each with its arguments, and the size below which its error is absolute. */
const CASES = {
  exp: [between(-80, 80), 0],
  log: [[...decades, ...between(0.9, 1.1)], 0],
  sin: [between(-100, 100), 1],
  cos: [between(-100, 100), 1],
  tan: [between(-1.5, 1.5), 0],
  sinh: [[...between(-9, 9), 2 ** -20], 0],
  cosh: [between(-9, 9), 0],
  tanh: [[...between(-25, 25), 2 ** -20], 0],
  atan: [[...between(-3, 3), ...decades], 0],
  asin: [between(-1, 1), 1],
  acos: [between(-1, 1), 1],
  erf: [[...ERF.keys()], 1],
  sqrt: [decades, 0],
  floor: [between(-5, 5), 0],
  abs: [between(-5, 5), 0],
};

describe.for(TARGETS)("on $backend in $precision", (target) => {
  const tolerance = target.precision === "f64" ? 3e-14 : 3e-6;

  test("the elementary functions are accurate", async (context) => {
    const device = await deviceFor(context, target);
    for (const [name, [inputs, floor]] of Object.entries(CASES)) {
      const [results] = await mapOn(device, inputs, FUNCTIONS[name]);
      for (const [index, x] of inputs.entries()) {
        const exact = (Math[name] ?? erf)(x);
        expect(Math.abs(results[index] - exact), `${name}(${x})`).toBeLessThanOrEqual(
          tolerance * Math.max(floor, Math.abs(exact)),
        );
      }
    }
  });

  test("powers and angles take any sign", async (context) => {
    const inputs = [-2.5, -1, -0.25, 0.75, 3];
    const formulas = (x) => [
      math`${x}^3`,
      math`${x}^-2`,
      math`abs(${x})^1.7`,
      math`(-2)^floor(${x})`,
      math`atan2(${x}, ${x} - 1)`,
    ];
    const results = await mapOn(await deviceFor(context, target), inputs, formulas);
    for (const [index, x] of inputs.entries()) {
      const exact = [x ** 3, x ** -2, Math.abs(x) ** 1.7, (-2) ** Math.floor(x), Math.atan2(x, x - 1)];
      for (const [which, value] of exact.entries())
        expect(Math.abs(results[which][index] / value - 1)).toBeLessThan(tolerance);
    }
  });

  test("NaN and infinity are told from numbers", async (context) => {
    const oneIfFinite = (x) => language.select(language.finite(x), 1, 0);
    const [results] = await mapOn(
      await deviceFor(context, target),
      [1, Number.NaN, Infinity, -Infinity, 0, -3e38],
      oneIfFinite,
    );
    expect(results).toEqual([1, 0, 0, 0, 1, 1]);
  });
});

test("C and JavaScript give the same bits, out of range too", async (context) => {
  const [js, cpu] = [await deviceFor(context, TARGETS[0]), await deviceFor(context, TARGETS[1])];
  const inputs = [...between(-800, 800), ...between(-1, 1), ...decades, 0, 1e-310, 1e300, Number.NaN];
  const all = (x) => Object.keys(CASES).map((name) => FUNCTIONS[name](x));
  expect(await mapOn(cpu, inputs, all)).toEqual(await mapOn(js, inputs, all));
  const special = await mapOn(js, [0, -1, 800, -800], (x) => [language.log(x), language.exp(x)]);
  expect(special[0].slice(0, 2)).toEqual([-Infinity, Number.NaN]);
  expect(special[1].slice(2)).toEqual([Infinity, 0]);
});

test("a product and a sum in f32 round once, also where the processor has no instruction for it", async (context) => {
  const { compiler } = await needBackend(context, "cpu");
  const portable = { ...compiler, processor: { ...compiler.processor, instructions: "portable", vectorBytes: 16 } };
  // (1 + 2⁻¹²)² lies half-way between two values of f32, and f64 cannot hold its sum with 2⁻⁶⁰.
  const [a, below, above] = [1 + 2 ** -12, 1 + 2 ** -11, 1 + 2 ** -11 + 2 ** -23];
  const formula = (c, { position }) => {
    const factor = language.select(language.less(position, 0), c, a);
    return [math`${a} * ${factor} + ${c}`, math`${c} - ${factor} * ${factor}`];
  };
  for (const each of [compiler, portable]) {
    expect(await mapOn(compiledDevice(each, "f32"), [2 ** -60, -(2 ** -60), 0, -below, Infinity], formula)).toEqual([
      [above, below, below, 2 ** -24, Infinity],
      [-below, -above, -below, -2 * below, Infinity],
    ]);
  }
});
