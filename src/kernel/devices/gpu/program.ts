/** A kernel on a GPU. A launch only encodes dispatches; bind groups are made when first needed, and kept. */
import type { NumberType } from "../../language/graph.js";
import { type Recording, SLOT } from "../../language/recording.js";
import type { KernelTally } from "../../meter.js";
import { elementOf, Plan, type Reach } from "../../plan.js";
import { type Dispatch, dispatchesOf } from "../../print/dispatches.js";
import { numberTypes, printWgsl, WORKGROUP_SIZE } from "../../print/wgsl.js";
import { AXES, type Axis, cellCount, type Triple, times } from "../../space.js";
import type { DeviceBuffer, Program } from "../device.js";
import type { Limits } from "./adapter.js";
import type { GpuBuffer } from "./buffer.js";
import type { Queue } from "./queue.js";
import type { Stopwatch } from "./stopwatch.js";

const COMPUTE_STAGE = 0x4;
const NUMBERS_ALIGNMENT = 256;

/** What the programs of a device share. */
export interface Shared {
  queue: Queue;
  limits: Limits;
  stopwatch(): Stopwatch | undefined;
  /** Memory for at least so many staged values. */
  scratch(length: number): GpuBuffer;
}

/** The kernel for buffers that are in certain numbers of parts. */
interface Variant {
  layout: GPUBindGroupLayout;
  pipelines: GPUComputePipeline[];
}

interface Binding {
  buffers: DeviceBuffer[];
  group: GPUBindGroup;
  pipelines: GPUComputePipeline[];
}

export class GpuProgram implements Program {
  readonly halo: number;
  private readonly plan: Plan;
  private readonly reach: Reach;
  private readonly slots: number;
  private readonly dispatches: Dispatch[];
  private readonly types: NumberType[];
  private readonly numbersBytes: number;
  private readonly tally: KernelTally;
  private readonly variants = new Map<string, Variant>();
  private bindings: Binding[] = [];
  private scratch?: GpuBuffer;
  /** Of the launch at hand: its size, the size of its whole pieces, and the piece being encoded. */
  private readonly count: Triple = [0, 0, 0];
  private readonly shape: Triple = [0, 0, 0];
  private readonly low: Triple = [0, 0, 0];
  private readonly size: Triple = [0, 0, 0];
  private readonly offset = new Uint32Array(1);

  constructor(
    private readonly shared: Shared,
    recording: Recording,
  ) {
    const plan = new Plan(recording, "f32", { inlineLocal: true });
    this.plan = plan;
    this.halo = plan.halo;
    this.reach = plan.reach;
    this.slots = plan.passes.flatMap(({ kept }) => kept).length;
    this.dispatches = dispatchesOf(plan);
    this.types = numberTypes(plan);
    this.numbersBytes = Math.ceil((4 * this.types.length) / NUMBERS_ALIGNMENT) * NUMBERS_ALIGNMENT;
    const parts = this.dispatches.map(({ passes }) => passes);
    this.tally = shared.queue.meter.addKernel(recording.name, plan.fieldBytes, parts);
    this.variantFor(recording.buffers.map(() => 1));
  }

  launch(numbers: Float64Array, buffers: readonly DeviceBuffer[]): void {
    const { count, shape, low, size } = this;
    for (const axis of AXES) count[axis] = shape[axis] = numbers[SLOT.count0 + axis];
    this.fitShape();
    const binding = this.bindingFor(buffers, this.shared.scratch(this.slots * this.reached(shape, this.reach)));
    for (low[2] = 0; low[2] < count[2]; low[2] += shape[2]) {
      for (low[1] = 0; low[1] < count[1]; low[1] += shape[1]) {
        for (low[0] = 0; low[0] < count[0]; low[0] += shape[0]) {
          for (const axis of AXES) size[axis] = Math.min(shape[axis], count[axis] - low[axis]);
          this.encodePiece(numbers, binding);
        }
      }
    }
    if (!this.shared.queue.meter.on) return;
    this.tally.launches++;
    for (const counted of [this.tally, ...this.tally.parts]) counted.cells += cellCount(count);
  }

  private reached(size: Triple, { low, high }: Reach): number {
    let cells = 1;
    for (const loop of AXES) cells *= size[this.plan.order[loop]] + high[loop] - low[loop];
    return cells;
  }

