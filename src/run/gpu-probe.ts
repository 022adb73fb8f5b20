/** Asks Dawn what GPUs there are. */
import { type Limits, limitsOf, requestAdapter } from "../kernel/devices/gpu/adapter.js";

export interface GpuReport {
  /** The adapter that a run takes. */
  name: string;
  software: boolean;
  limits: Limits;
  /** Every adapter that Dawn can use. */
  all: string[];
}

/** Dawn lists its adapters only in its complaint about one that does not exist. */
async function adapterNames(): Promise<string[]> {
  try {
    await (await import("webgpu")).create(["adapter=?"]).requestAdapter();
    return [];
  } catch (error) {
    return [...(error as Error).message.matchAll(/backend: '(.*)', name: '(.*)'/g)]
      .filter(([, backend]) => backend !== "null")
      .map(([, , name]) => name);
  }
}

export async function reportGpu(): Promise<GpuReport | { failure: string }> {
  try {
    const { adapter } = await requestAdapter();
    const { description, device, isFallbackAdapter } = adapter.info;
    const all = await adapterNames();
    // The adapter's own record has its name only in lower case and hyphens.
    const name =
      all.find((each) => each.toLowerCase().replace(/[^a-z0-9]+/g, "-") === device) ?? (device || description);
    return { name, software: isFallbackAdapter, limits: limitsOf(adapter), all };
  } catch (error) {
    return { failure: (error as Error).message.split("\n")[0] };
  }
}
