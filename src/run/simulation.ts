/** A model's state on one patch: starting it, stepping it, and reading it out. Every patch runs the same calls. */
import { componentsOf } from "../analysis/components.js";
import { joined, type Results } from "../analysis/results.js";
import type { Subject } from "../analysis/samples.js";
import { Statistics } from "../analysis/statistics.js";
import { greatestOver } from "../grid/greatest.js";
import { Patch } from "../grid/patch.js";
import { type Common, gridOf } from "../input/common.js";
import type { Device, Numbers } from "../kernel/devices/device.js";
import type { Fault } from "../kernel/fault-list.js";
import {
  type Box,
  cellCount,
  type Kernel,
  type List,
  less,
  mapValues,
  max,
  mul,
  type Real,
  readsField,
  slabsOf,
  sub,
  valuesOf,
} from "../kernel/language/index.js";
import { Memory } from "../kernel/memory.js";
import { type Field, Runtime } from "../kernel/runtime.js";
import { type Column, filler, SLAB_CELLS, sampler } from "../kernel/transfer.js";
import type { Equations, Model, StateField, Step, Survey } from "../models/model.js";
import { MODELS } from "../models/registry.js";
import type { Moment } from "../output/checkpoint.js";
import type { Encoding } from "../output/layout.js";
import type { Communicator } from "../parallel/communicator.js";
import type { Partition } from "../parallel/partition.js";
import { Clock } from "./clock.js";
import { encodingOf } from "./layouts.js";
import { subjectOf } from "./subject.js";

type State = Record<string, unknown>;

export interface Problem {
  input: Common & { seed: number };
  survey: Survey;
}

/** Fills an array for each dataset with the values of a slab, the components of a cell side by side. */
export type SlabReader = (slab: Box, datasets: Numbers[]) => Promise<void>;

function mapEntries<A, B>(table: Record<string, A>, change: (value: A, name: string) => B): Record<string, B> {
  return Object.fromEntries(Object.entries(table).map(([name, value]) => [name, change(value, name)]));
}

export class Simulation {
  readonly patch: Patch;
  readonly equations: Equations<State>;
  private readonly declared: Record<string, StateField<unknown>>;
  private readonly fields: Record<string, Field<unknown>>;
  readonly statistics?: Statistics;
  readonly memory: Memory;
  private readonly subject: Subject;
  private readonly advance: Step;
  private greatestRate?: (fields: Record<string, Field<unknown>>) => Promise<number>;
  private checkStep?: (fields: Record<string, Field<unknown>>) => void;

  constructor(
    private readonly problem: Problem,
    device: Device,
    communicator: Communicator,
    partition: Partition,
    readonly clock: Clock = new Clock(problem.input),
  ) {
    const { input, survey } = problem;
    const model = MODELS.get(input.model) as Model<Common, Survey, State>;
    this.equations = model.equations(input, survey, device.precision);
    this.patch = new Patch(new Runtime(device, input.seed), communicator, gridOf(input), partition, model.halo);
    this.declared = this.equations.state;
    this.fields = mapEntries(this.declared, (type) => this.patch.field(type));
    this.memory = new Memory(device, this.equations.memory ?? []);
    this.subject = subjectOf(this.equations, this.patch, this.fields, this.memory);
    this.advance = this.equations.stepper(this.patch, this.fields, this.memory);
    const { statistics, units } = input;
    this.statistics = statistics && new Statistics(statistics, units, this.patch, this.subject);
  }

  /** The number of steps completed. */
  get step(): number {
    return this.patch.runtime.step;
  }

  get moment(): Moment {
    return { step: this.step, time: this.clock.timeAt(this.step) };
  }

  /** In internal units. */
  private get dt(): number {
    return this.equations.scales.internal("time", this.clock.dt);
  }

  /** Sets the state of step 0, which `host` computes in f64. */
  async start(host: Device): Promise<Fault | undefined> {
    const runtime = new Runtime(host, this.problem.input.seed);
    const samplers = mapEntries(this.declared, (_, name) =>
      sampler(runtime, this.patch.block, {}, (_, kernel) => this.stored(this.equations.initial(kernel), name)),
    );
    const fault = await this.load(0, async (name, slab) => {
      const [columns, count] = [await samplers[name]({}, slab), cellCount(slab.size)];
      const values = new Float64Array(columns.length * count);
      for (const [index, column] of columns.entries()) copyColumn(column, 1, values.subarray(index * count), 1);
      return values;
    });
    if (!fault) await this.advance.begin?.();
    return fault;
  }

