/** The single values that a model's fields are made of, and how an input names them. */
import { suggestion } from "../input/faults.js";
import type { Quantity } from "../input/units.js";
import { AXIS_NAMES } from "../kernel/space.js";

export interface FieldShape {
  quantity: Quantity;
  /** Present if it is a list: "vector" for the three axes, or a name for each entry. */
  components?: "vector" | string[];
}

export interface Component {
  /** Such as `density`, `velocity.x` or `mass_fractions.He`. */
  name: string;
  field: string;
  index: number;
  quantity: Quantity;
}

export function componentsOf(fields: Record<string, FieldShape>): Component[] {
  return Object.entries(fields).flatMap(([field, { quantity, components }]) => {
    const names = (components === "vector" ? AXIS_NAMES : components)?.map((each) => `${field}.${each}`) ?? [field];
    return names.map((name, index) => ({ name, field, index, quantity }));
  });
}

/** The components that some names stand for, each once. */
export function chosen(all: Component[], names: readonly string[]): Component[] {
  return [...new Set(names.flatMap((wanted) => all.filter(({ name, field }) => name === wanted || field === wanted)))];
}

/** Why a name stands for no component, if it does not. */
export function faultInName(all: Component[], wanted: string): string | undefined {
  if (chosen(all, [wanted]).length > 0) return undefined;
  const inField = all.filter(({ field }) => wanted.startsWith(`${field}.`)).map(({ name }) => name);
  const known = inField.length > 0 ? inField : [...new Set(all.map(({ field }) => field))];
  return `the model has no field ${JSON.stringify(wanted)}; ${suggestion(wanted, known)}`;
}

/** Each component with itself, and if `cross` with each later one, as positions in their list. */
export function pairsOf(count: number, cross: boolean): [number, number][] {
  const all = Array.from({ length: count }, (_, index) => index);
  const others = cross ? all.flatMap((a) => all.slice(a + 1).map((b): [number, number] => [a, b])) : [];
  return [...all.map((a): [number, number] => [a, a]), ...others];
}
