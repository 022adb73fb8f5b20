/** Comparisons, truth values and choices. */
import {
  type Bool,
  commonType,
  type FloatType,
  type NumberType,
  node,
  type Real,
  unified,
  type Value,
} from "./graph.js";

type Comparison = <T extends NumberType = FloatType>(a: Value<T>, b: Value<T>) => Bool;

function comparison(op: "less" | "atMost" | "equal", fold: (a: number, b: number) => boolean): Comparison {
  return (a, b) => (typeof a === "number" && typeof b === "number" ? fold(a, b) : node(op, "bool", unified([a, b])));
}

export const less = comparison("less", (a, b) => a < b);
export const atMost = comparison("atMost", (a, b) => a <= b);
export const equal = comparison("equal", (a, b) => a === b);
export const greater: Comparison = (a, b) => less(b, a);
export const atLeast: Comparison = (a, b) => atMost(b, a);

export function not(a: Bool): Bool {
  return typeof a === "boolean" ? !a : node("not", "bool", [a]);
}

export function and(...terms: Bool[]): Bool {
  if (terms.includes(false)) return false;
  return terms.reduce((a, b) => (a === true ? b : b === true ? a : node("and", "bool", [a, b])), true);
}

export function or(...terms: Bool[]): Bool {
  if (terms.includes(true)) return true;
  return terms.reduce((a, b) => (a === false ? b : b === false ? a : node("or", "bool", [a, b])), false);
}

/** Looks at the bits, because a GPU compiler may assume that comparisons never meet a NaN. */
export function finite(a: Real): Bool {
  return typeof a === "number" ? Number.isFinite(a) : node("finite", "bool", [a]);
}

/** Both values are computed. A choice between two constants is `real` unless `type` says otherwise. */
export function select<T extends NumberType = FloatType>(when: Bool, a: Value<T>, b: Value<T>, type?: T): Value<T> {
  if (typeof when === "boolean") return when ? a : b;
  return a === b ? a : node("select", type ?? (commonType([a, b]) as T), [when, ...unified([a, b])]);
}

export function min<T extends NumberType = FloatType>(a: Value<T>, b: Value<T>): Value<T> {
  return select(less(b, a), b, a);
}

export function max<T extends NumberType = FloatType>(a: Value<T>, b: Value<T>): Value<T> {
  return select(less(a, b), b, a);
}

export function clamp<T extends NumberType = FloatType>(a: Value<T>, low: Value<T>, high: Value<T>): Value<T> {
  return min(max(a, low), high);
}
