/** Operations on 32-bit integers, which wrap, and conversions between number types. */
import { mul, sub } from "./arithmetic.js";
import { type Bitwise, commonType, type Int, isFloat, type NumberType, node, type Uint, type Value } from "./graph.js";
import { max } from "./logic.js";

function bitwise(op: Bitwise, fold: (a: number, b: number) => number): (a: Uint, b: Uint) => Uint {
  return (a, b) => {
    if (typeof a === "number" && typeof b === "number") return fold(a >>> 0, b >>> 0) >>> 0;
    if (commonType([a, b]) !== "uint") throw new Error(`${op} takes uint values`);
    return node(op, "uint", [a, b]);
  };
}

export const bitAnd = bitwise("bitAnd", (a, b) => a & b);
export const bitOr = bitwise("bitOr", (a, b) => a | b);
export const bitXor = bitwise("bitXor", (a, b) => a ^ b);
/** The halves of the 64-bit product. */
export const mulHigh = bitwise("mulHigh", (a, b) => Number((BigInt(a) * BigInt(b)) >> 32n));
export const mulLow = bitwise("mulLow", Math.imul);
/** Shifts are by 0 to 31 bits. */
export const shiftLeft = bitwise("shiftLeft", (a, b) => a << b);
export const shiftRight = bitwise("shiftRight", (a, b) => a >>> b);

/** Rounds towards zero. The divisor must be positive; any other counts as 1, so that no lane can trap. */
export function quotient(a: Int, b: Int): Int {
  const divisor = max<"int">(b, 1);
  if (typeof a === "number" && typeof divisor === "number") return Math.trunc(a / divisor);
  return node("quotient", "int", [a, divisor]);
}

export function remainder(a: Int, b: Int): Int {
  return sub(a, mul(quotient(a, b), b));
}

/** A float rounds towards zero and must fit the integer type; `int` and `uint` keep each other's bits. */
export function convert<T extends NumberType>(value: Value<NumberType>, type: T): Value<T> {
  if (typeof value !== "number") return value.type === type ? (value as Value<T>) : node("convert", type, [value]);
  if (isFloat(type)) return value;
  return type === "int" ? value | 0 : value >>> 0;
}
