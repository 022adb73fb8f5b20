/** The two back ends that compute in the worker's own thread: compiled C, and JavaScript. */
import type { NumberType, Precision } from "../language/graph.js";
import type { Recording } from "../language/recording.js";
import { bytesOf, type Element, elementOf, Plan } from "../plan.js";
import { printC } from "../print/c.js";
import { printJavaScript } from "../print/js.js";
import { MOST_LANES } from "../print/sweep.js";
import { type Compiler, loadFunction } from "./compiler.js";
import { ARRAYS, type Device, type DeviceBuffer, type Numbers, type Program } from "./device.js";

type Entry = (numbers: Float64Array, ...buffers: Numbers[]) => void;

class HostBuffer implements DeviceBuffer {
  readonly values: Numbers;

  constructor(
    readonly element: Element,
    readonly length: number,
  ) {
    const memory = new SharedArrayBuffer((length + MOST_LANES) * bytesOf(element));
    this.values = new ARRAYS[element](memory, 0, length);
  }

  upload(values: Numbers): void {
    this.values.set(values);
  }

  async download(length: number = this.length): Promise<Numbers> {
    return this.values.subarray(0, length);
  }
}

function hostDevice(precision: Precision, translate: (plan: Plan) => Entry): Device {
  return {
    precision,
    allocate: (type: NumberType, length: number) => new HostBuffer(elementOf(type, precision), length),
    build(recording: Recording): Program {
      const plan = new Plan(recording, precision);
      const entry = translate(plan);
      return {
        halo: plan.halo,
        launch: (numbers, buffers) => entry(numbers, ...buffers.map((buffer) => (buffer as HostBuffer).values)),
      };
    },
    close() {},
  };
}

export function javaScriptDevice(precision: Precision = "f64"): Device {
  return hostDevice(precision, (plan) => {
    const { source, scratchBytes } = printJavaScript(plan);
    return new Function("scratch", source)(new ArrayBuffer(scratchBytes));
  });
}

export function compiledDevice(compiler: Compiler, precision: Precision): Device {
  return hostDevice(precision, (plan) => {
    const { source, scratchBytes } = printC(plan, compiler.vectorBytes);
    const kernel = loadFunction(compiler, source, 2 + plan.recording.buffers.length);
    const scratch = new Uint8Array(new SharedArrayBuffer(scratchBytes));
    return (numbers, ...buffers) => kernel(numbers, scratch, ...buffers);
  });
}
