/** Finds the indices that rise evenly along a row of cells, so that C can reach them through a pointer for the row. */
import { Node, type Operand } from "../language/graph.js";
import type { Plan } from "../plan.js";

/** The index in cell x of a row is `start + x * step`. Both are C expressions, and "0" and "1" are always so written. */
export interface Affine {
  start: string;
  step: string;
}

const OPERATORS: Record<string, string> = { add: "+", sub: "-", mul: "*", quotient: "/", less: "<" };

function joined(a: string, sign: string, b: string): string {
  if (sign === "*" && (a === "0" || b === "0")) return "0";
  if (b === (sign === "*" ? "1" : "0") && "+-*".includes(sign)) return a;
  if ((sign === "+" && a === "0") || (sign === "*" && a === "1")) return b;
  return `(${a} ${sign} ${b})`;
}

export function affineOf(plan: Plan, index: Operand): Affine | undefined {
  const fixed = (start: string): Affine => ({ start, step: "0" });
  if (!(index instanceof Node)) return fixed(String(Number(index)));
  const { op, type, detail, pinned } = index;
  // Its first lane is always in the row.
  if (detail.shared) return fixed(`(i64)variable${detail.slot}[0]`);
  if (pinned || (type !== "int" && type !== "bool")) return undefined;
  if (op === "argument") return fixed(`(i64)numbers[${detail.slot}]`);
  if (op === "index") {
    const loop = plan.order.indexOf(detail.axis as 0);
    return { start: ["x0", "(y0 + y)", "z"][loop], step: loop === 0 ? "1" : "0" };
  }
  const operands = index.operands.map((operand) => affineOf(plan, operand));
  if (operands.includes(undefined)) return undefined;
  const [a, b, c] = operands as Affine[];
  const rising = (operands as Affine[]).filter(({ step }) => step !== "0").length;
  if (op === "add" || op === "sub")
    return { start: joined(a.start, OPERATORS[op], b.start), step: joined(a.step, OPERATORS[op], b.step) };
  if (op === "mul" && rising < 2) {
    return {
      start: joined(a.start, "*", b.start),
      step: joined(joined(a.step, "*", b.start), "+", joined(a.start, "*", b.step)),
    };
  }
  if (rising > 0) return undefined;
  if (op === "gather")
    return plan.recording.buffers[detail.slot as number].unchecked
      ? fixed(`(i64)buffer${detail.slot}[${a.start}]`)
      : undefined;
  if (op === "select") return fixed(`(${a.start} ? ${b.start} : ${c.start})`);
  return op in OPERATORS ? fixed(`(${a.start} ${OPERATORS[op]} ${b.start})`) : undefined;
}

/** An index as another and the constant that is added to it last. */
export function lessConstant(index: Operand): [Operand, number] {
  const [first, second] = index instanceof Node && index.op === "add" ? index.operands : [];
  return typeof first === "number" ? [second, first] : [index, 0];
}
