/** Where kernels note a requirement that fails. The device keeps the first by itself, for as long as nobody looks. */
import type { Device, DeviceBuffer } from "./devices/device.js";
import { FAULT_LIST, WORD } from "./language/recording.js";
import type { Block, Triple } from "./space.js";

/** A requirement of a kernel that did not hold. */
export interface Fault {
  failure: string;
  step: number;
  /** Orders faults within a step. */
  launch: number;
  cell: Triple;
}

/** A failed run on a GPU goes on for up to this long. */
const SECONDS_BETWEEN_PEEKS = 10;
/** Launches are numbered with an `int`. */
const MOST_LAUNCHES = 2 ** 30;

export class FaultList {
  readonly buffer: DeviceBuffer;
  /** Those with requirements, since the list was last read. */
  launches = 0;
  private readonly kernels: { requirements: string[]; block: Block }[] = [];
  private seen = false;
  private peekedAt = performance.now();

  constructor(private readonly device: Device) {
    this.buffer = device.allocate("int", FAULT_LIST.length);
    this.clear();
  }

  /** Returns the number by which a kernel names itself in the list. */
  register(requirements: string[], block: Block): number {
    return this.kernels.push({ requirements, block }) - 1;
  }

  /** Whether it is time to call `first`. It never waits for the device, and so may learn of a fault late. */
  needsLook(): boolean {
    if (!this.device.worksAlone || performance.now() - this.peekedAt > 1000 * SECONDS_BETWEEN_PEEKS) {
      this.peekedAt = performance.now();
      this.buffer.peek((entries) => {
        this.seen = entries[0] !== FAULT_LIST.none;
      });
    }
    return this.seen || this.launches > MOST_LAUNCHES;
  }

  /** Waits for the device, and returns the first requirement that failed since the last call. */
  async first(): Promise<Fault | undefined> {
    const [launch, kernel, stepLow, stepHigh, ...offsets] = await this.buffer.download();
    [this.launches, this.seen, this.peekedAt] = [0, false, performance.now()];
    if (launch === FAULT_LIST.none) return undefined;
    this.clear();
    const { requirements, block } = this.kernels[kernel];
    const offset = Math.min(...offsets);
    const step = (stepLow >>> 0) + WORD * stepHigh;
    return { failure: requirements[offsets.indexOf(offset)], step, launch, cell: block.cellAt(offset) };
  }

  private clear(): void {
    this.buffer.upload(new Int32Array(FAULT_LIST.length).fill(FAULT_LIST.none));
  }
}
