/** A short list that the host keeps in f64, alike on every patch, and that kernels read in the run's precision. */
import type { Device, DeviceBuffer } from "./devices/device.js";

export class Memory {
  readonly values: Float64Array;
  readonly buffer: DeviceBuffer;

  constructor(device: Device, values: ArrayLike<number>) {
    this.values = Float64Array.from(values);
    this.buffer = device.allocate("real", Math.max(1, values.length));
    this.upload();
  }

  /** Has the launches from here on see the values as they are. */
  upload(): void {
    if (this.values.length > 0) this.buffer.upload(this.values);
  }
}
