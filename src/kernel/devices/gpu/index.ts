/** The WebGPU back end, on Dawn. */
import type { NumberType } from "../../language/graph.js";
import { Meter } from "../../meter.js";
import { elementOf } from "../../plan.js";
import type { Device } from "../device.js";
import { type Limits, limitsOf, requestAdapter } from "./adapter.js";
import { GpuBuffer } from "./buffer.js";
import { GpuProgram, type Shared } from "./program.js";
import { Queue } from "./queue.js";
import { Stopwatch } from "./stopwatch.js";

const TIME_STAMPS = "timestamp-query";

/** `lowered` has limits to keep to that are below the adapter's own. `title` is how errors name the card. */
export async function gpuDevice(lowered: Partial<Limits> = {}, name?: string, title = "the GPU"): Promise<Device> {
  const { instance, adapter } = await requestAdapter(name);
  const limits = { ...limitsOf(adapter), ...lowered };
  limits.scratchBytes = Math.min(limits.scratchBytes, limits.bindingBytes);
  const timed = adapter.features.has(TIME_STAMPS);
  const device = await adapter.requestDevice({
    requiredFeatures: timed ? [TIME_STAMPS] : [],
    requiredLimits: {
      maxStorageBufferBindingSize: limits.bindingBytes,
      maxBufferSize: limits.bindingBytes,
      maxStorageBuffersPerShaderStage: limits.bindings,
      maxComputeWorkgroupsPerDimension: limits.workgroups,
    },
  });
  const meter = new Meter();
  const queue = new Queue(device, meter, title);
  const allocate = (type: NumberType, length: number): GpuBuffer =>
    new GpuBuffer(queue, elementOf(type, "f32"), length, limits.bindingBytes);

  let running: GPU | undefined = instance;
  let scratch = allocate("real", 1);
  let stopwatch: Stopwatch | undefined;
  const shared: Shared = {
    queue,
    limits,
    stopwatch() {
      if (!timed || !meter.on) return undefined;
      stopwatch ??= new Stopwatch(queue);
      return stopwatch;
    },
    scratch(length) {
      if (length <= scratch.length) return scratch;
      queue.submit();
      scratch.parts[0].destroy();
      scratch = allocate("real", length);
      return scratch;
    },
  };
  return {
    precision: "f32",
    worksAlone: true,
    meter,
    allocate,
    build: (recording) => new GpuProgram(shared, recording),
    submit: () => queue.submit(),
    pace: () => queue.pace(),
    async readMeter() {
      await stopwatch?.settle();
      return meter.reading;
    },
    close() {
      if (running) device.destroy();
      running = undefined;
    },
  };
}
