/** Named groups of values, such as `{ density, velocity: [x, y, z] }`, handled as one. */
import { Node, type Real } from "./graph.js";

/** The shape of `T` with every value replaced by a `Leaf`. */
export type Like<T, Leaf = Real> = T extends Real ? Leaf : { [Key in keyof T]: Like<T[Key], Leaf> };

function isLeaf(tree: unknown): tree is Real {
  return typeof tree === "number" || tree instanceof Node;
}

/** Applies `change` to each value of a tree, together with the values at the same place in the other trees. */
export function mapValues<T>(trees: readonly T[], change: (...values: Real[]) => Real): T {
  const [first] = trees;
  if (isLeaf(first)) return change(...(trees as readonly Real[])) as T;
  const branch = (key: string | number): unknown => {
    const parts = trees.map((tree) => (tree as Record<string | number, unknown>)[key]);
    if (parts.includes(undefined)) throw new Error(`the value "${key}" is missing`);
    return mapValues(parts, change);
  };
  if (Array.isArray(first)) return first.map((_, index) => branch(index)) as T;
  return Object.fromEntries(Object.keys(first as object).map((key) => [key, branch(key)])) as T;
}

export function mapEach<T>(tree: T, change: (value: Real) => Real): T {
  return mapValues([tree], change);
}

/** The values of `tree`, in the order of the keys of `shape`. */
export function valuesOf<T>(tree: T, shape: T = tree): Real[] {
  const values: Real[] = [];
  mapValues([shape, tree], (_, value) => values.push(value));
  return values;
}
