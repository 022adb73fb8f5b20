/** Brings the fields and operators of an equation, in whatever form they are given, into one form. */
import { Arguments, isFiniteList, shown } from "./arguments.js";
import { cholesky, multiply } from "./dense.js";
import type { Action, Field, ImplicitSolve } from "./equation.js";
import { Breakdown } from "./errors.js";
import { clear, dot, scale, type Vector, vectors } from "./vectors.js";

export interface LinearMap {
  /** The option that it came from. */
  name: string;
  rows: number;
  columns: number;
  apply: Action;
  transpose?: Action;
  symmetric?: boolean;
  /** Whether it is known to depend on neither state nor time. */
  constant?: boolean;
  entriesAt?(x: Vector, t: number): Vector;
}

type Shape = Pick<LinearMap, "name" | "rows" | "columns" | "constant">;

export function denseMap(shape: Shape, entriesAt: (x: Vector, t: number) => Vector): LinearMap {
  const { columns } = shape;
  return {
    ...shape,
    entriesAt,
    apply: (x, v, into, t) => multiply(entriesAt(x, t), columns, 1, v, into),
    transpose: (x, v, into, t) => multiply(entriesAt(x, t), 1, columns, v, into),
  };
}

/** A scheme applies a matrix several times at one state, so the last is kept. */
function filledMap(shape: Shape, size: number, fill: Field): LinearMap {
  const [entries, place] = vectors(shape.rows * shape.columns, size);
  let time = Number.NaN;
  return denseMap(shape, (x, t) => {
    let isSame = shape.constant ? !Number.isNaN(time) : t === time;
    for (let at = 0; isSame && !shape.constant && at < size; at++) isSame = x[at] === place[at];
    if (isSame) return entries;
    time = Number.NaN;
    clear(entries);
    fill(x, entries, t);
    scale(place, 1, x);
    time = t;
    return entries;
  });
}

/** No callback writes this, and adding to it leaves it as it is. */
const UNSET = -1.2345e300;

/** Loose enough for callbacks that work in f32, or by iteration. */
const TRANSPOSE_MISMATCH = 1e-4;

/** Tries a user's callbacks at a state. */
export type Trial = (x: Vector, t: number) => void;

export class Terms<T extends { size: number }> extends Arguments<T> {
  readonly trials: Trial[] = [];

  /** A callback that returns its result, or adds to `into`, would otherwise give wrong numbers in silence. */
  private expectFilled(key: keyof T & string, length: number, call: Field): void {
    this.trials.push((x, t) => {
      const into = new Float64Array(length).fill(UNSET);
      call(x, into, t);
      const at = into.indexOf(UNSET);
      if (at >= 0) this.fault(key, `must set all ${length} entries of \`into\`, but did not set entry ${at}`);
    });
  }

  private tried(key: keyof T & string, rows: number, columns: number, action: Action): Action {
    this.expectFilled(key, rows, (x, into, t) => action(x, new Float64Array(columns).fill(1), into, t));
    return action;
  }

  /** A wrong transpose changes only the drift, and would be hard to notice. */
  private expectTranspose(
    key: keyof T & string,
    rows: number,
    columns: number,
    apply: Action,
    transpose: Action,
  ): void {
    this.trials.push((x, t) => {
      const [u, v] = [rows, columns].map((length, side) =>
        new Float64Array(length).map((_, at) => Math.sin((at + 1) * (side + 1) + 1)),
      );
      const [image, back] = [rows, columns].map((length) => new Float64Array(length).fill(UNSET));
      apply(x, v, image, t);
      transpose(x, u, back, t);
      const allowed = TRANSPOSE_MISMATCH * Math.sqrt(dot(u, u) * dot(image, image));
      if (back.includes(UNSET) || Math.abs(dot(u, image) - dot(v, back)) > allowed) {
        this.fault(key, apply === transpose ? "is not symmetric" : "`transpose` is not the transpose of `apply`");
      }
    });
  }

