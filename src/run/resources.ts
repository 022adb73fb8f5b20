/** Cuts the grid into patches that suit the machine, and checks that they fit its memory. */
import { availableParallelism, freemem } from "node:os";
import type { Grid } from "../grid/grid.js";
import { type Faults, figure } from "../input/faults.js";
import { LONGEST_BUFFER } from "../kernel/devices/device.js";
import { GPU_SCRATCH_BYTES, largestField } from "../kernel/devices/gpu/adapter.js";
import { bytesOf } from "../kernel/plan.js";
import { AXES, AXIS_NAMES, Block, cellCount, perAxis, type Triple, times, wholeBox } from "../kernel/space.js";
import { bestCounts, evenPartition, type Partition } from "../parallel/partition.js";
import type { DeviceChoice } from "./backends.js";

/** Each pair of patches has a mailbox. */
export const MOST_PATCHES = 512;
/** On fewer cells, a patch spends more on its halos than another core gains. */
const LEAST_CELLS_PER_WORKER = 2048;

/** What a run holds besides its fields: the runtime and compiler of each thread, and the writer with its queue. */
const THREAD_BYTES = 60e6;
const PROCESS_BYTES = 200e6;
/** For each ghost cell: its entries in the route tables, which pass through ordinary arrays. */
const ROUTE_BYTES = 100;

/** Steady stages are kept in whole vectors, with the rim of each tile; and only if that leaves memory for others. */
const STEADY = { padding: 1.4, moreCells: 4096, shareOfMemory: 0.8 };

export interface PatchRequest {
  workers?: number;
  patches?: Triple;
  /** With replicas, `workers` is for all of them together, and `patches` for each. */
  replicas?: number;
}

export interface Resources {
  partition: Partition;
  /** The replicas, if it is an ensemble, and how many of them run at a time. */
  replicas?: number;
  atOnce: number;
  /** Estimates, over all patches. */
  hostBytes: number;
  gpuBytes: number;
  /** What each patch may spend on steady stages. */
  steadyBytes: number;
}

/** What a model stores. */
export interface Storage {
  halo: number;
  /** The number of components of each field. */
  footprint: number[];
  /** Of steady stages, in a cell. */
  steadyBytes: number;
  /** Over the whole grid: values on the devices, and bytes on the host. */
  statistics?: { values: number; hostBytes: number };
}

export function bytesText(bytes: number): string {
  const power = Math.min(3, Math.max(0, Math.floor(Math.log10(bytes) / 3) - 2));
  return `${figure(Number((bytes / 1000 ** (power + 2)).toPrecision(3)))} ${"MGTP"[power]}B`;
}

/** What the system can spare, within the limit of a container or batch job. */
function memoryAtHand(): number {
  return Math.min(freemem(), process.constrainedMemory() || Infinity);
}

function askedCounts({ cells }: Grid, { workers, patches }: PatchRequest, faults: Faults): Triple | undefined {
  if (patches) {
    const crowded = AXES.find((axis) => patches[axis] > cells[axis]);
    if (crowded !== undefined) {
      const room = `${AXIS_NAMES[crowded]} has only ${cells[crowded]}`;
      faults.add("--patches", `${patches[crowded]} patches along an axis need as many cells, but ${room}`);
    }
    if (cellCount(patches) > MOST_PATCHES) faults.add("--patches", `must come to at most ${MOST_PATCHES}`);
    if (workers && workers !== cellCount(patches)) {
      faults.add("--workers", `must equal the ${cellCount(patches)} of --patches, or be left out`);
    }
    return faults.sound("--patches") ? patches : undefined;
  }
  const counts = workers ? bestCounts(cells, workers) : undefined;
  if (workers && !counts) faults.add("--workers", `${cells.join(" x ")} cells cannot be cut into ${workers} boxes`);
  return counts;
}

export function planResources(
  grid: Grid,
  { halo, footprint, steadyBytes, statistics = { values: 0, hostBytes: 0 } }: Storage,
  { gpu, precision }: Pick<DeviceChoice, "gpu" | "precision">,
  request: PatchRequest,
  faults: Faults,
): Resources | undefined {
  const { cells } = grid;
  const largest = (counts: Triple): Block =>
    new Block(grid, wholeBox(perAxis((axis) => Math.ceil(cells[axis] / counts[axis]))), halo);
  const mostValues = Math.min(
    LONGEST_BUFFER,
    (gpu ? largestField(gpu.limits, footprint.length) : Infinity) / bytesOf(precision),
  );
  const fits = (counts?: Triple): boolean => !!counts && Math.max(...footprint) * largest(counts).volume <= mostValues;

  const { replicas } = request;
  const cores = (replicas && request.workers) || (gpu ? 1 : availableParallelism());
  const atOnce = Math.max(1, Math.min(replicas ?? 1, Math.floor(cores / cellCount(request.patches ?? [1, 1, 1]))));
  const busy = Math.min(
    Math.floor(cores / atOnce),
    MOST_PATCHES,
    Math.floor(cellCount(cells) / LEAST_CELLS_PER_WORKER),
  );
  const ideal = gpu ? 1 : Math.max(1, busy);
  const tried = times(MOST_PATCHES, (index) => (index < ideal ? ideal - index : index + 1));
  const asked = askedCounts(grid, replicas ? { patches: request.patches } : request, faults);
  const counts = asked ?? (bestCounts(cells, tried.find((each) => fits(bestCounts(cells, each))) ?? 1) as Triple);

  const [block, patches] = [largest(counts), atOnce * cellCount(counts)];
  const ghosts = block.volume - cellCount(block.box.size);
  const values =
    footprint.reduce((a, b) => a + b) * block.volume +
    3 * Math.max(...footprint) * ghosts +
    (statistics.values * block.volume) / cellCount(cells);
  const deviceBytes = patches * (values * bytesOf(precision) + (gpu ? GPU_SCRATCH_BYTES : 0));
  const overhead = atOnce * (PROCESS_BYTES + statistics.hostBytes) + patches * (THREAD_BYTES + ROUTE_BYTES * ghosts);
  const atHand = memoryAtHand();
  const leastBytes = overhead + (gpu && !gpu.software ? 0 : deviceBytes);
  const wanted = gpu ? 0 : steadyBytes * STEADY.padding * (cellCount(block.box.size) + STEADY.moreCells);
  const granted = leastBytes + patches * wanted <= STEADY.shareOfMemory * atHand ? wanted : 0;
  const hostBytes = leastBytes + patches * granted;
  if (hostBytes > atHand) {
    const need = `need about ${bytesText(hostBytes)} of memory on ${patches} worker${patches > 1 ? "s" : ""}${statistics.values > 0 ? ", with their statistics" : ""}`;
    faults.add("domain.cells", `${cells.join(" x ")} cells ${need}, but ${bytesText(atHand)} is at hand`);
  } else if (!fits(counts)) {
    const limit = `the ${bytesText(mostValues * bytesOf(precision))} that this device allows`;
    const key = asked ? (request.patches ? "--patches" : "--workers") : "domain.cells";
    faults.add(key, `a field of one patch is larger than ${limit}${asked ? "; use more patches" : ""}`);
  }
  return {
    partition: evenPartition(cells, counts),
    replicas,
    atOnce,
    hostBytes,
    gpuBytes: gpu ? deviceBytes : 0,
    steadyBytes: granted,
  };
}
