/**
 * The WebGPU back end, on Dawn. Launches are only encoded; they are submitted together when the host next needs the
 * device, so many steps go in one submit.
 */
import type { NumberType } from "../language/graph.js";
import { type Recording, SLOT } from "../language/recording.js";
import { type Element, elementOf, Plan, type Reach } from "../plan.js";
import { FIRST_BUFFER_BINDING, keptValues, numberTypes, printWgsl, WORKGROUP_SIZE } from "../print/wgsl.js";
import { type Box, cellCount, perAxis, type Triple } from "../space.js";
import { ARRAYS, type Device, type DeviceBuffer, type Numbers, type Program } from "./device.js";

/** Flags of the WebGPU specification, which Dawn offers only as globals. */
const USAGE = { mapRead: 0x1, copySource: 0x4, copyTarget: 0x8, uniform: 0x40, storage: 0x80 };
const COMPUTE_STAGE = 0x4;
const MAP_READ = 0x1;

const NUMBERS_BYTES = 2 ** 18;
const NUMBERS_ALIGNMENT = 256;
export const GPU_SCRATCH_BYTES = 2 ** 28;

export interface Adapter {
  /** Dawn runs for as long as this is referred to. */
  instance: GPU;
  adapter: GPUAdapter;
}

export async function requestAdapter(): Promise<Adapter> {
  const instance = (await import("webgpu")).create([]);
  const adapter = await instance.requestAdapter({ powerPreference: "high-performance" });
  if (!adapter) throw new Error("no WebGPU adapter was found");
  return { instance, adapter };
}

export function largestBuffer({ limits }: GPUAdapter | GPUDevice): number {
  return Math.min(limits.maxStorageBufferBindingSize, limits.maxBufferSize);
}

/** `scratchBytes` bounds the memory for staged values; a launch that needs more runs in pieces. */
export async function gpuDevice(scratchBytes: number = GPU_SCRATCH_BYTES): Promise<Device> {
  const { instance, adapter } = await requestAdapter();
  const { maxStorageBufferBindingSize, maxBufferSize, maxStorageBuffersPerShaderStage } = adapter.limits;
  const requiredLimits = { maxStorageBufferBindingSize, maxBufferSize, maxStorageBuffersPerShaderStage };
  const device = await adapter.requestDevice({ requiredLimits });
  return new GpuDevice(instance, device, Math.min(scratchBytes, largestBuffer(device)));
}

interface GpuBuffer extends DeviceBuffer {
  id: number;
  memory: GPUBuffer;
}

function reached(size: Triple, { low, high }: Reach): number {
  return cellCount(perAxis((axis) => size[axis] + high[axis] - low[axis]));
}

class GpuDevice implements Device {
  readonly precision = "f32";
  private readonly numbers = new DataView(new ArrayBuffer(NUMBERS_BYTES));
  private readonly numbersOnDevice: GPUBuffer;
  private numbersUsed = 0;
  private scratch: GpuBuffer;
  private batch?: { encoder: GPUCommandEncoder; pass: GPUComputePassEncoder };
  private buffersMade = 0;
  private failure?: string;

  constructor(
    private instance: GPU | undefined,
    private readonly device: GPUDevice,
    private readonly scratchLimit: number,
  ) {
    device.onuncapturederror = ({ error }) => {
      this.failure ??= error.message;
    };
    device.lost.then(({ message }) => {
      this.failure ??= `the device was lost: ${message}`;
    });
    this.numbersOnDevice = device.createBuffer({ size: NUMBERS_BYTES, usage: USAGE.uniform | USAGE.copyTarget });
    this.scratch = this.allocate("real", 1);
  }

  allocate(type: NumberType, length: number): GpuBuffer {
    const [element, size] = [elementOf(type, "f32"), 4 * Math.max(length, 1)];
    const memory = this.device.createBuffer({ size, usage: USAGE.storage | USAGE.copySource | USAGE.copyTarget });
    let readable: GPUBuffer | undefined;
    return {
      id: this.buffersMade++,
      element,
      length,
      memory,
      upload: (values: Numbers): void => {
        this.submit();
        // Dawn crashes on a view of a SharedArrayBuffer, so it always gets a copy.
        const copy = new ARRAYS[element](values.length);
        copy.set(values);
        this.device.queue.writeBuffer(memory, 0, copy.buffer as ArrayBuffer);
      },
      download: (count: number = length): Promise<Numbers> => {
        readable ??= this.device.createBuffer({ size, usage: USAGE.mapRead | USAGE.copyTarget });
        return this.read(memory, readable, element, count);
      },
    };
  }

