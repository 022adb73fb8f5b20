/** Loaded into a run with `node --import`: has each thread's GPU device end after so many submits. */
import { isMainThread } from "node:worker_threads";

if (!isMainThread) {
  const { GPUAdapter } = (await import("webgpu")).globals as { GPUAdapter: { prototype: GPUAdapter } };
  const { requestDevice } = GPUAdapter.prototype;
  GPUAdapter.prototype.requestDevice = async function (this: GPUAdapter, wanted): Promise<GPUDevice> {
    const device = await requestDevice.call(this, wanted);
    const queue: GPUQueue = Object.getPrototypeOf(device.queue);
    const { submit } = queue;
    let left = Number(process.env.SUBMITS_UNTIL_LOSS);
    queue.submit = function (this: GPUQueue, commands): undefined {
      if (left-- === 0) device.destroy();
      return submit.call(this, commands);
    };
    return device;
  };
}
