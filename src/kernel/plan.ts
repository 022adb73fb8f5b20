/**
 * Turns a recording into passes: one for each stage that is needed, then one for the statements. Working back from
 * the statements, it finds which values are live and how far beyond the launch box each pass must reach.
 *
 * From here on axes are in loop order: those that vary come first, so the innermost loop is never along a flat axis.
 */
import { type FloatType, Node, type Operand, type Precision, type Source, type Type } from "./language/graph.js";
import type { Recording, Statement } from "./language/recording.js";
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
}

export type Element = "f32" | "f64" | "i32" | "u32";

export function elementOf(type: Exclude<Type, "bool">, precision: Precision): Element {
  return ({ real: precision, single: "f32", int: "i32", uint: "u32" } as const)[type];
}

export function bytesOf(element: Element): number {
  return element === "f64" ? 8 : 4;
}

function* operandsOf(statements: Statement[]): Generator<Operand> {
  for (const statement of statements) {
    if ("head" in statement) yield* operandsOf(statement.head);
    if ("condition" in statement) yield* [statement.condition, ...operandsOf(statement.body)];
    if ("index" in statement) yield statement.index;
    if ("value" in statement) yield statement.value;
  }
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

  /** With `inlineLocal`, a stage that only one pass reads, at its own cell, becomes part of that pass. */
  constructor(
    readonly recording: Recording,
    readonly precision: Precision,
    inlineLocal = false,
  ) {
    const { flat } = recording.frame;
    this.order = AXES.toSorted((a, b) => Number(flat[a]) - Number(flat[b])) as Triple<Axis>;
    const last = this.addPass(recording.name, { low: [0, 0, 0], high: [0, 0, 0] }, recording.statements);
    this.visit(last, [...operandsOf(recording.statements)]);

    for (const { source, values } of recording.stages.toReversed()) {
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
      const kept = new Map(slots.map(([slot, list]) => [slot, { value: values[slot], pass, readers: list }]));
      pass.kept.push(...kept.values());
      this.kept.set(source, kept);
      this.visit(pass, live);
    }
  }

  /** How far any pass reaches. */
  get reach(): Reach {
    return reachOf(this.passes.map((pass) => ({ pass, offset: [0, 0, 0] })));
  }

  inLoopOrder(triple: Triple): Triple {
    return perAxis((loop) => triple[this.order[loop]]);
  }

  keptValue(source: Source, slot: number): Kept {
    return this.kept.get(source)?.get(slot) as Kept;
  }

  /** What a node stands for, if it is only another's name. */
  alias(value: Node): Operand | undefined {
    if (value.op === "plain") return value.operands[0];
    if (value.op === "either") return value.operands[this.precision === "f32" ? 0 : 1];
    const { read } = value.detail;
    return read && this.inlined.get(read.source)?.[read.slot];
  }

  private addPass(name: string, reach: Reach, statements: Statement[]): Pass {
    const storesReals = this.recording.buffers.some(({ written, type }) => written && type === "real");
    const pass = {
      name,
      reach,
      kept: [],
      statements,
      wide: this.precision === "f64" && statements.length > 0 && storesReals,
    };
    this.passes.unshift(pass);
    return pass;
  }

  private visit(pass: Pass, roots: Operand[]): void {
    const seen = new Set(roots);
    for (const value of seen) {
      if (!(value instanceof Node)) continue;
      if (value.pinned && pass.statements.length === 0) {
        throw new Error(`stage "${pass.name}" uses a variable, or a field or list that the kernel writes`);
      }
      pass.wide ||= value.type === "real" && this.precision === "f64";
      const alias = this.alias(value);
      for (const operand of alias === undefined ? value.operands : [alias]) seen.add(operand);
      const { read } = value.detail;
      if (!read) continue;
      const reader = { pass, offset: this.inLoopOrder(read.offset) };
      if (read.source.kind === "field") {
        const { low, high } = reachOf([reader]);
        this.halo = Math.max(this.halo, ...low.map((cells) => -cells), ...high);
      } else {
        const slots = this.readers.get(read.source) ?? new Map<number, Kept["readers"]>();
        slots.set(read.slot, [...(slots.get(read.slot) ?? []), reader]);
        this.readers.set(read.source, slots);
      }
    }
  }
}

function reachOf(readers: Kept["readers"]): Reach {
  return {
    low: perAxis((axis) => Math.min(...readers.map(({ pass, offset }) => pass.reach.low[axis] + offset[axis]))),
    high: perAxis((axis) => Math.max(...readers.map(({ pass, offset }) => pass.reach.high[axis] + offset[axis]))),
  };
}
