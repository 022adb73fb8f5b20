/** The mean velocity over one short step, with full matrices that depend on the state and no force. */
import { type Equation, type Field, Integrator, type Scheme, seededNormals } from "../../langevin/index.js";
import { SCHEMES, type SchemeName } from "../../solvers/weights.js";
import { type Case, type Check, near } from "../case.js";
import { inBothTiers } from "./tiers.js";

const [START, DT] = [[0.5, 0.3], 1e-4] as const;
const DERIVED = "derivatives of the matrices, model-computed";

function set(into: Float64Array, a: number, b: number, c: number, d: number): void {
  into[0] = a;
  into[1] = b;
  into[2] = c;
  into[3] = d;
}

/** G Gᵀ, for a lower triangle G. */
function square(root: Field): Field {
  return (x, into, t) => {
    root(x, into, t);
    set(into, into[0] * into[0], into[0] * into[2], into[0] * into[2], into[2] * into[2] + into[3] * into[3]);
  };
}

function mobilityRoot(factor: number): Field {
  return (x, into) => set(into, factor * (1 + x[0] / 2), 0, factor * x[0] * x[1], factor);
}

const frictionRoot: Field = (x, into) => set(into, 1 + x[0] * x[0], 0, x[1], 1);
const coupling: Field = (x, into) => set(into, 1 + x[1], x[0], 0, 1 + x[1] * x[1]);
const SLOW = {
  size: 2,
  kT: 1,
  mobility: { entries: square(mobilityRoot(1)) },
  mobilityRoot: { entries: mobilityRoot(1) },
};

/** The two steps of a pair have opposite noise and the same differences, which cancels the part of order √Δt. */
function driftChecks(
  name: string,
  equation: Equation,
  scheme: Scheme,
  expected: number[],
  { tolerance, pairs }: { tolerance: number; pairs: number },
): Check[] {
  const drawn = seededNormals(1);
  const integrator = new Integrator(equation, {
    scheme,
    dt: DT,
    normals(into, purpose, step, walker) {
      drawn(into, purpose, step >> 1, walker);
      if (step % 2 === 0 || (purpose !== "first" && purpose !== "second")) return;
      for (let at = 0; at < into.length; at++) into[at] = -into[at];
    },
  });
  const [x, twin, sums, squares] = [0, 1, 2, 3].map(() => new Float64Array(2));
  for (let pair = 0; pair < pairs; pair++) {
    for (let at = 0; at < 2; at++) x[at] = twin[at] = START[at];
    integrator.advance(x);
    integrator.advance(twin);
    for (let at = 0; at < 2; at++) {
      const velocity = ((x[at] + twin[at]) / 2 - START[at]) / DT;
      sums[at] += velocity;
      squares[at] += velocity * velocity;
    }
  }
  return expected.map((wanted, at) => {
    const value = sums[at] / pairs;
    const error = Math.sqrt((squares[at] / pairs - value ** 2) / (pairs - 1));
    return near(`${name}: x${at + 1}`, { value, error }, wanted, tolerance, DERIVED);
  });
}

export const kineticDrift = inBothTiers({ quick: 4e4, full: 2e5 }, (pairs) => ({
  name: "kinetic-drift",
  about:
    `The mean Δx/Δt in a step of 1e-4 from (0.5, 0.3), over ${pairs} antithetic pairs, with the noise √2 A½ and ` +
    "A½ = ((1 + x1/2, 0), (x1 x2, 1)) by rows.",
  async measure() {
    const drifts = { kinetic: [1.875, 0.6], stratonovich: [0.625, 0.45] };
    const noise = { entries: mobilityRoot(Math.SQRT2) };
    const presets = (["kinetic", "stratonovich"] as const).flatMap((interpretation) =>
      (Object.keys(SCHEMES) as SchemeName[]).flatMap((scheme) => {
        const equation: Equation = { kind: "general", size: 2, noise, interpretation };
        return driftChecks(`${scheme}, ${interpretation}`, equation, scheme, drifts[interpretation], {
          tolerance: 0.05,
          pairs,
        });
      }),
    );
    const thermal = (["fixman-trapezoidal", "fixman-midpoint", "rfd"] as const).flatMap((scheme) =>
      driftChecks(scheme, { kind: "mobility", ...SLOW }, scheme, drifts.kinetic, { tolerance: 0.05, pairs }),
    );
    return [...presets, ...thermal];
  },
}));

export const fastSlowDrift: Case = {
  name: "fast-slow-drift",
  tier: "quick",
  about:
    "The same over 200000 pairs, for a fast-slow system with that A½, B = ((1 + x2, x1), (0, 1 + x2²)) and C½ = ((1 + x1², 0), (x2, 1)). " +
    "The drift is the divergence of A + B C⁻¹ Bᵀ.",
  async measure() {
    const equation: Equation = {
      kind: "fast-slow",
      ...SLOW,
      coupling: { entries: coupling },
      friction: { entries: square(frictionRoot) },
      frictionRoot: { entries: frictionRoot },
    };
    return (["midpoint-first-order", "midpoint", "trapezoidal-fixman", "trapezoidal"] as const).flatMap((scheme) =>
      driftChecks(scheme, equation, scheme, [-0.668, 3.27], { tolerance: 0.06, pairs: 2e5 }),
    );
  },
};
