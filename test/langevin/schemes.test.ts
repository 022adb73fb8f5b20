import { determinant, inverse, Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { Integrator, orderConditions, stationaryCovariance } from "../../src/langevin/index.js";
import { SCHEMES } from "../../src/solvers/weights.js";
import {
  actions,
  alongItself,
  derivative,
  divergence,
  entries,
  expectClose,
  field,
  kT,
  plus,
  product,
  START,
  scaled,
  shortStep,
  squared,
  varying,
} from "./support.js";

const PRESETS = Object.keys(SCHEMES);
/** Of second order, with both implicit weights and an uneven split of the step. */
const OWN = { w1: 0.3, w2: 0.8, w3: 0.375, w4: 0.25, w5: -0.05, w6: 0.625, w7: 0.625 };
const FAST_SLOW = ["midpoint-first-order", "midpoint", "trapezoidal-fixman", "trapezoidal"];
const force = (x) => [Math.sin(x[1]) - x[0], x[0] * x[2], 0.5 - x[2]];

function expectStep(equation, options, drift, covariance) {
  const step = shortStep(equation, options);
  expectClose(step.drift, drift, 1e-4);
  expectClose(step.covariance, covariance, 1e-4);
}

describe("a short step has the drift and covariance of its equation", () => {
  const [K, L] = [varying(3, 4, 1), varying(3, 3, 2)];
  const noiseDrifts = {
    ito: [0, 0, 0],
    stratonovich: scaled(1 / 2, alongItself(K)),
    kinetic: scaled(1 / 2, divergence(squared(K))),
  };
  test.for([...PRESETS, "euler-maruyama", "crank-nicolson", OWN])("general, %s", (scheme) => {
    const equation = {
      kind: "general",
      size: 3,
      noiseSize: 4,
      linear: entries(L),
      drift: field(force),
      noise: actions(K),
    };
    for (const [interpretation, extra] of Object.entries(noiseDrifts)) {
      const drift = plus(product(L(START), START), force(START), extra);
      expectStep({ ...equation, interpretation }, { scheme }, drift, squared(K)(START));
    }
  });

  const M = squared(K);
  const S = (x) => Matrix.sub(L(x), L(x).transpose());
  const N = (x) => Matrix.add(M(x), S(x));
  const thermal = { kind: "mobility", size: 3, kT, force: field(force), skew: entries(S) };
  const byActions = { ...thermal, noiseSize: 4, mobility: actions(M).apply, mobilityRoot: actions(K).apply };
  const [pushed, spread] = [product(N(START), force(START)), M(START).mul(2 * kT)];
  const kinetic = plus(pushed, scaled(kT, divergence(N)));
  test.for(["fixman-trapezoidal", "fixman-midpoint", "rfd", "euler-maruyama", "explicit-midpoint"])(
    "mobility, %s",
    (scheme) => {
      for (const equation of [byActions, { ...thermal, mobility: entries(M) }])
        expectStep(equation, { scheme }, kinetic, spread);
    },
  );

  test("Fixman's scheme with a root of the friction", () => {
    const frictionRoot = entries((x) => inverse(M(x)).mmul(K(x)));
    expectStep({ ...byActions, mobilityRoot: undefined, frictionRoot }, { scheme: "fixman-midpoint" }, kinetic, spread);
  });

  test("a mobility read by the rules of Ito and Stratonovich", () => {
    const options = { scheme: "euler-maruyama" };
    expectStep({ ...byActions, interpretation: "ito" }, options, pushed, spread);
    expectStep(
      { ...byActions, interpretation: "stratonovich" },
      options,
      plus(pushed, scaled(kT, alongItself(K))),
      spread,
    );
  });

  test("one-sided differences, and a length for each component", () => {
    const rfd = { centred: false, delta: 1e-6, lengths: [3, 0.2, 1] };
    expectStep(byActions, { scheme: "rfd", rfd }, kinetic, spread);
  });

  const [B, root] = [varying(3, 2, 3), varying(2, 3, 4)];
  const throughFast = (x) =>
    B(x)
      .mmul(inverse(squared(root)(x)))
      .mmul(B(x).transpose());
  const fast = {
    kind: "fast-slow",
    size: 3,
    fastSize: 2,
    kT,
    force: field(force),
    coupling: actions(B),
    friction: entries(squared(root)),
  };
  const slow = {
    noiseSize: 4,
    mobility: actions(M).apply,
    mobilityRoot: actions(K),
    fastNoiseSize: 3,
    frictionRoot: actions(root).apply,
  };
  const limit = (of) => [plus(product(of(START), force(START)), scaled(kT, divergence(of))), of(START).mul(2 * kT)];
  test.for(FAST_SLOW)("fast-slow, %s", (scheme) => {
    expectStep(fast, { scheme }, ...limit(throughFast));
    expectStep({ ...fast, ...slow, linear: entries(L) }, { scheme }, ...limit((x) => Matrix.add(M(x), throughFast(x))));
  });

  test.for(FAST_SLOW)("the entropic force of a full stiffness, %s", (scheme) => {
    const stiffness = squared(varying(2, 2, 5));
    const logarithm = (x) => new Matrix([[Math.log(determinant(stiffness(x)))]]);
    const entropic = START.map((_, j) => (-kT / 2) * derivative(logarithm, j).get(0, 0));
    const equation = { ...fast, stiffness: actions(stiffness).apply };
    const drifts = [1, -1].map((sign) => shortStep(equation, { scheme }, [1, sign]).drift);
    const expected = plus(limit(throughFast)[0], product(throughFast(START), entropic));
    expectClose(scaled(1 / 2, plus(...drifts)), expected, 1e-4);
  });
});

describe("with weak noise, mean and covariance converge at second order", () => {
  /** The mean at t = 1, or else the covariance, from the response to each normal number alone. */
  function linearised(equation, scheme, steps, ofMean) {
    let [kicked, drawn] = [-1, 0];
    const normals = (into, purpose) => {
      const isNoise = purpose === "first" || purpose === "second";
      for (let at = 0; at < into.length; at++) into[at] = isNoise && drawn++ === kicked ? 1 : 0;
    };
    const integrator = new Integrator(equation, { scheme, dt: 1 / steps, normals });
    const end = (at) => {
      [kicked, drawn, integrator.step] = [at, 0, 0];
      const x = Float64Array.of(0.9, 0.4);
      integrator.advance(x, steps);
      return [...x];
    };
    const mean = end(-1);
    if (ofMean) return mean;
    const R = new Matrix(Array.from({ length: drawn }, (_, at) => plus(end(at), scaled(-1, mean)))).div(1e-6);
    return R.transpose().mmul(R).to1DArray();
  }
  const filled = (of) => ({ entries: field(of) });
  const gap = (a, b) => Math.hypot(...plus(a, scaled(-1, b)));
  const orders = (equation, scheme) =>
    [
      [64, true],
      [8, false],
    ].map(([steps, ofMean]) => {
      const [coarse, middle, fine] = [1, 2, 4].map((finer) => linearised(equation, scheme, finer * steps, ofMean));
      return Math.log2(gap(coarse, middle) / gap(middle, fine));
    });
  const linear = filled((x, t) => [-0.6 * x[0] - 0.3 * t, 0.3, -0.2 * x[1], -0.5]);
  const push = field((x, t) => [Math.sin(x[1] + t), -x[0] * x[0]]);

  test.for([...PRESETS, OWN])("general, %s", (scheme) => {
    const noise = filled((x, t) => [1e-6 * (1 + t), 1e-6 * x[1], 3e-7, 1e-6 * x[0]]);
    const equation = { kind: "general", size: 2, linear, drift: push, noise, interpretation: "stratonovich" };
    expectClose(orders(equation, scheme), [2, 2], 0.25);
  });

  test.for(["midpoint", "trapezoidal"])("fast-slow, %s", (scheme) => {
    const equation = {
      ...{ kind: "fast-slow", size: 2, kT: 0.7e-12, force: push, linear },
      mobility: filled((x) => [0.5 + 0.3 * x[0] ** 2, 0.1, 0.1, 0.4]),
      coupling: filled((x) => [0.6, 0.3 * x[1], -0.2, 0.5 * x[0]]),
      friction: filled((x, t) => [1 + x[0] ** 2, 0.3, 0.3, 1 + t]),
    };
    expectClose(orders(equation, scheme), [2, 2], 0.25);
  });
});

test("the two ways of taking g differ as the trapezoidal and midpoint rules do", () => {
  const equation = { kind: "general", size: 1, drift: field(([x]) => [x * x]), noise: [[0]] };
  const after = (scheme) => {
    const x = Float64Array.of(2);
    new Integrator(equation, { scheme, dt: 0.25 }).advance(x);
    return x[0];
  };
  expect([after("implicit-trapezoidal"), after("implicit-trapezoidal-mean")]).toEqual([
    2 + (4 + 9) / 8,
    2 + 2.5 ** 2 / 4,
  ]);
});

test("the order conditions", () => {
  expect([...PRESETS, OWN].filter((scheme) => !orderConditions(scheme).secondOrder)).toEqual([]);
  expect(orderConditions("implicit-midpoint").varyingLinear).toBe(-1 / 2);
  expect(orderConditions("crank-nicolson")).toEqual({
    varyingLinear: -0.5,
    linear: 0,
    drift: -0.5,
    noise: -0.5,
    secondOrder: false,
  });
});

describe("linear equations", () => {
  // L = −(M + S) H and K Kᵀ = 2 kT M leave the covariance kT H⁻¹.
  const [root, turn, H] = [varying(3, 2, 1)(START), varying(3, 3, 2)(START), squared(varying(3, 3, 3))(START)];
  const L = root.mmul(root.transpose()).add(turn).sub(turn.transpose()).mmul(H).neg();
  const noise = Matrix.mul(root, Math.sqrt(2 * kT)).to2DArray();
  const equation = { kind: "general", size: 3, noiseSize: 2, linear: actions(() => L).apply, noise };
  const exact = inverse(H).mul(kT);

  test.for(["exponential", "crank-nicolson", "implicit-trapezoidal", "implicit-midpoint", "implicit-midpoint-quarter"])(
    "%s has the exact covariance at any step",
    (scheme) => {
      for (const dt of [0.01, 30]) expectClose(stationaryCovariance(equation, { scheme, dt }), exact, 1e-9);
    },
  );

  test.for([
    ["euler-maruyama", 1],
    ["explicit-trapezoidal", 2],
    ["explicit-midpoint", 3],
  ])("the covariance of %s is of order %i", ([scheme, order]) => {
    const error = (dt) => Matrix.sub(stationaryCovariance(equation, { scheme, dt }), exact).norm("frobenius");
    expect(Math.log2(error(0.002) / error(0.001))).toBeCloseTo(order, 1);
  });

  test("the exponential scheme is exact for a damped rotation, and for a particle with no friction", () => {
    const after = (linear, noise, kick) => {
      const x = Float64Array.of(2, 0);
      const normals = (into) => into.set(kick);
      new Integrator(
        { kind: "general", size: 2, noiseSize: 1, linear, noise },
        { scheme: "exponential", dt: 5, normals },
      ).advance(x);
      return [...x];
    };
    const rotated = after(
      [
        [-0.3, -2],
        [2, -0.3],
      ],
      [[1], [0]],
      [0, 0],
    );
    expectClose(rotated, scaled(2 * Math.exp(-1.5), [Math.cos(10), Math.sin(10)]), 1e-12);
    const R = new Matrix(
      [
        [1, 0],
        [0, 1],
      ].map((kick) =>
        plus(
          after(
            [
              [0, 1],
              [0, 0],
            ],
            [[0], [3]],
            kick,
          ),
          [-2, 0],
        ),
      ),
    );
    expectClose(R.transpose().mmul(R), scaled(9, [5 ** 3 / 3, 5 ** 2 / 2, 5 ** 2 / 2, 5]), 1e-9);
  });

  test("the trapezoidal fast-slow scheme takes a stiff A F implicitly", () => {
    const A = squared(varying(3, 3, 4))(START);
    const stiff = {
      ...{
        kind: "fast-slow",
        size: 3,
        fastSize: 1,
        kT,
        coupling: [[0], [0], [0]],
        friction: [[2]],
        mobility: A.to2DArray(),
      },
      force: field((x) => scaled(-1, product(H, x))),
      linear: A.mmul(H).neg().to2DArray(),
    };
    expectClose(stationaryCovariance(stiff, { scheme: "trapezoidal", dt: 30 }), exact, 1e-9);
  });

  test("what has no stationary covariance is refused", () => {
    const options = { scheme: "explicit-midpoint", dt: 0.01 };
    expect(() => stationaryCovariance(equation, { ...options, dt: 30 })).toThrow(/options.dt: .*does not decay/);
    expect(() => stationaryCovariance({ ...equation, drift: field(force) }, options)).toThrow(
      /equation: must be linear/,
    );
    const changing = { ...equation, linear: entries(varying(3, 3, 1)) };
    expect(() => new Integrator(changing, { ...options, scheme: "exponential" })).toThrow(/linear: must be constant/);
  });
});
