/**
 * Prints a kernel as WGSL, a shader for each pass and a thread for each cell, neighbours along the inner axis.
 * The device may run a launch in pieces; staged values of one piece lie in the scratch buffer, a slot after another.
 *
 * Bindings: 0 the numbers (the kernel's arguments, then the piece's low corner and size), 1 scratch, then the buffers.
 */
import { readFileSync } from "node:fs";
import { isFloat, type NumberType, type Operation, type Type } from "../language/graph.js";
import { SLOT } from "../language/recording.js";
import { packageFile } from "../package-files.js";
import { elementOf, type Kept, type Pass, type Plan } from "../plan.js";
import { perAxis, type Triple, times } from "../space.js";
import { braces, type Dialect, INFIX, plus, printBody, SCALAR_CONTROL } from "./body.js";

export const WORKGROUP_SIZE = 64;
export const FIRST_BUFFER_BINDING = 2;

const typeName = (type: Type): string => (type === "bool" ? type : elementOf(type, "f32"));

export function numberTypes({ recording }: Plan): NumberType[] {
  return [...recording.arguments.map(({ type }) => type), ...times<NumberType>(6, () => "int")];
}

export function keptValues(plan: Plan): Kept[] {
  return plan.passes.flatMap(({ kept }) => kept);
}

function literal(value: number | boolean, type: Type): string {
  if (typeof value === "boolean") return String(value);
  if (!isFloat(type)) return type === "int" ? `i32(${value | 0})` : `${value >>> 0}u`;
  const rounded = Math.fround(value) + 0;
  if (Number.isFinite(rounded)) return `f32(${rounded.toExponential()})`;
  return `from_bits(${Number.isNaN(rounded) ? "0x7fc00000" : rounded > 0 ? "0x7f800000" : "0xff800000"}u)`;
}

function operation(op: Operation, operands: string[], from: Type, to: Type): string {
  const [a, b, c] = operands;
  switch (op) {
    case "neg":
      return `-${a}`;
    case "not":
      return `!${a}`;
    case "reciprocal":
      return `1.0 / ${a}`;
    case "mulLow":
      return `${a} * ${b}`;
    case "select":
      return `select(${c}, ${b}, ${a})`;
    case "convert":
      return isFloat(from) || isFloat(to) ? `${typeName(to)}(${a})` : `bitcast<${typeName(to)}>(${a})`;
    default:
      return op in INFIX ? `${a} ${INFIX[op]} ${b}` : `${op}(${operands.join(", ")})`;
  }
}

/** The declaration of a buffer, and for a list its bounds-checked accessors. */
function bufferLines({ recording }: Plan, buffer: number): string[] {
  const { type, written, atomic, source } = recording.buffers[buffer];
  const [name, element] = [`buffer${buffer}`, typeName(type)];
  const stored = atomic ? `atomic<${element}>` : element;
  const binding = `@group(0) @binding(${FIRST_BUFFER_BINDING + buffer})`;
  const lines = [`${binding} var<storage, ${written ? "read_write" : "read"}> ${name}: array<${stored}>;`];
  if (source) return lines;
  const [inside, entry] = [`if (bitcast<u32>(at) < arrayLength(&${name}))`, `${name}[at]`];
  const value = atomic ? `atomicLoad(&${entry})` : entry;
  const put = atomic ? `atomicStore(&${entry}, a)` : `${entry} = a`;
  const parameters = `(at: i32, a: ${element})`;
  lines.push(`fn gather${buffer}(at: i32) -> ${element} { ${inside} { return ${value}; } return 0; }`);
  if (written) lines.push(`fn scatter${buffer}${parameters} { ${inside} { ${put}; } }`);
  if (atomic) {
    lines.push(
      `fn atomicMin${buffer}${parameters} { ${inside} { atomicMin(&${entry}, a); } }`,
      `fn atomicAdd${buffer}${parameters} -> ${element} { ${inside} { return atomicAdd(&${entry}, a); } return 0; }`,
    );
  }
  return lines;
}

function entryPoint(plan: Plan, pass: Pass): string[] {
  const slots = keptValues(plan);
  const number = (slot: number): string => `numbers.n${slot}`;
  const inField = (buffer: number, component: number, [x, y, z]: Triple): string =>
    `buffer${buffer}[origin${plus(component, number(SLOT.componentStride))}${plus(x)}${plus(y, "stride.y")}${plus(z, "stride.z")}]`;
  const inScratch = (kept: Kept, [x, y, z]: Triple): string =>
    `scratch[here${plus(slots.indexOf(kept), "volume")}${plus(x)}${plus(y, "padded.x")}${plus(z, "plane")}]`;
  const dialect: Dialect = {
    ...SCALAR_CONTROL,
    literal,
    operation,
    define: (name, type, value, mutable) => `${mutable ? "var" : "let"} ${name}: ${typeName(type)} = ${value};`,
    argument: number,
    index: (loop) => `cell[${loop}]`,
    load: inField,
    store: (buffer, component, value) => `${inField(buffer, component, [0, 0, 0])} = ${value};`,
    loadKept: inScratch,
    storeKept: (kept, value) => `${inScratch(kept, [0, 0, 0])} = ${value};`,
    gather: (buffer, index) => `gather${buffer}(${index})`,
    write: (kind, buffer, index, value) => `${kind}${buffer}(${index}, ${value})`,
  };

  const vector = (entries: Triple<number | string>): string => `vec3i(${entries.join(", ")})`;
  const numbersFrom = (first: number): string => vector(perAxis((loop) => number(first + plan.order[loop])));
  const [piece, whole] = [plan.recording.arguments.length, plan.reach];
  const head = `@compute @workgroup_size(${WORKGROUP_SIZE})
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u)`;
  return braces(head, [
    `let size = ${numbersFrom(piece + 3)};`,
    `let region = size + ${vector(pass.reach.high)} - ${vector(pass.reach.low)};`,
    `let thread = i32(id.x + id.y * groups.x * ${WORKGROUP_SIZE}u);`,
    "let row = thread / region.x;",
    "if (row >= region.y * region.z) { return; }",
    `let inPiece = vec3i(thread % region.x, row % region.y, row / region.y) + ${vector(pass.reach.low)};`,
    `let cell = inPiece + ${numbersFrom(piece)};`,
    `let stride = ${numbersFrom(SLOT.stride0)};`,
    `let origin = ${number(SLOT.start)} + dot(cell, stride);`,
    `let padded = size + ${vector(whole.high)} - ${vector(whole.low)};`,
    "let plane = padded.x * padded.y;",
    "let volume = plane * padded.z;",
    `let here = dot(inPiece - ${vector(whole.low)}, vec3i(1, padded.x, plane));`,
    ...printBody(plan, pass, dialect),
  ]);
}

/** The source of each pass of the plan. */
export function printWgsl(plan: Plan): string[] {
  const shared = [
    readFileSync(packageFile("shaders", "prelude.wgsl"), "utf8"),
    ...braces(
      "struct Numbers",
      numberTypes(plan).map((type, slot) => `n${slot}: ${typeName(type)},`),
    ),
    "@group(0) @binding(0) var<uniform> numbers: Numbers;",
    "@group(0) @binding(1) var<storage, read_write> scratch: array<f32>;",
    ...plan.recording.buffers.flatMap((_, buffer) => bufferLines(plan, buffer)),
  ];
  return plan.passes.map((pass) => [...shared, ...entryPoint(plan, pass)].join("\n"));
}
