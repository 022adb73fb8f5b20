/** Prints the work of one pass at one cell. The walk is the same for every target; a dialect supplies the words. */
import { commonType, Node, type NumberType, type Operand, type Operation, type Type } from "../language/graph.js";
import type { Statement } from "../language/recording.js";
import type { Kept, Pass, Plan } from "../plan.js";
import type { Axis, Triple } from "../space.js";
import { interleaved, type Result } from "./order.js";

export interface Dialect {
  /** Whether to mix independent chains of operations. If not, a value is computed where it is first used. */
  interleaves: boolean;
  literal(value: number | boolean, type: Type): string;
  /** `from` is the type of the operands (of the two choices, for `select`); `to` is that of the result. */
  operation(op: Operation, operands: string[], from: Type, to: Type): string;
  define(name: string, type: Type, value: string, mutable: boolean): string;
  assign(name: string, type: NumberType, value: string): string;
  argument(slot: number): string;
  /** The cell's index in the launch box along a loop axis. */
  index(loop: Axis): string;
  load(buffer: number, component: number, offset: Triple): string;
  store(buffer: number, component: number, value: string): string;
  loadKept(kept: Kept, offset: Triple): string;
  storeKept(kept: Kept, value: string): string;
  gather(buffer: number, index: string): string;
  /** Ways to reach an array at an index that need not be computed for each cell, if there are any. */
  direct?(buffer: number, index: Operand): { load(): string; store?(value: string): string } | undefined;
  /** Only `atomicAdd` is an expression. */
  write(kind: "scatter" | "atomicMin" | "atomicAdd", buffer: number, index: string, value: string): string;
  when(condition: string, body: () => string[]): string[];
  /** `head` prints the loop's test and returns its lines with the name of its result. */
  while(head: () => [string[], string], body: () => string[]): string[];
}

