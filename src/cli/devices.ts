/** `fluctua devices`: each back end and GPU, and why one is unusable. */
import { availableParallelism } from "node:os";
import type { Backend } from "../kernel/devices/device.js";
import { BACKENDS, findBackend, PRECISIONS } from "../run/backends.js";

async function rowsOf(backend: Backend): Promise<string[][]> {
  const head = [backend, PRECISIONS[backend].join(", ")];
  try {
    const { description, gpu } = await findBackend(backend);
    if (!gpu) return [[...head, `${description}, ${availableParallelism()} cores`]];
    const note = gpu.software ? "; used only with --backend gpu" : "";
    const others = gpu.all.toSpliced(Math.max(0, gpu.all.indexOf(gpu.name)), 1);
    return [[...head, description + note], ...others.map((name) => ["", "", `${name}, not used`])];
  } catch (error) {
    return [[...head, `unusable: ${(error as Error).message}`]];
  }
}

export async function deviceRows(): Promise<string[][]> {
  return (await Promise.all(BACKENDS.map(rowsOf))).flat();
}
