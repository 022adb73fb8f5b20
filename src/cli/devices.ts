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
    return [[...head, description + note], ...gpu.all.map((name) => ["", "", `adapter: ${name}`])];
  } catch (error) {
    return [[...head, `unusable: ${(error as Error).message}`]];
  }
}

export async function deviceRows(): Promise<string[][]> {
  return (await Promise.all(BACKENDS.map(rowsOf))).flat();
}
