/** Cuts the grid into patches that suit the machine, and checks that they fit its memory. */
import type { Grid } from "../grid/grid.js";
import { type Faults, figure } from "../input/faults.js";
import { LONGEST_BUFFER } from "../kernel/devices/device.js";
import { GPU_SCRATCH_BYTES, largestField } from "../kernel/devices/gpu/adapter.js";
import { bytesOf } from "../kernel/plan.js";
import { AXES, AXIS_NAMES, Block, cellCount, perAxis, type Triple, times, wholeBox } from "../kernel/space.js";
import { MOST_THREADS } from "../parallel/cluster.js";
import { bestCounts, evenPartition, groupedPartition, type Partition } from "../parallel/partition.js";
import type { DeviceChoice } from "./backends.js";
import { type Allowance, SOLO } from "./world.js";

/** Each pair of patches has a mailbox. */
export const MOST_PATCHES = 512;
/** The writer and the main thread have an address too. */
const MOST_PATCHES_IN_RANK = MOST_THREADS - 2;
/** On fewer cells, a patch spends more on its halos than another core gains. For a card it is a guess. */
const LEAST_CELLS = { core: 2048, card: 2 ** 17 };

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
  /** Of MPI. `workers` is for each of them, and `patches` for all. */
  ranks?: number;
  usesAllCards?: boolean;
}

