/** The two back ends that compute in the worker's own thread: compiled C, and JavaScript. */
import type { NumberType, Precision } from "../language/graph.js";
import { type Recording, SLOT } from "../language/recording.js";
import { Meter } from "../meter.js";
import { bytesOf, type Element, elementOf, Plan } from "../plan.js";
import { printC } from "../print/c.js";
import { printJavaScript } from "../print/js.js";
import { LINE_BYTES, MOST_LANES, type Rings, type Room } from "../print/rings.js";
import { CONTROL } from "../print/sweep.js";
import type { Triple } from "../space.js";
import { type Compiler, loadAligner, loadFunction } from "./compiler.js";
import { ARRAYS, type Device, type DeviceBuffer, type Numbers, type Program } from "./device.js";

/** Where some zeroed bytes start. */
interface Memory {
  buffer: SharedArrayBuffer;
  start: number;
}

/** Takes the numbers, the control array and the buffers. */
type Entry = (given: Numbers[]) => void;

/** What tells the two back ends apart. */
interface Translator {
  fuses: boolean;
  reserve(bytes: number): Memory;
  translate(plan: Plan, room: Room): { rings: Rings; bind(scratch: Memory, store: Memory): Entry };
}

class HostBuffer implements DeviceBuffer {
  readonly length: number;

  constructor(
    readonly element: Element,
    readonly staging: Numbers,
  ) {
    this.length = staging.length;
  }

  upload(values: Numbers): void {
    if (values !== this.staging) this.staging.set(values);
  }

  async download(length: number = this.length): Promise<Numbers> {
    return length === this.length ? this.staging : this.staging.subarray(0, length);
  }

  peek(look: (values: Numbers) => void): void {
    look(this.staging);
  }
}

function hostProgram(plan: Plan, rings: Rings, entry: Entry, meter: Meter): Program {
  const control = new Float64Array(CONTROL.firstTime + plan.passes.length);
  const parts = plan.passes.map((pass) => [pass]);
  const keptBytes = rings.steady.reduce((bytes, { values, element }) => bytes + values.length * bytesOf(element), 0);
  const tally = meter.addKernel(plan.recording.name, plan.fieldBytes + keptBytes, parts);
  /** The box and step for which the store holds steady values. */
  const stored = new Float64Array(SLOT.launch).fill(Number.NaN);
  const given: Numbers[] = [control, control];
  let seconds = 0;

  function renewsSteady(numbers: Float64Array): boolean {
    let same = true;
    for (let slot = 0; slot < stored.length; slot++) {
      same &&= stored[slot] === numbers[slot];
      stored[slot] = numbers[slot];
    }
    return !same;
  }

  /** The whole launch is timed here; the kernel times a sample of rows, which shares that out among its passes. */
  function runMetered(numbers: Float64Array): void {
    control[CONTROL.timed] = ++tally.launches;
    const cells = numbers[SLOT.count0] * numbers[SLOT.count1] * numbers[SLOT.count2];
    tally.cells += cells;
    const start = performance.now();
    entry(given);
    seconds += (performance.now() - start) / 1000;
    control[CONTROL.timed] = 0;
    const sampled = tally.parts.reduce((total, _, pass) => total + control[CONTROL.firstTime + pass], 0);
    for (const [pass, part] of tally.parts.entries()) {
      if (control[CONTROL.renewSteady] || !rings.steady.some((ring) => ring.pass === plan.passes[pass]))
        part.cells += cells;
      part.seconds = seconds * (sampled > 0 ? control[CONTROL.firstTime + pass] / sampled : 1 / tally.parts.length);
    }
  }

  return {
    halo: plan.halo,
    launch(numbers, buffers) {
      if (rings.steady.length > 0) control[CONTROL.renewSteady] = Number(renewsSteady(numbers));
      given[0] = numbers;
      for (let index = 0; index < buffers.length; index++) given[2 + index] = buffers[index].staging;
      if (meter.on) runMetered(numbers);
      else entry(given);
    },
  };
}

/** `steadyBytes` is the memory in which steady stages may be kept through a step. That saves time and changes no bit. */
function hostDevice(precision: Precision, steadyBytes: number, { fuses, reserve, translate }: Translator): Device {
  let storeBytes = steadyBytes;
  const meter = new Meter();
  return {
    precision,
    worksAlone: false,
    meter,
    allocate(type: NumberType, length: number): DeviceBuffer {
      const element = elementOf(type, precision);
      const { buffer, start } = reserve(length * bytesOf(element));
      return new HostBuffer(element, new ARRAYS[element](buffer, start, length));
    },
    build(recording: Recording, size: Triple): Program {
      const plan = new Plan(recording, precision, { fuse: fuses });
      const { rings, bind } = translate(plan, { size, storeBytes });
      storeBytes -= rings.storeBytes;
      return hostProgram(plan, rings, bind(reserve(rings.scratchBytes), reserve(rings.storeBytes)), meter);
    },
    submit() {},
    async pace() {},
    readMeter: async () => meter.reading,
    close() {},
  };
}

export function javaScriptDevice(precision: Precision = "f64", steadyBytes: number = Infinity): Device {
  return hostDevice(precision, steadyBytes, {
    fuses: false,
    reserve: (bytes) => ({ buffer: new SharedArrayBuffer(bytes), start: 0 }),
    translate(plan, room) {
      const { source, rings } = printJavaScript(plan, room);
      const bind = (scratch: Memory, store: Memory): Entry => {
        const kernel = new Function("scratch", "store", source)(scratch.buffer, store.buffer);
        return (given) => kernel(...given);
      };
      return { rings, bind };
    },
  });
}

const HUGE_PAGE_BYTES = 2 ** 21;

export function compiledDevice(compiler: Compiler, precision: Precision, steadyBytes: number = Infinity): Device {
  const aligned = loadAligner(compiler);
  let reserved = 0;
  const bytesAt = ({ buffer, start }: Memory): Uint8Array => new Uint8Array(buffer, start, 1);
  return hostDevice(precision, steadyBytes, {
    // In f64, C must round exactly as JavaScript does.
    fuses: precision === "f32",
    reserve(needed) {
      // Buffers that start at the same place in a page would compete for the same sets of the cache.
      const stagger = (reserved++ % 16) * 67 * LINE_BYTES;
      const alignment = needed > HUGE_PAGE_BYTES / 2 ? HUGE_PAGE_BYTES : LINE_BYTES;
      const bytes = Math.ceil((stagger + needed + MOST_LANES * bytesOf("f64")) / alignment) * alignment;
      const buffer = new SharedArrayBuffer(bytes + alignment);
      return { buffer, start: aligned(new Uint8Array(buffer, 0, 1), bytes, alignment) + stagger };
    },
    translate(plan, room) {
      const { source, rings } = printC(plan, compiler.processor, room);
      const kernel = loadFunction(compiler, source, 4 + plan.recording.buffers.length);
      const bind = (...memories: Memory[]): Entry => {
        const [scratch, store] = memories.map(bytesAt);
        return (given) => kernel(scratch, store, ...given);
      };
      return { rings, bind };
    },
  });
}
