/**
 * Prints a kernel as JavaScript: the body of a function of `scratch` and `store` (ArrayBuffers) that returns the
 * kernel, `(numbers, control, buffer0, buffer1, ...) => void`. Every operation rounds as it does in the printed C.
 */
import { isFloat, type Operation, type Type } from "../language/graph.js";
import { type Element, elementOf, type Plan } from "../plan.js";
import { braces, INFIX, plus, SCALAR_CONTROL } from "./body.js";
import { USUAL_CACHE_BYTES } from "./processor.js";
import type { Room } from "./rings.js";
import { type Place, type Printed, type RowDialect, Sweep } from "./sweep.js";

const PRELUDE = `"use strict";
const scratch_f64 = new Float64Array(scratch), scratch_f32 = new Float32Array(scratch);
const store_f64 = new Float64Array(store), store_f32 = new Float32Array(store);
const bits = new DataView(new ArrayBuffer(8));
const powersOfTwo = Float64Array.from({ length: 2048 }, (_, biased) => {
  bits.setUint32(0, biased << 20);
  return bits.getFloat64(0);
});
function exponent(x) {
  bits.setFloat64(0, x);
  return (bits.getUint32(0) >>> 20) - 1023;
}
function mulHigh(a, b) {
  // The rounded product is off by at most 2^11, which the exact low word lets us round away.
  return (((a >>> 0) * (b >>> 0) - (Math.imul(a, b) >>> 0)) * 2 ** -32 + 0.5) | 0;
}
function atomicAdd(list, index, value) {
  const before = list[index] ?? 0;
  list[index] = before + value;
  return before | 0;
}`;

/** A uint is held as the int with the same bits, which the engine keeps in a register. */
function narrowed(text: string, element: Element): string {
  if (element === "f64") return text;
  return element === "f32" ? `Math.fround(${text})` : `(${text}) | 0`;
}

function exactly(op: Operation, operands: string[], from: Type): string {
  const [a, b, c] = operands;
  const [unsignedA, unsignedB] = operands.map((text) => (from === "uint" ? `(${text} >>> 0)` : text));
  switch (op) {
    case "mul":
    case "mulLow":
      return isFloat(from) ? `${a} * ${b}` : `Math.imul(${a}, ${b})`;
    case "neg":
      return `-${a}`;
    case "reciprocal":
      return `1 / ${a}`;
    case "sqrt":
    case "abs":
    case "floor":
      return `Math.${op}(${a})`;
    case "less":
    case "atMost":
      return `${unsignedA} ${INFIX[op]} ${unsignedB}`;
    case "equal":
      return `${a} === ${b}`;
    case "and":
      return `${a} && ${b}`;
    case "or":
      return `${a} || ${b}`;
    case "not":
      return `!${a}`;
    case "select":
      return `${a} ? ${b} : ${c}`;
    case "finite":
      return `Number.isFinite(${a})`;
    case "shiftRight":
      return `${a} >>> ${b}`;
    case "convert":
      return unsignedA;
    case "twoTo":
      return `powersOfTwo[(${a} + 1023) & 2047]`;
    case "exponent":
    case "mulHigh":
      return `${op}(${operands.join(", ")})`;
    default:
      return `${a} ${INFIX[op]} ${b}`;
  }
}

function dialectOf({ precision, recording }: Plan, rowOf: (place: Place) => string): RowDialect {
  const typed = (text: string, type: Type): string =>
    type === "bool" ? text : narrowed(text, elementOf(type, precision));
  const at = (place: Place): string => {
    const { array, element, offset } = place;
    return `${array.startsWith("buffer") ? array : `${array}_${element}`}[${rowOf(place)} + x${plus(offset)}]`;
  };
  return {
    ...SCALAR_CONTROL,
    literal: (value, type) => {
      if (type === "bool" || typeof value === "boolean") return String(value);
      const element = elementOf(type, precision);
      return `(${element === "f64" ? value : element === "f32" ? Math.fround(value) : value | 0})`;
    },
    operation: (op, operands, from, to) => typed(exactly(op, operands, from), to),
    define: (name, _, value, mutable) => `${mutable ? "let" : "const"} ${name} = ${value};`,
    number: (slot) => typed(`numbers[${slot}]`, recording.arguments[slot].type),
    integer: (text) => text,
    read: at,
    put: (place, value) => `${at(place)} = ${value};`,
    gather: (buffer, index) => typed(`buffer${buffer}[${index}] ?? 0`, recording.buffers[buffer].type),
    write: (kind, buffer, index, value) => {
      if (kind === "atomicAdd") return `atomicAdd(buffer${buffer}, ${index}, ${value})`;
      const entry = `buffer${buffer}[${index}]`;
      if (kind === "scatter") return `${entry} = ${value}`;
      return `${entry} = Math.min(${entry}, ${exactly("convert", [value], recording.buffers[buffer].type)})`;
    },
  };
}

export function printJavaScript(plan: Plan, room: Room): Printed {
  const shared = ["numbers", "control", ...plan.recording.buffers.map((_, buffer) => `buffer${buffer}`)];
  const sweep = new Sweep(
    plan,
    {
      cacheBytes: 2 * USUAL_CACHE_BYTES,
      lanes: () => 1,
      integer: "let",
      natural: "",
      clock: "performance.now()",
      toInteger: (text) => `${text} | 0`,
      head: (name, integers) => `function ${name}(${[...shared, ...integers].join(", ")})`,
      call: (name, integers) => `${name}(${[...shared, ...integers].join(", ")});`,
      row: (name, { start }) => `const ${name} = ${start};`,
      dialect: (_, rowOf) => dialectOf(plan, rowOf),
    },
    room,
  );
  const kernel = braces(`return function kernel(${shared.join(", ")})`, sweep.loops());
  return { source: [PRELUDE, ...sweep.functions(), ...kernel].join("\n"), rings: sweep.rings };
}
