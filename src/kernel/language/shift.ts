/** Every value in a grid kernel is a function of the cell. `shift` gives the same function at another cell. */
import type { Axis, Triple } from "../space.js";
import { add } from "./arithmetic.js";
import { type FloatType, type Int, Node, node, type Operand, readNode, remember } from "./graph.js";

/** The value `cells` cells further along an axis. It is computed again there, unless it comes from a stage. */
export function shift<T extends Operand>(value: T, axis: Axis, cells: number): T {
  if (!(value instanceof Node) || cells === 0) return value;
  return remember<Operand>(value, `shift ${axis} ${cells}`, () => shifted(value, axis, cells)) as T;
}

function shifted(value: Node, axis: Axis, cells: number): Operand {
  if (value.pinned) throw new Error("a variable, or a value of a field or list being written, cannot be shifted");
  const { read } = value.detail;
  if (read) {
    if (read.source.flat[axis]) return value;
    const offset = read.offset.with(axis, read.offset[axis] + cells) as Triple;
    return readNode(value.type as FloatType, { ...read, offset });
  }
  if (value.op === "index") return value.detail.axis === axis ? add(value as Int, cells) : value;
  const operands = value.operands.map((operand) => shift(operand, axis, cells));
  if (operands.every((operand, index) => Object.is(operand, value.operands[index]))) return value;
  return node(value.op, value.type, operands, value.detail, value.base);
}
