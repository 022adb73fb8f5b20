/** What running the body of a kernel leaves behind: the input of the planner and the printers. */
import type { Frame } from "../space.js";
import type { Bool, FloatType, Int, Node, NumberType, Operand, Source } from "./graph.js";

export type Statement =
  | { kind: "evaluate"; value: Node }
  | { kind: "declare" | "assign"; variable: number; type: NumberType; value: Operand }
  | { kind: "store"; buffer: number; component: number; value: Operand }
  | { kind: "scatter" | "atomicMin"; buffer: number; index: Int; value: Operand }
  | { kind: "when"; condition: Bool; body: Statement[] }
  | { kind: "while"; head: Statement[]; condition: Bool; body: Statement[] };

export interface RecordedBuffer {
  name: string;
  type: NumberType;
  written: boolean;
  atomic: boolean;
  /** True for an array. */
  unchecked?: boolean;
  /** Present for a field. */
  source?: Source;
}

export interface RecordedStage {
  source: Source;
  values: Node<FloatType>[];
  steady: boolean;
}

export interface Recording {
  name: string;
  frame: Frame;
  arguments: { name: string; type: NumberType }[];
  buffers: RecordedBuffer[];
  stages: RecordedStage[];
  statements: Statement[];
  /** What each `require` says when it fails. */
  requirements: string[];
}

/** Numbers that the runtime gives every kernel, in this order, ahead of the kernel's own. */
export const BUILT_IN = {
  count0: "int",
  count1: "int",
  count2: "int",
  low0: "int",
  low1: "int",
  low2: "int",
  stride0: "int",
  stride1: "int",
  stride2: "int",
  componentStride: "int",
  start: "int",
  seedLow: "uint",
  seedHigh: "uint",
  stepLow: "uint",
  stepHigh: "uint",
  launch: "int",
  kernel: "int",
} as const satisfies Record<string, NumberType>;

/** A seed or a step is given as its remainder and its quotient by this. */
export const WORD = 2 ** 32;

export type BuiltIn = keyof typeof BUILT_IN;

/** Where each built-in number stands among a kernel's arguments. The three of an axis triple are adjacent. */
export const SLOT = Object.fromEntries(Object.keys(BUILT_IN).map((name, slot) => [name, slot])) as Record<
  BuiltIn,
  number
>;

/**
 * The list in which failed requirements are noted. It starts with these numbers of the first launch that failed, and
 * then has, for each requirement, the first place in the patch's storage at which it did.
 */
export const FAULT_LIST = {
  name: "the fault list",
  head: ["launch", "kernel", "stepLow", "stepHigh"],
  length: 32,
  none: 2 ** 31 - 1,
} as const;
