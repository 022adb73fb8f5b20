import { inverse, Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { philox as kernelPhilox } from "../../src/kernel/language/random.js";
import * as langevin from "../../src/langevin/index.js";
import { philox } from "../../src/langevin/normals.js";
import { expectNear, mean } from "../support/numbers.js";
import { actions, entries, expectClose, field, kT, product, START, squared, varying } from "./support.js";

const { Integrator, InputError, StepError, seededNormals } = langevin;

test("the subpath exports only what users need", () => {
  expect(Object.keys(langevin).sort()).toEqual([
    "InputError",
    "Integrator",
    "StepError",
    "orderConditions",
    "runEnsemble",
    "seededNormals",
    "stationaryCovariance",
  ]);
});

describe("random numbers", () => {
  test("Philox on the host is that of the kernel language", () => {
    const inputs = [0, 1, 0x7fffffff, 0x80000000, 0xffff0000, 0xffffffff, 0x243f6a88, 0x0000ffff];
    const [offsets, key] = [
      [0, 0x85a308d3, 0xfffffffe, 0x03707344],
      [0xa4093822, 0x299f31d0],
    ];
    for (const word of inputs) {
      const words = Int32Array.from(offsets, (offset) => word + offset);
      const expected = kernelPhilox([...Uint32Array.from(words)], key);
      philox(words, Int32Array.from(key));
      expect(Array.from(words, (each) => each >>> 0)).toEqual(expected);
    }
  });

  const COUNT = 20_001;
  const drawn = (seed, purpose, step, walker) => {
    const into = new Float64Array(COUNT);
    seededNormals(seed)(into, purpose, step, walker);
    return [...into];
  };
  const base = drawn(5, "first", 3, 2);
  const expectMean = (values, expected, variance) =>
    expectNear(mean(values), expected, 4 * Math.sqrt(variance / COUNT));

  test("they have the moments of a normal distribution", () => {
    for (const [power, moment, variance] of [
      [1, 0, 1],
      [2, 1, 2],
      [3, 0, 15],
      [4, 3, 96],
    ]) {
      expectMean(
        base.map((value) => value ** power),
        moment,
        variance,
      );
    }
  });

  test("neighbours, seeds, purposes, steps and walkers are independent", () => {
    const others = [
      [...base.slice(1), base[0]],
      drawn(6, "first", 3, 2),
      drawn(5 + 2 ** 32, "first", 3, 2),
      drawn(5, "rfd", 3, 2),
      drawn(5, "first", 4, 2),
      drawn(5, "first", 3 + 2 ** 34, 2),
      drawn(5, "first", 3, 3),
      drawn(5, "first", 3, 2 + 2 ** 32),
    ];
    for (const other of others) {
      expectMean(
        base.map((value, at) => value * other[at]),
        0,
        1,
      );
      expectMean(
        base.map((value, at) => (value * other[at]) ** 2),
        1,
        12,
      );
    }
  });
});

test("a path that is stopped, and continued by another integrator, has the same bits", () => {
  const equation = { kind: "mobility", size: 3, kT, mobility: entries((x, t) => squared(varying(3, 3, t))(x)) };
  const make = (counts) =>
    Object.assign(new Integrator(equation, { scheme: "explicit-midpoint", dt: 0.1, seed: 9 }), counts);
  const [whole, parts, other] = [0, 1, 2].map(() => Float64Array.from(START));
  make({ walker: 4 }).advance(whole, 12);
  make({ walker: 4 }).advance(parts, 5);
  make({ walker: 4, step: 5 }).advance(parts, 7);
  make({ walker: 5 }).advance(other, 12);
  expect(parts).toEqual(whole);
  expect(other).not.toEqual(whole);
});

describe("linear solves", () => {
  const size = 30;
  const full = new Matrix(size, size).apply(function (i, j) {
    this.set(i, j, Math.sin(i * i + 3 * j * j + i * j) / 8 + (i === j ? 1 + i / 10 : 0));
  });
  const positive = full.mmul(full.transpose());
  const path = (equation, options) => {
    const x = Float64Array.from({ length: size }, (_, at) => Math.cos(at));
    new Integrator(equation, { dt: 0.6, ...options }).advance(x, 2);
    return x;
  };
  const noise = full.to2DArray();

  test.for([false, true])("a matrix-free solve agrees with the user's own, symmetric: %s", (symmetric) => {
    const L = (x) => Matrix.mul(symmetric ? positive : full, -2 - Math.sin(x[0]));
    const equation = { kind: "general", size, noise, linear: { apply: actions(L).apply, symmetric } };
    let solves = 0;
    const solveLinear = (x, factor, b, into) => {
      solves++;
      into.set(product(inverse(Matrix.eye(size).sub(L(x).mul(factor))), b));
    };
    const options = { scheme: "implicit-trapezoidal" };
    expectClose(path(equation, options), path({ ...equation, solveLinear }, options), 1e-8);
    // One trial, and two in each step.
    expect(solves).toBe(5);
  });

  test("so does that with the friction", () => {
    const equation = { kind: "fast-slow", size, kT, coupling: noise, friction: positive.to2DArray() };
    const solveFriction = actions(() => inverse(positive)).apply;
    const options = { scheme: "midpoint" };
    expectClose(path(equation, options), path({ ...equation, solveFriction }, options), 1e-8);
  });

  test("a small solve pivots", () => {
    const x = Float64Array.of(1, 2);
    const equation = {
      kind: "general",
      size: 2,
      noiseSize: 1,
      noise: [[0], [0]],
      linear: [
        [2, 1],
        [3, 0],
      ],
    };
    new Integrator(equation, { scheme: "crank-nicolson", dt: 1 }).advance(x);
    expectClose(x, [-19 / 3, -6], 1e-12);
  });

  test("one that fails tells the step and its true residual", () => {
    const equation = { kind: "general", size, noise, linear: Matrix.mul(full, -5).to2DArray() };
    expect(() => path(equation, { scheme: "l-stable", solver: { mostIterations: 2 } })).toThrow(
      /^step 0, walker 0: the solve with linear ran out of iterations at iteration 2: its true residual is 0\.\d+/,
    );
    const singular = new Integrator(
      { kind: "general", size: 1, noise: [[1]], linear: [[4]] },
      { scheme: "crank-nicolson", dt: 0.5 },
    );
    expect(() => singular.advance(Float64Array.of(1))).toThrow(/singular/);
  });
});

describe("faults", () => {
  const general = {
    kind: "general",
    size: 2,
    noise: [
      [1, 0],
      [0.5, 2],
    ],
  };
  const thermal = {
    kind: "mobility",
    size: 2,
    kT,
    mobility: [
      [2, 1],
      [1, 3],
    ],
  };
  const options = { scheme: "euler-maruyama", dt: 0.1 };
  const copy = (_, v, into) => into.set(v);
  const lopsided = actions(() => new Matrix(general.noise)).apply;
  const attempt = (equation, changes) => () =>
    new Integrator(equation, { ...options, ...changes }).advance(new Float64Array(2));

  test.for([
    [general, { dt: 0 }, "options.dt: must be a positive number, not 0"],
    [general, { sede: 1 }, 'options.sede: unknown option; did you mean "seed"?'],
    [general, { scheme: "l-stabel" }, 'options.scheme: unknown value "l-stabel"; did you mean "l-stable"?'],
    [general, { scheme: "fixman-midpoint" }, "options.scheme: unknown value"],
    [general, { scheme: { w2: 2 } }, "options.scheme.w2: must be above 0 and at most 1"],
    [general, { rfd: { lengths: [1] } }, "options.rfd.lengths: must be a positive number, or 2 of them"],
    [{ ...general, kind: undefined }, {}, "equation.kind: missing"],
    [{ ...general, size: 3 }, {}, "equation.noise: must have 3 rows of 3 finite numbers"],
    [{ ...general, noise: new Float64Array(4) }, {}, "equation.noise: must be a function, a list of rows"],
    [{ ...general, noise: copy }, {}, "equation.interpretation: missing"],
    [{ ...general, noise: copy, interpretation: "kinetic" }, {}, "equation.noise: kinetic noise needs its transpose"],
    [{ ...general, linear: { apply: lopsided, transpose: lopsided } }, {}, "equation.linear: is not symmetric"],
    [
      { ...general, linear: { apply: lopsided, transpose: copy } },
      {},
      "equation.linear: `transpose` is not the transpose",
    ],
    [{ ...general, linear: { entries: () => [1, 2, 3, 4] } }, {}, "equation.linear: must write into `into`"],
    [{ ...general, drift: (x) => x.map(Math.sin) }, {}, "equation.drift: must set all 2 entries"],
    [{ ...general, solveLinear: () => {} }, {}, "equation.solveLinear: needs `linear`"],
    [{ ...thermal, kT: -1 }, {}, "equation.kT: must be a number of at least 0, not -1"],
    [{ ...thermal, mobility: copy }, {}, "equation.mobilityRoot: missing"],
    [{ ...thermal, interpretation: "ito" }, { scheme: "fixman-midpoint" }, "gives only kinetic noise"],
    [{ kind: "fast-slow", size: 2, kT, coupling: copy }, { scheme: "midpoint" }, "equation.friction: missing"],
    [{ kind: "general", size: 1, noise: [[1]] }, {}, "x: must be a Float64Array of 1, not a list of 2"],
  ])("bad arguments are refused, %#", ([equation, changes, message]) => {
    expect(attempt(equation, changes)).toThrow(InputError);
    expect(attempt(equation, changes)).toThrow(message);
  });

  test("a mobility that is not symmetric and positive stops the step", () => {
    for (const mobility of [
      [
        [1, 2],
        [2, 1],
      ],
      [
        [0, 1],
        [1, 1],
      ],
      general.noise,
    ]) {
      expect(attempt({ ...thermal, mobility })).toThrow("step 0, walker 0: mobility is not symmetric and positive");
    }
  });

  test("a state that turns NaN stops with step and walker, and is left as it was", () => {
    const equation = { ...general, drift: field((_, t) => [0, Math.sqrt(0.25 - t)]) };
    const [integrator, twin] = [0, 1].map(() => Object.assign(new Integrator(equation, options), { walker: 7 }));
    const [x, sound] = [0, 1].map(() => new Float64Array(2));
    expect(() => integrator.advance(x, 10)).toThrow(/^step 3, walker 7: x\[1\] went from .* to NaN/);
    expect(() => integrator.advance(x)).toThrow(StepError);
    twin.advance(sound, 3);
    expect(x).toEqual(sound);
  });
});