export interface Resources {
  partition: Partition;
  /** The box of each process. */
  ranks: Partition;
  /** Whether each patch has a core to itself. */
  spins: boolean;
  /** The replicas, if it is an ensemble, and how many of them a process runs at a time. */
  replicas?: number;
  atOnce: number;
  /** Estimates, over the patches of a process. */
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

/** The number of patches along each axis, and of the processes that hold them. */
interface Cut {
  counts: Triple;
  ranks: Triple;
}

function cutInto(cells: Triple, processes: number, workers: number): Cut | undefined {
  const ranks = bestCounts(cells, processes);
  const within =
    ranks &&
    bestCounts(
      perAxis((axis) => Math.floor(cells[axis] / ranks[axis])),
      workers,
    );
  return within && { counts: perAxis((axis) => ranks[axis] * within[axis]), ranks };
}

/** Of the process that has most. */
const patchesInProcess = ({ counts, ranks }: Cut): number =>
  cellCount(perAxis((axis) => Math.ceil(counts[axis] / ranks[axis])));

function askedCut(
  cells: Triple,
  { workers, patches }: PatchRequest,
  processes: number,
  most: number,
  faults: Faults,
): Cut | undefined {
  const each = processes > 1 ? ` on each of ${processes} ranks` : "";
  if (!patches) {
    const cut = workers ? cutInto(cells, processes, workers) : undefined;
    if (workers && !cut)
      faults.add("--workers", `${cells.join(" x ")} cells cannot be cut into ${workers} boxes${each}`);
    else if (workers && workers > most) faults.add("--workers", `must be at most ${most}${each}`);
    return cut;
  }
  const crowded = AXES.find((axis) => patches[axis] > cells[axis]);
  if (crowded !== undefined) {
    const room = `${AXIS_NAMES[crowded]} has only ${cells[crowded]}`;
    faults.add("--patches", `${patches[crowded]} patches along an axis need as many cells, but ${room}`);
  }
  const ranks = bestCounts(cells, processes, patches);
  if (!ranks)
    faults.add(
      "--patches",
      `${patches.join("x")} patches cannot be dealt to ${processes} ranks, a box of them to each`,
    );
  else if (patchesInProcess({ counts: patches, ranks }) > most)
    faults.add("--patches", `must come to at most ${most}${each}`);
  if (workers && workers * processes !== cellCount(patches)) {
    faults.add("--workers", `must${each && `,${each},`} equal the ${cellCount(patches)} of --patches, or be left out`);
  }
  return ranks && faults.sound("--patches") ? { counts: patches, ranks } : undefined;
}

/** Figures of memory are for one process. */
export function planResources(
  grid: Grid,
  { halo, footprint, steadyBytes, statistics = { values: 0, hostBytes: 0 } }: Storage,
  { gpu, precision }: Pick<DeviceChoice, "gpu" | "precision">,
  request: PatchRequest,
  faults: Faults,
  allowance: Allowance = SOLO.allowance(),
): Resources | undefined {
  const { cells } = grid;
  const largest = (counts: Triple): Block =>
    new Block(grid, wholeBox(perAxis((axis) => Math.ceil(cells[axis] / counts[axis]))), halo);
  const mostValues = Math.min(
    LONGEST_BUFFER,
    (gpu ? largestField(gpu.limits, footprint.length) : Infinity) / bytesOf(precision),
  );
  const fits = (cut?: Cut): boolean => !!cut && Math.max(...footprint) * largest(cut.counts).volume <= mostValues;

  // Replicas are dealt to the ranks whole.
  const { replicas, ranks = 1 } = request;
  const processes = replicas ? 1 : ranks;
  if (!bestCounts(cells, processes)) {
    faults.add("domain.cells", `${cells.join(" x ")} cells cannot be cut into a box for each of ${processes} ranks`);
    return undefined;
  }
  const most = processes > 1 ? MOST_PATCHES_IN_RANK : MOST_PATCHES;
  const cores = (replicas && request.workers) || (gpu ? gpu.fewest : allowance.cores);
  const sideBySide = Math.floor(cores / cellCount(request.patches ?? [1, 1, 1]));
  const atOnce = Math.max(1, Math.min(Math.ceil((replicas ?? 1) / ranks), sideBySide));
  const leastCells = gpu && request.usesAllCards ? 1 : LEAST_CELLS[gpu && !gpu.software ? "card" : "core"];
  const busy = Math.min(Math.floor(cores / atOnce), most, Math.floor(cellCount(cells) / processes / leastCells));
  const ideal = Math.max(1, gpu ? Math.min(busy, Math.floor(gpu.fewest / atOnce)) : busy);
  const tried = times(most, (index) => (index < ideal ? ideal - index : index + 1));
  const asked = askedCut(cells, replicas ? { patches: request.patches } : request, processes, most, faults);
  const cutFor = (workers: number): Cut | undefined => cutInto(cells, processes, workers);
  const cut = asked ?? (cutFor(tried.find((each) => fits(cutFor(each))) ?? 1) as Cut);

  const [block, patches] = [largest(cut.counts), atOnce * patchesInProcess(cut)];
  const ghosts = block.volume - cellCount(block.box.size);
  const values =
    footprint.reduce((a, b) => a + b) * block.volume +
    3 * Math.max(...footprint) * ghosts +
    (statistics.values * block.volume) / cellCount(cells);
  const deviceBytes = patches * (values * bytesOf(precision) + (gpu ? GPU_SCRATCH_BYTES : 0));
  const overhead =
    atOnce * (PROCESS_BYTES + statistics.hostBytes / processes) + patches * (THREAD_BYTES + ROUTE_BYTES * ghosts);
  const atHand = allowance.bytes;
  const leastBytes = overhead + (gpu && !gpu.software ? 0 : deviceBytes);
  const wanted = gpu ? 0 : steadyBytes * STEADY.padding * (cellCount(block.box.size) + STEADY.moreCells);
  const granted = leastBytes + patches * wanted <= STEADY.shareOfMemory * atHand ? wanted : 0;
  const hostBytes = leastBytes + patches * granted;
  if (hostBytes > atHand) {
    const need = `need about ${bytesText(hostBytes)} of memory on ${patches} worker${patches > 1 ? "s" : ""}${ranks > 1 ? " of a rank" : ""}${statistics.values > 0 ? ", with their statistics" : ""}`;
    faults.add("domain.cells", `${cells.join(" x ")} cells ${need}, but ${bytesText(atHand)} is at hand`);
  } else if (!fits(cut)) {
    const limit = `the ${bytesText(mostValues * bytesOf(precision))} that this device allows`;
    const key = asked ? (request.patches ? "--patches" : "--workers") : "domain.cells";
    faults.add(key, `a field of one patch is larger than ${limit}${asked ? "; use more patches" : ""}`);
  }
  const partition = evenPartition(cells, cut.counts);
  return {
    partition,
    ranks: groupedPartition(partition, cut.ranks),
    spins: !allowance.crowded && patches <= allowance.cores,
    replicas,
    atOnce,
    hostBytes,
    gpuBytes: gpu ? deviceBytes : 0,
    steadyBytes: granted,
  };
}
