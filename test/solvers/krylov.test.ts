import fc from "fast-check";
import { expect, test } from "vitest";
import { times } from "../../src/kernel/space.js";
import { FieldSpace } from "../../src/solvers/field-space.js";
import { arraySpace, ConjugateGradients, finishNow, Gmres } from "../../src/solvers/krylov.js";
import { deviceFor, TARGETS } from "../support/machine.js";
import { distance } from "../support/numbers.js";
import { cellsOf, patchOf, rough, setField } from "../support/patches.js";

const N = 24;
const space = arraySpace(N);
const exact = Float64Array.from(times(N, (at) => rough([at, 0, 0])));
const diagonal = (at) => 2.2 + at ** 2;
const chain = (skew) => (x, into) =>
  into.set(x.map((value, at) => diagonal(at) * value - (1 + skew) * (x[at - 1] ?? 0) - (1 - skew) * (x[at + 1] ?? 0)));
const jacobi = (x, into) => void into.set(x.map((value, at) => value / diagonal(at)));
let calls = 0;
const fickle = (x, into) => void into.set(x.map((value, at) => ((1.5 + Math.sin(calls++)) * value) / diagonal(at)));

test.for([
  ["CG", () => new ConjugateGradients(space), 0, undefined, 60],
  ["preconditioned CG", () => new ConjugateGradients(space), 0, jacobi, 12],
  ["GMRES", () => new Gmres(space, N), 0.7, undefined, N + 6],
  ["restarted GMRES", () => new Gmres(space, 3), 0.7, jacobi, 24],
  ["flexible GMRES, with a preconditioner that keeps changing,", () => new Gmres(space, 8, true), 0.7, fickle, 60],
])(
  "%s converges, and does nothing from the answer or for a right side of zero",
  ([, make, skew, precondition, most]) => {
    const [solver, system, x, b] = [
      make(),
      { apply: chain(skew), precondition },
      space.create().fill(7),
      space.create(),
    ];
    system.apply(exact, b);
    const solve = (goal) => finishNow(solver.solve(system, x, b, { tolerance: 1e-12, mostIterations: most, ...goal }));
    expect(solve({ mostIterations: 2 })).toMatchObject({ end: "out of iterations", iterations: 2 });
    expect(solve().end).toBe("converged");
    expect(distance(x, exact)).toBeLessThan(1e-9);
    expect(finishNow(solver.trueResidual(system, x, b))).toBeLessThan(1e-10);
    expect(solve({ warm: true, tolerance: 1e-10 }).iterations).toBe(0);
    b.fill(0);
    expect([solve({ warm: true }).iterations, x]).toEqual([0, b]);
    b[3] = Number.NaN;
    expect(solve().end).toBe("stalled");
  },
);

test.for(TARGETS)(
  "on $backend in $precision a sum over the grid is the same in any order, and right to rounding",
  async (target, context) => {
    const patch = patchOf([23, 17, 13], [1, 1, 1], ["p", "p", "p"], await deviceFor(context, target));
    const fields = new FieldSpace(patch, 1);
    const [values, ones, count] = [fields.create(), fields.create(), cellsOf(patch.block).length];
    setField(ones, () => 1);
    const sumOf = async (terms, stride) => {
      setField(values, ([x, y, z]) => terms[((x + 23 * (y + 17 * z)) * stride) % count]);
      return (await fields.dots([[values, ones]]))[0];
    };
    const property = fc.asyncProperty(fc.integer({ min: -70, max: 70 }), fc.nat(9), async (exponent, seed) => {
      const whole = times(count, (at) => Math.round(1000 * rough([at, seed, 0])) * 2 ** (at % 11));
      const terms = whole.map((each) => each * 2 ** exponent);
      expect(await sumOf(terms, 1)).toBe(whole.reduce((a, b) => a + b) * 2 ** exponent);
      const wide = terms.map((term, at) => Math.fround(term / 3 ** (at % 30)));
      expect(await sumOf(wide, 7)).toBe(await sumOf(wide, 1));
    });
    await fc.assert(property, { numRuns: 6 });
    expect(
      await sumOf(
        times(count, (at) => (at === 99 ? Infinity : 1)),
        1,
      ),
    ).toBeNaN();
    expect(
      await sumOf(
        times(count, () => 0),
        1,
      ),
    ).toBe(0);
  },
);