  /** Sets the state of any step from stored values, a component after another, and checks that it is physical. */
  async load(
    step: number,
    read: (name: string, slab: Box, encoding: Encoding) => Numbers | Promise<Numbers>,
  ): Promise<Fault | undefined> {
    const { patch, equations } = this;
    for (const [name, field] of Object.entries(this.fields)) {
      const [fill, encoding] = [filler(patch.runtime, field), encodingOf(this.declared[name])];
      for (const slab of slabsOf(patch.block.box, SLAB_CELLS)) fill(slab, await read(name, slab, encoding));
    }
    patch.runtime.step = step;
    patch.kernel("check", mapEntries(this.declared, readsField), equations.require)(this.fields);
    return patch.firstFault();
  }

  async takeStep(): Promise<void> {
    const { clock, statistics, step } = this;
    if (clock.adjustsAt(step)) clock.adjust(step, await this.stepLimit());
    await this.advance(this.dt, clock.isNoisyAt(step), clock.timeAt(step));
    this.patch.runtime.step++;
    if (statistics?.isDueAt(step + 1)) await statistics.observe(step + 1, clock.timeAt(step + 1));
  }

  /** The statistics so far, with what the model makes of them. */
  async results(): Promise<Results> {
    const { equations, statistics, clock } = this;
    const found = (await statistics?.results((mean) => equations.theory?.(mean) ?? {}, clock.dt)) ?? joined([]);
    const whole = { ...found, measurements: found.measurements.filter(({ boxes }) => !boxes) };
    return joined([found, equations.derived?.(whole) ?? joined([])]);
  }

  /** The longest step that is stable in every cell, in the input's units. */
  private async stepLimit(): Promise<number> {
    const { patch, equations } = this;
    this.greatestRate ??= greatestOver(patch, "step limit", mapEntries(this.declared, readsField), (state) =>
      Object.values(equations.stepRates(state)).reduce(max, 0),
    );
    return equations.scales.of("time") / (await this.greatestRate(this.fields));
  }

  /** The first place at which a step since the last call left an unphysical state, with the number of that step. */
  async firstFault(): Promise<Fault | undefined> {
    const fault = await this.patch.firstFault();
    return fault && { ...fault, step: fault.step + 1 };
  }

  /** The first cell whose state is too fast for the time step, with the process as the failure. */
  async pastLimit(): Promise<Fault | undefined> {
    this.checkStep ??= this.patch.kernel("limit", mapEntries(this.declared, readsField), (state, kernel) => {
      for (const [process, rate] of Object.entries(this.equations.stepRates(state))) {
        kernel.require(less(mul(this.dt, rate), 1), process);
      }
    });
    this.checkStep(this.fields);
    return this.patch.firstFault();
  }

  /** Before the outputs are read. Every patch must call it. */
  async prepareOutput(): Promise<void> {
    await this.subject.preparation(componentsOf(this.equations.outputs))?.();
  }

  /** Reads the model's outputs, in the input's units. */
  outputReader(): SlabReader {
    const { outputs, scales } = this.equations;
    const all = Object.values(outputs);
    const values = (state: State, kernel: Kernel): Real[][] =>
      all.map(({ value }) => [value(state, kernel, state.memory as List<"real">)].flat());
    return this.reader(values, (dataset) => scales.of(all[dataset].quantity));
  }

  /** Reads the state as it is stored. */
  stateReader(): SlabReader {
    const values = (state: State): Real[][] => Object.keys(this.declared).map((name) => this.stored(state, name));
    return this.reader(values, () => 1);
  }

  private stored(state: State, name: string): Real[] {
    const { reference } = this.declared[name];
    return valuesOf(mapValues([reference, state[name]], (base, value) => sub(value, base)));
  }

  private reader(values: (state: State, kernel: Kernel) => Real[][], scaleOf: (dataset: number) => number): SlabReader {
    let widths: number[] = [];
    const sample = sampler(this.patch.runtime, this.patch.block, this.subject.signature, (state, kernel) => {
      const datasets = values(state, kernel);
      widths = datasets.map(({ length }) => length);
      return datasets.flat();
    });
    return async (slab, datasets) => {
      const columns = await sample(this.subject.fields, slab);
      for (const [dataset, width] of widths.entries()) {
        for (const [component, column] of columns.splice(0, width).entries()) {
          copyColumn(column, scaleOf(dataset), datasets[dataset].subarray(component), width);
        }
      }
    };
  }
}

function copyColumn({ base, deviations }: Column, scale: number, to: Numbers, stride: number): void {
  for (let cell = 0; cell < deviations.length; cell++) to[cell * stride] = (base + deviations[cell]) * scale;
}
