/** Everything that the body of a kernel is written with. */
export * from "../space.js";
export {
  abs,
  add,
  around,
  div,
  dot,
  floor,
  mul,
  neg,
  plain,
  polynomial,
  product,
  sqrt,
  sub,
  sum,
} from "./arithmetic.js";
export { math } from "./formula.js";
export * from "./functions.js";
export type { Bool, Int, Precision, Real, Uint } from "./graph.js";
export * from "./integers.js";
export * from "./logic.js";
export * from "./matrix.js";
export * from "./random.js";
export type { Kernel } from "./recorder.js";
export { shift } from "./shift.js";
export * from "./signature.js";
export * from "./tree.js";
