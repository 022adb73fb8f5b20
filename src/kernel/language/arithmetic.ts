/**
 * Arithmetic on kernel values, with constants folded.
 *
 * A value made by `around(base, deviation)` keeps the two apart through sums, products and quotients, so that the
 * difference of two nearly equal values is the difference of their small deviations. That is how f32 carries a
 * fluctuation of 1e-7 of the mean while the formulas stay as the paper writes them.
 */
import {
  commonType,
  type FloatType,
  isFloat,
  Node,
  type NumberType,
  node,
  type Operand,
  type Real,
  remember,
  unified,
  type Value,
} from "./graph.js";

/** Bases that cancel to this share of their size are equal but for rounding. */
const CANCELLED = 1e-13;

export function around(base: number, deviation: Real): Real {
  if (typeof deviation === "number") return base + deviation;
  return base === 0 ? deviation : node("around", deviation.type, [base, deviation], {}, base);
}

function isTracked(value: Operand): boolean {
  return value instanceof Node && value.base !== 0;
}

export function baseOf(value: Real): number {
  return typeof value === "number" ? value : value.base;
}

/** `value - baseOf(value)`, computed without cancellation. */
export function deviationOf(value: Real): Real {
  if (typeof value === "number") return 0;
  if (value.base === 0) return value;
  return remember(value, "deviation", (): Real => {
    const [a, b] = value.operands as Real[];
    switch (value.op) {
      case "around":
        return b;
      case "neg":
        return neg(deviationOf(a));
      case "mul":
        return add(mul(baseOf(a), deviationOf(b)), mul(deviationOf(a), plain(b)));
      case "reciprocal":
        return mul(-value.base, mul(deviationOf(a), plain(value)));
      default:
        throw new Error(`${value.op} cannot track a deviation`);
    }
  });
}

/** The same value with its base forgotten: cheaper where its small changes do not matter. */
export function plain(value: Real): Real {
  return typeof value === "number" || value.base === 0 ? value : node("plain", value.type, [value]);
}

function combine<T extends NumberType>(op: "add" | "sub", a: Value<T>, b: Value<T>): Value<T> {
  if (!isTracked(a) && !isTracked(b)) return node(op, commonType([a, b]) as T, unified([a, b]));
  const [x, y] = [a as Real, b as Real];
  const base = op === "add" ? baseOf(x) + baseOf(y) : baseOf(x) - baseOf(y);
  const deviation = (op === "add" ? add : sub)(deviationOf(x), deviationOf(y));
  return around(Math.abs(base) < CANCELLED * Math.abs(baseOf(x)) ? 0 : base, deviation) as Value<T>;
}

export function add<T extends NumberType = FloatType>(a: Value<T>, b: Value<T>): Value<T> {
  if (typeof a === "number" && typeof b === "number") return a + b;
  if (a === 0) return b;
  if (b === 0) return a;
  return a === b ? mul(2, a) : combine("add", a, b);
}

export function sub<T extends NumberType = FloatType>(a: Value<T>, b: Value<T>): Value<T> {
  if (typeof a === "number" && typeof b === "number") return a - b;
  if (b === 0) return a;
  if (a === 0) return neg(b);
  return a === b ? 0 : combine("sub", a, b);
}

export function neg<T extends NumberType = FloatType>(a: Value<T>): Value<T> {
  if (typeof a === "number") return 0 - a;
  if (a.op === "neg") return a.operands[0] as Value<T>;
  if (!isFloat(a.type)) return node("sub", a.type, [0, a]);
  return factorOf(a) === undefined ? node("neg", a.type, [a], {}, 0 - a.base) : mul(-1, a);
}

/** The constant in a node of the form constant × value. */
function factorOf(value: Node): number | undefined {
  const [first] = value.operands;
  return value.op === "mul" && isFloat(value.type) && typeof first === "number" ? first : undefined;
}

export function mul<T extends NumberType = FloatType>(a: Value<T>, b: Value<T>): Value<T> {
  if (typeof b === "number") return typeof a === "number" ? a * b : mul(b, a);
  if (a === 0) return 0;
  if (a === 1) return b;
  if (typeof a === "number") {
    const factor = factorOf(b);
    if (factor !== undefined) return mul(a * factor, b.operands[1] as Value<T>);
    if (a === -1) return neg(b);
  }
  const [x, y] = unified([a, b]) as Real[];
  return node("mul", commonType([x, y]) as T, [x, y], {}, baseOf(x) * baseOf(y) || 0);
}

export function reciprocal(a: Real): Real {
  if (typeof a === "number") return 1 / a;
  if (!isFloat(a.type)) throw new Error("integers divide with quotient and remainder");
  return node("reciprocal", a.type, [a], {}, a.base && 1 / a.base);
}

/** Multiplies by the reciprocal, so that all quotients with one divisor share one division. */
export function div(a: Real, b: Real): Real {
  if (typeof a === "number" && typeof b === "number") return a / b;
  return a === b ? 1 : mul(a, reciprocal(b));
}

export function sum<T extends NumberType = FloatType>(terms: readonly Value<T>[]): Value<T> {
  return terms.reduce(add, 0);
}

/** Constant factors are gathered on the host, where their product cannot leave the range of f32. */
export function product(factors: readonly Real[]): Real {
  const constant = factors.filter((factor) => typeof factor === "number").reduce((a, b) => a * b, 1);
  return mul(constant, factors.filter((factor) => factor instanceof Node).reduce<Real>(mul, 1));
}

export function dot(a: readonly Real[], b: readonly Real[]): Real {
  return sum(a.map((entry, index) => mul(entry, b[index])));
}

/** c₀ + c₁x + c₂x² + … */
export function polynomial(x: Real, coefficients: readonly number[]): Real {
  return coefficients.reduceRight<Real>((higher, coefficient) => add(coefficient, mul(x, higher)), 0);
}

function unary(op: "sqrt" | "abs" | "floor"): (a: Real) => Real {
  return (a) => (typeof a === "number" ? Math[op](a) : node(op, a.type, [a]));
}

export const sqrt = unary("sqrt");
export const abs = unary("abs");
export const floor = unary("floor");
