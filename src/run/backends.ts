/** Which back ends this machine has, and which of them a run takes. */
import { execFile } from "node:child_process";
import type { Faults } from "../input/faults.js";
import { type Compiler, findCompiler } from "../kernel/devices/compiler.js";
import type { Backend, Device } from "../kernel/devices/device.js";
import { gpuDevice } from "../kernel/devices/gpu/index.js";
import { compiledDevice, javaScriptDevice } from "../kernel/devices/host.js";
import type { Precision } from "../kernel/language/index.js";
import { packageFile } from "../kernel/package-files.js";
import type { GpuReport } from "./gpu-probe.js";

export const BACKENDS: readonly Backend[] = ["gpu", "cpu", "js"];
/** The first is the default. */
export const PRECISIONS: Record<Backend, Precision[]> = { gpu: ["f32"], cpu: ["f64", "f32"], js: ["f64"] };

/** A usable back end, as plain data that a worker can open. */
export interface Available {
  backend: Backend;
  description: string;
  compiler?: Compiler;
  gpu?: GpuReport;
}

export interface DeviceChoice extends Available {
  precision: Precision;
  /** Why `auto` passed over each back end that it prefers. */
  passedOver: string[];
  warnings: string[];
}

const PROBE_SECONDS = 60;

/** In a process of its own, because a broken driver may crash, and Dawn prints what it finds wrong with each. */
function probeGpu(): Promise<GpuReport> {
  return new Promise((resolve, reject) => {
    const options = { timeout: 1000 * PROBE_SECONDS };
    execFile(process.execPath, [packageFile("dist", "workers", "gpu-probe.js")], options, (error, stdout) => {
      const answer = stdout.split("\n").findLast((line) => line.startsWith("{"));
      const report: GpuReport | { failure: string } = answer ? JSON.parse(answer) : undefined;
      if (!report) reject(new Error(`the graphics driver ${error?.killed ? "did not answer" : "crashed"}`));
      else if ("failure" in report) reject(new Error(report.failure));
      else resolve(report);
    });
  });
}

/** Throws the reason if the back end is unusable. */
export async function findBackend(backend: Backend): Promise<Available> {
  if (backend === "js") return { backend, description: `Node ${process.versions.node}` };
  if (backend === "cpu") {
    const compiler = findCompiler();
    return { backend, compiler, description: compiler.description };
  }
  const gpu = await probeGpu();
  return { backend, gpu, description: `${gpu.name}${gpu.software ? ", a software adapter" : ""}` };
}

export interface DeviceRequest {
  backend?: Backend | "auto";
  precision?: Precision;
}

/** A resumed run keeps the back end and precision that it had `before`, and so its bits, unless others are asked for. */
export async function chooseDevice(
  { backend: named, precision: wanted }: DeviceRequest,
  faults: Faults,
  before?: Required<DeviceRequest>,
): Promise<DeviceChoice | undefined> {
  const precision = wanted ?? before?.precision;
  const passedOver: string[] = [];
  const choice = (found: Available): DeviceChoice => {
    const offered = PRECISIONS[found.backend];
    const taken = precision && offered.includes(precision) ? precision : offered[0];
    // A fallback that only costs time is no warning.
    const leftGpu = before?.backend === "gpu" && found.backend !== "gpu" && !named && wanted !== "f64";
    const widened = precision && taken !== precision && (!named || named === "auto");
    const changed = `falling back to ${found.backend} in ${taken}, which changes the bits; ${passedOver.join("; ")}`;
    const warnings = [found.compiler?.warning ?? [], leftGpu || widened ? changed : []].flat();
    return { ...found, passedOver, warnings, precision: taken };
  };

  if (named && named !== "auto") {
    if (wanted && !PRECISIONS[named].includes(wanted)) {
      faults.add("--precision", `the ${named} back end computes only in ${PRECISIONS[named].join(" or ")}`);
    }
    const unusable = ({ message }: Error): undefined =>
      void faults.add("--backend", `${named} is unusable: ${message}`);
    return findBackend(named).then(choice, unusable);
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

export async function openDevice(
  { backend, precision, compiler }: DeviceChoice,
  steadyBytes?: number,
): Promise<Device> {
  if (backend === "gpu") return gpuDevice();
  return compiler ? compiledDevice(compiler, precision, steadyBytes) : javaScriptDevice(precision, steadyBytes);
}

/** Compiling a kernel pays when it is to run on more cells than this. */
const WORTH_COMPILING = 2 ** 19;

/** An f64 device for work that is done once, before the first step. Both kinds give the same bits. */
export function setUpDevice(compiler: Compiler | undefined, cells: number): Device {
  return compiler && cells > WORTH_COMPILING ? compiledDevice(compiler, "f64") : javaScriptDevice();
}
