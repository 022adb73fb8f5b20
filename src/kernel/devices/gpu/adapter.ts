/** Finds a GPU through Dawn, and the limits that a run must keep to on it. */

/** Flags of the WebGPU specification, which Dawn offers only as globals. */
export const USAGE = { mapRead: 0x1, copySource: 0x4, copyTarget: 0x8, uniform: 0x40, storage: 0x80, queries: 0x200 };

export const GPU_SCRATCH_BYTES = 2 ** 28;
/** Besides its fields, a kernel binds its scratch memory and the fault list. */
const OTHER_BINDINGS = 2;

export interface Limits {
  /** Of one binding. A longer buffer is held in several parts. */
  bindingBytes: number;
  /** The storage bindings of one shader. */
  bindings: number;
  /** Along one axis of a dispatch. */
  workgroups: number;
  /** For staged values. A launch that needs more, or more workgroups, runs in pieces. */
  scratchBytes: number;
}

export interface Adapter {
  /** Dawn runs for as long as this is referred to. */
  instance: GPU;
  adapter: GPUAdapter;
}

/** The first whose name holds `name`; without one, the fastest. */
export async function requestAdapter(name?: string): Promise<Adapter> {
  // Dawn rounds time stamps to 0.1 ms unless told not to.
  const flags = ["disable-dawn-features=timestamp_quantization", ...(name ? [`adapter=${name}`] : [])];
  const instance = (await import("webgpu")).create(flags);
  const adapter = await instance.requestAdapter({ powerPreference: "high-performance" });
  if (!adapter) throw new Error("no WebGPU adapter was found");
  return { instance, adapter };
}

export function limitsOf({ limits }: GPUAdapter): Limits {
  const bindingBytes = 4 * Math.floor(Math.min(limits.maxStorageBufferBindingSize, limits.maxBufferSize) / 4);
  return {
    bindingBytes,
    bindings: limits.maxStorageBuffersPerShaderStage,
    workgroups: limits.maxComputeWorkgroupsPerDimension,
    scratchBytes: Math.min(GPU_SCRATCH_BYTES, bindingBytes),
  };
}

export function leastLimits(all: Limits[]): Limits {
  const least = (name: string): [string, number] => [name, Math.min(...all.map((each) => each[name as keyof Limits]))];
  return Object.fromEntries(Object.keys(all[0]).map(least)) as Record<keyof Limits, number>;
}

/** In bytes, if one kernel is to bind all the parts of so many fields. */
export function largestField({ bindingBytes, bindings }: Limits, fields: number): number {
  return bindingBytes * Math.max(1, Math.floor((bindings - OTHER_BINDINGS) / fields));
}
