/** Cases whose equations are linear, or linearised by weak noise. */
import {
  type Equation,
  Integrator,
  runEnsemble,
  type Scheme,
  type System,
  stationaryCovariance,
} from "../../langevin/index.js";
import { between, type Case, type Check, near, SOURCES } from "../case.js";
import { inBothTiers } from "./tiers.js";

type Name = Extract<Scheme, string>;

/** dx = −x dt + √2 dB, in each of `size` components. */
function relaxation(size: number): Equation {
  return {
    kind: "general",
    size,
    interpretation: "additive",
    linear(_, v, into) {
      for (let at = 0; at < size; at++) into[at] = -v[at];
    },
    solveLinear(_, factor, b, into) {
      for (let at = 0; at < size; at++) into[at] = b[at] / (1 + factor);
    },
    noise(_, v, into) {
      for (let at = 0; at < size; at++) into[at] = Math.SQRT2 * v[at];
    },
  };
}

const VARIANCES: [scheme: Name, dt: number, variance: number][] = [
  ["explicit-midpoint", 0.5, 1.025641],
  ["explicit-trapezoidal", 0.5, 0.923077],
  ["euler-maruyama", 0.5, 4 / 3],
  ["l-stable", 0.5, 0.923434],
  ["implicit-trapezoidal", 0.5, 1],
  ["implicit-midpoint", 0.5, 1],
  ["implicit-trapezoidal", 10, 1],
  ["implicit-midpoint", 10, 1],
  ["l-stable", 10, 0.198895],
];

function meanSquare(x: Float64Array): number {
  let sum = 0;
  for (let at = 0; at < x.length; at++) sum += x[at] * x[at];
  return sum / x.length;
}

export const ouVariance = inBothTiers({ quick: 4, full: 10 }, (millions) => ({
  name: "ou-variance",
  about: `The stationary variance of dx = -x dt + √2 dB under each scheme, from ${millions} million samples and without sampling.`,
  async measure() {
    const system: System = { equation: relaxation(100), observables: [meanSquare] };
    const checks: Check[] = [];
    for (const [seed, [scheme, dt, variance]] of VARIANCES.entries()) {
      const { mean } = await runEnsemble(system, { scheme, dt, seed, walkers: 10 * millions, steps: 1020, skip: 20 });
      const [[exact]] = stationaryCovariance(relaxation(1), { scheme, dt });
      checks.push(
        near(`${scheme}, Δt = ${dt}: sampled`, mean[0], variance, "0.5%", SOURCES.linearTheory),
        near(`${scheme}, Δt = ${dt}: solved`, exact, variance, 1e-6, SOURCES.linearTheory),
      );
    }
    return checks;
  },
}));

export const lStableDecay: Case = {
  name: "l-stable-decay",
  tier: "quick",
  about: "The factor by which one step of Δt = 10 multiplies x, for dx = -x dt.",
  async measure() {
    const factor = (scheme: Name): number => {
      const x = Float64Array.of(3);
      new Integrator({ kind: "general", size: 1, linear: [[-1]], noise: [[0]] }, { scheme, dt: 10 }).advance(x);
      return x[0] / 3;
    };
    return [
      near("l-stable", factor("l-stable"), 0.07699, 1e-5, "equation 2.58 of the thesis"),
      near("crank-nicolson", factor("crank-nicolson"), -2 / 3, 1e-5, "equation 2.25 of the thesis"),
    ];
  },
};

const WEAK = 1e-6;
const LOGISTIC: Equation = {
  kind: "general",
  size: 1,
  interpretation: "kinetic",
  linear: { entries: (x, into) => into.fill(-x[0]) },
  drift: (x, into) => into.set(x),
  noise: { entries: (x, into) => into.fill(WEAK * x[0]) },
};
const EXACT_MEAN = 1 / (1 + 4 * Math.exp(-2));
const STEPS = [8, 16, 32];
const LINEARISED: [Name, number[]][] = [
  ["explicit-midpoint", [0.356666, 0.356669, 0.356672]],
  ["explicit-trapezoidal", [0.351374, 0.355297, 0.356323]],
  ["implicit-trapezoidal", [0.346909, 0.354, 0.355973]],
  ["implicit-midpoint", [0.352712, 0.355582, 0.356386]],
  ["implicit-midpoint-quarter", [0.354625, 0.356143, 0.356539]],
  ["l-stable", [0.330234, 0.348307, 0.354309]],
];

/** The variance is the sum of the squared responses to each normal number alone. */
function weakNoise(scheme: Name, steps: number): { mean: number; variance: number } {
  const end = (kicked?: string, when?: number): number => {
    const x = Float64Array.of(0.2);
    new Integrator(LOGISTIC, {
      scheme,
      dt: 2 / steps,
      normals: (into, purpose, step) => into.fill(purpose === kicked && step === when ? 1 : 0),
    }).advance(x, steps);
    return x[0];
  };
  const mean = end();
  let variance = 0;
  for (let step = 0; step < steps; step++) {
    for (const purpose of ["first", "second"]) variance += ((end(purpose, step) - mean) / WEAK) ** 2;
  }
  return { mean, variance };
}

export const linearisedOrder: Case = {
  name: "linearised-order",
  tier: "quick",
  about:
    "dx = (x - x²) dt + εx dB from x = 0.2 to t = 2, with ε = 1e-6 and -x² implicit: the variance over ε², which is " +
    "0.356673 in the limit, and the order at which the mean nears 0.648786.",
  async measure() {
    return LINEARISED.flatMap(([scheme, variances]) => {
      const found = STEPS.map((steps) => weakNoise(scheme, steps));
      const order = Math.log2((found[1].mean - EXACT_MEAN) / (found[2].mean - EXACT_MEAN));
      return [
        ...STEPS.map((steps, at) =>
          near(`${scheme}, ${steps} steps`, found[at].variance, variances[at], 1e-4, SOURCES.prototype),
        ),
        between(`${scheme}: order of the mean`, order, 1.7, 2.3, "section 2.2.3 of the thesis"),
      ];
    });
  },
};