  field(key: keyof T & string): Field | undefined {
    const field = this.callback(key) as Field | undefined;
    if (field) this.expectFilled(key, this.given.size, field);
    return field;
  }

  action(key: keyof T & string, size: number): Action | undefined {
    const action = this.callback(key) as Action | undefined;
    return action && this.tried(key, size, size, action);
  }

  implicitSolve(key: keyof T & string, linear: LinearMap | undefined, dt: number): ImplicitSolve | undefined {
    const [solve, { size }] = [this.callback(key) as ImplicitSolve | undefined, this.given];
    if (solve && !linear) this.fault(key, "needs `linear`");
    if (solve) this.tried(key, size, size, (x, b, into, t) => solve(x, dt / 2, b, into, t));
    return solve;
  }

  optional(name: keyof T & string, rows: number, columns: number): LinearMap | undefined {
    const [given, shape] = [this.given[name] as unknown, { name, rows, columns }];
    if (given === undefined) return undefined;
    if (typeof given === "function") return { ...shape, apply: this.tried(name, rows, columns, given as Action) };
    if (Array.isArray(given)) {
      if (given.length === rows && given.every((row) => isFiniteList(row, columns))) {
        const entries = Float64Array.from(given.flatMap((row) => Array.from<number>(row)));
        return denseMap({ ...shape, constant: true }, () => entries);
      }
      return void this.fault(name, `must have ${rows} rows of ${columns} finite numbers`);
    }
    const parts = Object(given) as { apply: Action; transpose?: Action; symmetric?: boolean; entries: Field };
    const path = `${this.path}.${name}`;
    if (typeof parts.apply === "function") {
      const inner = new Arguments(parts, path, this.faults, ["apply", "transpose", "symmetric"]);
      const [apply, symmetric] = [this.tried(name, rows, columns, parts.apply), inner.flag("symmetric", false)];
      const transpose = inner.callback("transpose") ?? (symmetric ? apply : undefined);
      if (transpose) this.expectTranspose(name, rows, columns, apply, transpose);
      return { ...shape, apply, symmetric, transpose };
    }
    if (typeof parts.entries === "function" && !ArrayBuffer.isView(given)) {
      const { entries } = new Arguments(parts, path, this.faults, ["entries"]).given;
      this.trials.push((x, t) => {
        const into = new Float64Array(rows * columns);
        const returned = entries(x, into, t) as unknown;
        if (returned && returned !== into && into.every((value) => value === 0))
          this.fault(name, "must write into `into`, not return its entries");
      });
      return filledMap(shape, this.given.size, entries);
    }
    return void this.fault(name, `must be a function, a list of rows, { apply } or { entries }, not ${shown(given)}`);
  }

  required(name: keyof T & string, rows: number, columns: number): LinearMap {
    if (this.given[name] === undefined) this.fault(name, "missing");
    return this.optional(name, rows, columns) as LinearMap;
  }

  /** The root that is given, or else the Cholesky factor of a matrix. */
  root(name: keyof T & string, whole: LinearMap | undefined, columns: number): LinearMap | undefined {
    if (!whole) return undefined;
    const { rows, constant, entriesAt } = whole;
    if (this.given[name] !== undefined) return this.optional(name, rows, columns);
    if (!entriesAt || columns !== rows) {
      return void this.fault(
        name,
        `missing; it may be left out only if it is square and \`${whole.name}\` is a matrix`,
      );
    }
    return filledMap({ name: whole.name, rows, columns, constant }, this.given.size, (x, into, t) => {
      if (!cholesky(entriesAt(x, t), rows, into)) throw new Breakdown(`${whole.name} is not symmetric and positive`);
    });
  }

  transposeOf(map: LinearMap, why: string): Action {
    if (!map.transpose)
      this.fault(map.name as keyof T & string, `${why} needs its transpose: give { apply, transpose }`);
    return map.transpose as Action;
  }
}
