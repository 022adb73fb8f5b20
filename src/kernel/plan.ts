/**
 * Turns a recording into passes: one for each stage that is needed, then one for the statements. Working back from
 * the statements, it finds which values are live and how far beyond the launch box each pass must reach.
 *
 * From here on axes are in loop order: those that vary come first, so the innermost loop is never along a flat axis.
 */
import {
  type FloatType,
  isFloat,
  Node,
  type Operand,
  type Precision,
  type Source,
  type Type,
} from "./language/graph.js";
import { type Recording, SLOT, type Statement } from "./language/recording.js";
import { AXES, type Axis, perAxis, type Triple } from "./space.js";

/** The least and greatest offset from a cell, along each loop axis. */
export interface Reach {
  low: Triple;
  high: Triple;
}

/** A staged value that later passes read. */
export interface Kept {
  value: Node<FloatType>;
  pass: Pass;
  /** The passes that read it, each with the offset at which it does. */
  readers: { pass: Pass; offset: Triple }[];
}

export interface Pass {
  name: string;
  reach: Reach;
  kept: Kept[];
  statements: Statement[];
  /** Whether any of its values has 64 bits. */
  wide: boolean;
  /** Whether its values are the same in every launch of a step. */
  steady: boolean;
  /** The components of fields that it reads or writes. */
  accesses: { buffer: number; component: number; offset: Triple }[];
  /** For one cell: its arithmetic and logic, and how many of those operations are quotients or roots. */
  work: { operations: number; slow: number };
}

export type Element = "f32" | "f64" | "i32" | "u32";

export function elementOf(type: Exclude<Type, "bool">, precision: Precision): Element {
  return ({ real: precision, single: "f32", int: "i32", uint: "u32" } as const)[type];
}

export function bytesOf(element: Element): number {
  return element === "f64" ? 8 : 4;
}

function* flattened(statements: Statement[]): Generator<Statement> {
  for (const statement of statements) {
    yield statement;
    if ("head" in statement) yield* flattened(statement.head);
    if ("body" in statement) yield* flattened(statement.body);
  }
}

function operandsOf(statement: Statement): Operand[] {
  if ("condition" in statement) return [statement.condition];
  return "index" in statement ? [statement.index, statement.value] : [statement.value];
}

function changesInStep({ op, detail }: Node): boolean {
  return op === "read" || op === "gather" || (op === "argument" && (detail.slot as number) >= SLOT.launch);
}

export interface PlanOptions {
  /** A stage that only one pass reads, at its own cell, becomes part of that pass. */
  inlineLocal?: boolean;
  /** A product that only one sum uses is added without being rounded. */
  fuse?: boolean;
}

export class Plan {
  readonly passes: Pass[] = [];
  /** The grid axis of each loop axis. */
  readonly order: Triple<Axis>;
  /** The halo that the kernel reads of its fields. */
  halo = 0;

  private readonly readers = new Map<Source, Map<number, Kept["readers"]>>();
  private readonly kept = new Map<Source, Map<number, Kept>>();
  private readonly inlined = new Map<Source, Node[]>();
  private readonly uses = new Map<Operand, number>();
  private readonly fused = new Map<Node, Node>();

  constructor(
    readonly recording: Recording,
    readonly precision: Precision,
    { inlineLocal = false, fuse = false }: PlanOptions = {},
  ) {
    const { flat } = recording.frame;
    this.order = AXES.toSorted((a, b) => Number(flat[a]) - Number(flat[b])) as Triple<Axis>;
    const last = this.addPass(recording.name, { low: [0, 0, 0], high: [0, 0, 0] }, recording.statements);
    const statements = [...flattened(recording.statements)];
    for (const each of statements) {
      if (each.kind === "store")
        last.accesses.push({ buffer: each.buffer, component: each.component, offset: [0, 0, 0] });
    }
    this.visit(last, statements.flatMap(operandsOf));

    for (const { source, values, steady } of recording.stages.toReversed()) {
      const slots = [...(this.readers.get(source) ?? [])].sort(([a], [b]) => a - b);
      const readers = slots.flatMap(([, list]) => list);
      if (readers.length === 0) continue;
      const live = slots.map(([slot]) => values[slot]);
      if (inlineLocal && readers.every(({ pass, offset }) => pass === readers[0].pass && !offset.some(Boolean))) {
        this.inlined.set(source, values);
        this.visit(readers[0].pass, live);
        continue;
      }
      const pass = this.addPass(source.name, reachOf(readers), []);
      pass.steady = steady;
      const kept = new Map(slots.map(([slot, list]) => [slot, { value: values[slot], pass, readers: list }]));
      pass.kept.push(...kept.values());
      this.kept.set(source, kept);
      this.visit(pass, live);
    }
    if (fuse) for (const value of this.uses.keys()) if (value instanceof Node) this.fuse(value);
  }

