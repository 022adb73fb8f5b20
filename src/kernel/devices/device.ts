/** What the runtime needs of a back end: memory, and programs built from recorded kernels. */
import type { NumberType, Precision } from "../language/graph.js";
import type { Recording } from "../language/recording.js";
import type { Meter, Reading } from "../meter.js";
import type { Element } from "../plan.js";
import type { Triple } from "../space.js";

export type Backend = "gpu" | "cpu" | "js";
export type Numbers = Float64Array | Float32Array | Int32Array | Uint32Array;

interface NumbersConstructor {
  new (length: number): Numbers;
  new (memory: ArrayBufferLike, byteOffset?: number, length?: number): Numbers;
  from(values: ArrayLike<number>): Numbers;
}

export const ARRAYS: Record<Element, NumbersConstructor> = {
  f64: Float64Array,
  f32: Float32Array,
  i32: Int32Array,
  u32: Uint32Array,
};

/** Kernels index a buffer with an `int`. */
export const LONGEST_BUFFER = 2 ** 31 - 64;

export interface DeviceBuffer {
  readonly element: Element;
  readonly length: number;
  /** Memory of the buffer's length on the host, which `upload` takes without copying it first. */
  readonly staging: Numbers;
  /** Replaces the first entries. It takes effect after the launches before it. */
  upload(values: Numbers): void;
  /** The first entries once all launches are done. They come in the same memory each time. */
  download(length?: number): Promise<Numbers>;
  /** Calls `look` with the entries once all launches are done, and holds up neither host nor device for it. */
  peek(look: (values: Numbers) => void): void;
}

export interface Program {
  /** The halo that it reads of its fields. */
  halo: number;
  /** `numbers` holds the recording's arguments, then the length of each buffer. */
  launch(numbers: Float64Array, buffers: readonly DeviceBuffer[]): void;
}

export interface Device {
  readonly precision: Precision;
  /** Whether it computes while the host does something else. */
  readonly worksAlone: boolean;
  readonly meter: Meter;
  /** Filled with zeros. */
  allocate(type: NumberType, length: number): DeviceBuffer;
  /** No launch will be over more than `size` cells. */
  build(recording: Recording, size: Triple): Program;
  /** Starts the launches so far, which it would otherwise gather for longer. */
  submit(): void;
  /** Keeps the host from running far ahead of the device. Call it every few steps. */
  pace(): Promise<void>;
  readMeter(): Promise<Reading>;
  close(): void;
}
