/** Finds every GPU of this machine, and for each a way to make Dawn take that one and no other. */
import { findCompiler } from "../kernel/devices/compiler.js";
import { type Limits, limitsOf, requestAdapter } from "../kernel/devices/gpu/adapter.js";
import { type Environment, oneCardLayer, withEnvironment } from "../kernel/devices/gpu/one-card.js";
import { type Identity, vulkanCards } from "../kernel/devices/gpu/vulkan.js";
import { times } from "../kernel/space.js";

export interface Card extends Identity {
  /** As `fluctua devices` lists it. */
  number: number;
  /** Under which it is the first card of its name. */
  environment?: Environment;
  /** It has one of these two. */
  limits?: Limits;
  unusable?: string;
}

type Found = Omit<Card, "number">;

/** Dawn lists its adapters only in its complaint about one that does not exist. A card may be there for several APIs. */
async function dawnCards(): Promise<Identity[]> {
  try {
    await (await import("webgpu")).create(["adapter=?"]).requestAdapter();
    return [];
  } catch (error) {
    const all = [...(error as Error).message.matchAll(/backend: '(?!null)(.*)', name: '(.*)'/g)];
    const { adapter } = await requestAdapter();
    const kindOf = (name: string): Identity["kind"] => (isNamed(adapter, name) ? "discrete" : "integrated");
    return all.filter(([, api]) => api === all[0][1]).map(([, , name]) => ({ name, kind: kindOf(name) }));
  }
}

/** The adapter's own record has its name only in lower case and hyphens. */
function isNamed({ info }: GPUAdapter, name: string): boolean {
  return name.toLowerCase().replace(/[^a-z0-9]+/g, "-") === info.device;
}

const cardsUnder = (environment: Environment): Promise<Identity[]> =>
  withEnvironment(environment, async () => vulkanCards());

async function throughOwnLayer(count: number): Promise<Found[]> {
  const found: Found[] = [];
  for (const environment of times(count, oneCardLayer(findCompiler()))) {
    const seen = await cardsUnder(environment);
    if (seen.length !== 1) throw new Error("the Vulkan loader passes over our layer");
    found.push({ ...seen[0], environment });
  }
  return found;
}

/** Trusted only where the card's address shows that it worked. */
async function throughMesa(card: Identity, otherwise: string): Promise<Found> {
  const environment = { DRI_PRIME: `pci-${card.bus?.replace(/\W/g, "_")}!` };
  const seen = card.bus ? await cardsUnder(environment) : [];
  if (seen.length === 1 && seen[0].bus === card.bus) return { ...card, environment };
  const cause = `${otherwise}, and Mesa's device-select layer is absent or too old`;
  return { ...card, unusable: `it cannot be told from another of its name: ${cause}` };
}

async function toldApart(cards: Identity[]): Promise<Found[]> {
  const isHidden = (card: Identity): boolean => cards.find(({ name }) => name.includes(card.name)) !== card;
  if (!cards.some(isHidden)) return cards;
  return throughOwnLayer(cards.length).catch(({ message }: Error) =>
    Promise.all(cards.map((card) => (isHidden(card) ? throughMesa(card, message) : card))),
  );
}

async function tried(card: Found): Promise<Found> {
  if (card.unusable) return card;
  try {
    const { adapter } = await withEnvironment(card.environment ?? {}, () => requestAdapter(card.name));
    return { ...card, limits: limitsOf(adapter), kind: adapter.info.isFallbackAdapter ? "software" : card.kind };
  } catch {
    return { ...card, unusable: "its driver lacks what WebGPU needs" };
  }
}

/** Hardware comes first, in the order of the PCI bus, which is also a scheduler's. */
export async function findCards(): Promise<Card[]> {
  const listed = vulkanCards();
  const found = await toldApart(listed.length > 0 ? listed : await dawnCards());
  const cards = await Promise.all(found.map(tried));
  const group = ({ kind, limits }: Found): number => (kind !== "software" ? 0 : limits ? 1 : 2);
  return cards
    .sort((a, b) => group(a) - group(b) || (a.bus ?? "~").localeCompare(b.bus ?? "~"))
    .map((card, number) => ({ ...card, number }));
}