export function indent(lines: string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

export function braces(head: string, lines: string[]): string[] {
  return [`${head} {`.trimStart(), ...indent(lines), "}"];
}

/** ` + 3`, ` - 3` or nothing, each optionally times a factor. */
export function plus(count: number, factor?: string): string {
  if (count === 0) return "";
  return ` ${count < 0 ? "-" : "+"} ${Math.abs(count)}${factor ? ` * ${factor}` : ""}`;
}

/** A name for a function in generated code. Anything but letters and digits is dropped. */
export function passName(plan: Plan, pass: Pass): string {
  return `pass${plan.passes.indexOf(pass)}_${pass.name.replace(/[^A-Za-z0-9]+/g, "_")}`;
}

export function printBody(plan: Plan, pass: Pass, dialect: Dialect): string[] {
  const { buffers } = plan.recording;
  let names = new Map<Node, string>();
  let lines: string[] = [];
  let made = 0;

  const directOf = (buffer: number, index: Operand): ReturnType<Required<Dialect>["direct"]> =>
    buffers[buffer].unchecked ? dialect.direct?.(buffer, index) : undefined;

  function expression(value: Node): string {
    const { op, operands, type, detail } = value;
    const slot = detail.slot as number;
    if (detail.read) {
      const { source, slot: component, offset } = detail.read;
      const inLoopOrder = plan.inLoopOrder(offset);
      if (source.kind === "stage") return dialect.loadKept(plan.keptValue(source, component), inLoopOrder);
      return dialect.load(plan.bufferOf(source), component, inLoopOrder);
    }
    switch (op) {
      case "argument":
        return dialect.argument(slot);
      case "index":
        return dialect.index(plan.order.indexOf(detail.axis as Axis) as Axis);
      case "variable":
        return `variable${slot}`;
      case "gather":
        return directOf(slot, operands[0])?.load() ?? dialect.gather(slot, use(operands[0], "int"));
      case "atomicAdd":
        return dialect.write(op, slot, use(operands[0], "int"), use(operands[1], type));
      case "select": {
        const texts = operands.map((operand, index) => use(operand, index === 0 ? "bool" : type));
        return dialect.operation(op, texts, type, type);
      }
      default: {
        const from = commonType(operands);
        const texts = operands.map((operand) => use(operand, from));
        return dialect.operation(op === "around" ? "add" : (op as Operation), texts, from, type);
      }
    }
  }

  function define(value: Node): string {
    const alias = plan.alias(value);
    if (alias !== undefined) return use(alias, value.type);
    const text = expression(value);
    const name = `v${made++}`;
    lines.push(dialect.define(name, value.type, text, false));
    names.set(value, name);
    return name;
  }

  /** Values are printed where they are first used, which also drops those that never are. */
  function use(value: Operand, type: Type): string {
    if (!(value instanceof Node)) return dialect.literal(value, type);
    const name = names.get(value);
    if (name === undefined && value.pinned) throw new Error("a value from a loop or condition is used outside it");
    return name ?? define(value);
  }

  function capture(print: () => void): string[] {
    const outer = lines;
    const inner: string[] = [];
    lines = inner;
    print();
    lines = outer;
    return inner;
  }

  function scoped(print: () => string[]): void {
    const outer = names;
    names = new Map(outer);
    const block = print();
    for (const line of block) lines.push(line);
    names = outer;
  }

  function needed(operands: readonly Operand[]): Node[] {
    return operands.flatMap((operand) => {
      if (!(operand instanceof Node) || operand.pinned || names.has(operand)) return [];
      const alias = plan.alias(operand);
      return alias === undefined ? [operand] : needed([alias]);
    });
  }

  function neededBy(work: Node | Result): Node[] {
    const isDirect =
      work instanceof Node && work.op === "gather" && directOf(work.detail.slot as number, work.operands[0]);
    return isDirect ? [] : needed(work.operands);
  }

  function printResults(results: (Result & { print(): string })[]): void {
    for (const work of dialect.interleaves ? interleaved(results, neededBy) : results) {
      if (work instanceof Node) define(work);
      else lines.push(work.print());
    }
  }

  /** Stores that follow one another are computed together. Of two to one place, only the later counts. */
  function printAll(statements: Statement[]): void {
    const stores = new Map<string, Result & { print(): string }>();
    const flush = (): void => {
      printResults([...stores.values()]);
      stores.clear();
    };
    for (const statement of statements) {
      const put = statement.kind === "scatter" ? directOf(statement.buffer, statement.index)?.store : undefined;
      if (put && statement.kind === "scatter") {
        const { buffer, value } = statement;
        stores.set(`entry ${stores.size}`, { operands: [value], print: () => put(use(value, buffers[buffer].type)) });
      } else if (statement.kind === "store") {
        const { buffer, component, value } = statement;
        const print = (): string => dialect.store(buffer, component, use(value, "real"));
        stores.set(`${buffer} ${component}`, { operands: [value], print });
      } else {
        flush();
        printStatement(statement);
      }
    }
    flush();
  }

  function printStatement(statement: Statement): void {
    const all = (statements: Statement[]) => (): string[] => capture(() => printAll(statements));
    switch (statement.kind) {
      case "evaluate":
        define(statement.value);
        break;
      case "declare":
      case "assign": {
        const [name, value] = [`variable${statement.variable}`, use(statement.value, statement.type)];
        const declares = statement.kind === "declare";
        lines.push(
          declares ? dialect.define(name, statement.type, value, true) : dialect.assign(name, statement.type, value),
        );
        break;
      }
      case "scatter":
      case "atomicMin": {
        const { kind, buffer, index, value } = statement;
        lines.push(`${dialect.write(kind, buffer, use(index, "int"), use(value, buffers[buffer].type))};`);
        break;
      }
      case "when": {
        const condition = use(statement.condition, "bool");
        scoped(() => dialect.when(condition, all(statement.body)));
        break;
      }
      case "while": {
        const head = (): [string[], string] => {
          let condition = "";
          const test = capture(() => {
            printAll(statement.head);
            condition = use(statement.condition, "bool");
          });
          return [test, condition];
        };
        scoped(() => dialect.while(head, all(statement.body)));
      }
    }
  }

  printResults(
    pass.kept.map((kept) => ({
      operands: [kept.value],
      print: () => dialect.storeKept(kept, use(kept.value, kept.value.type)),
    })),
  );
  printAll(pass.statements);
  return lines;
}

/** The words that JavaScript and WGSL share: each runs one cell at a time, with ordinary control flow. */
export const SCALAR_CONTROL: Pick<Dialect, "interleaves" | "assign" | "when" | "while"> = {
  interleaves: false,
  assign: (name, _, value) => `${name} = ${value};`,
  when: (condition, body) => braces(`if (${condition})`, body()),
  while: (head, body) => {
    const [test, condition] = head();
    return braces("for (;;)", [...test, `if (!${condition}) { break; }`, ...body()]);
  },
};

export const INFIX: Partial<Record<Operation, string>> = {
  add: "+",
  sub: "-",
  mul: "*",
  quotient: "/",
  less: "<",
  atMost: "<=",
  equal: "==",
  and: "&",
  or: "|",
  bitAnd: "&",
  bitOr: "|",
  bitXor: "^",
  shiftLeft: "<<",
  shiftRight: ">>",
};
