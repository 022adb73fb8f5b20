/**
 * The expression graph that a kernel records. Equal expressions are one node, so common subexpressions are shared;
 * constants are plain JavaScript numbers and booleans, so the same formulas also run on the host.
 */
import type { Axis, Triple } from "../space.js";

export type Precision = "f32" | "f64";

/** `real` has the precision of the run; `single` is f32 in every run. */
export type FloatType = "real" | "single";
export type IntegerType = "int" | "uint";
export type NumberType = FloatType | IntegerType;
export type Type = NumberType | "bool";

export type Value<T extends NumberType> = number | Node<T>;
export type Real = Value<FloatType>;
export type Int = Value<"int">;
export type Uint = Value<"uint">;
export type Bool = boolean | Node<"bool">;
export type Operand = number | boolean | Node;

/** Values held per cell: a field, or a stage of the kernel being recorded. */
export interface Source {
  kind: "field" | "stage";
  name: string;
  flat: Triple<boolean>;
  reads: Map<string, Node>;
}

export interface Read {
  source: Source;
  slot: number;
  offset: Triple;
}

/** What a node refers to besides its operands. */
export interface Detail {
  read?: Read;
  axis?: Axis;
  /** The position of an argument, list or variable in the recording. */
  slot?: number;
  /** Of a loop's counter, if it is the same in every cell. */
  shared?: boolean;
}

export type Arithmetic = "add" | "sub" | "mul" | "neg" | "reciprocal" | "sqrt" | "abs" | "floor" | "quotient";
export type Logic = "less" | "atMost" | "equal" | "and" | "or" | "not" | "select" | "finite";
export type Bitwise = "bitAnd" | "bitOr" | "bitXor" | "shiftLeft" | "shiftRight" | "mulHigh" | "mulLow";
export type Representation = "convert" | "exponent" | "twoTo";
/** a × b + c with one rounding. Only the planner makes it. */
export type Fused = "mulAdd";
export type Operation = Arithmetic | Fused | Logic | Bitwise | Representation;
export type Access = "argument" | "index" | "read" | "gather" | "variable" | "atomicAdd";
/** `around` is a constant plus a deviation, `plain` forgets that split, `either` picks by the run's precision. */
export type Marker = "around" | "plain" | "either";
export type Op = Operation | Access | Marker;

let nodesMade = 0;

export class Node<T extends Type = Type> {
  readonly id: number = nodesMade++;
  /** Expressions built on this node. Keeping them here frees a graph with its kernel. */
  derived?: Map<string, Operand>;
  /** True for a value taken at one point of the statement order, which cannot be shared, moved or shifted. */
  pinned = false;

  constructor(
    readonly op: Op,
    readonly type: T,
    readonly operands: readonly Operand[] = [],
    readonly detail: Detail = {},
    /** The value in the reference state, where the node tracks its deviation from it; else 0. */
    readonly base: number = 0,
  ) {}

  valueOf(): never {
    throw new Error("a kernel value cannot take JavaScript operators: use math`...`, or add, mul and their kin");
  }
}

const COMMUTATIVE: ReadonlySet<Op> = new Set(["add", "mul", "equal", "and", "or", "bitAnd", "bitOr", "bitXor"]);

function rank(operand: Operand): number {
  return operand instanceof Node ? operand.id : -1;
}

/** Runs `make` once for each node and key. */
export function remember<T extends Operand>(node: Node, key: string, make: () => T): T {
  node.derived ??= new Map();
  if (!node.derived.has(key)) node.derived.set(key, make());
  return node.derived.get(key) as T;
}

/** The one node for an operation on these operands, at least one of which is a node. Constants sort first. */
export function node<T extends Type>(op: Op, type: T, operands: Operand[], detail: Detail = {}, base = 0): Node<T> {
  const swapped = COMMUTATIVE.has(op) && rank(operands[0]) > rank(operands[1]);
  const ordered = swapped ? [operands[1], operands[0]] : operands;
  let [key, newest] = [`${op} ${type} ${detail.slot}`, ordered[0]];
  for (const operand of ordered) {
    key += operand instanceof Node ? ` #${operand.id}` : ` ${operand}`;
    if (rank(operand) > rank(newest)) newest = operand;
  }
  return remember(newest as Node, key, () => new Node(op, type, ordered, detail, base));
}

export function readNode<T extends FloatType>(type: T, read: Read): Node<T> {
  const key = `${read.slot} ${read.offset}`;
  if (!read.source.reads.has(key)) read.source.reads.set(key, new Node("read", type, [], { read }));
  return read.source.reads.get(key) as Node<T>;
}

/** The type that operands share. Constants take the type of the others, and default to `real`. */
export function commonType(operands: readonly Operand[]): Type {
  let common: Type | undefined;
  for (const operand of operands) {
    if (!(operand instanceof Node) || operand.type === common) continue;
    if (common && !(isFloat(common) && isFloat(operand.type))) {
      throw new Error(`cannot mix ${common} and ${operand.type} values: convert one`);
    }
    common = common ? "real" : operand.type;
  }
  return common ?? (typeof operands[0] === "boolean" ? "bool" : "real");
}

/** The operands in their common type: `single` widens to `real`. */
export function unified(operands: readonly Operand[]): Operand[] {
  const type = commonType(operands);
  return operands.map((operand) =>
    operand instanceof Node && operand.type !== type ? node("convert", type, [operand]) : operand,
  );
}

export function isFloat(type: Type): type is FloatType {
  return type === "real" || type === "single";
}
