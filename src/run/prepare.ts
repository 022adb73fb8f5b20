/** Everything that happens before a run touches its folder: `check`, `run` and `resume` all pass through here. */
import { randomInt } from "node:crypto";
import { stringify } from "smol-toml";
import { z } from "zod";
import { checkStatistics, statisticsMemory } from "../analysis/request.js";
import { scanner } from "../grid/scan.js";
import { type Common, gridOf } from "../input/common.js";
import { applySetting, type Table } from "../input/document.js";
import { Faults, figure, suggestion } from "../input/faults.js";
import { unitOf } from "../input/units.js";
import { validate } from "../input/validate.js";
import { cellCount, type Triple } from "../kernel/space.js";
import type { Model, Survey } from "../models/model.js";
import { MODELS } from "../models/registry.js";
import { RESOLVED_MARK } from "../output/folder.js";
import { countsOf } from "../parallel/partition.js";
import { agreedDevice, placesOf } from "./across-ranks.js";
import { chooseDevice, type DeviceChoice, describeChoice, setUpDevice, type UsedBefore } from "./backends.js";
import { checkedFlags, FLAG_NAMES, type Flags } from "./flags.js";
import { bytesText, planResources, type Resources, type Storage } from "./resources.js";
import { checkWallTime, type StopOptions } from "./stopping.js";
import { measurableComponents } from "./subject.js";
import { SOLO, type World } from "./world.js";

export interface CheckOptions extends Flags {
  /** Changes to the input, each `key.path=VALUE` with a TOML value. */
  set?: string[];
  /** Be one run with the other ranks, if `mpirun` or `srun` started this process. All must make the same call. */
  mpi?: boolean;
}

export interface Prepared {
  input: Common & { seed: number };
  survey: Survey;
  device: DeviceChoice;
  resources: Resources;
  /** Which patch is where, as names and values. */
  places: [string, string][];
  warnings: string[];
}

export interface Context {
  /** What the run used before, if it is being resumed. */
  before?: UsedBefore & { seed?: number };
  world?: World;
  /** Of an ensemble, whose replicas share the workers and the memory. */
  replicas?: number;
  /** Adds faults of the caller's own, to be listed with the rest. Only the leader calls it. */
  alsoCheck?(faults: Faults, input: Common, model: Model): void;
}

export const MOST_REPLICAS = 10_000;

const OPTIONS = [
  ...FLAG_NAMES,
  ...["set", "out", "force", "profile", "resetStatistics", "replicas", "wallTime", "signal", "mpi"],
  ...["onMessage", "onWarning", "onProgress"],
];
const REPLICAS = z.object({ "--replicas": z.number().int().min(1).max(MOST_REPLICAS).optional() });

/** The rounding of f32, and the share of a fluctuation that it may reach without a warning. */
const SINGLE_ROUNDING = 2 ** -24;
const TOLERABLE_ROUNDING = 0.03;

export function resolvedText(input: Common): string {
  return `${RESOLVED_MARK}\n${stringify(input).trimEnd()}\n`;
}

/** For an input that names no model that exists: the one that it fits best, so that its other faults are listed too. */
function modelOf(document: Table, faults: Faults): Model {
  const { model: name } = document;
  const named = MODELS.get(name as string);
  if (named) return named;
  if (typeof name === "string") faults.add("model", `unknown model "${name}"; ${suggestion(name, [...MODELS.keys()])}`);
  const misfit = ({ schema }: Model): number => {
    const found = new Faults("");
    validate(schema, document, found);
    return found.count;
  };
  return [...MODELS.values()].sort((a, b) => misfit(a) - misfit(b))[0];
}

/** Rounded down, so that the printed limit is itself allowed. */
function limitText(dt: number, input: Common): string {
  const nearest = Number(figure(dt));
  const below = nearest <= dt ? nearest : nearest - 10 ** (Math.floor(Math.log10(dt)) - 3);
  return input.units === "reduced" ? figure(below) : `${figure(below)} ${unitOf("time", input.units)}`;
}

function checkTimeStep(input: Common, { stepLimits }: Survey, faults: Faults, warnings: string[]): void {
  const [tightest] = stepLimits.toSorted((a, b) => a.dt - b.dt);
  if (!tightest || input.time?.safety !== undefined || !faults.sound("time.dt") || input.time.dt <= tightest.dt) return;
  const past = `${input.time.dt} is past the stability limit of ${limitText(tightest.dt, input)} (${tightest.process})`;
  if (input.time.allow_unstable) warnings.push(`time.dt = ${past}`);
  else faults.add("time.dt", `${past}; lower it, or set time.allow_unstable = true`);
}

function applyOptions(document: Table, { set = [], ...rest }: CheckOptions, faults: Faults): void {
  for (const name of Object.keys(rest).filter((each) => !OPTIONS.includes(each))) {
    faults.add(`--${name}`, `unknown option; ${suggestion(name, OPTIONS)}`);
  }
  const listed = Array.isArray(set) && set.every((each) => typeof each === "string");
  if (!listed) faults.add("--set", 'must be a list such as ["time.steps=100"]');
  for (const setting of listed ? set : []) {
    const cause = applySetting(document, setting);
    if (cause) faults.add(`--set ${setting}`, cause);
  }
}

