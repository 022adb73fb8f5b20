/** Gathers dispatches into batches. A batch is submitted when the host needs the device, or when it is long enough. */
import type { Meter } from "../../meter.js";
import { USAGE } from "./adapter.js";

const NUMBERS_BYTES = 2 ** 18;
/** Drivers reset a GPU that spends seconds on one submit. */
const THREADS_PER_SUBMIT = 2 ** 28;
const MAP_READ = 0x1;

export class Queue {
  /** The numbers of the batch's launches, one launch after another. */
  readonly numbers = new DataView(new ArrayBuffer(NUMBERS_BYTES));
  readonly numbersOnDevice: GPUBuffer;
  private numbersUsed = 0;
  private threads = 0;
  private encoder?: GPUCommandEncoder;
  private pass?: GPUComputePassEncoder;
  private passIsTimed = false;
  private earlierWork?: Promise<unknown>;
  private failure?: string;

  constructor(
    readonly device: GPUDevice,
    readonly meter: Meter,
  ) {
    device.onuncapturederror = ({ error }) => this.fail(error);
    device.lost.then(({ message }) => this.fail({ message: `the device was lost: ${message}` }));
    this.numbersOnDevice = this.createBuffer(NUMBERS_BYTES, USAGE.uniform | USAGE.copyTarget);
  }

  createBuffer(size: number, usage: number): GPUBuffer {
    this.meter.count("objectsCreated");
    return this.device.createBuffer({ size, usage });
  }

  /** Makes room for a launch of so many threads. Returns where in `numbers` its own go. */
  admit(bytes: number, threads: number): number {
    if (this.numbersUsed + bytes > NUMBERS_BYTES || this.threads >= THREADS_PER_SUBMIT) this.submit();
    this.threads += threads;
    this.numbersUsed += bytes;
    return this.numbersUsed - bytes;
  }

  /** The pass for the next dispatch. One that is timed has a pass to itself. */
  openPass(timestampWrites?: GPUComputePassTimestampWrites): GPUComputePassEncoder {
    if (!this.pass || timestampWrites || this.passIsTimed) {
      this.pass = this.commands().beginComputePass(timestampWrites && { timestampWrites });
      this.passIsTimed = timestampWrites !== undefined;
    }
    return this.pass;
  }

  /** For what is no dispatch. */
  commands(): GPUCommandEncoder {
    this.pass?.end();
    this.pass = undefined;
    this.encoder ??= this.device.createCommandEncoder();
    return this.encoder;
  }

  submit(): void {
    if (!this.encoder) return;
    const { queue } = this.device;
    queue.writeBuffer(this.numbersOnDevice, 0, this.numbers.buffer, 0, this.numbersUsed);
    queue.submit([this.commands().finish()]);
    this.meter.count("submits");
    this.meter.count("bytesToDevice", this.numbersUsed);
    this.encoder = undefined;
    this.numbersUsed = this.threads = 0;
  }

  /** Waits only for what was submitted up to the call before, so the device always has work. */
  async pace(): Promise<void> {
    this.submit();
    const { earlierWork } = this;
    this.earlierWork = this.device.queue.onSubmittedWorkDone().catch((error: Error) => this.fail(error));
    await earlierWork;
    this.throwIfFailed();
  }

  /** Submits, and fills `into` from the start of a readable buffer once the device has got that far. */
  async read(readable: GPUBuffer, into: Uint8Array): Promise<void> {
    this.submit();
    this.meter.count("bytesToHost", into.length);
    await readable.mapAsync(MAP_READ, 0, into.length).catch((error: Error) => this.fail(error));
    this.throwIfFailed();
    into.set(new Uint8Array(readable.getMappedRange(0, into.length)));
    readable.unmap();
  }

  private fail({ message }: { message: string }): void {
    this.failure ??= message;
  }

  private throwIfFailed(): void {
    if (this.failure !== undefined) throw new Error(`the GPU failed: ${this.failure}`);
  }
}
