/** Which cases some ids and a tier stand for. */
import { type Faults, likelyMeant } from "../input/faults.js";
import type { Case, Method, Tier } from "./case.js";

export interface Entry extends Case {
  id: string;
  /** Whether it was asked for by its own id. */
  named?: boolean;
}

export function entriesOf(methods: Method[]): Entry[] {
  return methods.flatMap(({ name, cases }) => cases.map((each) => ({ ...each, id: `${name}/${each.name}` })));
}

function unknown(id: string, methods: Method[]): string {
  const all = entriesOf(methods);
  const [method, name = method] = id.split("/");
  const names = methods.map((each) => each.name);
  const firstWords = names.map((each) => each.split("-")[0]);
  const meantMethod = likelyMeant(method, names) ?? names[firstWords.indexOf(likelyMeant(method, firstWords) ?? "")];
  const candidates = all.filter((each) => !meantMethod || each.id.startsWith(`${meantMethod}/`));
  const meantName = likelyMeant(
    name,
    candidates.map((each) => each.name),
  );
  const meant =
    all.find((each) => each.name === id)?.id ??
    (meantMethod && !id.includes("/") ? meantMethod : candidates.find((each) => each.name === meantName)?.id);
  const hint = meant ? `did you mean "${meant}"?` : "`fluctua validate --list` names them all";
  return `there is no case or method "${id}"; ${hint}`;
}

/** Every version of the cases, or those of one tier. No ids stand for all. */
export function matching(methods: Method[], ids: string[], tier: Tier | undefined, faults: Faults): Entry[] {
  const all = entriesOf(methods);
  const isNamed = (entry: Entry, id: string): boolean => entry.id === id || entry.id.split("/")[0] === id;
  const inTier = all.filter((entry) => !tier || entry.tier === tier);
  for (const id of ids) {
    if (!all.some((entry) => isNamed(entry, id))) faults.add("", unknown(id, methods));
    else if (!inTier.some((entry) => isNamed(entry, id))) faults.add("--tier", `${id} has nothing in the ${tier} tier`);
  }
  return inTier
    .filter((entry) => ids.length === 0 || ids.some((id) => isNamed(entry, id)))
    .map((entry) => ({ ...entry, named: ids.includes(entry.id) }));
}

/** Without a tier, each named case runs once, in its quick version if it has one; and with no ids the quick tier runs. */
export function toRun(methods: Method[], ids: string[], tier: Tier | undefined, faults: Faults): Entry[] {
  const found = matching(methods, ids, tier ?? (ids.length === 0 ? "quick" : undefined), faults);
  const hasQuick = ({ id }: Entry): boolean => found.some((other) => other.id === id && other.tier === "quick");
  return found.filter((entry) => entry.tier === "quick" || !hasQuick(entry));
}
