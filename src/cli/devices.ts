/** `fluctua devices`: each back end and GPU, and why one is unusable. */
import { availableParallelism } from "node:os";
import type { Backend } from "../kernel/devices/device.js";
import { BACKENDS, findBackend, PRECISIONS } from "../run/backends.js";
import { cardText, machineCards } from "../run/cards.js";
import type { Card } from "../run/gpu-probe.js";

function lineOf(card: Card): string {
  const note = card.kind === "software" ? "; used only with --backend gpu" : "";
  return `card ${card.number}: ${cardText(card)}${card.unusable ? `; unusable: ${card.unusable}` : note}`;
}

async function rowsOf(backend: Backend): Promise<string[][]> {
  const head = [backend, PRECISIONS[backend].join(", ")];
  try {
    if (backend === "gpu") return (await machineCards()).map((card) => [...head, lineOf(card)]);
    return [[...head, `${(await findBackend(backend)).description}, ${availableParallelism()} cores`]];
  } catch (error) {
    return [[...head, `unusable: ${(error as Error).message}`]];
  }
}

export async function deviceRows(): Promise<string[][]> {
  return (await Promise.all(BACKENDS.map(rowsOf))).flat();
}
