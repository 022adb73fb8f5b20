/** Gathers dispatches into batches. A batch is submitted when the host needs the device, or when it is long enough. */
import { setTimeout } from "node:timers/promises";
import type { Meter } from "../../meter.js";
import { USAGE } from "./adapter.js";

const NUMBERS_BYTES = 2 ** 18;
/** Drivers reset a GPU that spends seconds on one submit. */
const THREADS_PER_SUBMIT = 2 ** 28;
const MAP_READ = 0x1;
const CAUSE_MILLISECONDS = 50;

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
  private allocated?: Promise<unknown>;
  private exhausted?: string;
  private failure?: string;
  private bytesHeld = 0;

  constructor(
    readonly device: GPUDevice,
    readonly meter: Meter,
    private readonly title: string,
  ) {
    device.onuncapturederror = ({ error }) => this.fail(error);
    // A loss is the cause of whatever else is reported.
    device.lost.then(({ message }) => {
      this.failure = `was lost (${message.split("\n")[0]})`;
    });
    this.numbersOnDevice = this.createBuffer(NUMBERS_BYTES, USAGE.uniform | USAGE.copyTarget);
  }

  createBuffer(size: number, usage: number): GPUBuffer {
    this.meter.count("objectsCreated");
    this.bytesHeld += size;
    const asked = `${Math.ceil(this.bytesHeld / 1e6)} MB`;
    this.device.pushErrorScope("out-of-memory");
    const buffer = this.device.createBuffer({ size, usage });
    const note = (error: GPUError | null): void => {
      if (error) this.exhausted ??= `ran out of memory when a patch asked for ${asked}; use more cards, or fewer cells`;
    };
    this.allocated = this.device.popErrorScope().then(note, () => {});
    return buffer;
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
    if (this.failure ?? this.exhausted) await this.throwFailure();
  }

  /** Submits, and fills `into` from the start of a readable buffer once the device has got that far. */
  async read(readable: GPUBuffer, into: Uint8Array): Promise<void> {
    this.submit();
    this.meter.count("bytesToHost", into.length);
    await readable.mapAsync(MAP_READ, 0, into.length).catch((error: Error) => this.fail(error));
    if (this.failure ?? this.exhausted) await this.throwFailure();
    into.set(new Uint8Array(readable.getMappedRange(0, into.length)));
    readable.unmap();
  }

  private fail({ message }: { message: string }): void {
    this.failure ??= `failed: ${message}`;
  }

  private async throwFailure(): Promise<never> {
    // The cause may be reported just after its effects.
    await Promise.all([this.allocated, setTimeout(CAUSE_MILLISECONDS)]);
    throw new Error(`${this.title} ${this.exhausted ?? this.failure}`);
  }
}
