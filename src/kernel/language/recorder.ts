/** Runs the body of a kernel once, on symbolic values, and notes what it does. */
import { type Axis, type Frame, perAxis, type Triple } from "../space.js";
import { add, around, deviationOf, mul, sub, sum } from "./arithmetic.js";
import {
  type Bool,
  type FloatType,
  type Int,
  isFloat,
  Node,
  type NumberType,
  node,
  type Operand,
  type Real,
  readNode,
  type Source,
  type Uint,
  type Value,
} from "./graph.js";
import { convert } from "./integers.js";
import { equal, less, not, or } from "./logic.js";
import { RandomStream, type Words } from "./random.js";
import { BUILT_IN, FAULT_LIST, type Recording, SLOT, type Statement } from "./recording.js";
import type { FieldParameter, Inside, Parameter, Signature, WrittenField, WrittenList } from "./signature.js";
import { mapEach, valuesOf } from "./tree.js";

export interface Variable<T extends NumberType> {
  get(): Value<T>;
  set(value: T extends FloatType ? Real : Value<T>): void;
}

export type Body<S extends Signature> = (parameters: Inside<S>, kernel: Kernel) => void;

/** What the body of a kernel can ask for besides its parameters. */
export class Kernel {
  /** The cell being computed, in the indices of the whole grid. */
  readonly cell: Triple<Int>;
  /** The position of that cell or list entry among those of the launch, and their number. */
  readonly position: Int;
  readonly count: Int;

  private readonly recording: Recording;
  private readonly builtIn: Node[];
  private block: Statement[];
  private variables = 0;
  private readonly inStorage: Int;
  private faults?: WrittenList<"int">;
  private guard?: Extract<Statement, { kind: "when" }>;

  static record<S extends Signature>(name: string, frame: Frame, signature: S, body: Body<S>): Recording {
    const kernel = new Kernel(name, frame);
    const inside = Object.entries(signature).map(([key, parameter]) => [key, kernel.parameter(key, parameter)]);
    body(Object.fromEntries(inside), kernel);
    return kernel.recording;
  }

  private constructor(name: string, frame: Frame) {
    this.block = [];
    const statements = this.block;
    this.recording = { name, frame, arguments: [], buffers: [], stages: [], statements, requirements: [] };
    this.builtIn = Object.entries(BUILT_IN).map(([key, type]) => this.argument(key, type));
    const triple = (first: number, ifFlat: number): Triple<Int> =>
      perAxis((axis) => (frame.flat[axis] ? ifFlat : (this.builtIn[first + axis] as Int)));
    const index = perAxis((axis: Axis): Int => (frame.flat[axis] ? 0 : new Node("index", "int", [], { axis })));
    const [low, size] = [triple(SLOT.low0, 0), triple(SLOT.count0, 1)];
    this.cell = perAxis((axis) => add(low[axis], index[axis]));
    this.position = add(index[0], mul(size[0], add(index[1], mul(size[1], index[2]))));
    this.count = mul(size[0], mul(size[1], size[2]));
    const strides = triple(SLOT.stride0, 0);
    this.inStorage = sum([this.builtIn[SLOT.start] as Int, ...index.map((each, axis) => mul(each, strides[axis]))]);
  }

  /**
   * Computes values once per cell, so that shifting them reads the neighbour's instead of computing it again.
   * Results do not depend on where stages are put; speed does. The back end decides how much of a stage to keep.
   */
  stage<T>(name: string, tree: T): T {
    return this.addStage(name, tree, false);
  }

  /**
   * A stage that depends only on the cell and the step, as noise does. A back end with memory to spare computes it in
   * the first launch of a step, and keeps it for the others.
   */
  steadyStage<T>(name: string, tree: T): T {
    return this.addStage(name, tree, true);
  }

  private addStage<T>(name: string, tree: T, steady: boolean): T {
    const source = this.source("stage", name);
    const values: Node<FloatType>[] = [];
    const staged = mapEach(tree, (value) => {
      const deviation = deviationOf(value);
      if (typeof value === "number" || typeof deviation === "number") return value;
      if (deviation.op === "read" || deviation.op === "argument" || !isFloat(deviation.type)) return value;
      // What was widened is stored narrow, so that a pass of `single` values keeps twice the lanes.
      const from = deviation.op === "convert" ? (deviation.operands[0] as Node<FloatType>) : deviation;
      const kept = from.type === "single" ? from : deviation;
      if (!values.includes(kept)) values.push(kept);
      const read = readNode(kept.type, { source, slot: values.indexOf(kept), offset: [0, 0, 0] });
      return around(value.base, convert(read, deviation.type));
    });
    this.recording.stages.push({ source, values, steady });
    return staged;
  }

  /** The random numbers of a purpose and an identity, for the step being taken. */
  random(purpose: string, identity: Words): RandomStream {
    const words = (first: number): Words => [this.builtIn[first] as Uint, this.builtIn[first + 1] as Uint];
    return new RandomStream(words(SLOT.seedLow), purpose, words(SLOT.stepLow), identity);
  }

  variable<T extends NumberType>(type: T, initial: Value<NumberType>): Variable<T> {
    return this.declare(type, initial, false);
  }

  private declare<T extends NumberType>(type: T, initial: Value<NumberType>, shared: boolean): Variable<T> {
    const variable = this.variables++;
    this.block.push({ kind: "declare", variable, type, value: convert(initial, type) });
    return {
      get: () => this.pin(new Node("variable", type, [], { slot: variable, shared })),
      set: (value) => this.block.push({ kind: "assign", variable, type, value: convert(value, type) }),
    };
  }

