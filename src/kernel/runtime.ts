/** Builds kernels for a device and launches them: the one place where a kernel meets its arguments. */
import type { Device, DeviceBuffer, Program } from "./devices/device.js";
import { FaultList } from "./fault-list.js";
import type { NumberType } from "./language/graph.js";
import { type Body, Kernel } from "./language/recorder.js";
import { BUILT_IN, FAULT_LIST, SLOT, WORD } from "./language/recording.js";
import type { FieldParameter, FieldType, Signature } from "./language/signature.js";
import { valuesOf } from "./language/tree.js";
import { AXES, Block, type Box, cellCount, wholeBox } from "./space.js";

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

const LIST = new Block({ cells: [2 ** 31, 1, 1], flat: [false, true, true] }, wholeBox([2 ** 31, 1, 1]), 0);

export class Runtime {
  /** The number of steps completed. It keys the random numbers. */
  step = 0;
  readonly faults: FaultList;
  private recording?: [Program, Float64Array, DeviceBuffer[]][];

  constructor(
    readonly device: Device,
    private readonly seed: number = 0,
  ) {
    this.faults = new FaultList(device);
  }

  /** A kernel that runs once for each cell. */
  gridKernel<S extends Signature>(block: Block, name: string, signature: S, body: Body<S>): GridKernel<S> {
    const recording = Kernel.record(name, block.frame, signature, body);
    const { requirements, buffers: recorded } = recording;
    const program = this.device.build(recording, block.box.size);
    if (program.halo > Math.max(...block.halo)) {
      throw new Error(`kernel "${name}" reads ${program.halo} cells beyond the patch, which is more than its halo`);
    }
    const builtIns = Object.keys(BUILT_IN).length;
    const names = recording.arguments.slice(builtIns).map((argument) => argument.name);
    const numbers = new Float64Array(recording.arguments.length + recorded.length);
    numbers.set(block.strides, SLOT.stride0);
    numbers.set([this.seed % WORD, Math.floor(this.seed / WORD)], SLOT.seedLow);
    numbers[SLOT.componentStride] = block.volume;
    numbers[SLOT.kernel] = this.faults.register(requirements, block);
    const buffers: DeviceBuffer[] = [];

    const bufferFor = (key: string, value: unknown): DeviceBuffer => {
      if (key === FAULT_LIST.name) return this.faults.buffer;
      if (!(value instanceof Field)) return value as DeviceBuffer;
      if (value.block !== block) throw new Error(`kernel "${name}": the field ${key} lies on another patch`);
      return value.buffer;
    };

    // It allocates nothing: on a small grid a launch takes about a microsecond.
    return (values: Record<string, unknown>, box: Box = block.box) => {
      if (requirements.length > 0) numbers[SLOT.launch] = this.faults.launches++;
      if (cellCount(box.size) === 0) return;
      for (const axis of AXES) {
        numbers[SLOT.count0 + axis] = box.size[axis];
        numbers[SLOT.low0 + axis] = box.low[axis];
      }
      numbers[SLOT.start] = block.offsetOf(box.low);
      numbers[SLOT.stepLow] = this.step % WORD;
      numbers[SLOT.stepHigh] = Math.floor(this.step / WORD);
      for (let index = 0; index < names.length; index++) numbers[builtIns + index] = values[names[index]] as number;
      for (let index = 0; index < recorded.length; index++) {
        const { name: key, written } = recorded[index];
        const buffer = bufferFor(key, values[key]);
        for (let other = 0; other < index; other++) {
          if (buffers[other] !== buffer || !(written || recorded[other].written)) continue;
          throw new Error(
            `kernel "${name}" writes ${written ? key : recorded[other].name}, which is also another of its arguments`,
          );
        }
        buffers[index] = buffer;
        numbers[recording.arguments.length + index] = buffer.length;
      }
      if (!this.recording) program.launch(numbers, buffers);
      else if (requirements.length > 0) throw new Error(`kernel "${name}" has requirements, and so cannot be replayed`);
      else this.recording.push([program, numbers.slice(), buffers.slice()]);
    };
  }

  /** Notes the launches of `launchAll`, and returns what makes them with the same buffers, numbers and step. */
  replayOf(launchAll: () => void): () => void {
    const launches: [Program, Float64Array, DeviceBuffer[]][] = [];
    this.recording = launches;
    try {
      launchAll();
    } finally {
      this.recording = undefined;
    }
    return () => {
      for (const each of launches) each[0].launch(each[1], each[2]);
    };
  }

  /** A kernel that runs once for each of `count` entries, numbered by `kernel.position`. */
  listKernel<S extends Signature>(name: string, signature: S, body: Body<S>): ListKernel<S> {
    const launch = this.gridKernel(LIST, name, signature, body);
    const box = wholeBox([0, 1, 1]);
    return (values, count) => {
      box.size[0] = count;
      launch(values, box);
    };
  }
}
