/**
 * Elementary functions as polynomials in the kernel language, so that they vectorise and give the same bits in C and
 * JavaScript. Each reduces its argument to a short interval and sums a Taylor series to the precision at hand.
 */
import { times } from "../space.js";
import { abs, add, div, floor, mul, neg, plain, polynomial, reciprocal, sqrt, sub } from "./arithmetic.js";
import { type FloatType, Node, node, type Precision, type Real } from "./graph.js";
import { and, clamp, equal, greater, less, min, not, or, select } from "./logic.js";

type Elementary = (x: Real) => Real;

function elementary(fold: (x: number) => number, build: (x: Real, precision: Precision) => Real): Elementary {
  return (x) => {
    if (typeof x === "number") return fold(x);
    const value = plain(x);
    if (x.type === "single") return build(value, "f32");
    return node("either", x.type, [build(value, "f32"), build(value, "f64")]);
  };
}

function factorial(n: number): number {
  return n < 2 ? 1 : n * factorial(n - 1);
}

/** ⌊log₂ x⌋ of a positive normal number. */
function exponent(x: Real): Real {
  return node("exponent", (x as Node<FloatType>).type, [x]);
}

/** 2ⁿ for a whole n in the normal range. */
function twoTo(n: Real): Real {
  return node("twoTo", (n as Node<FloatType>).type, [n]);
}

export function round(x: Real): Real {
  return floor(add(x, 0.5));
}

/** Constants in pieces with few bits each, whose products with a small whole number are exact. */
const LN2 = { f32: [0.693359375, -2.1219444005469057e-4], f64: [0.6931471803691238, 1.9082149292705877e-10] };
const PI = {
  f32: [3.140625, 9.675025939941406e-4, 1.5099579909783765e-7],
  f64: [3.1415926534682512, 1.2154201012607932e-10, 4.044532497591901e-21],
};

function lessMultiple(x: Real, multiple: Real, pieces: number[]): Real {
  return pieces.reduce<Real>((rest, piece) => sub(rest, mul(multiple, piece)), x);
}

/** eˣ − 1 for |x| ≤ ln 2 / 2. */
function expm1Near0(x: Real, precision: Precision): Real {
  const series = times({ f32: 7, f64: 13 }[precision], (n) => 1 / factorial(n + 1));
  return mul(x, polynomial(x, series));
}

export const exp = elementary(Math.exp, (x, precision) => {
  const bounded = precision === "f32" ? clamp(x, -105, 90) : clamp(x, -750, 712);
  const doublings = round(mul(bounded, Math.LOG2E));
  const rest = add(1, expm1Near0(lessMultiple(bounded, doublings, LN2[precision]), precision));
  // Two factors reach overflow and the subnormals, which one power of two cannot.
  const half = floor(mul(doublings, 0.5));
  return mul(mul(rest, twoTo(half)), twoTo(sub(doublings, half)));
});

const expm1 = elementary(Math.expm1, (x, precision) =>
  select(less(abs(x), Math.LN2 / 2), expm1Near0(x, precision), sub(exp(x), 1)),
);

/** The logarithm of a number between 1e-30 and 1e30, without the special cases of `log`. */
export const logOfModerate = elementary(Math.log, (x, precision) => {
  const doublings = exponent(mul(x, Math.SQRT2));
  const near1 = mul(x, twoTo(neg(doublings)));
  const s = div(sub(near1, 1), add(near1, 1));
  const series = times({ f32: 5, f64: 11 }[precision], (n) => 2 / (2 * n + 1));
  return add(mul(doublings, Math.LN2), mul(s, polynomial(mul(s, s), series)));
});

export const log = elementary(Math.log, (x) => {
  const [tiny, huge] = [less(x, 1e-20), greater(x, 1e20)];
  const moderate = logOfModerate(select(tiny, mul(x, 2 ** 64), select(huge, mul(x, 2 ** -64), x)));
  const value = select(tiny, sub(moderate, 64 * Math.LN2), select(huge, add(moderate, 64 * Math.LN2), moderate));
  const ordinary = and(greater(x, 0), less(x, Infinity));
  return select(ordinary, value, select(equal(x, 0), -Infinity, select(greater(x, 0), x, Number.NaN)));
});

/** sin(scale × x) for |scale × x| ≤ π/2. */
function sinNear0(x: Real, precision: Precision, scale = 1): Real {
  const series = times(
    { f32: 7, f64: 11 }[precision],
    (n) => ((-1) ** n * scale ** (2 * n + 1)) / factorial(2 * n + 1),
  );
  return mul(x, polynomial(mul(x, x), series));
}