  when(condition: Bool, then: () => void, otherwise?: () => void): void {
    if (condition !== false) this.block.push({ kind: "when", condition, body: this.capture(then) });
    if (otherwise) this.when(not(condition), otherwise);
  }

  /** A loop that runs on the device. Each cell may take its own number of turns. */
  while(test: () => Bool, body: () => void): void {
    let condition: Bool = false;
    const head = this.capture(() => {
      condition = test();
    });
    this.block.push({ kind: "while", head, condition, body: this.capture(body) });
  }

  /**
   * Runs `body` on the device for `from`, `from + 1`, … up to but excluding `to`. If all cells take the same turns, C
   * reaches arrays inside it by pointers too.
   */
  loop(from: Int, to: Int, body: (index: Int) => void): void {
    const isFixed = (bound: Int): boolean => typeof bound === "number" || bound.op === "argument";
    const counter = this.declare("int", from, isFixed(from) && isFixed(to) && this.block === this.recording.statements);
    this.while(
      () => less(counter.get(), to),
      () => {
        const index = counter.get();
        body(index);
        counter.set(add(index, 1));
      },
    );
  }

  /** Stops the run where `condition` fails, naming the first step and cell at which it did. */
  require(condition: Bool, failure: string): void {
    const { head, length } = FAULT_LIST;
    const entry = head.length + this.recording.requirements.push(failure) - 1;
    if (entry >= length) throw new Error(`a kernel may have at most ${length - head.length} requirements`);
    this.faults ??= this.list(FAULT_LIST.name, "int", true);
    const { faults } = this;
    const [launch, ...others] = head.map((name) => convert(this.builtIn[SLOT[name]] as Int, "int"));
    const note = (): void => {
      faults.atomicMin(0, launch);
      this.when(equal(faults.get(0), launch), () => {
        for (const [index, value] of others.entries()) faults.set(index + 1, value);
        faults.atomicMin(entry, this.inStorage);
      });
    };
    // Requirements that follow one another are tested as one.
    if (!this.guard || this.guard !== this.block.at(-1)) {
      this.guard = { kind: "when", condition: false, body: [] };
      this.block.push(this.guard);
    }
    this.guard.condition = or(this.guard.condition, not(condition));
    this.guard.body.push(...this.capture(() => this.when(not(condition), note)));
  }

  private capture(body: () => void): Statement[] {
    const outer = this.block;
    const inner: Statement[] = [];
    this.block = inner;
    body();
    this.block = outer;
    return inner;
  }

  private pin<T extends Node>(value: T): T {
    value.pinned = true;
    this.block.push({ kind: "evaluate", value });
    return value;
  }

  private source(kind: Source["kind"], name: string): Source {
    return { kind, name, flat: this.recording.frame.flat, reads: new Map() };
  }

  private argument(name: string, type: NumberType): Node {
    return new Node("argument", type, [], { slot: this.recording.arguments.push({ name, type }) - 1 });
  }

  private parameter(name: string, parameter: Parameter): unknown {
    if (typeof parameter === "string") return this.argument(name, parameter);
    return parameter.kind === "field"
      ? this.field(name, parameter)
      : this.list(name, parameter.type, parameter.written, parameter.unchecked);
  }

  private field(name: string, { type, written }: FieldParameter<unknown, boolean>): unknown {
    const source = this.source("field", name);
    const buffer = this.recording.buffers.push({ name, type: "real", written, atomic: false, source }) - 1;
    const values = (): unknown => {
      let component = 0;
      return mapEach(type.reference, (base) => {
        const read = { source, slot: component++, offset: perAxis(() => 0) };
        return around(
          base as number,
          written ? this.pin(new Node("read", "real", [], { read })) : readNode("real", read),
        );
      });
    };
    if (!written) return values();
    const set = (tree: unknown): void => {
      const bases = valuesOf(type.reference);
      valuesOf(tree, type.reference).forEach((value: Real, component) => {
        this.block.push({ kind: "store", buffer, component, value: convert(sub(value, bases[component]), "real") });
      });
    };
    return { get: values, set } satisfies WrittenField<unknown>;
  }

  private list<T extends NumberType>(name: string, type: T, written: boolean, unchecked = false): WrittenList<T> {
    const recorded = { name, type, written, atomic: false, unchecked };
    const buffer = this.recording.buffers.push(recorded) - 1;
    const detail = { slot: buffer };
    const atomic = (value: Value<NumberType>): Operand => {
      if (isFloat(type)) throw new Error(`${name}: only integers have atomic operations`);
      recorded.atomic = true;
      return convert(value, type);
    };
    const get = (index: Int): Node => {
      if (written) return this.pin(new Node("gather", type, [index], detail));
      return index instanceof Node ? node("gather", type, [index], detail) : new Node("gather", type, [index], detail);
    };
    return {
      get,
      set: (index, value) => void this.block.push({ kind: "scatter", buffer, index, value: convert(value, type) }),
      atomicAdd: (index, value) => this.pin(new Node("atomicAdd", type, [index, atomic(value)], detail)) as Node,
      atomicMin: (index, value) => void this.block.push({ kind: "atomicMin", buffer, index, value: atomic(value) }),
    } as WrittenList<T>;
  }
}
