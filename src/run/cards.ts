/** Which of a machine's GPUs a run may use, and which patch gets which. */
import { execFile } from "node:child_process";
import { openCache } from "../kernel/devices/cache.js";
import { packageFile } from "../kernel/package-files.js";
import { isStopSignal } from "../kernel/signals.js";
import type { Card } from "./gpu-probe.js";

const PROBE_SECONDS = 60;

/** In a process of its own, because a broken driver may crash, and Dawn prints what it finds wrong with each. */
function probe(mayRepeat = true): Promise<Card[]> {
  return new Promise((resolve, reject) => {
    // A temporary cache must be this process's, so that what the probe builds there outlives it.
    const options = { timeout: 1000 * PROBE_SECONDS, env: { ...process.env, FLUCTUA_CACHE: openCache().folder } };
    execFile(process.execPath, [packageFile("dist", "workers", "gpu-probe.js")], options, (error, stdout) => {
      const line = stdout.split("\n").findLast((each) => each.startsWith("{"));
      const answer: { cards?: Card[]; failure?: string } = line ? JSON.parse(line) : {};
      if (answer.cards) resolve(answer.cards);
      else if (mayRepeat && !error?.killed && isStopSignal(error?.signal)) resolve(probe(false));
      else reject(new Error(answer.failure ?? `the graphics driver ${error?.killed ? "did not answer" : "crashed"}`));
    });
  });
}

const VENDOR = { nvidia: 0x10de, amd: 0x1002, intel: 0x8086 };
/** How schedulers grant cards. Vulkan heeds none of these. */
const GRANTS = [
  { variable: "CUDA_VISIBLE_DEVICES", vendor: VENDOR.nvidia },
  { variable: "ROCR_VISIBLE_DEVICES", vendor: VENDOR.amd },
  { variable: "HIP_VISIBLE_DEVICES", vendor: VENDOR.amd },
  { variable: "GPU_DEVICE_ORDINAL", vendor: VENDOR.amd },
  { variable: "ZE_AFFINITY_MASK", vendor: VENDOR.intel },
];

/** An entry is an index, or the start of a UUID. As in CUDA, the list ends at the first that names no card. */
function named(list: string, cards: Card[]): Card[] {
  const found = list.split(",").map((text) => {
    const [, index, uuid] = /^\s*(?:(\d+)(?:\.\d+)?|GPU-([\da-f-]+))\s*$/i.exec(text) ?? [];
    const start = uuid?.replaceAll("-", "").toLowerCase();
    return start ? cards.find((card) => card.uuid?.startsWith(start)) : cards[Number(index)];
  });
  return (found.includes(undefined) ? found.slice(0, found.indexOf(undefined)) : found) as Card[];
}

/** Marks the cards that a scheduler has not granted. A variable counts its vendor's cards, or all if there are none. */
export function withGrants(cards: Card[], environment: NodeJS.ProcessEnv, asked: number[] = []): Card[] {
  const set = GRANTS.filter(({ variable }) => environment[variable] !== undefined);
  const hardware = cards.filter(({ kind }) => kind !== "software");
  const discrete = hardware.filter(({ kind }) => kind === "discrete");
  const grant = set.find(({ vendor }) => discrete.some((card) => card.vendor === vendor)) ?? set[0];
  const { SLURM_JOB_ID, SLURM_JOB_GPUS, SLURM_STEP_GPUS } = environment;
  if (!grant && SLURM_JOB_ID && !SLURM_JOB_GPUS && !SLURM_STEP_GPUS) {
    const unusable =
      "this Slurm job was granted no GPU; ask for one, or name it with --devices if the node is all yours";
    const isOpen = (card: Card): boolean => card.kind === "software" || asked.includes(card.number);
    return cards.map((card) => (isOpen(card) ? card : { ...card, limits: undefined, unusable }));
  }
  if (!grant) return cards;
  const counted = [hardware.filter(({ vendor }) => vendor === grant.vendor), discrete, hardware, cards];
  const list = environment[grant.variable] as string;
  let granted = named(list, counted.find(({ length }) => length > 0) ?? []);
  const { HIP_VISIBLE_DEVICES: further } = environment;
  // HIP counts among the cards that ROCR leaves it.
  if (grant.variable.startsWith("ROCR") && further !== undefined && further !== list) granted = named(further, granted);
  const unusable = `not granted by ${grant.variable}=${list}`;
  return cards.map((card) => (granted.includes(card) ? card : { ...card, limits: undefined, unusable }));
}

/** Throws the reason if there are none. */
export async function machineCards(asked?: number[]): Promise<Card[]> {
  const cards = withGrants(await probe(), process.env, asked);
  if (cards.length === 0) throw new Error("no WebGPU adapter was found");
  return cards;
}

export const cardText = ({ name, bus, kind }: Card): string =>
  `${name}${bus ? ` at ${bus}` : ""}${kind === "software" ? ", a software adapter" : ""}`;

const KINDS: Card["kind"][] = ["discrete", "integrated", "software"];

/** Those asked for, or else every usable one of the best kind. Throws the reason if it cannot. */
export function chooseCards(all: Card[], numbers?: number[]): { cards: Card[]; warnings: string[] } {
  const why = ({ number, name, unusable }: Card): string => `card ${number}, ${name}, is unusable: ${unusable}`;
  for (const number of numbers ?? []) {
    if (!all[number]) throw new Error(`there is no card ${number}; \`fluctua devices\` lists ${all.length}, from 0`);
    if (all[number].unusable) throw new Error(why(all[number]));
  }
  const kind = KINDS.find((each) => all.some((card) => card.kind === each && !card.unusable));
  if (!kind) throw new Error(why(all[0]));
  const cards = numbers?.map((number) => all[number]) ?? all.filter((card) => card.kind === kind && !card.unusable);
  const twins = numbers ? [] : all.filter((card) => card.kind === kind && card.unusable?.includes("told from"));
  const odd = cards.find(({ vendor, model }) => vendor !== cards[0].vendor || model !== cards[0].model);
  const mixed = odd && `cards ${cards[0].number} and ${odd.number} differ, so the slower sets the pace`;
  const warnings = [...twins.map(why), ...(odd ? [`${mixed} and the bits depend on the patches; see --devices`] : [])];
  return { cards, warnings };
}

/** The share of one among so many takers: a run of cards if there are enough, else one that neighbours have too. */
export function shareOfCards(cards: Card[], taker: number, takers: number): Card[] {
  const [first, end] = [taker, taker + 1].map((each) => Math.floor((each * cards.length) / takers));
  return cards.slice(first, Math.max(end, first + 1));
}