function isOdd(whole: Real): ReturnType<typeof equal> {
  return equal(sub(whole, mul(2, floor(mul(whole, 0.5)))), 1);
}

export const sin = elementary(Math.sin, (x, precision) => {
  const halfTurns = round(div(x, Math.PI));
  const value = sinNear0(lessMultiple(x, halfTurns, PI[precision]), precision);
  return select(isOdd(halfTurns), neg(value), value);
});

export const cos = elementary(Math.cos, (x, precision) => {
  const halfTurns = floor(div(x, Math.PI));
  const value = sinNear0(lessMultiple(x, add(halfTurns, 0.5), PI[precision]), precision);
  return select(isOdd(halfTurns), value, neg(value));
});

/** cos(2πt) for |t| ≤ 1/2. */
export const cosOfTurns = elementary(
  (turns) => Math.cos(2 * Math.PI * turns),
  (turns, precision) => sinNear0(sub(0.25, abs(turns)), precision, 2 * Math.PI),
);

export const tan: Elementary = (x) => div(sin(x), cos(x));
export const sinh: Elementary = (x) => mul(0.5, sub(expm1(x), expm1(neg(x))));
export const cosh: Elementary = (x) => mul(0.5, add(exp(x), exp(neg(x))));
export const sign: Elementary = (x) => select(greater(x, 0), 1, select(less(x, 0), -1, x));

export const tanh = elementary(Math.tanh, (x) => {
  const grown = expm1(mul(2, min(abs(x), 20)));
  // The second form cannot round above 1, so a tanh profile of fractions stays within [0, 1].
  const size = select(less(grown, 1), div(grown, add(grown, 2)), sub(1, div(2, add(grown, 2))));
  return select(less(x, 0), neg(size), size);
});

export const atan = elementary(Math.atan, (x, precision) => {
  const steep = greater(abs(x), 1);
  const halved = (t: Real): Real => div(t, add(1, sqrt(add(1, mul(t, t)))));
  const small = halved(halved(select(steep, reciprocal(x), x)));
  const series = times({ f32: 5, f64: 12 }[precision], (n) => (4 * (-1) ** n) / (2 * n + 1));
  const angle = mul(small, polynomial(mul(small, small), series));
  return select(steep, sub(mul(sign(x), Math.PI / 2), angle), angle);
});

export function atan2(y: Real, x: Real): Real {
  const angle = select(and(equal(x, 0), equal(y, 0)), 0, atan(div(y, abs(x))));
  return select(less(x, 0), sub(select(less(y, 0), -Math.PI, Math.PI), angle), angle);
}

const otherLeg: Elementary = (x) => sqrt(mul(sub(1, x), add(1, x)));
export const asin: Elementary = (x) => atan2(x, otherLeg(x));
export const acos: Elementary = (x) => atan2(otherLeg(x), x);

/** erf x = (2/√π) x exp(−x²) Σ (2x²)ⁿ/(2n+1)!!, whose terms are all positive. */
function erfSeries(x: Real, precision: Precision): Real {
  const [edge, terms] = precision === "f32" ? [4, 46] : [6, 100];
  const bounded = clamp(x, -edge, edge);
  const square = mul(bounded, bounded);
  let series: Real = 1;
  for (let n = terms; n > 0; n--) series = add(1, mul(mul(2 / (2 * n + 1), square), series));
  return clamp(mul(mul(2 / Math.sqrt(Math.PI), bounded), mul(exp(neg(square)), series)), -1, 1);
}

export const erf = elementary((x) => erfSeries(x, "f64") as number, erfSeries);

export function pow(base: Real, power: Real): Real {
  if (typeof base === "number" && typeof power === "number") return base ** power;
  if (!(power instanceof Node) && Number.isInteger(2 * power) && Math.abs(power) <= 64) {
    if (power < 0) return reciprocal(pow(base, -power));
    if (power === 0) return 1;
    if (power === 0.5) return sqrt(base);
    if (power % 2 !== 0) return mul(base, pow(base, power - 1));
    const root = pow(base, power / 2);
    return mul(root, root);
  }
  const size = exp(mul(power, log(abs(base))));
  const signed = select(not(equal(power, floor(power))), Number.NaN, select(isOdd(power), neg(size), size));
  return select(or(equal(power, 0), equal(base, 1)), 1, select(less(base, 0), signed, size));
}
