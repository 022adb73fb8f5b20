/** Runs cases on this machine's device, one after another. */
import { Faults } from "../input/faults.js";
import { cellCount } from "../kernel/space.js";
import { joinShares, shareOf } from "../parallel/communicator.js";
import { agreedDevice } from "../run/across-ranks.js";
import { chooseDevice, type DeviceChoice, describeChoice } from "../run/backends.js";
import type { Progress } from "../run/command.js";
import { checkedFlags } from "../run/flags.js";
import { MOST_PATCHES } from "../run/resources.js";
import { SOLO, type World } from "../run/world.js";
import { type Check, holds, type Method, type Tier } from "./case.js";
import { inLaboratory, type Machine } from "./laboratory.js";
import { type Entry, toRun } from "./selection.js";

export interface Outcome {
  id: string;
  tier: Tier;
  passed: boolean;
  backend: string;
  precision: string;
  checks: Check[];
  /** Why it could not be measured, if so. */
  failure?: string;
  /** Those of its runs, if it did not pass. */
  warnings?: string[];
}

export interface ValidateOptions extends Machine {
  tier?: Tier;
  /** Its ranks share out the cases. */
  world?: World;
  onMessage?(line: string): void;
  onStart?(entry: Entry): void;
  onProgress?(progress: Progress): void;
  onOutcome?(outcome: Outcome): void;
}

/** Bad flags are bad usage, and must not show as a failure of every case. */
function checkedDevice(machine: Machine, faults: Faults, world: World): Promise<DeviceChoice | undefined> {
  const flags = checkedFlags(machine, faults);
  const { workers, patches } = flags;
  if (patches && cellCount(patches) > MOST_PATCHES) faults.add("--patches", `must come to at most ${MOST_PATCHES}`);
  if (patches && workers && workers !== cellCount(patches)) {
    faults.add("--workers", `must equal the ${cellCount(patches)} of --patches, or be left out`);
  }
  return agreedDevice(world, faults, (own) => chooseDevice(flags, own));
}

async function outcomeOf(entry: Entry, device: DeviceChoice, options: ValidateOptions): Promise<Outcome> {
  const { backend, precision } = device;
  const { workers, patches, onProgress } = options;
  // Left to itself, a run would take every card of the node, and not this rank's share.
  const devices =
    options.devices || (options.world?.size ?? 1) > 1 ? device.gpu?.cards.map(({ number }) => number) : undefined;
  const warnings = new Set<string>();
  const listeners = { onProgress, onWarning: (line: string) => void warnings.add(line) };
  let [checks, failure]: [Check[], string?] = [[]];
  try {
    checks = await inLaboratory({ backend, precision, workers, patches, devices }, listeners, entry.measure);
    if (checks.length === 0) failure = "it measured nothing";
  } catch (error) {
    failure = error instanceof Error ? error.message : String(error);
  }
  const passed = failure === undefined && checks.every(holds);
  const causes = passed ? {} : { failure, warnings: [...warnings] };
  return { id: entry.id, tier: entry.tier, passed, backend, precision, checks, ...causes };
}

/** Throws an InputError before any work; after that, whatever goes wrong is a failed case. */
export async function validate(methods: Method[], ids: string[], options: ValidateOptions = {}): Promise<Outcome[]> {
  const [faults, { world = SOLO }] = [new Faults(""), options];
  const entries = toRun(methods, ids, options.tier, faults);
  const device = await checkedDevice(options, faults, world);

  // A case that needs f64 moves to the CPU only if the user left the device open: it must never vouch for their GPU.
  const tooFine = device?.precision === "f32" ? entries.filter((entry) => entry.needsDouble) : [];
  const isOpen = !options.precision && !options.devices && (options.backend ?? "auto") === "auto";
  const double = isOpen && tooFine.length > 0 ? await chooseDevice({ precision: "f64" }, faults) : undefined;
  const leftOut = double ? [] : tooFine;
  for (const { id, needsDouble } of leftOut.filter(({ named }) => named || leftOut.length === entries.length)) {
    faults.add(options.precision ? "--precision" : "--backend", `${id} needs f64: ${needsDouble}`);
  }
  faults.throwIfAny();

  const chosen = device as DeviceChoice;
  options.onMessage?.(`backend: ${describeChoice(chosen)}`);
  for (const warning of chosen.warnings) options.onMessage?.(`warning: ${warning}`);
  for (const { id, needsDouble } of tooFine) {
    options.onMessage?.(`${id} ${double ? `runs on ${double.backend}` : "is left out"}; it needs f64: ${needsDouble}`);
  }
  const outcomes: Outcome[] = [];
  const running = entries.filter((each) => !leftOut.includes(each));
  for (const entry of shareOf(world, running.length).map((at) => running[at])) {
    options.onStart?.(entry);
    outcomes.push(await outcomeOf(entry, double && entry.needsDouble ? double : chosen, options));
    options.onOutcome?.(outcomes[outcomes.length - 1]);
  }
  return joinShares(world, outcomes);
}