/** Throws an InputError with every fault that it finds. */
export async function prepare(
  file: string,
  document: Table,
  options: CheckOptions,
  context: Context = {},
): Promise<Prepared> {
  const faults = new Faults(file);
  applyOptions(document, options, faults);
  const model = modelOf(document, faults);
  const input = validate(model.schema, document, faults);

  const { world = SOLO, before } = context;
  const flags = checkedFlags(options, faults);
  const replicas = validate(REPLICAS, { "--replicas": context.replicas }, faults)["--replicas"];
  if ("replicas" in options && options.replicas !== undefined && options.replicas !== context.replicas)
    faults.add("--replicas", "applies only to a new run");
  checkWallTime(options as StopOptions, faults);
  const { workers, patches, devices } = flags;
  const request = { replicas, workers, patches, ranks: world.size, usesAllCards: Boolean(devices) };
  const device = await agreedDevice(world, faults, (own) => chooseDevice(flags, own, before));
  const allowance = world.allowance();

  const footprint = model.footprint(input) ?? [1];
  const plan = (statistics?: Storage["statistics"]): Resources | undefined => {
    const storage = { halo: model.halo, footprint, steadyBytes: model.steadyBytes(input), statistics };
    return planResources(gridOf(input), storage, device ?? { precision: "f32" }, request, faults, allowance);
  };
  let resources = faults.sound("domain.cells", "domain.size") ? plan() : undefined;
  const scan = faults.sound("domain")
    ? scanner(gridOf(input), (cells) => setUpDevice(device?.compiler, cells), world)
    : undefined;
  const survey = await model.survey(input, faults, scan);

  const warnings = [...(survey?.warnings ?? []), ...(device?.warnings ?? [])];
  if (survey) checkTimeStep(input, survey, faults, warnings);
  if (input.time?.adjust_every !== undefined && input.time.safety === undefined && faults.sound("time.safety")) {
    faults.add("time.adjust_every", "applies only with time.safety");
  }
  // A model may take its equations from a faulty input, but need not.
  const equations =
    survey && input.statistics && faults.soundBut("statistics", "time", "output")
      ? model.equations(input, survey, "f64")
      : undefined;
  const components = equations && measurableComponents(equations);
  checkStatistics(input, faults, scan && gridOf(input), components);
  if (resources && components && input.statistics && faults.count === 0) {
    resources = plan(statisticsMemory(input.statistics, gridOf(input), components));
  }
  if (world.leads) context.alsoCheck?.(faults, input, model);
  faults.throwIfAny();

  const seed = await world.fromLeader(() => input.seed ?? before?.seed ?? randomInt(2 ** 31));
  const prepared = { input: { ...input, seed }, survey, device, resources, warnings } as Prepared;
  const ranks: [string, string][] = world.size > 1 ? [["ranks", `${world.size} (${world.description})`]] : [];
  prepared.places = [...ranks, ...placesOf(world, prepared.device, prepared.resources)];
  const { storedInSingle, fluctuation, warningsInSingle = [] } = prepared.survey;
  if (device?.precision === "f32") warnings.push(...warningsInSingle);
  const rounds = storedInSingle * SINGLE_ROUNDING > TOLERABLE_ROUNDING * fluctuation;
  if (rounds && input.noise.enabled && device?.precision === "f32") {
    warnings.push(`f32 will blur fluctuations of ${figure(fluctuation)} of the mean in so uneven a state; use f64`);
  }
  if (context.replicas !== undefined && !input.statistics)
    warnings.push("the input has no [statistics], so there is nothing to merge of its replicas");
  if (replicas !== undefined && replicas < world.size)
    warnings.push(`${replicas} replicas leave ${world.size - replicas} of the ${world.size} ranks idle`);
  return prepared;
}

/** What a run is, as names and values. */
export function outline({ input, device, resources, places }: Prepared): [string, string][] {
  const counts: Triple = countsOf(resources.partition);
  const { statistics } = input;
  const line = (name: string, value: string): [string, string] => [name, value];
  const each = places.some(([name]) => name === "ranks") ? ", on each rank" : "";
  const onGpu =
    resources.gpuBytes > 0 && !device.gpu?.software ? `, and ${bytesText(resources.gpuBytes)} on the GPU` : "";
  return [
    ["model", `${input.model}, ${input.domain.cells.join(" x ")} cells`],
    ["backend", describeChoice(device)],
    ["patches", `${cellCount(counts)} (${counts.join("x")})`],
    ...places,
    ...(resources.replicas ? [line("replicas", `${resources.replicas}, ${resources.atOnce} at a time${each}`)] : []),
    ["memory", `about ${bytesText(resources.hostBytes)}${onGpu}${each}`],
    ...(statistics
      ? [line("statistics", `a sample every ${statistics.every} steps after step ${statistics.burn_in}`)]
      : []),
  ];
}

export function stabilityFigures({ input, survey }: Prepared): [string, string][] {
  const { dt: longest, safety = Infinity } = input.time;
  const first = Math.min(longest, ...survey.stepLimits.map(({ dt }) => safety * dt));
  return survey.stepLimits.map(({ process, dt }) => [
    `stability, ${process}`,
    `dt is ${figure(first / dt)} of the limit, ${limitText(dt, input)}`,
  ]);
}
