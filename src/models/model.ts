/**
 * What a model declares. From this alone it gets its input checked, patches, checkpoints, output and `check`.
 * A model knows nothing of threads, files or back ends.
 */
import type { z } from "zod";
import type { FieldShape } from "../analysis/components.js";
import type { Results } from "../analysis/results.js";
import type { MeasuredMean, Theory } from "../analysis/theory.js";
import type { Patch } from "../grid/patch.js";
import type { Scan } from "../grid/scan.js";
import type { Common } from "../input/common.js";
import type { Faults } from "../input/faults.js";
import type { Scales } from "../input/units.js";
import type { FieldType, Kernel, Like, List, Precision, Real } from "../kernel/language/index.js";
import type { Memory } from "../kernel/memory.js";
import type { Field } from "../kernel/runtime.js";

export interface Model<Input extends Common = Common, Found extends Survey = Survey, State = unknown> {
  schema: z.ZodType<Input>;
  /** The keys that give meaning to the stored state, which a resumed run may therefore not change. */
  fixedOnResume: string[];
  /** The depth of ghost cells that its kernels read. */
  halo: number;
  /** The number of components of each field that it allocates, or nothing if the input is too faulty to tell. */
  footprint(input: Input): number[] | undefined;
  /** The bytes of its steady stages in a cell, which a CPU keeps if it has the memory. */
  steadyBytes(input: Input): number;
  /**
   * Adds the faults that the schema cannot see, and looks over the initial state if the input allows.
   * There is no `scan` if the grid itself has a fault.
   */
  survey(input: Input, faults: Faults, scan: Scan | undefined): Promise<Found | undefined>;
  equations(input: Input, survey: Found, precision: Precision): Equations<State>;
}

/** Plain data, found once by the coordinator and handed to every worker. */
export interface Survey {
  /** The longest stable time step for each process that limits it. */
  stepLimits: { process: string; dt: number }[];
  /** Lines for `check`, each a name and its value. */
  figures: [string, string][];
  /** The size of a thermal fluctuation in a cell, relative to the mean. */
  fluctuation: number;
  /** The size of what f32 would store, relative to the mean. It rounds at 6e-8 of this. */
  storedInSingle: number;
  warnings: string[];
  warningsInSingle?: string[];
}

export interface StateField<T> extends FieldType<T> {
  /** The internal unit of each value. */
  scales: Like<T, number>;
}

/** An output, or a field for statistics alone. */
export interface Observable<State> extends FieldShape {
  /** Whether it shifts the state, whose halos must then be filled first. */
  readsNeighbours?: boolean;
  value(state: State, kernel: Kernel, memory: List<"real">): Real | Real[];
}

export interface Output<State> extends Observable<State> {
  /** Whether it is the density of something that the equations conserve. The report follows its total. */
  conserved?: boolean;
}

export interface Step {
  /** Advances the fields by one step, with noise or without. `dt` is in internal units, and `time` in the input's. */
  (dt: number, noisy: boolean, time: number): Promise<void>;
  /** What the initial state needs that no cell can do alone. */
  begin?(): Promise<void>;
}

export type Fields<State> = { [Name in keyof State]: Field<State[Name]> };

/** A model for one input, in internal units. `State` has the values in a cell of each field that a step depends on. */
export interface Equations<State = unknown> {
  scales: Scales;
  state: { [Name in keyof State]: StateField<State[Name]> };
  /** A few numbers that belong to the state but to no cell, as they are at step 0. They must not depend on `scales`. */
  memory?: number[];
  /** The state of the kernel's cell at step 0. It is computed in f64, whatever the run's precision. */
  initial(kernel: Kernel): State;
  /** States with `kernel.require` what makes a state physical. */
  require(state: State, kernel: Kernel): void;
  /** Why a state would stop being so. */
  likelyCause: string;
  /** For each process that limits the time step, one over the longest that is stable in a cell. */
  stepRates(state: State): Record<string, Real>;
  outputs: Record<string, Output<State>>;
  observables?: Record<string, Observable<State>>;
  /** Builds the kernels of a step. */
  stepper(patch: Patch, fields: Fields<State>, memory: Memory): Step;
  /** Builds what fills the halos of the state, if any output or observable reads them. */
  haloFiller?(patch: Patch, fields: Fields<State>): () => Promise<void> | void;
  theory?(mean: MeasuredMean): Theory;
  /** What follows from the statistics, under `observables/`. It is given all but the maps and the full spectra. */
  derived?(results: Results): Results;
}
