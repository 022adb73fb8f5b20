/** Which back ends this machine has, and which of them a run takes. */
import type { Faults } from "../input/faults.js";
import { type Compiler, findCompiler } from "../kernel/devices/compiler.js";
import type { Backend, Device } from "../kernel/devices/device.js";
import { type Limits, leastLimits } from "../kernel/devices/gpu/adapter.js";
import { gpuDevice } from "../kernel/devices/gpu/index.js";
import { compiledDevice, javaScriptDevice } from "../kernel/devices/host.js";
import type { Precision } from "../kernel/language/index.js";
import { cardText, chooseCards, machineCards } from "./cards.js";
import type { Card } from "./gpu-probe.js";

export const BACKENDS: readonly Backend[] = ["gpu", "cpu", "js"];
/** The first is the default. */
export const PRECISIONS: Record<Backend, Precision[]> = { gpu: ["f32"], cpu: ["f64", "f32"], js: ["f64"] };

export interface Gpus {
  /** Those of this process. */
  cards: Card[];
  /** The fewest that any process has. */
  fewest: number;
  software: boolean;
  /** What all of them allow. */
  limits: Limits;
}

/** A usable back end, as plain data that a worker can open. */
export interface Available {
  backend: Backend;
  description: string;
  compiler?: Compiler;
  gpu?: Gpus;
  warnings: string[];
}

export interface DeviceChoice extends Available {
  precision: Precision;
  /** Why `auto` passed over each back end that it prefers. */
  passedOver: string[];
}

/** Throws the reason if the back end is unusable. */
export async function findBackend(backend: Backend, numbers?: number[]): Promise<Available> {
  if (backend === "js") return { backend, description: `Node ${process.versions.node}`, warnings: [] };
  if (backend === "cpu") {
    const compiler = findCompiler();
    return { backend, compiler, description: compiler.description, warnings: [compiler.warning ?? []].flat() };
  }
  const { cards, warnings } = chooseCards(await machineCards(numbers), numbers);
  const limits = leastLimits(cards.flatMap((card) => card.limits ?? []));
  const gpu = { cards, fewest: cards.length, software: cards.some(({ kind }) => kind === "software"), limits };
  const names = [...new Set(cards.map((card) => cardText({ ...card, bus: undefined })))].join("; ");
  const description = cards.length > 1 ? `cards ${cards.map(({ number }) => number).join(", ")}: ${names}` : names;
  return { backend, gpu, description, warnings };
}

export interface DeviceRequest {
  backend?: Backend | "auto";
  precision?: Precision;
  /** The numbers of GPUs. */
  devices?: number[];
}

export type UsedBefore = Pick<DeviceChoice, "backend" | "precision">;

/** A resumed run keeps the back end and precision that it had `before`, and so its bits, unless others are asked for. */
export async function chooseDevice(
  { backend: asked, precision: wanted, devices }: DeviceRequest,
  faults: Faults,
  before?: UsedBefore,
): Promise<DeviceChoice | undefined> {
  const named = devices && (asked ?? "auto") === "auto" ? "gpu" : asked;
  if (devices && named !== "gpu") faults.add("--devices", `names GPUs, which the ${named} back end does not use`);
  const precision = wanted ?? before?.precision;
  const passedOver: string[] = [];
  const choice = (found: Available): DeviceChoice => {
    const offered = PRECISIONS[found.backend];
    const taken = precision && offered.includes(precision) ? precision : offered[0];
    // A fallback that only costs time is no warning.
    const leftGpu = before?.backend === "gpu" && found.backend !== "gpu" && !named && wanted !== "f64";
    const widened = precision && taken !== precision && (!named || named === "auto");
    const changed = `falling back to ${found.backend} in ${taken}, which changes the bits; ${passedOver.join("; ")}`;
    const warnings = [found.warnings, leftGpu || widened ? changed : []].flat();
    return { ...found, passedOver, warnings, precision: taken };
  };

  if (named && named !== "auto") {
    if (wanted && !PRECISIONS[named].includes(wanted)) {
      faults.add("--precision", `the ${named} back end computes only in ${PRECISIONS[named].join(" or ")}`);
    }
    const unusable = ({ message }: Error): undefined =>
      void (devices ? faults.add("--devices", message) : faults.add("--backend", `${named} is unusable: ${message}`));
    return findBackend(named, devices).then(choice, unusable);
  }

  const earlier = named ? undefined : before?.backend;
  const attempt = async (backend: Backend): Promise<Available> => {
    if (backend === "gpu" && precision === "f64") throw new Error("it has no f64");
    if (backend === "gpu" && earlier && earlier !== "gpu") throw new Error(`the run began on ${earlier}`);
    const found = await findBackend(backend);
    if (found.gpu?.software && earlier !== "gpu") throw new Error("the only adapter is software");
    return found;
  };
  for (const backend of BACKENDS) {
    const found = await attempt(backend).catch(
      ({ message }: Error) => void passedOver.push(`not ${backend}: ${message}`),
    );
    if (found) return choice(found);
  }
  return undefined;
}

export function describeChoice({ backend, precision, description, passedOver }: DeviceChoice): string {
  return [`${backend}, ${precision} (${description})`, ...passedOver].join("; ");
}

/** A card's `environment` must be in force. */
export async function openDevice(
  { precision, compiler, gpu }: DeviceChoice,
  steadyBytes?: number,
  card: Card | undefined = gpu?.cards[0],
): Promise<Device> {
  if (card) return gpuDevice(gpu?.limits, card.name, `card ${card.number} (${cardText(card)})`);
  return compiler ? compiledDevice(compiler, precision, steadyBytes) : javaScriptDevice(precision, steadyBytes);
}

/** Compiling a kernel pays when it is to run on more cells than this. */
const WORTH_COMPILING = 2 ** 19;

/** An f64 device for work that is done once, before the first step. Both kinds give the same bits. */
export function setUpDevice(compiler: Compiler | undefined, cells: number): Device {
  return compiler && cells > WORTH_COMPILING ? compiledDevice(compiler, "f64") : javaScriptDevice();
}
