/** The parameters of a kernel: numbers, fields and lists, each read or written. */
import type { IntegerType, NumberType, Value } from "./graph.js";
import type { Like } from "./tree.js";

/** A field holds a tree of reals in each cell, stored as their deviations from `reference`. */
export interface FieldType<T> {
  reference: Like<T, number>;
}

export interface FieldParameter<T, Written extends boolean> {
  kind: "field";
  type: FieldType<T>;
  written: Written;
}

export interface ListParameter<T extends NumberType, Written extends boolean> {
  kind: "list";
  type: T;
  written: Written;
  unchecked?: boolean;
}

export type Parameter = NumberType | FieldParameter<unknown, boolean> | ListParameter<NumberType, boolean>;
export type Signature = Record<string, Parameter>;

export function readsField<T>(type: FieldType<T>): FieldParameter<T, false> {
  return { kind: "field", type, written: false };
}

export function writesField<T>(type: FieldType<T>): FieldParameter<T, true> {
  return { kind: "field", type, written: true };
}

export function readsList<T extends NumberType>(type: T): ListParameter<T, false> {
  return { kind: "list", type, written: false };
}

export function writesList<T extends NumberType>(type: T): ListParameter<T, true> {
  return { kind: "list", type, written: true };
}

/**
 * An array is a list that is reached by pointers where that is possible, and without looking at its length. So every
 * index of every cell of a launch must lie inside it, under any condition; and a cell may set an entry again only after
 * reading the array.
 */
export function readsArray<T extends NumberType>(type: T): ListParameter<T, false> {
  return { ...readsList(type), unchecked: true };
}

export function writesArray<T extends NumberType>(type: T): ListParameter<T, true> {
  return { ...writesList(type), unchecked: true };
}

/** A kernel reaches only its own cell of a field that it writes, so no launch depends on the order of its cells. */
export interface WrittenField<T> {
  get(): T;
  set(values: T): void;
}

type Held<T extends NumberType> = T extends IntegerType ? Value<T> : Value<"real" | "single">;

/** Outside the list, `get` gives 0 and a write does nothing. */
export interface List<T extends NumberType> {
  get(index: Value<"int">): Held<T>;
}

export interface WrittenList<T extends NumberType> extends List<T> {
  set(index: Value<"int">, value: Held<T>): void;
  /** For integers. Returns the value before the addition. */
  atomicAdd(index: Value<"int">, value: Held<T>): Held<T>;
  /** For integers. */
  atomicMin(index: Value<"int">, value: Held<T>): void;
}

/** What the body of a kernel gets for each parameter. A field that is only read is simply its values. */
export type Inside<S extends Signature> = {
  [Name in keyof S]: S[Name] extends NumberType
    ? Held<S[Name]>
    : S[Name] extends FieldParameter<infer T, infer Written>
      ? Written extends true
        ? WrittenField<T>
        : T
      : S[Name] extends ListParameter<infer T, infer Written>
        ? Written extends true
          ? WrittenList<T>
          : List<T>
        : never;
};
