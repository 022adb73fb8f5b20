/** What the runtime needs of a back end: memory, and programs built from recorded kernels. */
import type { NumberType, Precision } from "../language/graph.js";
import type { Recording } from "../language/recording.js";
import type { Element } from "../plan.js";

export type Backend = "gpu" | "cpu" | "js";
export type Numbers = Float64Array | Float32Array | Int32Array | Uint32Array;

interface NumbersConstructor {
  new (length: number): Numbers;
  new (memory: ArrayBufferLike, byteOffset?: number, length?: number): Numbers;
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
  /** Replaces the first entries. It takes effect after the launches before it. */
  upload(values: Numbers): void;
  /** The first entries once all launches are done. The result is valid until the next use of this buffer. */
  download(length?: number): Promise<Numbers>;
}

export interface Program {
  /** The halo that it reads of its fields. */
  halo: number;
  /** `numbers` holds the recording's arguments, then the length of each buffer. */
  launch(numbers: Float64Array, buffers: DeviceBuffer[]): void;
}

export interface Device {
  readonly precision: Precision;
  /** Filled with zeros. */
  allocate(type: NumberType, length: number): DeviceBuffer;
  build(recording: Recording): Program;
  close(): void;
}
