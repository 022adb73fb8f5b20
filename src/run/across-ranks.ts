/** Makes the ranks agree on what they run on, has those of a node share out its GPUs, and says which patch is where. */
import { hostname } from "node:os";
import { Faults } from "../input/faults.js";
import { leastLimits } from "../kernel/devices/gpu/adapter.js";
import type { DeviceChoice } from "./backends.js";
import { cardText, shareOfCards } from "./cards.js";
import type { Card } from "./gpu-probe.js";
import type { Resources } from "./resources.js";
import { Seating } from "./seating.js";
import type { World } from "./world.js";

/** Every rank gets the same faults, and so takes the same path through what follows. */
export async function agreedDevice(
  world: World,
  faults: Faults,
  choose: (faults: Faults) => Promise<DeviceChoice | undefined>,
): Promise<DeviceChoice | undefined> {
  if (world.size === 1) return choose(faults);
  const own = new Faults("");
  const device = await choose(own);
  const { backend, precision, passedOver, warnings = [], gpu } = device ?? {};
  const host = hostname();
  const cards = `${host} ${gpu?.cards.map(({ number, uuid, bus }) => [number, uuid, bus])}`;
  const all = world.gather({
    faults: own.all,
    kind: `${backend} in ${precision}`,
    passedOver,
    warnings,
    host,
    cards,
    gpu,
  });

  const faulty = all.findIndex((each) => each.faults.length > 0);
  const odd = all.findIndex(({ kind }) => kind !== all[0].kind);
  const where = (rank: number): string => `rank ${rank} on ${all[rank].host}`;
  for (const { key, cause } of all[faulty]?.faults ?? []) faults.add(key, `${cause} (${where(faulty)})`);
  if (faulty < 0 && odd >= 0) {
    const [first, other] = [0, odd].map((rank) => [
      `${where(rank)} would run ${all[rank].kind}`,
      ...(all[rank].passedOver ?? []),
    ]);
    faults.add("--backend", `${first.join(", ")}; but ${other.join(", ")}. Name one that all have`);
  }
  if (!device || faulty >= 0 || odd >= 0) return undefined;

  const agreed = { ...device, warnings: [...new Set(all.flatMap((each) => each.warnings))] };
  if (!gpu) return agreed;
  const shares = all.map((each, rank) => {
    const sharing = [...all.keys()].filter((other) => all[other].cards === each.cards);
    return shareOfCards(each.gpu?.cards ?? [], sharing.indexOf(rank), sharing.length);
  });
  const limits = leastLimits(all.flatMap((each) => each.gpu?.limits ?? []));
  const software = all.some((each) => each.gpu?.software);
  const fewest = Math.min(...shares.map(({ length }) => length));
  return { ...agreed, gpu: { software, limits, cards: shares[world.rank], fewest } };
}

/** Of each patch of this process, or of each of the replicas that it runs at a time. */
export function cardsOfPatches({ gpu }: DeviceChoice, patches: number, slot = 0, slots = 1): Card[] | undefined {
  const all = patches * slots;
  const cardOf = (patch: number): Card =>
    shareOfCards((gpu?.cards ?? []).slice(0, all), slot * patches + patch, all)[0];
  return gpu && Array.from({ length: patches }, (_, patch) => cardOf(patch));
}

/** Lines such as `patches 2, 3: rank 1 on node7, card 1 (its name)`. None for a CPU run of one process. */
export function placesOf(world: World, device: DeviceChoice, resources: Resources): [string, string][] {
  if (resources.replicas || (world.size === 1 && !device.gpu)) return [];
  const patches = new Seating(resources).patches[world.rank];
  const process = world.size > 1 ? [`rank ${world.rank} on ${hostname()}`] : [];
  const cards = cardsOfPatches(device, patches.length)?.map((card) => `card ${card.number} (${cardText(card)})`);
  const places = patches.map((_, thread) => process.concat(cards?.[thread] ?? []).join(", "));
  const lines = [...new Set(places)].map((place): [string, string] => {
    const there = patches.filter((_, thread) => places[thread] === place);
    return [`patch${there.length > 1 ? "es" : ""} ${there.join(", ")}`, place];
  });
  return world.gather(lines).flat();
}