  build(recording: Recording): Program {
    const { device } = this;
    const plan = new Plan(recording, "f32", true);
    const types = numberTypes(plan);
    const numbersBytes = Math.ceil((4 * types.length) / NUMBERS_ALIGNMENT) * NUMBERS_ALIGNMENT;
    const bindings: GPUBufferBindingLayout[] = [
      { type: "uniform", hasDynamicOffset: true },
      { type: "storage" },
      ...recording.buffers.map(({ written }) => ({ type: written ? "storage" : "read-only-storage" }) as const),
    ];
    const entries = bindings.map((buffer, binding) => ({ binding, visibility: COMPUTE_STAGE, buffer }));
    const groupLayout = device.createBindGroupLayout({ entries });
    const layout = device.createPipelineLayout({ bindGroupLayouts: [groupLayout] });
    const pipelines = printWgsl(plan).map((code) =>
      device.createComputePipeline({ layout, compute: { module: device.createShaderModule({ code }) } }),
    );

    const groups = new Map<string, GPUBindGroup>();
    const groupFor = (buffers: GpuBuffer[]): GPUBindGroup => {
      const bound = [this.scratch, ...buffers];
      const key = bound.map(({ id }) => id).join();
      if (!groups.has(key)) {
        const entries = [
          { binding: 0, resource: { buffer: this.numbersOnDevice, size: numbersBytes } },
          ...bound.map(({ memory }, index) => ({
            binding: FIRST_BUFFER_BINDING - 1 + index,
            resource: { buffer: memory },
          })),
        ];
        groups.set(key, device.createBindGroup({ layout: groupLayout, entries }));
      }
      return groups.get(key) as GPUBindGroup;
    };

    const [slots, reach] = [keptValues(plan).length, plan.reach];
    const launchPiece = (numbers: number[], buffers: GpuBuffer[], { low, size }: Box): void => {
      const scratchLength = slots * reached(plan.inLoopOrder(size), reach);
      if (4 * scratchLength > this.scratchLimit && cellCount(size) > 1) {
        for (const half of halves({ low, size })) launchPiece(numbers, buffers, half);
        return;
      }
      this.reserveScratch(scratchLength);
      const offset = this.placeNumbers([...numbers, ...low, ...size], types, numbersBytes);
      const pass = this.openPass();
      pass.setBindGroup(0, groupFor(buffers), [offset]);
      plan.passes.forEach((planned, index) => {
        const workgroups = Math.ceil(reached(plan.inLoopOrder(size), planned.reach) / WORKGROUP_SIZE);
        const rows = Math.ceil(workgroups / device.limits.maxComputeWorkgroupsPerDimension);
        pass.setPipeline(pipelines[index]);
        pass.dispatchWorkgroups(Math.ceil(workgroups / rows), rows);
      });
    };
    return {
      halo: plan.halo,
      launch: (numbers, buffers) => {
        const whole = { low: perAxis(() => 0), size: perAxis((axis) => numbers[SLOT.count0 + axis]) };
        launchPiece([...numbers.subarray(0, recording.arguments.length)], buffers as GpuBuffer[], whole);
      },
    };
  }

  close(): void {
    if (this.instance) this.device.destroy();
    this.instance = undefined;
  }

  private reserveScratch(length: number): void {
    if (length <= this.scratch.length) return;
    this.submit();
    this.scratch.memory.destroy();
    this.scratch = this.allocate("real", length);
  }

  private placeNumbers(values: number[], types: NumberType[], bytes: number): number {
    if (this.numbersUsed + bytes > NUMBERS_BYTES) this.submit();
    const offset = this.numbersUsed;
    values.forEach((value, slot) => {
      if (elementOf(types[slot], "f32") === "f32") this.numbers.setFloat32(offset + 4 * slot, value, true);
      else this.numbers.setUint32(offset + 4 * slot, value, true);
    });
    this.numbersUsed += bytes;
    return offset;
  }

  private openPass(): GPUComputePassEncoder {
    if (!this.batch) {
      const encoder = this.device.createCommandEncoder();
      this.batch = { encoder, pass: encoder.beginComputePass() };
    }
    return this.batch.pass;
  }

  /** Submits the launches so far, followed by whatever `then` encodes. */
  private submit(then?: (encoder: GPUCommandEncoder) => void): void {
    if (!this.batch && !then) return;
    this.batch?.pass.end();
    const encoder = this.batch?.encoder ?? this.device.createCommandEncoder();
    then?.(encoder);
    this.device.queue.writeBuffer(this.numbersOnDevice, 0, this.numbers.buffer, 0, this.numbersUsed);
    this.device.queue.submit([encoder.finish()]);
    this.batch = undefined;
    this.numbersUsed = 0;
  }

  private async read(memory: GPUBuffer, readable: GPUBuffer, element: Element, length: number): Promise<Numbers> {
    const bytes = 4 * length;
    this.submit((encoder) => encoder.copyBufferToBuffer(memory, 0, readable, 0, bytes));
    await readable.mapAsync(MAP_READ, 0, bytes).catch((error: Error) => {
      this.failure ??= error.message;
    });
    if (this.failure !== undefined) throw new Error(`the GPU failed: ${this.failure}`);
    const values = new ARRAYS[element](readable.getMappedRange(0, bytes).slice(0));
    readable.unmap();
    return values;
  }
}

function halves({ low, size }: Box): Box[] {
  const axis = size.lastIndexOf(Math.max(...size));
  const first = Math.ceil(size[axis] / 2);
  return [
    { low, size: size.with(axis, first) as Triple },
    { low: low.with(axis, low[axis] + first) as Triple, size: size.with(axis, size[axis] - first) as Triple },
  ];
}