  /** Halves the pieces until one fits. Rows are cut last, as neighbouring threads read them together. */
  private fitShape(): void {
    const { shape, plan, slots } = this;
    const { scratchBytes, workgroups } = this.shared.limits;
    const most = Math.min(scratchBytes / (4 * slots), WORKGROUP_SIZE * workgroups ** 2);
    const weight = (axis: Axis): number => (shape[axis] - 1) / (axis === plan.order[0] ? 4 : 1);
    while (this.reached(shape, this.reach) > most) {
      if (cellCount(shape) === 1)
        throw new Error(`kernel "${plan.recording.name}" does not fit this GPU, even for one cell`);
      const axis = AXES.reduce((a, b) => (weight(b) >= weight(a) ? b : a));
      shape[axis] = Math.ceil(shape[axis] / 2);
    }
  }

  private encodePiece(numbers: Float64Array, { group, pipelines }: Binding): void {
    const { types, low, size, offset, dispatches } = this;
    const { queue, limits } = this.shared;
    offset[0] = queue.admit(this.numbersBytes, dispatches.length * cellCount(size));
    const own = this.plan.recording.arguments.length;
    for (let slot = 0; slot < types.length; slot++) {
      const value = slot < own ? numbers[slot] : slot < own + 3 ? low[slot - own] : size[slot - own - 3];
      if (elementOf(types[slot], "f32") === "f32") queue.numbers.setFloat32(offset[0] + 4 * slot, value, true);
      else queue.numbers.setUint32(offset[0] + 4 * slot, value, true);
    }
    for (let index = 0; index < dispatches.length; index++) {
      const threads = this.reached(size, dispatches[index].reach);
      const workgroups = Math.ceil(threads / WORKGROUP_SIZE);
      const rows = Math.ceil(workgroups / limits.workgroups);
      const pass = queue.openPass(this.shared.stopwatch()?.lap(this.tally.parts[index], threads));
      pass.setBindGroup(0, group, offset, 0, 1);
      pass.setPipeline(pipelines[index]);
      pass.dispatchWorkgroups(Math.ceil(workgroups / rows), rows);
      queue.meter.count("dispatches");
      queue.meter.count("bytesOnDevice", threads * dispatches[index].bytesPerCell);
    }
  }

  private bindingFor(buffers: readonly DeviceBuffer[], scratch: GpuBuffer): Binding {
    if (scratch !== this.scratch) [this.scratch, this.bindings] = [scratch, []];
    const known = this.bindings.find((binding) => binding.buffers.every((buffer, at) => buffer === buffers[at]));
    if (known) return known;
    const { queue } = this.shared;
    const parts = (buffers as GpuBuffer[]).map((buffer) => buffer.parts);
    const { layout, pipelines } = this.variantFor(parts.map(({ length }) => length));
    const resources = [
      { buffer: queue.numbersOnDevice, size: this.numbersBytes },
      ...[...scratch.parts, ...parts.flat()].map((buffer) => ({ buffer })),
    ];
    const group = queue.device.createBindGroup({
      layout,
      entries: resources.map((resource, binding) => ({ binding, resource })),
    });
    queue.meter.count("objectsCreated");
    this.bindings.push({ buffers: [...buffers], group, pipelines });
    return this.bindings.at(-1) as Binding;
  }

  private variantFor(parts: number[]): Variant {
    const known = this.variants.get(parts.join());
    if (known) return known;
    const { plan } = this;
    const { queue, limits } = this.shared;
    const { device } = queue;
    const storage = plan.recording.buffers.flatMap(({ written }, buffer) =>
      times(parts[buffer], (): GPUBufferBindingLayout => ({ type: written ? "storage" : "read-only-storage" })),
    );
    if (storage.length + 1 > limits.bindings) {
      const need = `kernel "${plan.recording.name}" needs ${storage.length + 1} storage bindings`;
      throw new Error(`${need}, but this GPU has ${limits.bindings}; use more patches`);
    }
    const kinds: GPUBufferBindingLayout[] = [
      { type: "uniform", hasDynamicOffset: true },
      { type: "storage" },
      ...storage,
    ];
    const layout = device.createBindGroupLayout({
      entries: kinds.map((buffer, binding) => ({ binding, visibility: COMPUTE_STAGE, buffer })),
    });
    const pipelineLayout = device.createPipelineLayout({ bindGroupLayouts: [layout] });
    const pipelines = printWgsl(plan, this.dispatches, { parts, partLength: limits.bindingBytes / 4 }).map((code) =>
      device.createComputePipeline({
        layout: pipelineLayout,
        compute: { module: device.createShaderModule({ code }) },
      }),
    );
    queue.meter.count("objectsCreated", pipelines.length);
    this.variants.set(parts.join(), { layout, pipelines });
    return { layout, pipelines };
  }
}
