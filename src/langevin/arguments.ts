/** Reads an object of a user's options, and collects all that is wrong with them. */
import { type Faults, suggestion } from "../input/faults.js";

export function shown(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" || value === null) return String(value);
  return "length" in value ? `a list of ${value.length}` : "an object";
}

export function isFiniteList(value: unknown, length: number): value is ArrayLike<number> {
  const isList = Array.isArray(value) || ArrayBuffer.isView(value);
  return isList && (value as number[]).length === length && (value as number[]).every(Number.isFinite);
}

/** A value with a fault comes back as it was given: throw the faults before using one. */
export class Arguments<T extends object> {
  /** `path` is what the user calls the object; keys that are not `known` are refused. */
  constructor(
    readonly given: T,
    readonly path: string,
    readonly faults: Faults,
    known?: readonly (keyof T & string)[],
  ) {
    if (typeof given !== "object" || given === null) {
      faults.add(path, `must be an object, not ${shown(given)}`);
      faults.throwIfAny();
    }
    for (const key of Object.keys(given) as (keyof T & string)[]) {
      if (known && !known.includes(key)) this.fault(key, `unknown option; ${suggestion(key, known)}`);
    }
  }

  fault(key: keyof T & string, cause: string): void {
    this.faults.add(`${this.path}.${key}`, cause);
  }

  /** Without a fallback, it must be given. */
  value<V>(key: keyof T & string, wanted: string, fits: (value: V) => boolean, fallback?: V): V {
    const value = (this.given[key] ?? fallback) as V;
    if (value === undefined) this.fault(key, `missing; it must be ${wanted}`);
    else if (!fits(value)) this.fault(key, `must be ${wanted}, not ${shown(value)}`);
    return value;
  }

  whole(key: keyof T & string, least: number, fallback?: number): number {
    const fits = (value: number): boolean => Number.isSafeInteger(value) && value >= least;
    return this.value(key, `a whole number of at least ${least}`, fits, fallback);
  }

  positive(key: keyof T & string, fallback?: number): number {
    return this.value(key, "a positive number", (value) => Number.isFinite(value) && value > 0, fallback);
  }

  flag(key: keyof T & string, fallback: boolean): boolean {
    return this.value(key, "true or false", (value) => typeof value === "boolean", fallback);
  }

  word<W extends string>(key: keyof T & string, words: readonly W[], fallback?: W): W {
    const given = this.given[key];
    if (typeof given !== "string")
      return this.value(key, `one of ${words.join(", ")}`, (w) => words.includes(w), fallback);
    if (!words.includes(given as string as W)) this.fault(key, `unknown value "${given}"; ${suggestion(given, words)}`);
    return given as string as W;
  }

  /** One that may be left out. */
  callback<K extends keyof T & string>(key: K): T[K] {
    if (this.given[key] !== undefined) this.value(key, "a function", (value) => typeof value === "function");
    return this.given[key];
  }
}