  /** How far any pass reaches. */
  get reach(): Reach {
    return reachOf(this.passes.map((pass) => ({ pass, offset: [0, 0, 0] })));
  }

  get fieldBytes(): number {
    return this.fieldBytesOf(this.passes);
  }

  /** What some passes read or write of fields, for one cell. */
  fieldBytesOf(passes: Pass[]): number {
    const components = passes.flatMap(({ accesses }) =>
      accesses.map(({ buffer, component }) => `${buffer} ${component}`),
    );
    return new Set(components).size * bytesOf(this.precision);
  }

  inLoopOrder(triple: Triple): Triple {
    return perAxis((loop) => triple[this.order[loop]]);
  }

  bufferOf(field: Source): number {
    return this.recording.buffers.findIndex(({ source }) => source === field);
  }

  keptValue(source: Source, slot: number): Kept {
    return this.kept.get(source)?.get(slot) as Kept;
  }

  /** What a node stands for, if it is only another's name. */
  alias(value: Node): Operand | undefined {
    if (value.op === "plain") return value.operands[0];
    if (value.op === "either") return value.operands[this.precision === "f32" ? 0 : 1];
    const { read } = value.detail;
    return read ? this.inlined.get(read.source)?.[read.slot] : this.fused.get(value);
  }

  /** It goes by the graph alone, so that every processor rounds at the same places. */
  private fuse(sum: Node): void {
    const { op, type, operands } = sum;
    if ((op !== "add" && op !== "sub" && op !== "around") || !isFloat(type)) return;
    const lone = operands.findLastIndex(
      (each) => each instanceof Node && each.op === "mul" && this.uses.get(each) === 1,
    );
    if (lone < 0) return;
    const terms = [...(operands[lone] as Node).operands, operands[1 - lone]];
    const negated = op === "sub" ? 2 - 2 * lone : -1;
    const minus = (term: Operand): Operand => (term instanceof Node ? new Node("neg", type, [term]) : -term);
    this.fused.set(
      sum,
      new Node(
        "mulAdd",
        type,
        terms.map((term, index) => (index === negated ? minus(term) : term)),
      ),
    );
  }

  private addPass(name: string, reach: Reach, statements: Statement[]): Pass {
    const storesReals = this.recording.buffers.some(({ written, type }) => written && type === "real");
    const pass = {
      name,
      reach,
      kept: [],
      statements,
      steady: false,
      accesses: [],
      work: { operations: 0, slow: 0 },
      wide: this.precision === "f64" && statements.length > 0 && storesReals,
    };
    this.passes.unshift(pass);
    return pass;
  }

  private visit(pass: Pass, roots: Operand[]): void {
    const seen = new Set<Operand>();
    const use = (value: Operand): void => {
      seen.add(value);
      this.uses.set(value, (this.uses.get(value) ?? 0) + 1);
    };
    roots.forEach(use);
    for (const value of seen) {
      if (!(value instanceof Node)) continue;
      if (value.pinned && pass.statements.length === 0) {
        throw new Error(`stage "${pass.name}" uses a variable, or a field or list that the kernel writes`);
      }
      if (pass.steady && changesInStep(value)) {
        throw new Error(`stage "${pass.name}" is steady, but uses a field, a list, a stage or an argument`);
      }
      pass.wide ||= value.type === "real" && this.precision === "f64";
      const alias = this.alias(value);
      for (const operand of alias === undefined ? value.operands : [alias]) use(operand);
      if (alias === undefined && value.operands.length > 0) pass.work.operations++;
      if (value.op === "reciprocal" || value.op === "sqrt") pass.work.slow++;
      const { read } = value.detail;
      if (!read) continue;
      const reader = { pass, offset: this.inLoopOrder(read.offset) };
      if (read.source.kind === "field") {
        const { low, high } = reachOf([reader]);
        pass.accesses.push({ buffer: this.bufferOf(read.source), component: read.slot, offset: reader.offset });
        this.halo = Math.max(this.halo, ...low.map((cells) => -cells), ...high);
      } else {
        const slots = this.readers.get(read.source) ?? new Map<number, Kept["readers"]>();
        slots.set(read.slot, [...(slots.get(read.slot) ?? []), reader]);
        this.readers.set(read.source, slots);
      }
    }
  }
}

export function reachOf(readers: Kept["readers"]): Reach {
  return {
    low: perAxis((axis) => Math.min(...readers.map(({ pass, offset }) => pass.reach.low[axis] + offset[axis]))),
    high: perAxis((axis) => Math.max(...readers.map(({ pass, offset }) => pass.reach.high[axis] + offset[axis]))),
  };
}
