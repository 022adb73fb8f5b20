/**
 * Prints a kernel as WGSL, a shader for each dispatch and a thread for each cell, neighbours along the inner axis.
 * The device may run a launch in pieces; staged values of one piece lie in the scratch buffer, a slot after another.
 *
 * Bindings: 0 the numbers (the kernel's arguments, then the piece's low corner and size), 1 scratch, then the parts of
 * each buffer.
 */
import { readFileSync } from "node:fs";
import { isFloat, type NumberType, type Operation, type Type } from "../language/graph.js";
import { SLOT } from "../language/recording.js";
import { packageFile } from "../package-files.js";
import { elementOf, type Kept, type Plan } from "../plan.js";
import { perAxis, type Triple, times } from "../space.js";
import { braces, type Dialect, INFIX, plus, printBody, SCALAR_CONTROL } from "./body.js";
import type { Dispatch } from "./dispatches.js";

export const WORKGROUP_SIZE = 64;
const FIRST_BUFFER_BINDING = 2;

/** The number of parts that each buffer is in, and the entries of any part but a last. */
export interface Splitting {
  parts: number[];
  partLength: number;
}

const typeName = (type: Type): string => (type === "bool" ? type : elementOf(type, "f32"));

export function numberTypes({ recording }: Plan): NumberType[] {
  return [...recording.arguments.map(({ type }) => type), ...times<NumberType>(6, () => "int")];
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

/** The declarations of a buffer's parts, and accessors that find the part and check its bounds. */
function bufferLines({ recording }: Plan, buffer: number, { parts, partLength }: Splitting): string[] {
  const { type, written, atomic } = recording.buffers[buffer];
  const element = typeName(type);
  const first = parts.slice(0, buffer).reduce((a, b) => a + b, FIRST_BUFFER_BINDING);
  const names = times(parts[buffer], (part) => `buffer${buffer}_${part}`);
  const kind = `var<storage, ${written ? "read_write" : "read"}>`;
  const stored = atomic ? `atomic<${element}>` : element;
  const lines = names.map((name, part) => `@group(0) @binding(${first + part}) ${kind} ${name}: array<${stored}>;`);

  const accessor = (name: string, parameters: string, returns: boolean, use: (entry: string) => string): void => {
    const cases = names.map((array, part) => {
      const index = `bitcast<u32>(at) - ${part * partLength}u`;
      return `if (${index} < arrayLength(&${array})) { ${returns ? "return " : ""}${use(`${array}[${index}]`)}; }`;
    });
    const head = `fn ${name}${buffer}(at: i32${parameters})${returns ? ` -> ${element}` : ""}`;
    lines.push(...braces(head, returns ? [...cases, "return 0;"] : cases));
  };
  const value = `, a: ${element}`;
  accessor("gather", "", true, (entry) => (atomic ? `atomicLoad(&${entry})` : entry));
  if (written) accessor("scatter", value, false, (entry) => (atomic ? `atomicStore(&${entry}, a)` : `${entry} = a`));
  if (atomic) accessor("atomicMin", value, false, (entry) => `atomicMin(&${entry}, a)`);
  if (atomic) accessor("atomicAdd", value, true, (entry) => `atomicAdd(&${entry}, a)`);
  return lines;
}

function entryPoint(plan: Plan, { passes, reach }: Dispatch, { parts }: Splitting): string[] {
  const slots = plan.passes.flatMap(({ kept }) => kept);
  const number = (slot: number): string => `numbers.n${slot}`;
  const inField = (component: number, [x, y, z]: Triple): string =>
    `origin${plus(component, number(SLOT.componentStride))}${plus(x)}${plus(y, "stride.y")}${plus(z, "stride.z")}`;
  const inScratch = (kept: Kept, [x, y, z]: Triple): string =>
    `scratch[here${plus(slots.indexOf(kept), "volume")}${plus(x)}${plus(y, "padded.x")}${plus(z, "plane")}]`;
  const dialect: Dialect = {
    ...SCALAR_CONTROL,
    literal,
    operation,
    define: (name, type, value, mutable) => `${mutable ? "var" : "let"} ${name}: ${typeName(type)} = ${value};`,
    argument: number,
    index: (loop) => `cell[${loop}]`,
    load: (buffer, component, offset) => {
      const at = inField(component, offset);
      return parts[buffer] > 1 ? `gather${buffer}(${at})` : `buffer${buffer}_0[${at}]`;
    },
    store: (buffer, component, value) => {
      const at = inField(component, [0, 0, 0]);
      return parts[buffer] > 1 ? `scatter${buffer}(${at}, ${value});` : `buffer${buffer}_0[${at}] = ${value};`;
    },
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
    `let region = size + ${vector(reach.high)} - ${vector(reach.low)};`,
    `let thread = i32(id.x + id.y * groups.x * ${WORKGROUP_SIZE}u);`,
    "let row = thread / region.x;",
    "if (row >= region.y * region.z) { return; }",
    `let inPiece = vec3i(thread % region.x, row % region.y, row / region.y) + ${vector(reach.low)};`,
    `let cell = inPiece + ${numbersFrom(piece)};`,
    `let stride = ${numbersFrom(SLOT.stride0)};`,
    `let origin = ${number(SLOT.start)} + dot(cell, stride);`,
    `let padded = size + ${vector(whole.high)} - ${vector(whole.low)};`,
    "let plane = padded.x * padded.y;",
    "let volume = plane * padded.z;",
    `let here = dot(inPiece - ${vector(whole.low)}, vec3i(1, padded.x, plane));`,
    ...passes.flatMap((pass) => {
      const { low, high } = pass.reach;
      const reached = `all(inPiece >= ${vector(low)}) && all(inPiece < size + ${vector(high)})`;
      return braces(passes.length > 1 ? `if (${reached})` : "", printBody(plan, pass, dialect));
    }),
  ]);
}

/** The source of each dispatch. */
export function printWgsl(plan: Plan, dispatches: Dispatch[], splitting: Splitting): string[] {
  const shared = [
    readFileSync(packageFile("shaders", "prelude.wgsl"), "utf8"),
    ...braces(
      "struct Numbers",
      numberTypes(plan).map((type, slot) => `n${slot}: ${typeName(type)},`),
    ),
    "@group(0) @binding(0) var<uniform> numbers: Numbers;",
    "@group(0) @binding(1) var<storage, read_write> scratch: array<f32>;",
    ...plan.recording.buffers.flatMap((_, buffer) => bufferLines(plan, buffer, splitting)),
  ];
  return dispatches.map((dispatch) => [...shared, ...entryPoint(plan, dispatch, splitting)].join("\n"));
}
