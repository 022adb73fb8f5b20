/** Memory on a GPU, in as many parts as the size of a binding demands. */
import type { Element } from "../../plan.js";
import { times } from "../../space.js";
import { ARRAYS, type DeviceBuffer, type Numbers } from "../device.js";
import { USAGE } from "./adapter.js";
import type { Queue } from "./queue.js";

const ENTRY_BYTES = 4;

/** A copy on the host, and the buffers that it comes through. */
interface Mirror {
  values: Numbers;
  readable: GPUBuffer[];
}

export class GpuBuffer implements DeviceBuffer {
  readonly parts: GPUBuffer[];
  private outgoing?: Numbers;
  private downloaded?: Mirror;
  private peeked?: Mirror;
  private peeking = false;

  constructor(
    private readonly queue: Queue,
    readonly element: Element,
    readonly length: number,
    private readonly partBytes: number,
  ) {
    this.parts = this.createParts(USAGE.storage | USAGE.copySource | USAGE.copyTarget);
  }

  /** In ordinary memory: Dawn crashes on a view of a SharedArrayBuffer. */
  get staging(): Numbers {
    this.outgoing ??= new ARRAYS[this.element](this.length);
    return this.outgoing;
  }

  upload(values: Numbers): void {
    const { queue, partBytes } = this;
    const { buffer, byteLength } = values === this.outgoing ? values : ARRAYS[this.element].from(values);
    queue.submit();
    queue.meter.count("bytesToDevice", byteLength);
    this.sizesOf(byteLength).forEach((bytes, part) => {
      queue.device.queue.writeBuffer(this.parts[part], 0, buffer as ArrayBuffer, part * partBytes, bytes);
    });
  }

  async download(length: number = this.length): Promise<Numbers> {
    this.downloaded ??= this.createMirror();
    this.queue.meter.count("roundTrips");
    await this.copyTo(this.downloaded, length);
    return this.downloaded.values.subarray(0, length);
  }

  peek(look: (values: Numbers) => void): void {
    if (this.peeking) return;
    this.peeked ??= this.createMirror();
    const { values } = this.peeked;
    this.peeking = true;
    this.queue.meter.count("peeks");
    const arrived = (): void => {
      this.peeking = false;
      look(values);
    };
    // The queue remembers a failure, and throws it at whoever next waits.
    this.copyTo(this.peeked, this.length).then(arrived, () => {});
  }

  private sizesOf(bytes: number): number[] {
    const { partBytes } = this;
    return times(Math.ceil(bytes / partBytes), (part) => Math.min(partBytes, bytes - part * partBytes));
  }

  private createParts(usage: number): GPUBuffer[] {
    return this.sizesOf(ENTRY_BYTES * Math.max(this.length, 1)).map((bytes) => this.queue.createBuffer(bytes, usage));
  }

  private createMirror(): Mirror {
    return {
      values: new ARRAYS[this.element](this.length),
      readable: this.createParts(USAGE.mapRead | USAGE.copyTarget),
    };
  }

  private async copyTo({ values, readable }: Mirror, length: number): Promise<void> {
    const { queue, parts, partBytes } = this;
    const sizes = this.sizesOf(ENTRY_BYTES * length);
    for (const [part, bytes] of sizes.entries())
      queue.commands().copyBufferToBuffer(parts[part], 0, readable[part], 0, bytes);
    await Promise.all(
      sizes.map((bytes, part) => queue.read(readable[part], new Uint8Array(values.buffer, part * partBytes, bytes))),
    );
  }
}
