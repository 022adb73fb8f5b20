/** Builds kernels for a device and launches them: the one place where a kernel meets its arguments. */
import type { Device, DeviceBuffer } from "./devices/device.js";
import type { NumberType } from "./language/graph.js";
import { type Body, Kernel } from "./language/recorder.js";
import { BUILT_IN, FAULT_LIST, SLOT } from "./language/recording.js";
import type { FieldParameter, FieldType, Signature } from "./language/signature.js";
import { valuesOf } from "./language/tree.js";
import { AXES, Block, type Box, cellAt, cellCount, type Triple } from "./space.js";

/** The values of a field on one patch, a component after another. */
export class Field<T> {
  readonly components: number;
  buffer: DeviceBuffer;

  constructor(
    device: Device,
    readonly block: Block,
    readonly type: FieldType<T>,
  ) {
    this.components = valuesOf(type.reference).length;
    this.buffer = device.allocate("real", this.components * block.volume);
  }

  /** Trades contents with another field of the same type, moving no data. */
  swap(other: Field<T>): void {
    [this.buffer, other.buffer] = [other.buffer, this.buffer];
  }
}

/** What a launch takes for each parameter. */
export type Outside<S extends Signature> = {
  [Name in keyof S]: S[Name] extends NumberType
    ? number
    : S[Name] extends FieldParameter<infer T, boolean>
      ? Field<T>
      : DeviceBuffer;
};

/** Runs over the whole patch, or over a box inside it. */
export type GridKernel<S extends Signature> = (values: Outside<S>, box?: Box) => void;
export type ListKernel<S extends Signature> = (values: Outside<S>, count: number) => void;

/** A requirement of a kernel that did not hold. */
export interface Fault {
  failure: string;
  step: number;
  /** Orders faults within a step. */
  launch: number;
  cell: Triple;
}

const WORD = 2 ** 32;
const LIST = new Block({ cells: [2 ** 31, 1, 1], flat: [false, true, true] }, { low: [0, 0, 0], size: [1, 1, 1] }, 0);

export class Runtime {
  /** The number of steps completed. It keys the random numbers. */
  step = 0;
  private readonly faults: DeviceBuffer;
  /** The launches with requirements since the fault list was last read. */
  private readonly checked: { requirements: string[]; step: number; box: Box }[] = [];

  constructor(
    readonly device: Device,
    private readonly seed: number = 0,
  ) {
    this.faults = device.allocate("int", FAULT_LIST.length);
    this.clearFaults();
  }

  /** A kernel that runs once for each cell. */
  gridKernel<S extends Signature>(block: Block, name: string, signature: S, body: Body<S>): GridKernel<S> {
    const recording = Kernel.record(name, block.frame, signature, body);
    const { requirements, buffers: recorded } = recording;
    const program = this.device.build(recording);
    if (program.halo > Math.max(...block.halo)) {
      throw new Error(`kernel "${name}" reads ${program.halo} cells beyond the patch, which is more than its halo`);
    }
    const builtIns = Object.keys(BUILT_IN).length;
    const names = recording.arguments.slice(builtIns).map((argument) => argument.name);
    const numbers = new Float64Array(recording.arguments.length + recorded.length);
    numbers.set(block.strides, SLOT.stride0);
    numbers.set([this.seed % WORD, Math.floor(this.seed / WORD)], SLOT.seedLow);
    numbers[SLOT.componentStride] = block.volume;

    const bufferFor = (key: string, value: unknown): DeviceBuffer => {
      if (key === FAULT_LIST.name) return this.faults;
      if (!(value instanceof Field)) return value as DeviceBuffer;
      if (value.block !== block) throw new Error(`kernel "${name}": the field ${key} lies on another patch`);
      return value.buffer;
    };

    return (values: Record<string, unknown>, box: Box = block.box) => {
      if (cellCount(box.size) === 0) return;
      for (const axis of AXES) {
        numbers[SLOT.count0 + axis] = box.size[axis];
        numbers[SLOT.low0 + axis] = box.low[axis];
      }
      numbers[SLOT.start] = block.offsetOf(box.low);
      numbers[SLOT.stepLow] = this.step % WORD;
      numbers[SLOT.stepHigh] = Math.floor(this.step / WORD);
      if (requirements.length > 0) numbers[SLOT.launch] = this.checked.push({ requirements, step: this.step, box }) - 1;
      names.forEach((key, index) => {
        numbers[builtIns + index] = values[key] as number;
      });
      const buffers = recorded.map((buffer) => bufferFor(buffer.name, values[buffer.name]));
      buffers.forEach((buffer, index) => {
        if (recorded[index].written && buffers.indexOf(buffer) !== buffers.lastIndexOf(buffer)) {
          throw new Error(`kernel "${name}" writes ${recorded[index].name}, which is also another of its arguments`);
        }
        numbers[recording.arguments.length + index] = buffer.length;
      });
      program.launch(numbers, buffers);
    };
  }

  /** A kernel that runs once for each of `count` entries, numbered by `kernel.position`. */
  listKernel<S extends Signature>(name: string, signature: S, body: Body<S>): ListKernel<S> {
    const launch = this.gridKernel(LIST, name, signature, body);
    return (values, count) => launch(values, { low: [0, 0, 0], size: [count, 1, 1] });
  }

  /** Waits for the device, and returns the first requirement that failed since the last call. Call it every few steps. */
  async firstFault(): Promise<Fault | undefined> {
    const [launch, ...positions] = await this.faults.download();
    const checked = this.checked.splice(0);
    if (launch === FAULT_LIST.none) return undefined;
    this.clearFaults();
    const { requirements, step, box } = checked[launch];
    const position = Math.min(...positions);
    return { failure: requirements[positions.indexOf(position)], step, launch, cell: cellAt(box, position) };
  }

  private clearFaults(): void {
    this.faults.upload(new Int32Array(FAULT_LIST.length).fill(FAULT_LIST.none));
  }
}
