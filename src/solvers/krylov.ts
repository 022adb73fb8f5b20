/**
 * Krylov solvers over any kind of vector: conjugate gradients (Hestenes and Stiefel, 1952), and restarted GMRES (Saad and
 * Schultz, 1986), preconditioned from the left or flexibly from the right (Saad, 1993).
 *
 * Each is a generator that yields whatever may be a promise, so that it is written once for devices, which must be waited
 * for, and for plain arrays, where waiting would cost more than the work. `finish` and `finishNow` run one.
 */
import { times } from "../kernel/space.js";

export type Eventually<T> = T | Promise<T>;
export type Steps<T> = Generator<unknown, T, unknown>;

export async function finish<T>(steps: Steps<T>): Promise<T> {
  let next = steps.next();
  while (!next.done) next = steps.next(await next.value);
  return next.value;
}

/** For a space and operators that return no promises. */
export function finishNow<T>(steps: Steps<T>): T {
  let next = steps.next();
  while (!next.done) next = steps.next(next.value);
  return next.value;
}

export type Term<V> = [factor: number, vector: V];

export interface Space<V> {
  create(): V;
  /** Sets `into` to a sum, which is zero if it has no terms. Only the first term may be `into` itself. */
  combine(into: V, terms: Term<V>[]): void;
  /** Of each pair, all at once: on a GPU a call is a round trip. */
  dots(pairs: [V, V][]): Eventually<number[]>;
}

/** Sets `into`, which is never `from`. */
export type Operator<V> = (from: V, into: V) => Eventually<void>;

export interface System<V> {
  apply: Operator<V>;
  /** Something near the inverse. */
  precondition?: Operator<V>;
}

export interface Goal {
  /** Of the residual, relative to the right-hand side. */
  tolerance: number;
  /** A residual that is small enough in any case. */
  absolute?: number;
  mostIterations: number;
  /** Whether the solution holds a guess, and is not to be taken as zero. */
  warm?: boolean;
}

export interface Solved {
  iterations: number;
  /** It has "stalled" if rounding or a singular system keeps the residual from falling. */
  end: "converged" | "stalled" | "out of iterations";
  /** Relative, and of the kind that the solver minimises. */
  residual: number;
}

abstract class Solver<V> {
  private readonly vectors: V[] = [];

  constructor(protected readonly space: Space<V>) {}

  abstract solve(system: System<V>, solution: V, rightSide: V, goal: Goal): Steps<Solved>;

  /** |b − Ax| / |b|, with no preconditioner. */
  *trueResidual({ apply }: System<V>, solution: V, rightSide: V): Steps<number> {
    const residual = this.work(0);
    yield* this.residual(apply, solution, rightSide, residual);
    const [left, all] = (yield this.space.dots([residual, rightSide].map((each) => [each, each]))) as number[];
    return left === 0 ? 0 : Math.sqrt(left / all);
  }

  /** Made when first needed, and kept. */
  protected work(index: number): V {
    this.vectors[index] ??= this.space.create();
    return this.vectors[index];
  }

  protected *residual(apply: Operator<V>, solution: V, rightSide: V, into: V): Steps<void> {
    yield apply(solution, into);
    this.space.combine(into, [
      [-1, into],
      [1, rightSide],
    ]);
  }

  protected *dot(a: V, b: V): Steps<number> {
    return ((yield this.space.dots([[a, b]])) as number[])[0];
  }
}

/** For a system and a preconditioner that are symmetric and positive. The residual is √(r·M⁻¹r). */
export class ConjugateGradients<V> extends Solver<V> {
  *solve({ apply, precondition }: System<V>, solution: V, rightSide: V, goal: Goal): Steps<Solved> {
    const { space } = this;
    const [residual, direction, image] = times(3, (index) => this.work(index));
    const improved = precondition ? image : residual;
    const measure = function* (this: ConjugateGradients<V>): Steps<number> {
      yield precondition?.(residual, improved);
      return yield* this.dot(residual, improved);
    }.bind(this);

    space.combine(residual, [[1, rightSide]]);
    let square = yield* measure();
    const size = Math.sqrt(square);
    if (goal.warm && size !== 0) {
      yield* this.residual(apply, solution, rightSide, residual);
      square = yield* measure();
    } else space.combine(solution, []);
    const wanted = Math.max(goal.tolerance * size, goal.absolute ?? 0);
    for (let [iterations, before] = [0, 0]; ; iterations++) {
      const ended = (end: Solved["end"]): Solved => ({ iterations, end, residual: Math.sqrt(square) / (size || 1) });
      if (Math.sqrt(square) <= wanted) return ended("converged");
      if (iterations >= goal.mostIterations) return ended("out of iterations");
      space.combine(
        direction,
        iterations > 0
          ? [
              [square / before, direction],
              [1, improved],
            ]
          : [[1, improved]],
      );
      yield apply(direction, image);
      const length = square / (yield* this.dot(direction, image));
      if (!(length > 0 && length < Infinity)) return ended("stalled");
      space.combine(solution, [
        [1, solution],
        [length, direction],
      ]);
      space.combine(residual, [
        [1, residual],
        [-length, image],
      ]);
      [before, square] = [square, yield* measure()];
    }
  }
}

/** The small least-squares problem of GMRES, kept triangular by Givens rotations. */
class Hessenberg {
  private readonly columns: number[][] = [];
  private readonly rotations: [number, number][] = [];
  private readonly rightSide: number[];

  constructor(residual: number) {
    this.rightSide = [residual];
  }

  /** Returns the least residual. A column that adds nothing is left out. */
  add(column: number[]): number {
    const rotate = (values: number[], at: number): void => {
      const [[cos, sin], a, b] = [this.rotations[at], values[at], values[at + 1] ?? 0];
      [values[at], values[at + 1]] = [cos * a + sin * b, cos * b - sin * a];
    };
    const last = this.columns.length;
    for (let at = 0; at < last; at++) rotate(column, at);
    const length = Math.hypot(column[last], column[last + 1]);
    if (!(length > 0)) return Math.abs(this.rightSide[last]);
    this.rotations.push([column[last] / length, column[last + 1] / length]);
    for (const values of [column, this.rightSide]) rotate(values, last);
    this.columns.push(column);
    return Math.abs(this.rightSide[last + 1]);
  }

  solution(): number[] {
    const values = this.rightSide.slice(0, this.columns.length);
    for (let at = values.length - 1; at >= 0; at--) {
      values[at] /= this.columns[at][at];
      for (let row = 0; row < at; row++) values[row] -= this.columns[at][row] * values[at];
    }
    return values;
  }
}

/** It has stalled after so many restarts in a row that leave this share of the residual. */
const STALL = { restarts: 3, share: 0.98 };

/**
 * Unless `flexible`, it minimises the preconditioned residual. If so, it minimises the true one, the preconditioner may
 * change from call to call, and it keeps twice the vectors. An iteration asks for dot products twice.
 */
export class Gmres<V> extends Solver<V> {
  constructor(
    space: Space<V>,
    private readonly restart: number,
    private readonly flexible = false,
  ) {
    super(space);
  }

  *solve(system: System<V>, solution: V, rightSide: V, goal: Goal): Steps<Solved> {
    const left = this.flexible ? undefined : system.precondition;
    let residual = yield* this.begin(left, rightSide);
    const size = residual;
    const wanted = Math.max(goal.tolerance * size, goal.absolute ?? 0);
    const warm = goal.warm && size !== 0;
    if (!warm) this.space.combine(solution, []);
    for (let [iterations, least, slow] = [0, Infinity, 0]; ; ) {
      if (warm || iterations > 0) {
        yield* this.residual(system.apply, solution, rightSide, this.work(0));
        residual = yield* this.begin(left, this.work(0));
      }
      const ended = (end: Solved["end"]): Solved => ({ iterations, end, residual: residual / (size || 1) });
      if (residual <= wanted) return ended("converged");
      [slow, least] = [residual < STALL.share * least ? 0 : slow + 1, Math.min(least, residual)];
      if (slow >= STALL.restarts || !Number.isFinite(residual)) return ended("stalled");
      if (iterations >= goal.mostIterations) return ended("out of iterations");
      const most = Math.min(this.restart, goal.mostIterations - iterations);
      const cycle = yield* this.cycle(system, solution, residual, wanted, most);
      [iterations, residual] = [iterations + cycle.iterations, cycle.residual];
      if (residual <= wanted) return ended("converged");
      if (iterations >= goal.mostIterations) return ended("out of iterations");
    }
  }

  private basis(index: number): V {
    return this.work(1 + (this.flexible ? 2 : 1) * index);
  }

  /** Makes the first vector of the basis, and returns its length. */
  private *begin(left: Operator<V> | undefined, residual: V): Steps<number> {
    const first = this.basis(0);
    if (left) yield left(residual, first);
    else this.space.combine(first, [[1, residual]]);
    return Math.sqrt(yield* this.dot(first, first));
  }

  private *cycle(
    { apply, precondition }: System<V>,
    solution: V,
    first: number,
    wanted: number,
    most: number,
  ): Steps<Pick<Solved, "iterations" | "residual">> {
    const [{ space, flexible }, small] = [this, new Hessenberg(first)];
    const direction = (index: number): V => (flexible && precondition ? this.work(2 + 2 * index) : this.basis(index));
    let [iterations, residual, length] = [0, first, first];
    for (; iterations < most && residual > wanted && length > 0; iterations++) {
      const [basis, next] = [times(iterations + 1, (index) => this.basis(index)), this.basis(iterations + 1)];
      space.combine(basis[iterations], [[1 / length, basis[iterations]]]);
      if (flexible) yield precondition?.(basis[iterations], direction(iterations));
      const left = flexible ? undefined : precondition;
      yield apply(direction(iterations), left ? this.work(0) : next);
      yield left?.(this.work(0), next);
      // Classical Gram-Schmidt, whose products come all at once. A basis this short stays orthogonal enough.
      const column = (yield space.dots(basis.map((each) => [each, next]))) as number[];
      space.combine(next, [[1, next], ...basis.map((each, index): Term<V> => [-column[index], each])]);
      length = Math.sqrt(yield* this.dot(next, next));
      residual = small.add([...column, length]);
    }
    space.combine(solution, [
      [1, solution],
      ...small.solution().map((factor, index): Term<V> => [factor, direction(index)]),
    ]);
    return { iterations, residual };
  }
}

/** Plain arrays of one length. */
export function arraySpace(length: number): Space<Float64Array> {
  const dot = ([a, b]: Float64Array[]): number => {
    let sum = 0;
    for (let at = 0; at < length; at++) sum += a[at] * b[at];
    return sum;
  };
  return {
    create: () => new Float64Array(length),
    combine(into, terms) {
      if (terms.length === 0) into.fill(0);
      for (const [index, [factor, values]] of terms.entries())
        for (let at = 0; at < length; at++) into[at] = factor * values[at] + (index > 0 ? into[at] : 0);
    },
    dots: (pairs) => pairs.map(dot),
  };
}
